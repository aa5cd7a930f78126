"""From a history to a plan through the commands themselves, and the time that a large history takes."""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from capexp.cli.app import app  # type: ignore[import-not-found]  # installed from cli/
from typer.testing import CliRunner

from benchmarks.histories import SHAPES, RealPlant, real_plants
from benchmarks.tables import print_table
from capexp.simulation.intervals import share_interval

_CODES = {"monthly": "M", "quarterly": "Q", "yearly": "Y"}
_UNITS = 100_000  # in one of a real plant's hours
_MACHINES = 50  # that the history's average load keeps busy: so many that whole machines add little spare capacity
_HOURS = 160  # of a machine, in a period


def chain(each: int = 150, every: int = 10) -> None:
    """Run init --history and run --service-level 95% on every tenth plant, and try the plan on what happened."""
    plants = real_plants(each)[::every]
    outcomes = np.array([_plan_and_try(plant) for plant in plants])
    frequencies = np.array([plant.frequency for plant in plants])
    rows = []
    for name, group in {**{each: frequencies == each for each in SHAPES}, "all": slice(None)}.items():
        covered, promised, spare = outcomes[group].T
        low, high = share_interval(covered.sum(), len(covered))
        share = f"{covered.mean():.0%} ({low:.0%} to {high:.0%})"
        rows.append([name.capitalize(), len(covered), f"{promised.mean():.1%}", share, f"{np.median(spare):.0%}"])
    print_table(["Periods", "Plants", "Promised", "Covered (95% interval)", "Spare"], rows)


def _plan_and_try(plant: RealPlant) -> tuple[bool, float, float]:
    """Whether the plan covered every period, the service level that it stated, and its spare capacity."""
    demand, actual = _UNITS * plant.history.demand, _UNITS * plant.actual
    rate = demand.sum(axis=0).mean() / (_MACHINES * _HOURS)
    figures = {
        "hours_per_shift": _HOURS,
        "max_shifts": 1,
        "items.*.rate": rate,
        "technologies.automatic.max_machines": 0,
    }
    with tempfile.TemporaryDirectory() as folder:
        history, instance = Path(folder, "history.csv"), Path(folder, "plant.xlsx")
        _write_history(demand, _CODES[plant.frequency], history)
        _capexp("init", instance, "--history", history, "--periods", actual.shape[1])
        params = [f"--param={key}={value}" for key, value in figures.items()]
        plan = json.loads(_capexp("run", instance, "--service-level", "95%", "--json", *params))
    hours, at_forecast = (np.sum(list(plan[name].values()), axis=0) for name in ("hours", "forecast_hours"))
    covered = bool((actual.sum(axis=0) / rate <= hours).all())
    return covered, plan["risk"]["service_level"], hours.sum() / at_forecast.sum() - 1


def _capexp(*arguments: object) -> str:
    result = CliRunner().invoke(app, [str(argument) for argument in arguments])
    if result.exit_code:
        raise RuntimeError(result.output) from result.exception
    return result.stdout


def _write_history(demand: np.ndarray, code: str, path: Path) -> None:
    periods = pd.period_range(end="2026-12-31", periods=demand.shape[1], freq=code).astype(str)
    table = pd.DataFrame(demand.round(), [f"item{n + 1}" for n in range(len(demand))], periods)
    table.stack().to_csv(path, header=["demand"], index_label=["item", "period"])


def histories() -> None:
    """Time capexp forecast, from its start to its written file, on 60 months of more and more items."""
    rng = np.random.default_rng(0)
    season = 1 + 0.3 * np.sin(2 * np.pi * np.arange(60) / 12)
    rows, before = [], 0.0
    for items in (10, 1000, 2000, 4000):
        with tempfile.TemporaryDirectory() as folder:
            _write_history(rng.lognormal(7, 0.2, (items, 60)) * season, "M", Path(folder, "history.csv"))
            command = ["-c", "from capexp.cli.app import main; main()", "forecast", "history.csv", "--out", "next.csv"]
            subprocess.run([sys.executable, *command], cwd=folder, check=True, capture_output=True)
        # The memory is the most of any run so far, which is the last and largest. Linux gives it in kB.
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds, before = used.ru_utime + used.ru_stime - before, used.ru_utime + used.ru_stime
        rows.append([f"{items:,}", f"{seconds:.1f}", f"{used.ru_maxrss / 1000:.0f}"])
    print_table(["Items", "CPU s", "Peak memory, MB"], rows)

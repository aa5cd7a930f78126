"""Monthly plants with a season, beside the literal model and beside an earlier release."""

import csv
import json
import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import numpy as np
import typer
from matplotlib.figure import Figure

from benchmarks.generate import random_plant
from benchmarks.generate_running import running_plant
from benchmarks.tables import print_table

_TRACE = Path(__file__).with_name("trace.py")
# For each size: the seconds at which the cost is read, the time limit, and the solvers that get the literal model.
# The free edition of CPLEX takes none of these plants, and Gurobi's only the smallest.
_RACES = {"10x4x12": (10, 20, ("gurobi", "scip", "highs")), "40x8x24": (30, 60, ("scip", "highs"))}


@dataclass(frozen=True)
class Trace:
    """One solve. Each row of `points` has the seconds, the cost and the bound."""

    points: np.ndarray
    megabytes: float

    @classmethod
    def of(cls, plant: Path, python: str = sys.executable, **settings: Any) -> "Trace":
        done = subprocess.run([python, "-P", _TRACE, plant, json.dumps(settings)], stdout=subprocess.PIPE, check=True)
        result = json.loads(done.stdout.splitlines()[-1])
        return cls(np.array(result["points"]), result["megabytes"])

    @property
    def seconds(self) -> float:
        return float(self.points[-1, 0])

    @property
    def gap(self) -> float:
        _, cost, bound = self.points[-1]
        return float(1 - bound / cost)

    def cost_at(self, seconds: float = math.inf) -> float:
        return float(self.points[self.points[:, 0] <= seconds, 1].min(initial=math.inf))


@dataclass(frozen=True)
class Bench:
    """Where the plants come from, and whom they are raced against."""

    scratch: Path
    seeds: int
    folder: Path | None
    release: str | None

    def plants(self, kind: str, most: int) -> Iterator[Path]:
        """A kind is a size, after "plain-" for no stock or centres, or "growing-" for the paper's kind of plant."""
        style, _, size = kind.rpartition("-")
        items, technologies, periods = map(int, size.split("x"))
        for seed in range(min(most, self.seeds)):
            name = f"{kind.removeprefix('growing-')}-{seed:02}.toml"
            if self.folder and (found := next(self.folder.rglob(name), None)):
                yield found
                continue
            if style == "growing":
                random_plant(items, technologies, periods, seed).save(self.scratch / name)
            else:
                running_plant(items, technologies, periods, seed, plain=style == "plain").save(self.scratch / name)
            yield self.scratch / name

    def best_known(self, plant: Path) -> float:
        for table in self.folder.rglob("best.csv") if self.folder else ():
            for row in csv.DictReader(table.read_text().splitlines()):
                if table.with_name(row["file"]) == plant:
                    return float(row["cost"])
        return math.inf

    def pythons(self) -> list[str]:
        return [sys.executable, *([self.release] if self.release else [])]


def race(bench: Bench, *, literal: bool, chart: Path | None) -> None:
    """capexp has both cores to itself. The literal models have one each, and run two at a time."""
    rows = []
    first_of_each_size: dict[str, tuple[float, dict[str, Trace]]] = {}
    for size, (early, limit, solvers) in _RACES.items():
        solvers = tuple(name for name in solvers if literal and (name != "gurobi" or find_spec("gurobipy")))
        for plant in bench.plants(size, 3 if limit <= 20 else 2):
            traces = {"capexp": Trace.of(plant, rule="static", time_limit=limit)}
            with ThreadPoolExecutor(2) as pool:
                runs = [pool.submit(Trace.of, plant, literal=True, solver=name, time_limit=limit) for name in solvers]
            traces |= {f"literal on {name}": run.result() for name, run in zip(solvers, runs, strict=True)}
            best = min(bench.best_known(plant), *(trace.cost_at() for trace in traces.values()))
            first_of_each_size.setdefault(size, (best, traces))
            for name, trace in traces.items():
                above = [_above(trace.cost_at(seconds), best) for seconds in (early, math.inf)]
                first_plan = f"{trace.points[0, 0]:.1f}" if trace.cost_at() < math.inf else ""
                end = [f"{trace.gap:.2%}" if first_plan else "", f"{trace.seconds:.1f}", f"{trace.megabytes:,.0f}"]
                rows.append([plant.stem, name, first_plan, *above, *end])
                print(*rows[-1], file=sys.stderr)
    print_table(["Plant", "Solved by", "First plan, s", "At half time", "At the end", "Gap", "Seconds", "MB"], rows)
    if chart:
        _chart(first_of_each_size).savefig(chart, metadata={"Date": None})


def _above(cost: float, best: float) -> str:
    return f"{cost / best - 1:+.2%}" if cost < math.inf else "no plan"


def _chart(races: dict[str, tuple[float, dict[str, Trace]]]) -> Figure:
    figure = Figure((9, 3.6), layout="constrained")
    colours: dict[str, str] = {}
    for axes, (size, (best, traces)) in zip(figure.subplots(1, len(races)), races.items(), strict=True):
        for name, trace in traces.items():
            label = None if name in colours else name
            colour = colours.setdefault(name, f"C{len(colours)}")
            seconds, cost, bound = trace.points.T
            axes.step(seconds, 100 * (cost / best - 1), where="post", color=colour, label=label)
            axes.step(seconds, 100 * (bound / best - 1), "--", where="post", color=colour)
        axes.set_yscale("symlog", linthresh=2)
        axes.set(title=size, xlabel="Seconds", ylim=(-5, 40), xlim=(0, None), yticks=[-4, -2, -1, 0, 1, 2, 10, 30])
        axes.yaxis.set_major_formatter("{x:g}%")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("Cost and bound (dashed), against the best")
    figure.legend(loc="outside lower center", ncols=len(colours), frameon=False)
    return figure


def huge(bench: Bench) -> None:
    rows = []
    for plant in bench.plants("400x20x24", 1):
        trace = Trace.of(plant, rule="static", gap=0.05, time_limit=300)
        rows.append([plant.stem, f"{trace.points[0, 0]:.0f}", f"{trace.gap:.2%}", f"{trace.seconds:.0f}"])
        rows[-1].append(f"{trace.megabytes:,.0f}")
    print_table(["Plant", "First plan, s", "Gap", "Seconds", "MB"], rows)


def _service_level(plant: Path, python: str) -> tuple[float, float]:
    """The seconds of the whole command, and the plan's cost."""
    capexp = [python, "-P", "-c", "from capexp.cli.app import main; main()"]
    command = [*capexp, "run", str(plant), "--service-level", "95%"]
    started = time.perf_counter()
    done = subprocess.run([*command, "--json"], capture_output=True, check=True)
    return time.perf_counter() - started, json.loads(done.stdout)["forecast_cost"]


def _traced(figure: str, **settings: Any) -> Callable[[Path, str], tuple[float, float]]:
    def measure(plant: Path, python: str) -> tuple[float, float]:
        trace = Trace.of(plant, python, **settings)
        return (100 * trace.gap if figure == "gap" else trace.seconds), trace.cost_at()

    return measure


# By name: the plants, how many at most, what is measured, and how.
_DUELS = {
    "plain": ("plain-10x4x12", 3, "seconds", _traced("seconds", rule="static")),
    "plain-large": ("plain-40x8x24", 2, "gap after 20 s, %", _traced("gap", rule="static", time_limit=20)),
    "service": ("growing-30x8x20", 6, "seconds to 95%", _service_level),
    "service-running": ("10x4x12", 3, "seconds to 95%", _service_level),
    "ellipsoid": (
        "growing-100x10x30",
        2,
        "ellipsoid's gap after 30 s, %",
        _traced("gap", ellipsoid=True, time_limit=30),
    ),
    "paper": ("growing-10x5x10", 10, "seconds", _traced("seconds")),
}


def duels(bench: Bench, names: list[str]) -> None:
    """One solve at a time."""
    rows = []
    for name in names:
        kind, most, figure, measure = _DUELS[name]
        # By Python, then figure or cost, then plant.
        results = np.array([[measure(p, python) for python in bench.pythons()] for p in bench.plants(kind, most)])
        ours, *theirs = results.transpose(1, 2, 0)
        rows.append([kind, figure, _listed(ours[0]), "", "", ""])
        for figures, costs in theirs:
            ratio = geometric_mean(figures.clip(min=1e-9) / ours[0].clip(min=1e-9))
            rows[-1][3:] = _listed(figures), f"{ratio:.3g}", f"{(ours[1] / costs - 1).max():+.3%}"
        print(*rows[-1], file=sys.stderr)
    print_table(["Plants", "Measured", "Now", "Earlier release", "Ratio", "Worst change in cost"], rows)


def _listed(figures: np.ndarray) -> str:
    return ", ".join(f"{each:.3g}" for each in figures) if len(figures) <= 6 else f"{geometric_mean(figures):.3g}"


def running(
    only: Annotated[list[str] | None, typer.Option(help=f"race, huge, {', '.join(_DUELS)}. Repeatable.")] = None,
    seeds: Annotated[int, typer.Option(help="At most this many plants of each kind, with seeds from 0.")] = 10,
    release: Annotated[
        str | None, typer.Option(help="A Python that has an earlier release of capexp, from 0.2.0.")
    ] = None,
    folder: Annotated[Path | None, typer.Option(help="Plants such as 10x4x12-00.toml, to use instead.")] = None,
    literal: Annotated[bool, typer.Option(help="Also race the literal model.")] = True,
    chart: Annotated[Path | None, typer.Option(help="Save cost and bound against time here.")] = None,
) -> None:
    """Seasonal plants from 10x4x12 to 400x20x24, service levels and large ellipsoids."""
    parts = only or ["race", "huge", *_DUELS]
    with TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), seeds, folder, release)
        if "race" in parts:
            race(bench, literal=literal, chart=chart)
        if "huge" in parts:
            huge(bench)
        if names := [name for name in parts if name in _DUELS]:
            duels(bench, names)

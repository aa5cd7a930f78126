"""Each uncertainty set on the paper's example, and the simulation."""

import itertools
import time
from collections.abc import Callable
from importlib.resources import files

import numpy as np

import capexp
from benchmarks.contenders import GAMMA
from benchmarks.generate import random_plant
from benchmarks.tables import print_table
from capexp.formulations.model import Formulation, Task
from capexp.plans.options import check_options
from capexp.simulation.noise import Noise
from capexp.simulation.simulation import dispatchers_for
from capexp.solvers import scip
from capexp.solvers.program import Program
from capexp.uncertainty import Box, Budget, Ellipsoid, Scenarios, UncertaintySet

_SCENARIOS = str(files("capexp.instances") / "sachet-scenarios.csv")


def risk() -> None:
    """Solve the example under each set, and simulate 10,000 draws."""
    example = capexp.example()
    capexp.simulate(capexp.solve(example))  # warms up
    rows = []
    for uncertainty in (Box(2.58), Budget(2.58, 1.5), Ellipsoid(2.58), Scenarios(_SCENARIOS)):
        seconds = [
            capexp.solve(example, uncertainty, rule=rule).seconds for rule in ("static", "cumulative", "adaptive")
        ]
        plain = _untightened(example, uncertainty)
        rows.append([type(uncertainty).__name__.lower(), *(f"{each:.2f}" for each in (*seconds, plain))])
    print_table(["Set", "static, s", "cumulative, s", "adaptive, s", "adaptive, untightened, s"], rows)

    plans = (capexp.solve(random_plant(10, 5, 10, seed)) for seed in itertools.count())
    mixed = next(plan for plan in plans if ((plan.data["running"] > 0).sum("technology") > 1).sum() >= 5)
    simulated = {"the example, nominal": capexp.solve(example), "mixed 10x5x10, nominal": mixed}
    simulated["mixed 10x5x10, box"] = capexp.solve(mixed.instance, Box(GAMMA))
    print_table(
        ["Plan", "10,000 draws, s", "One draw at a time, s", "Ratio"], [_simulate(*pair) for pair in simulated.items()]
    )


def _untightened(plant: capexp.Instance, uncertainty: UncertaintySet) -> float:
    """With a plain M, no cuts and SCIP's default settings."""

    def solve() -> None:
        task = Task.of(plant, check_options(plant, uncertainty, "adaptive"))
        model, _ = scip.build(Program.compile(Formulation(task, shortcuts=False, cover=False).problem))
        model.setParams({"limits/gap": 1e-4, "limits/time": 120})
        model.optimize()

    return _seconds(solve)


def _simulate(name: str, plan: capexp.Plan) -> list[str]:
    """The time of one draw at a time is scaled up from 500 draws."""

    def one_by_one() -> None:
        periods = dispatchers_for(plan)
        for period, demands in zip(periods, Noise(plan.instance).demands(500, np.random.default_rng(0)), strict=True):
            for demand in demands:
                period.serve(demand[None, :], 0 * demand[None, :])

    seconds, plain = _seconds(lambda: capexp.simulate(plan, samples=10_000)), 20 * _seconds(one_by_one)
    return [name, f"{seconds:.2f}", f"{plain:.1f}", f"{plain / seconds:.0f}"]


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started

"""Plants far beyond the paper's size. Each is solved in a process of its own, to measure its memory."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Annotated

import cvxpy as cp
import typer

import capexp
from benchmarks.contenders import GAMMA
from benchmarks.generate import random_plant
from benchmarks.tables import print_table
from capexp.formulations.literal import literal_problem
from capexp.simulation.risk import with_risk
from capexp.uncertainty import Box, Budget, UncertaintySet

Size = tuple[int, int, int]

# Size, set, gap and time limit.
_CASES: list[tuple[Size, UncertaintySet, float, float]] = [
    ((30, 8, 20), Box(GAMMA), 1e-3, 120),
    ((100, 10, 30), Box(GAMMA), 1e-4, 120),
    ((100, 10, 30), Box(GAMMA), 1e-4, 5),
    ((100, 10, 30), Budget(GAMMA, 10), 1e-3, 240),
    ((300, 10, 30), Box(GAMMA), 1e-4, 240),
    ((1000, 10, 30), Box(GAMMA), 1e-4, 600),
]


def large(seeds: Annotated[int, typer.Option(help="Plants of each size, with seeds from 0.")] = 3) -> None:
    """Time, gap and memory from 30x8x20 to 1000x10x30."""
    rows = []
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for size, uncertainty, gap, limit in _CASES:
            runs = [pool.submit(_measure, size, seed, uncertainty, gap, limit).result() for seed in range(seeds)]
            seconds, gaps, memory, simulating = zip(*runs, strict=True)
            name = f"{'x'.join(map(str, size))}, {type(uncertainty).__name__.lower()}"
            asked = f"{gap:.0e}" + (f" or {limit} s" if limit < 60 else "")
            times = ", ".join(f"{each:.1f}" for each in seconds)
            rows.append([name, asked, times, f"{max(gaps):.1e}", f"{max(memory):,.0f}", f"{max(simulating):.1f}"])
            print(*rows[-1], file=sys.stderr)
    print_table(["Plant", "Asked", "Seconds, by seed", "Worst gap", "Peak MB", "Quick simulation, s"], rows)
    print(f"\nThe literal model of 100x10x30, seed 0, after 40 s on SCIP: gap {_literal_gap((100, 10, 30), 40):.1e}.")


def _measure(size: Size, seed: int, uncertainty: UncertaintySet, gap: float, limit: float) -> tuple[float, ...]:
    plan = capexp.solve(random_plant(*size, seed), uncertainty, gap=gap, time_limit=limit)
    started = time.perf_counter()
    with_risk(plan)
    simulating = time.perf_counter() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return plan.seconds, plan.gap, megabytes, simulating


def _literal_gap(size: Size, limit: float) -> float:
    problem = literal_problem(random_plant(*size, 0), GAMMA, big_m=1000)
    data, chain, _ = problem.get_problem_data(cp.SCIP)
    return chain.solve_via_data(problem, data, solver_opts={"limits/time": limit})["model"].getGap()

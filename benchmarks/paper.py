"""The paper's experiment (section 4.4): random 10x5x10 plants, with capexp and the literal model side by side."""

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer
from matplotlib.figure import Figure

import capexp
from benchmarks.contenders import COMMERCIAL, GAP, Contender, installed_contenders, time_literal
from benchmarks.generate import random_plant
from benchmarks.tables import print_table

_CAPEXP = Contender("auto", "scip").name


def paper(
    instances: Annotated[int, typer.Option(help="Seeds from 0. Tuning uses seeds from 1000.")] = 180,
    slow_every: Annotated[int, typer.Option(help="Run the whole and literal models on free solvers on every Nth.")] = 1,
    limit: Annotated[float, typer.Option(help="Seconds for one solve.")] = 120,
    jobs: Annotated[int, typer.Option(help="Plants solved at once.")] = 1,
    quick: Annotated[bool, typer.Option("--quick", help="Six plants and 30 s a solve: a few minutes.")] = False,
    out: Annotated[Path, typer.Option(help="A folder for times.csv and times.svg.")] = Path("build/benchmark"),
) -> None:
    """Repeat the paper's experiment, and time the enumeration of shift sequences that it replaced."""
    if quick:
        instances, limit = 6, 30
    out.mkdir(parents=True, exist_ok=True)
    rows: list[dict[str, Any]] = []
    with ProcessPoolExecutor(jobs, get_context("spawn"), _warm_up) as pool:
        for done, timings in enumerate(pool.map(partial(_race, slow_every, limit), range(instances)), start=1):
            rows += timings
            pd.DataFrame(rows).to_csv(out / "times.csv", index=False)
            print(f"{done} of {instances}", file=sys.stderr, end="\r")
    results = pd.DataFrame(rows)
    _summarise(results)
    _draw(results).savefig(out / "times.svg", metadata={"Date": None})
    _enumerate_shifts((3,) if quick else (3, 4, 5), limit)
    if wrong := disagreements(results):
        sys.exit(f"The costs disagree on seeds {wrong}.")
    print(f"\nThe costs agree within the gap on all {instances} plants.")


def disagreements(results: pd.DataFrame) -> list[int]:
    """Seeds where a finished solve is more than the gap above the cheapest plan that any solve found."""
    cheapest = results.groupby("seed")["cost"].transform("min")
    agrees = results["cost"] * (1 - GAP) <= cheapest * (1 + 1e-7)
    return sorted(set(results["seed"][results["finished"] & ~agrees]))


def _warm_up() -> None:
    """Imports and licence checks are paid once by everyone, and timed for no one."""
    for contender in installed_contenders():
        contender.time(random_plant(2, 2, 2, 0), 60)


def _race(slow_every: int, limit: float, seed: int) -> list[dict[str, Any]]:
    plant = random_plant(10, 5, 10, seed)
    running = (one for one in installed_contenders() if seed % slow_every == 0 or not one.is_slow)
    return [{"seed": seed, "contender": one.name, **one.time(plant, limit)._asdict()} for one in running]


def _summarise(results: pd.DataFrame) -> None:
    seconds = results.pivot(index="seed", columns="contender", values="seconds")
    ratio, rows = {}, []
    for name, runs in results.groupby("contender", sort=False):
        own = runs["seconds"]
        ratio[name] = geometric_mean((seconds[name] / seconds[_CAPEXP]).dropna())  # on the same plants
        shares = [f"{((own < under) & runs['finished']).mean():.0%}" for under in (1, 10, 100)]
        slowest = f"{own.max():.1f}" + ("" if runs["finished"].all() else f" ({(~runs['finished']).sum()} stopped)")
        rows.append([name, len(own), f"{geometric_mean(own):.3g}", slowest, *shares, f"{ratio[name]:.1f}"])
    print_table(
        ["Solved by", "Plants", "Geometric mean, s", "Slowest, s", "< 1 s", "< 10 s", "< 100 s", "× capexp"], rows
    )

    print(f"\nAgainst the literal model on SCIP: {ratio[Contender('literal', 'scip').name]:.1f}× (target: 20×).")
    if commercial := [ratio[name] for solver in COMMERCIAL if (name := Contender("literal", solver).name) in ratio]:
        print(f"Against the literal model on the better commercial solver: {min(commercial):.1f}× (target: 4×).")


def _draw(results: pd.DataFrame) -> Figure:
    """The paper's figure 8."""
    colours = {"scip": "#0072B2", "highs": "#E69F00", "gurobi": "#009E73", "cplex": "#CC79A7"}
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    for contender in installed_contenders():
        seconds = np.sort(results["seconds"][results["contender"] == contender.name])
        style = {"auto": "-", "whole": ":", "literal": "--"}[contender.model]
        share = 100 * np.arange(1, len(seconds) + 1) / len(seconds)
        axes.plot(share, seconds, style, color=colours[contender.solver], label=contender.name)
    axes.set_yscale("log", base=2)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Share of the plants solved, %", ylabel="Seconds", xlim=(0, 100))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def _enumerate_shifts(horizons: tuple[int, ...], limit: float) -> None:
    """The method before the paper's: one nominal MILP for each sequence of shifts, on SCIP."""
    rows = []
    for periods in horizons:
        plant = random_plant(10, 5, periods, 0)
        sequences = list(itertools.product((1, 2, 3), repeat=periods))
        timings = [time_literal(plant, "scip", limit, gamma=0, shifts=shifts) for shifts in sequences]
        seconds, cost = sum(timing.seconds for timing in timings), min(timing.cost for timing in timings)
        capexp.solve(plant)  # warms up
        plan = capexp.solve(plant)
        if abs(plan.total_cost / cost - 1) > 1.01 * GAP:
            sys.exit(f"Enumeration costs {cost:,.0f} and capexp {plan.total_cost:,.0f} over {periods} periods.")
        rows.append(
            [periods, len(sequences), f"{seconds:.1f}", f"{plan.seconds:.3f}", f"{seconds / plan.seconds:,.0f}"]
        )
    print_table(["Periods", "Sequences", "Enumeration, s", "capexp, s", "× capexp"], rows)

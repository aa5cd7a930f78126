"""Plans in stages beside the literal model of the same tree.

Each solve has a process of its own, to measure its memory, and one core.
"""

import math
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from itertools import product
from multiprocessing import get_context
from typing import Annotated, Any

import cvxpy as cp
import numpy as np
import typer

import capexp
from benchmarks.tables import print_table
from capexp.formulations.literal import literal_problem
from capexp.solvers.monitor import relative_gap
from capexp.stages.request import StagesRequest

_GROWTH = {"slow": (0.88, 0.25), "steady": (1.0, 0.5), "fast": (1.12, 0.25)}  # against the forecast's, and its chance


def growth_paths(forks: list[int], periods: int = 10) -> dict[str, Any]:
    """At each of these positions, growth turns slow, steady or fast."""
    scenarios = {}
    for path in product(_GROWTH, repeat=len(forks)):
        growth = np.ones(periods)
        for fork, pace in zip(forks, path, strict=True):
            growth[fork:] = _GROWTH[pace][0]
        scenarios["-".join(path)] = {
            "probability": math.prod(_GROWTH[pace][1] for pace in path),
            "items.*.demand": [f"x{factor:.6f}" for factor in np.cumprod(growth)],
        }
    return scenarios


def literal_tree(request: StagesRequest) -> cp.Problem:
    """The paper's model once for each scenario, with the decisions that they share set equal."""
    problems = [literal_problem(future.instance, rule="static") for future in request.futures]
    decisions = [[v for v in own.variables() if v.attributes["integer"] or v.attributes["boolean"]] for own in problems]
    constraints = [constraint for own in problems for constraint in own.constraints]
    for s, firsts in enumerate(request.tree.deciding):
        for first in set(firsts.tolist()) - {s}:
            shared = np.flatnonzero(firsts == first)
            pairs = zip(decisions[s], decisions[first], strict=True)
            constraints += [ours[:, shared] == theirs[:, shared] for ours, theirs in pairs]
    costs = cp.hstack([own.objective.expr for own in problems])
    return cp.Problem(cp.Minimize(request.objective.probabilities @ costs), constraints)


def by_capexp(plant: capexp.Instance, scenarios: Any, gap: float, limit: float) -> tuple[float, float]:
    """The objective and its gap. The time includes both comparisons, and every audit."""
    staged = capexp.solve_in_stages(plant, scenarios=scenarios, gap=gap, time_limit=limit, jobs=1)
    return staged.objective, staged.gap


def by_literal_model(plant: capexp.Instance, scenarios: Any, gap: float, limit: float) -> tuple[float, float]:
    """Through CVXPY's own interface, with SCIP's default settings. The limit starts once the model is built."""
    problem = literal_tree(StagesRequest.of(plant, scenarios=scenarios))
    data, chain, _ = problem.get_problem_data(cp.SCIP)
    model = chain.solve_via_data(problem, data, solver_opts={"limits/time": limit, "limits/gap": gap})["model"]
    if not model.getNSols():
        return math.nan, math.nan
    return model.getPrimalbound(), relative_gap(model.getPrimalbound(), model.getDualbound())


def _measure(solve: Callable[..., tuple[float, float]], *task: Any) -> list[str]:
    plant, started, cpu = capexp.example(), time.perf_counter(), time.process_time()
    cost, gap = solve(plant, *task)
    seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    found = ["no plan", ""] if math.isnan(cost) else [f"{cost:,.0f}", f"{gap:.1e}"]
    return [f"{seconds:.1f}", f"{cpu:.1f}", *found, f"{megabytes:,.0f}"]


def stages(limit: Annotated[float, typer.Option(help="Seconds for each solve.")] = 60) -> None:
    """Time, gap and memory of 9 and of 81 growth paths of the paper's plant."""
    trees = [
        ("sachet-growth.csv", str(files("capexp.instances") / "sachet-growth.csv"), 1e-3),
        ("81 growth paths", growth_paths([2, 4, 6, 8]), 1e-2),
    ]
    rows = []
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, scenarios, gap in trees:
            for model, solve in (("capexp", by_capexp), ("literal", by_literal_model)):
                rows.append([name, model, f"{gap:.0e}", *pool.submit(_measure, solve, scenarios, gap, limit).result()])
                print(*rows[-1], file=sys.stderr)
    print_table(["Tree", "Model", "Asked", "Seconds", "CPU seconds", "Expected cost", "Gap", "Peak MB"], rows)

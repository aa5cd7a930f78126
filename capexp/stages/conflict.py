"""Why a tree has no plan: a scenario that has none by itself, or the fewest that cannot share one."""

from collections.abc import Sequence

import numpy as np

from capexp import solvers
from capexp.errors import NoPlanError
from capexp.formatting import listed
from capexp.schema.findings import some
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor
from capexp.solving.infeasible.diagnosis import diagnose
from capexp.stages.clock import aside
from capexp.stages.model import TreeModel
from capexp.stages.request import StagesRequest
from capexp.stages.search import Problem
from capexp.stages.tree import Tree
from capexp.sweeps.points import Row

_SECONDS = 20


def check_each_has_a_plan(request: StagesRequest, alone: Sequence[Row], monitor: Monitor) -> None:
    """Raise NoPlanError with the diagnosis of the first scenario that has no plan even by itself."""
    without = [s for s, row in enumerate(alone) if row["status"] == "no_plan"]
    if without:
        first, *others = (request.futures[s] for s in without)
        diagnosis = diagnose(first.instance, request.options[without[0]], monitor)
        also = f" Nor has {some(future.name for future in others)}." if others else ""
        raise NoPlanError(
            f"Scenario {first.name} has no plan, even if it were known from the start.{also}\n" + diagnosis.message,
            diagnosis,
        )


def in_conflict(problem: Problem, tree: Tree, monitor: Monitor) -> str:
    """Leave out every scenario without which there is still no plan, and name those that remain."""
    models, monitor = problem.models(0), aside(monitor, 1)
    monitor.limit_to(min(_SECONDS, monitor.time_limit))
    kept = list(range(len(models)))
    for s in reversed(range(len(models))):
        rest = [other for other in kept if other != s]
        if rest and monitor.remaining:
            program = TreeModel([models[other] for other in rest], tree.only(rest), np.zeros(len(rest))).program
            if solvers.run(problem.options[0].solver, program, Parameters(), monitor).is_infeasible:
                kept = rest
    names = [problem.futures[s].name for s in kept]
    if len(names) == 1:
        return f"Scenario {names[0]} has no plan, even if it were known from the start. Allow more time to see why."
    return (
        f"No plan serves the scenarios {listed(names)} together: they need different decisions before they can be "
        "told apart. Review earlier, ease a limit such as capital_budget or max_machines, or give the items an "
        "outsource_cost or a shortage_cost."
    )

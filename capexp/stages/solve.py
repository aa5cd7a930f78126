"""The way in: plan a plant in stages."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from capexp.plans.options import Settings, Shifts
from capexp.plans.plan import Status
from capexp.plant.instance import Instance
from capexp.schema.read_options import ReadOptions
from capexp.search.steps import Effort
from capexp.solvers.monitor import Monitor, Progress, relative_gap
from capexp.solvers.program import AGREEMENT
from capexp.stages.clock import aside, correct_reports
from capexp.stages.foresight import check_each_has_a_plan, plan_each_alone
from capexp.stages.objective import Objective
from capexp.stages.request import StagesRequest
from capexp.stages.result import Scenario, StagedPlan
from capexp.stages.search import Found, Problem, TreeSearch, cheapest_of
from capexp.sweeps.points import Row
from capexp.uncertainty import UncertaintySet

_SHARE_OF_TIME = 1 / 3  # of what is left, for improving the first plan, and for each of the two comparisons


def solve_in_stages(
    instance: Instance,
    uncertainty: UncertaintySet | None = None,
    *,
    scenarios: Any = None,
    read: ReadOptions | None = None,
    branches: int | None = None,
    persistence: float | None = None,
    review: Any = None,
    cvar_weight: float | str = 0.0,
    cvar_level: float | str = 0.9,
    rule: str | None = None,
    shifts: Shifts = None,
    fix: Any = None,
    fix_until: Any = None,
    gap: float = Settings.gap,
    time_limit: float | None = None,
    solver: str = Settings.solver,
    method: str = Settings.method,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> StagedPlan:
    """What to commit to now, and what to do later in each scenario, at the least expected cost.

    - `uncertainty`: a set around each scenario's demand.
    - `scenarios`: in place of the instance's own. A table of demand by scenario, which may have a `probability`
      column and is read as `read` says; or a dict shaped like `[scenarios]`.
    - `branches`: 2 or 3. Builds the scenarios from the instance's deviations and this `persistence` instead.
    - `review`: the labels of the periods that start with a review, or "none". By default all do, or with `branches`
      two that cut the horizon into thirds.
    - `cvar_weight`: the share of the objective that is the mean cost of the costliest outcomes, which have a chance
      of 1 - `cvar_level` together.
    - `jobs`, `scheduler`: where each scenario is also planned alone, as in `sweep`.

    The other arguments are those of `solve`, and hold in every scenario. Ctrl-C returns the best plan so far.
    """
    arguments = {name: value for name, value in locals().items() if name not in ("progress", "stop")}
    return solve_request(StagesRequest.of(**arguments), progress, stop)


def solve_request(
    request: StagesRequest, progress: Callable[[Progress], None] | None, stop: threading.Event | None = None
) -> StagedPlan:
    """The same, for arguments that have been checked."""
    monitor = Monitor(request.options.time_limit, progress)
    with monitor.catching_interrupts(stop):
        return _solve(request, monitor)


def _solve(request: StagesRequest, monitor: Monitor) -> StagedPlan:
    """A first plan comes before the two comparisons, so that there is one to keep. They then help to prove it."""
    objective = request.objective
    search = TreeSearch(Problem(request, monitor), request.tree, monitor, Effort())
    correct_reports(monitor, search.true_progress)
    search.begin()
    monitor.renew_patience()
    with monitor.for_a_share(_SHARE_OF_TIME):
        search.improve()
    monitor.renew_patience()

    alone = plan_each_alone(request, aside(monitor, _SHARE_OF_TIME))
    check_each_has_a_plan(request, alone, monitor)
    bounds_alone = np.array([row.get("total_cost", 0) * (1 - row.get("gap", 0)) for row in alone])
    foresight_bound = objective.value(bounds_alone)

    may_wait = len(request.tree.branches) > 1
    fixed, is_settled = _without_reviews(search) if may_wait and monitor.remaining else (None, False)
    monitor.renew_patience()
    found = search.finish(foresight_bound)
    if fixed:
        # A plan may also ignore its reviews. But its bound is not the tree's, and its ties were not broken.
        is_proven = bool(found and found.is_proven and not objective.has_ties)
        unreviewed = fixed._replace(bound=foresight_bound, is_proven=is_proven)
        found = cheapest_of([found, unreviewed] if found else [unreviewed])
    if found is None:
        raise search.why_no_plan()
    fixed = fixed if may_wait else found
    with_foresight = _with_foresight(objective, alone, bounds_alone, found)

    status: Status = "interrupted" if monitor.interrupted else "optimal" if found.is_proven else "time_limit"
    reason = search.best.stop_reason if status == "time_limit" else None
    plans = [
        replace(plan, status=status, stop_reason=reason, bound=min(float(bound), plan.total_cost))
        for plan, bound in zip(found.plans, bounds_alone, strict=True)
    ]
    gap_if_fixed = 0.0 if is_settled else 1.0  # where there is no such plan, or none was found
    if fixed:
        gap_if_fixed = relative_gap(fixed.value, max(fixed.bound, found.bound))
    return StagedPlan(
        instance=request.instance,
        scenarios={f.name: Scenario(f.probability, plan) for f, plan in zip(request.futures, plans, strict=True)},
        reviews=request.reviews,
        cvar_weight=objective.weight,
        cvar_level=objective.level,
        status=status,
        bound=found.bound,
        cost_if_fixed=max(fixed.value, found.value) if fixed else None,
        gap_if_fixed=gap_if_fixed,
        cost_with_foresight=with_foresight,
        gap_with_foresight=1.0 if with_foresight is None else relative_gap(with_foresight, foresight_bound),
        seconds=monitor.seconds,
    )


def _without_reviews(search: TreeSearch) -> tuple[Found | None, bool]:
    """The best plan that is all decided today, and whether its search came to an end. `search` may start from it."""
    monitor = aside(search.monitor, _SHARE_OF_TIME)
    stricter = TreeSearch(search.problem, search.tree.without_reviews(), monitor, Effort(is_final=False))
    stricter.begin()
    stricter.improve()
    found = stricter.finish()
    search.learn_from(stricter)
    return found, stricter.best.is_proven


def _with_foresight(objective: Objective, alone: Sequence[Row], bounds: np.ndarray, found: Found) -> float | None:
    """The objective with each scenario planned alone, or None if those solves say nothing of it.

    A scenario's plan in stages would also do for it alone, and within the gap may be the cheaper of the two. But a
    solve that neither beat that plan nor proved it the best has only failed to find what foresight is worth.
    """
    if not all("total_cost" in row for row in alone):
        return None
    in_stages = np.array([plan.total_cost for plan in found.plans])
    costs = np.minimum([row["total_cost"] for row in alone], in_stages)
    is_cheaper = costs < in_stages * (1 - AGREEMENT)
    is_proven = bounds >= costs * (1 - Settings.gap - 2 * AGREEMENT)
    is_cut_short = np.array([row["status"] != "optimal" for row in alone])
    if (is_cut_short & ~is_cheaper & ~is_proven).any() or not (is_cheaper.any() or is_proven.all()):
        return None
    return objective.value(costs)

"""See a model through its search to an audited plan, or to the reason why it has none."""

import math
from contextlib import suppress
from dataclasses import replace

from capexp.errors import AuditError, NoPlanError, StoppedError
from capexp.formulations.model import Formulation
from capexp.plans.options import Options
from capexp.plans.plan import Plan
from capexp.plant.instance import Instance
from capexp.search.column_map import ColumnMap
from capexp.search.incumbent import Incumbent
from capexp.search.steps import Effort, Search
from capexp.search.ties import exact_solution, with_least_waste
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import AGREEMENT, Program
from capexp.solving.extract import make_plan
from capexp.solving.infeasible.diagnosis import diagnose
from capexp.solving.never_prices import with_capped_prices


def plan_or_reason(
    instance: Instance, options: Options, model: Formulation, monitor: Monitor, *, as_built: bool = False
) -> Plan:
    """The best plan, or a NoPlanError that says why there is none.

    With `as_built`, the model has constraints of its own, so no other model of the same task may stand in for it.
    """
    solve = _solved if as_built else best_plan
    plan = solve(instance, options, model, monitor, Effort())
    if plan is None:
        diagnosis = diagnose(instance, options, monitor)
        raise NoPlanError(diagnosis.message, diagnosis)
    return plan


def best_plan(
    instance: Instance, options: Options, model: Formulation, monitor: Monitor, effort: Effort
) -> Plan | None:
    """The best plan, or None if there is none. Prices that mean "never" are capped first: see never_prices.py."""
    dearer: list[Plan] = []  # those that pay a capped price, in case the time runs out before there is a better
    try:
        for task in with_capped_prices(model.task):
            capped = Formulation(task)
            search = _searched(capped, options, monitor, effort)
            if search.best.outcome.is_infeasible:
                return None
            with suppress(AuditError):  # a solver's dust may be worth too much at the true prices
                plan = _audited_plan(instance, options, capped, search)
                if plan.total_cost <= search.best.cost * (1 + AGREEMENT):
                    return plan
                dearer.append(plan)
        return _solved(instance, options, model, monitor, effort)
    except (StoppedError, KeyboardInterrupt):
        if not dearer:
            raise
        cheapest = min(dearer, key=lambda plan: plan.total_cost)
        return replace(cheapest, status="interrupted" if monitor.interrupted else "time_limit", seconds=monitor.seconds)


def _solved(instance: Instance, options: Options, model: Formulation, monitor: Monitor, effort: Effort) -> Plan | None:
    search = _searched(model, options, monitor, effort)
    return None if search.best.outcome.is_infeasible else _audited_plan(instance, options, model, search)


def _searched(model: Formulation, options: Options, monitor: Monitor, effort: Effort) -> Search:
    program = Program.compile(model.problem)
    program.assign(None)
    best = Incumbent(program, options.solver, options.gap, monitor)
    search = Search(best, ColumnMap.of(model, program), [model], options.method, effort)
    search.run()
    return search


def _audited_plan(instance: Instance, options: Options, model: Formulation, search: Search) -> Plan:
    """The best plan found, or an error that says what stopped the search before it had one."""
    best = search.best
    if best.x is None:
        raise why_stopped(best.monitor, best.failure)
    x = with_least_waste(best.program, search.columns, exact_solution(best, search.columns), best.solver)
    plan = make_plan(instance, options, model, best.program, replace(best.outcome, x=x), best.monitor)
    return replace(plan, stop_reason=best.stop_reason) if plan.status == "time_limit" else plan


def why_stopped(monitor: Monitor, failure: str | None = None) -> BaseException:
    """What to raise when a search ended with no plan, and no proof that there is none."""
    if monitor.interrupted:
        return KeyboardInterrupt()
    if monitor.time_limit < math.inf and not failure:
        return StoppedError(f"No plan was found within the time limit of {monitor.time_limit:g} s. Allow more time.")
    return StoppedError(
        f"{failure or 'The solver stopped'} before it had a plan. Try another solver, or a smaller model."
    )

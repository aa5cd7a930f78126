"""From a solver's numbers to an audited plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from capexp.errors import AuditError
from capexp.formatting import amount
from capexp.formulations.model import Formulation
from capexp.plans import ledger
from capexp.plans.audit import audit, audit_ledger
from capexp.plans.decisions import Decisions
from capexp.plans.options import Options
from capexp.plans.plan import Plan, Status
from capexp.plans.tabulate import tabulate
from capexp.plans.worst_case import costliest_supply
from capexp.plant.instance import Instance, arrays_of
from capexp.solvers.base import Outcome
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program

_DUST = 2e-8  # as a share of demand


def make_plan(
    instance: Instance, options: Options, model: Formulation, program: Program, outcome: Outcome, monitor: Monitor
) -> Plan:
    """The plan of a solution, costed on its own and audited.

    It is costed at the instance's prices. The model's may be lower, as never_prices.py explains.
    """
    assert outcome.x is not None
    x = _cleaned(model, program, outcome.x)
    program.assign(x)
    decisions = _decisions(model)
    data = tabulate(arrays_of(instance), model.task.protection, model.task.rule, decisions)
    cost = float(data["cost"].values.sum())
    slack = program.cost_tolerance(cost)

    bound = float(np.clip(outcome.bound, 0, cost))
    status: Status = "interrupted" if monitor.interrupted else "time_limit"
    # A solver that says it finished is believed only as far as its tolerance explains the rest.
    if cost - bound <= options.gap * cost + (2 * slack if outcome.finished else 0) and not monitor.interrupted:
        status = "optimal"
    plan = Plan(instance, options, data, status, cost, bound, seconds=0)

    _audit_against_the_model(plan, decisions, model, program, x)
    if outcome.bound > cost + slack:
        raise _withheld(f"It costs {amount(cost)}, but the solver showed that none is below {amount(outcome.bound)}.")
    audit(plan, model.task.protection)
    if model.task.protection.is_certain and plan.forecast_cost > cost + slack:
        # The rule is itself one way to meet the forecast, so the cheapest way cannot cost more.
        raise _withheld(f"It costs {amount(cost)}, but {amount(plan.forecast_cost)} at the forecast, the same demand.")
    return replace(plan, seconds=monitor.seconds)


def _cleaned(model: Formulation, program: Program, solution: np.ndarray) -> np.ndarray:
    """The solution in whole numbers, without a solver's dust, and with nothing done and undone at once."""
    x = program.rounded(solution)
    # Dust on a route priced to mean "never" would show in the cost.
    is_supply = program.mask([*model.production.variables, *model.stock.variables])
    x = np.where(is_supply & (x < _DUST), np.maximum(program.lower, 0), x)
    for term in model.terms:
        for first, second in term.opposites:
            overlap = np.minimum(x[program.columns[first]], x[program.columns[second]])
            x[program.columns[first]] -= overlap
            x[program.columns[second]] -= overlap
    return x


def _audit_against_the_model(
    plan: Plan, decisions: Decisions, model: Formulation, program: Program, x: np.ndarray
) -> None:
    """The ledger, the model's terms and the objective that the solver was given all agree, whatever the gap."""
    task = model.task
    supplied = costliest_supply(task.plant, task.protection, task.rule, decisions)
    by_ledger = ledger.costs(task.plant, decisions, supplied, decisions.net_stock)
    cost, objective = float(by_ledger.sum()), program.value(x)
    slack = program.cost_tolerance(cost)
    audit_ledger(plan, by_ledger, model.costs_by_kind(supplied), slack)

    # A set's own variables only bound its worst case from above, and need not be tight before the optimum.
    may_overstate = program.cost[~program.mask(model.variables)].any()
    if objective < cost - slack or (objective > cost + slack and not may_overstate):
        raise _withheld(f"It costs {amount(cost)}, but the solver put it at {amount(objective)}.")


def _withheld(reason: str) -> AuditError:
    return AuditError(f"The plan failed its audit, and is withheld. {reason}")


def _decisions(model: Formulation) -> Decisions:
    fleet, production, routes = model.fleet, model.production, model.routes

    def count(expression: Any) -> np.ndarray:
        return np.round(expression.value).astype(int)

    running = count(fleet.running)
    moved_in, moved_out = map(count, fleet.moves) if fleet.moves else (0 * running, 0 * running)
    return Decisions(
        shifts=count(fleet.shifts),
        ordered=count(fleet.ordered),
        running=running,
        workers=count(fleet.workers),
        moved=moved_in - moved_out,
        net_stock=model.stock.held.value - model.stock.owed.value,
        base=routes.as_table(production.base.value),
        response=routes.as_table(production.response.value),
    )

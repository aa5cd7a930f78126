"""From a solver's numbers to an audited plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from capexp.errors import AuditError
from capexp.formulations.model import Formulation
from capexp.plans.audit import audit
from capexp.plans.decisions import Decisions
from capexp.plans.options import Options
from capexp.plans.plan import Plan, Status
from capexp.plans.tabulate import tabulate
from capexp.plant.instance import Instance, arrays_of
from capexp.solvers.base import Outcome
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program

# How far the model's cost and the ledger's may differ, as a share: the solvers' tolerance on a few rows.
AGREEMENT = 5e-6
_DUST = 2e-8  # as a share of demand


def make_plan(
    instance: Instance, options: Options, model: Formulation, program: Program, outcome: Outcome, monitor: Monitor
) -> Plan:
    """The plan of a solution, costed on its own and audited."""
    assert outcome.x is not None
    x = program.rounded(outcome.x)
    # A solver's dust on a route priced to mean "never" would show in the cost.
    is_supply = program.mask([*model.production.variables, *model.stock.variables])
    program.assign(np.where(is_supply & (x < _DUST), np.maximum(program.lower, 0), x))
    data = tabulate(arrays_of(instance), model.task.protection, model.task.rule, _decisions(model))
    cost = float(data["cost"].values.sum())

    # The model may overstate a plan that is not optimal (hiring and firing at once, say), but never understate one.
    modelled, slack = program.value(outcome.x), AGREEMENT * max(cost, 1)
    if not outcome.bound - slack <= cost <= modelled + slack:
        raise AuditError(
            f"The plan failed its audit, and is withheld. It costs {cost:,.2f}, "
            f"but the solver put it between {outcome.bound:,.2f} and {modelled:,.2f}."
        )
    bound = float(np.clip(outcome.bound, 0, cost))
    status: Status = "interrupted" if monitor.interrupted else "time_limit"
    # A solver that says it finished is believed only as far as its tolerance explains the rest.
    if cost - bound <= options.gap * cost + (2 * slack if outcome.finished else 0) and not monitor.interrupted:
        status = "optimal"
    plan = Plan(instance, options, data, status, cost, bound, seconds=0)
    audit(plan, model.task.protection)
    if model.task.protection.is_certain and plan.forecast_cost > cost + slack:
        # The rule is itself one way to meet the forecast, so the cheapest way cannot cost more.
        raise AuditError(
            f"The plan failed its audit, and is withheld. It costs {cost:,.2f}, but {plan.forecast_cost:,.2f} at the "
            "forecast, which is the same demand."
        )
    return replace(plan, seconds=monitor.seconds)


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

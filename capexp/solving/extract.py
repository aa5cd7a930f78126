"""From a solver's numbers to an audited plan."""

from dataclasses import replace

import numpy as np
import xarray as xr

from capexp.errors import AuditError
from capexp.formulations.capacity import ordered
from capexp.formulations.model import Formulation
from capexp.plans import ledger
from capexp.plans.audit import audit
from capexp.plans.dispatch import supply_at_forecast
from capexp.plans.options import Options
from capexp.plans.plan import COUNTS, DIMENSIONS, Plan, Status
from capexp.plant.instance import Instance
from capexp.solvers.base import Outcome
from capexp.solvers.program import Program
from capexp.solvers.watch import Watch

# How far the model's cost and the ledger's may differ, as a share: the solvers' tolerance on a few rows.
AGREEMENT = 5e-6
_DUST = 2e-8  # as a share of demand


def make_plan(
    instance: Instance, options: Options, model: Formulation, program: Program, outcome: Outcome, watch: Watch
) -> Plan:
    assert outcome.x is not None
    x = program.rounded(outcome.x)
    # A solver's dust on a route priced to mean "never" would show in the cost.
    program.assign(np.where(program.mask(model.production.variables) & (x < _DUST), 0, x))
    data = _dataset(model, _decisions(model))
    cost = float(data["cost"].values.sum())

    # The model may overstate a plan that is not optimal (hiring and firing at once, say), but never understate one.
    modelled, slack = program.value(outcome.x), AGREEMENT * max(cost, 1)
    if not outcome.bound - slack <= cost <= modelled + slack:
        raise AuditError(
            f"The plan failed its audit, and is withheld. It costs {cost:,.2f}, "
            f"but the solver put it between {outcome.bound:,.2f} and {modelled:,.2f}."
        )
    bound = float(np.clip(outcome.bound, 0, cost))
    status: Status = "interrupted" if watch.interrupted else "time_limit"
    # A solver that says it finished is believed only as far as its tolerance explains the rest.
    if cost - bound <= options.gap * cost + (2 * slack if outcome.finished else 0) and not watch.interrupted:
        status = "optimal"
    plan = Plan(instance, options, data, status, cost, bound, seconds=0)
    audit(plan, model.task.protection)
    return replace(plan, seconds=watch.seconds)


def _decisions(model: Formulation) -> ledger.Decisions:
    fleet, production, routes = model.fleet, model.production, model.routes
    counts = {
        "shifts": fleet.shifts,
        "ordered": ordered(fleet, model.task.plant),
        "running": fleet.running,
        "workers": fleet.workers,
    }
    return ledger.Decisions(
        **{name: np.round(decision.value).astype(int) for name, decision in counts.items()},
        base=routes.as_table(production.base.value),
        response=routes.as_table(production.response.value),
    )


def _dataset(model: Formulation, decisions: ledger.Decisions) -> xr.Dataset:
    plant, protection, rule = model.task.plant, model.task.protection, model.task.rule
    history = ledger.fleet_history(plant, decisions)
    at_forecast = supply_at_forecast(plant, history["hours"])
    unserved = plant.demand - at_forecast.sum(axis=1)
    values = {
        **history,
        **{name: getattr(decisions, name) for name in ("shifts", "ordered", "running", "workers")},
        "worst_hours": ledger.worst_hours(plant, protection, rule, decisions),
        "forecast_hours": (plant.hours_per_unit * at_forecast[:, :-1]).sum(axis=0),
        "production": at_forecast[:, :-1],
        "bought_in": at_forecast[:, -1],
        "unserved": np.where(unserved > 1e-6 * plant.demand, unserved, 0),
        "rule_base": decisions.base[:, :-1],
        "rule_response": decisions.response[:, :-1],
        "bought_in_base": decisions.base[:, -1],
        "bought_in_response": decisions.response[:, -1],
        "worst_demand": ledger.worst_demand(plant, protection, decisions),
        "cost": ledger.costs(plant, decisions, ledger.costliest_supply(plant, protection, rule, decisions)),
        "forecast_cost": ledger.costs(plant, decisions, at_forecast),
    }
    return xr.Dataset(
        {
            name: (dims, values[name].astype(int if name in COUNTS else float) + 0)  # + 0 turns -0.0 into 0.0
            for name, dims in DIMENSIONS.items()
        },
        coords={"item": plant.item, "technology": plant.technology, "period": plant.period, "kind": list(ledger.KINDS)},
    )

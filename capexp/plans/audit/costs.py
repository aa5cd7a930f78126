"""The audit of a plan's costs.

A plan's figures come from the ledger. Checking them against the ledger finds a damaged file, but not a fault in the
ledger. So a new plan's costs are also compared with the model's own terms, which share no algebra with it.
"""

from collections.abc import Iterator

import numpy as np

from capexp.formatting import amount
from capexp.plans import ledger
from capexp.plans.audit.case import Case, Check
from capexp.plans.costs import KINDS
from capexp.plans.worst_case import costliest_supply
from capexp.uncertainty.protection import Protection

_AGREEMENT = 1e-7  # as a share of all costs


def at_their_worst(case: Case, protection: Protection) -> Iterator[Check]:
    """Each kind of cost is what the decisions come to, and together they are the total."""
    plan, plant, decisions, stated = case.plan, case.plant, case.decisions, case.values["cost"]
    slack = _AGREEMENT * np.abs(stated).sum()
    supplied = costliest_supply(plant, protection, plan.rule, decisions)
    expected = ledger.costs(plant, decisions, supplied, decisions.net_stock)

    # Several errors may tie for the worst, and split the same sum differently between the kinds that respond to them.
    span = protection.high - protection.low
    if plan.rule == "cumulative":
        span = np.cumsum(span, axis=1)
    other_supply = supplied + np.abs(decisions.response) * span[:, None, :]
    leeway = ledger.costs(plant, decisions, other_supply, decisions.net_stock) - expected
    for kind, difference, allowed in zip(KINDS, stated - expected, leeway, strict=True):
        yield f"the {kind} cost is right", ("period",), np.abs(difference) <= allowed + slack
    yield "the cost of supply is right", (), abs((stated - expected).sum()) <= slack
    yield "the costs sum to the total", (), abs(stated.sum() - plan.total_cost) <= slack
    yield "the bound is not above the total", (), np.array(plan.bound <= plan.total_cost)


def against_the_model(by_ledger: np.ndarray, by_model: dict[str, float], slack: float) -> Iterator[Check]:
    """Each kind of cost is the same in the ledger, where it is by kind and period, as in the model that was solved."""
    for kind, booked in zip(KINDS, by_ledger.sum(axis=1), strict=True):
        claim = f"the {kind} cost, {amount(booked)} in the ledger, is the model's {amount(by_model[kind])}"
        yield claim, (), abs(booked - by_model[kind]) <= slack


def at_the_forecast(case: Case) -> Iterator[Check]:
    """The forecast cost is that of what the plan says it would supply and hold."""
    expected = ledger.costs(case.plant, case.decisions, case.supplied_at_forecast, case.net_stock_at_forecast)
    slack = _AGREEMENT * np.abs(expected).sum()
    yield "the forecast cost is right", ("kind", "period"), np.abs(case.values["forecast_cost"] - expected) <= slack

"""The check that every plan passes before anyone sees it: NumPy only, and none of the formulations' algebra."""

from collections.abc import Iterator

import numpy as np

from capexp.errors import AuditError
from capexp.plans import ledger
from capexp.plans.ledger import Decisions
from capexp.plans.plan import COUNTS, DIMENSIONS, Plan
from capexp.plant.arrays import Arrays
from capexp.plant.instance import arrays_of
from capexp.uncertainty.protection import Protection

# Solvers meet rows to 1e-6 of their size, and a worst case rests on a few rows.
TOLERANCE = 5e-6

Values = dict[str, np.ndarray]
# What must hold, by which dimensions, and where it does.
Check = tuple[str, tuple[str, ...], np.ndarray]

_BY_TECHNOLOGY, _BY_ITEM = ("technology", "period"), ("item", "period")


def audit(plan: Plan, protection: Protection | None = None) -> None:
    """Raise AuditError unless the plan is whole, meets every constraint at its worst, and costs what it says."""
    audit_capacity(plan)
    plant, values, decisions = arrays_of(plan.instance), _values(plan), _decisions(plan)
    protection = protection or Protection(plan.uncertainty, plant)
    _require(plant, _production(plan.rule, plant, protection, values, decisions))
    _require(plant, _costs(plan, plant, protection, values, decisions))


def audit_capacity(plan: Plan) -> None:
    """The part of the audit that needs no uncertainty set."""
    plant, values = arrays_of(plan.instance), _values(plan)
    _require(plant, _numbers(values, plant))
    _require(plant, _capacity(plan, plant, values, _decisions(plan)))


def _values(plan: Plan) -> Values:
    return {name: plan.data.variables[name].values for name in DIMENSIONS}


def _decisions(plan: Plan) -> Decisions:
    value = _values(plan)
    return Decisions(
        **{name: value[name] for name in ("shifts", "ordered", "running", "workers")},
        base=ledger.with_bought_in(value["rule_base"], value["bought_in_base"]),
        response=ledger.with_bought_in(value["rule_response"], value["bought_in_response"]),
    )


def _require(plant: Arrays, checks: Iterator[Check]) -> None:
    failures = []
    for claim, dims, holds in checks:
        if not np.all(holds):
            first = zip(dims, np.argwhere(~np.atleast_1d(holds))[0], strict=False)
            place = ", ".join(f"{dim} {getattr(plant, dim)[n]}" for dim, n in first if dim != "kind")
            failures.append(f"  {claim}{f' ({place})' if place else ''}")
    if failures:
        raise AuditError("\n".join(["The plan failed its audit, and is withheld. These do not hold:", *failures]))


def _numbers(values: Values, plant: Arrays) -> Iterator[Check]:
    for name, dims in DIMENSIONS.items():
        yield f"{name} is finite", dims, np.isfinite(values[name])
    for name, dims in COUNTS.items():
        yield f"{name} is a whole number, 0 or more", dims, (values[name] == np.abs(np.round(values[name])))
    yield (
        "shifts are from 1 to max_shifts",
        ("period",),
        (values["shifts"] >= 1) & (values["shifts"] <= plant.max_shifts),
    )


def _capacity(plan: Plan, plant: Arrays, values: Values, decisions: Decisions) -> Iterator[Check]:
    for name, expected in ledger.fleet_history(plant, decisions).items():
        yield f"{name} follows from the decisions", _BY_TECHNOLOGY, np.isclose(values[name], expected, rtol=1e-12)
    yield "only owned machines run", _BY_TECHNOLOGY, decisions.running <= values["machines"]
    crews = decisions.shifts * ledger.crews(plant, decisions.running)
    staffed = decisions.workers >= crews if plant.keep_idle_workers else decisions.workers == crews
    yield "workers match the crews", _BY_TECHNOLOGY, staffed
    yield "max_machines is kept", _BY_TECHNOLOGY, values["machines"] <= plant.max_machines
    yield "max_hires is kept", ("period",), values["hired"].sum(axis=0) <= plant.max_hires
    spent = (plant.investment * decisions.ordered).sum(axis=0)
    yield "capital_budget is kept", ("period",), spent * (1 - 1e-9) <= plant.capital_budget
    if plan.options.shifts:
        yield "shifts are those asked for", ("period",), decisions.shifts == plan.options.shifts


def _production(
    rule: str, plant: Arrays, protection: Protection, values: Values, decisions: Decisions
) -> Iterator[Check]:
    base, response = decisions.base, decisions.response
    allowed = ledger.with_bought_in(plant.rate > 0, ~np.isnan(plant.outsource_cost))
    yield "only sources that can supply an item do", _BY_ITEM, (allowed | ((base == 0) & (response == 0))).all(axis=1)

    # The range of the errors before this period that production follows.
    low, high = protection.low, protection.high
    earlier_low, earlier_high = 0 * low, 0 * high
    if rule == "cumulative":
        earlier_low, earlier_high = np.cumsum(low, axis=1) - low, np.cumsum(high, axis=1) - high
        constant = (response >= 0).all() and (response == response[:, :, :1]).all()
        yield "λ is one set of shares summing to 1", (), constant & (abs(response[:, :, 0].sum() - 1) <= TOLERANCE)
    size = np.maximum(plant.demand + np.abs(high), np.maximum(high - low, earlier_high - earlier_low))
    slack = TOLERANCE * np.where(size > 0, size, 1)

    follows = response.sum(axis=1)
    least_supply = base.sum(axis=1) + np.minimum(follows * earlier_low, follows * earlier_high)
    most_uncovered = np.maximum((1 - follows) * low, (1 - follows) * high)
    yield "demand is met at its worst", _BY_ITEM, least_supply >= plant.demand + most_uncovered - slack

    ends = base + response * np.stack([earlier_low + low, earlier_high + high])[:, :, None, :]
    least = base if rule == "cumulative" and protection.errors_can_be_zeroed else ends.min(axis=0)
    yield "production is never negative", _BY_ITEM, least.min(axis=1) >= -slack
    refunds = (ledger.prices(plant) * np.maximum(-least, 0)).sum()
    yield "rounding below 0 earns no refund", (), refunds <= TOLERANCE * max(values["cost"].sum(), 1)
    yield "outsource_limit is kept", _BY_ITEM, ends.max(axis=0)[:, -1] - slack <= plant.outsource_limit

    hours = ledger.worst_hours(plant, protection, rule, decisions)
    spare = TOLERANCE * np.maximum(values["hours"], plant.shift_hours)
    yield "the hours suffice at their worst", _BY_TECHNOLOGY, hours <= values["hours"] + spare
    yield "worst_hours follows from the rule", _BY_TECHNOLOGY, np.abs(hours - values["worst_hours"]) <= spare
    # However few hours an item takes, it takes a machine.
    without_a_machine = (np.maximum(ends.max(axis=0)[:, :-1], 0) * (values["hours"] == 0)).sum(axis=1)
    yield "items are made on running machines", _BY_ITEM, without_a_machine <= 1e-3 * np.where(size > 0, size, 1)


def _costs(plan: Plan, plant: Arrays, protection: Protection, values: Values, decisions: Decisions) -> Iterator[Check]:
    slack = 1e-7 * max(plan.total_cost, 1)
    worst = ledger.costs(plant, decisions, ledger.costliest_supply(plant, protection, plan.rule, decisions))
    # Several errors may tie for the worst, and split the same sum differently between making and buying in.
    yield "the cost of supply is right", (), abs((values["cost"] - worst)[:2].sum()) <= slack
    for kind, stated, expected in list(zip(ledger.KINDS, values["cost"], worst, strict=True))[2:]:
        yield f"the {kind} cost is right", ("period",), np.abs(stated - expected) <= slack
    yield "the costs sum to the total", (), abs(values["cost"].sum() - plan.total_cost) <= slack
    yield "the bound is not above the total", (), np.array(plan.bound <= plan.total_cost)

    supplied = ledger.with_bought_in(values["production"], values["bought_in"])
    at_forecast = np.abs(values["forecast_cost"] - ledger.costs(plant, decisions, supplied)) <= slack
    yield "the forecast cost is right", ("kind", "period"), at_forecast
    accounted = np.isclose(
        supplied.sum(axis=1) + values["unserved"], plant.demand, rtol=TOLERANCE, atol=1e-9 * plant.demand.max()
    )
    yield "production at the forecast adds up to it", _BY_ITEM, accounted
    used = (plant.hours_per_unit * values["production"]).sum(axis=0)
    yield "production at the forecast fits the hours", _BY_TECHNOLOGY, used <= values["hours"] * (1 + TOLERANCE)

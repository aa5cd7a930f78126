"""The audit of how demand is met: production, overtime, buying in, stock and shortages."""

from collections.abc import Iterator

import numpy as np

from capexp.plans import ledger
from capexp.plans.audit.case import TOLERANCE, Case, Check
from capexp.plans.measures import BY_ITEM, BY_TECHNOLOGY
from capexp.plans.worst_case import worst_measures
from capexp.plant.arrays import Arrays
from capexp.uncertainty.protection import Protection

_ROUNDING = 1e-11  # as a share: what adding up floating-point numbers may lose


def stock_limits(case: Case) -> Iterator[Check]:
    """The targets for stock and backlog stay within what the plant allows."""
    plant, stock, backlog = case.plant, case.values["stock"], case.values["backlog"]
    yield "stock and backlog are 0 or more, and one of them is 0", BY_ITEM, np.minimum(stock, backlog) == 0
    yield "only items with a holding_cost are stocked", BY_ITEM, plant.can_stock[:, None] | (stock == 0)
    yield "only items with a backlog_cost are owed", BY_ITEM, plant.can_be_late[:, None] | (backlog == 0)
    yield "nothing is owed at the end", ("item",), backlog[:, -1] == 0
    yield "min_stock is kept", BY_ITEM, stock >= plant.min_stock * (1 - TOLERANCE)
    yield "max_stock is kept", BY_ITEM, stock * (1 - TOLERANCE) <= plant.max_stock
    yield "final_stock is kept", ("item",), stock[:, -1] >= plant.final_stock * (1 - TOLERANCE)


def at_its_worst(case: Case, protection: Protection) -> Iterator[Check]:
    """The production rule meets every demand in the set, within the plan's hours and the plant's limits."""
    plant, sources, rule = case.plant, case.sources, case.plan.rule
    base, response = case.decisions.base, case.decisions.response
    can_make = plant.rate > 0
    has_overtime = plant.shift_overtime.any(axis=1, keepdims=True)
    allowed = sources.table(can_make, can_make & has_overtime, plant.can_buy_in[:, None], plant.can_be_short[:, None])
    is_unused = (base == 0) & (response == 0)
    yield "only sources that can supply an item do", BY_ITEM, ((allowed > 0) | is_unused).all(axis=1)

    # The range of the errors before this period that production follows.
    low, high = protection.low, protection.high
    earlier_low, earlier_high = 0 * low, 0 * high
    if rule == "cumulative":
        earlier_low, earlier_high = np.cumsum(low, axis=1) - low, np.cumsum(high, axis=1) - high
        is_constant = (response >= 0).all() and (response == response[:, :, :1]).all()
        yield "λ is one set of shares summing to 1", (), is_constant & (abs(response[:, :, 0].sum() - 1) <= TOLERANCE)
    largest_error = np.maximum(high - low, earlier_high - earlier_low)
    size = _size(plant, np.maximum(plant.demand + np.abs(high), largest_error), case.decisions.net_stock)
    slack = TOLERANCE * size

    growth = _growth(plant, case.decisions.net_stock)
    for centre, is_step in _steps(plant):
        supply, follows = (_supply_in(case, centre, units) for units in (base, response))
        least_supply = supply + np.minimum(follows * earlier_low, follows * earlier_high)
        most_uncovered = np.maximum((1 - follows) * low, (1 - follows) * high)
        is_met = least_supply - growth >= plant.demand + most_uncovered - slack
        yield f"demand is met at its worst{_in(plant, centre)}", BY_ITEM, is_met | ~is_step
    highest_demand = np.maximum(plant.demand + high, 0)
    yield "stock leaves only to meet demand", BY_ITEM, -growth <= highest_demand + slack

    # Each source is linear in the errors, so it is at its least and its most at the two ends of their range.
    ends = base + response * np.stack([earlier_low + low, earlier_high + high])[:, :, None, :]
    least = base if rule == "cumulative" and protection.errors_can_be_zeroed else ends.min(axis=0)
    most = np.maximum(ends.max(axis=0), 0)
    yield "production is never negative", BY_ITEM, least.min(axis=1) >= -slack
    prices = ledger.prices(plant)
    refunds = (prices * np.maximum(-least, 0)).sum()
    # A plan that costs nothing is judged against the least that any of its demands could cost.
    cost_of_a_demand = prices * size[:, None, :]
    least_cost = cost_of_a_demand.min(where=cost_of_a_demand > 0, initial=cost_of_a_demand.max())
    yield "rounding below 0 earns no refund", (), refunds <= TOLERANCE * max(case.values["cost"].sum(), least_cost)
    yield "outsource_limit is kept", BY_ITEM, most[:, sources.bought_in] - slack <= plant.outsource_limit
    yield "a shortage is at most the highest demand", BY_ITEM, most[:, sources.shortage] <= highest_demand + slack
    if rule == "adaptive":
        sales = plant.demand + np.stack([low, high]) - np.minimum(plant.demand + low, 0)
        yield "only sales that exist are lost", BY_ITEM, (ends[:, :, sources.shortage] <= sales + slack).all(axis=0)

    # However few hours an item takes, it takes a machine.
    has_no_hours = sources.with_hours(case.values["hours"], case.values["overtime_available"]) == 0
    without_a_machine = (most[:, sources.made] * has_no_hours).sum(axis=1)
    yield "items are made on running machines", BY_ITEM, without_a_machine <= 1e-3 * size
    yield from _worst_measures(case, protection, slack)


def _worst_measures(case: Case, protection: Protection, slack: np.ndarray) -> Iterator[Check]:
    plant, values = case.plant, case.values
    worst = worst_measures(plant, protection, case.plan.rule, case.decisions)
    for name, available, of_one_shift, claim in (
        ("worst_hours", values["hours"], plant.shift_hours, "the hours suffice at their worst"),
        ("worst_overtime", values["overtime_available"], plant.shift_overtime, "overtime_hours is kept"),
    ):
        spare = TOLERANCE * np.maximum(available, _in_open_periods(of_one_shift))
        yield claim, BY_TECHNOLOGY, worst[name] <= available + spare
        yield f"{name} follows from the rule", BY_TECHNOLOGY, np.abs(worst[name] - values[name]) <= spare
    for name in ("worst_shortage", "most_stock"):
        yield f"{name} follows from the rule", BY_ITEM, np.abs(worst[name] - values[name]) <= slack


def at_the_forecast(case: Case) -> Iterator[Check]:
    """What the plan says of the forecast adds up, and fits its hours."""
    plant, values, supplied = case.plant, case.values, case.supplied_at_forecast
    needed = plant.demand + _growth(plant, case.net_stock_at_forecast)
    size = _size(plant, np.maximum(plant.demand, np.abs(needed)), case.net_stock_at_forecast)
    slack = TOLERANCE * size + _ROUNDING * np.fmax(plant.demand, plant.deviation).max(axis=1, keepdims=True)
    for centre, is_step in _steps(plant):
        adds_up = np.abs(_supply_in(case, centre, supplied) - needed) <= slack
        yield f"production at the forecast adds up to it{_in(plant, centre)}", BY_ITEM, adds_up | ~is_step

    for name, source, available in (
        ("forecast_hours", case.sources.regular, values["hours"]),
        ("overtime_used", case.sources.overtime, values["overtime_available"]),
    ):
        used = (plant.hours_per_unit * supplied[:, source]).sum(axis=0)
        yield "production at the forecast fits the hours", BY_TECHNOLOGY, used <= available * (1 + TOLERANCE)
        yield f"{name} follows from production", BY_TECHNOLOGY, np.abs(used - values[name]) <= TOLERANCE * available


def _steps(plant: Arrays) -> Iterator[tuple[int, np.ndarray]]:
    """Each centre, with the items whose demand it must meet. One that is never made is checked with the first."""
    is_never_made = ~plant.can_make.any(axis=1)
    for centre in range(len(plant.centre)):
        has_a_rate = plant.can_make[:, plant.centre_of == centre].any(axis=1)
        yield centre, np.reshape(has_a_rate | (is_never_made & (centre == 0)), (-1, 1))


def _supply_in(case: Case, centre: int, units: np.ndarray) -> np.ndarray:
    """What one centre makes, with the buying in and the shortage that stand in for every centre."""
    sources, own = case.sources, case.plant.centre_of == centre
    made = units[:, sources.regular][:, own] + units[:, sources.overtime][:, own]
    return made.sum(axis=1) + units[:, sources.bought_in] + units[:, sources.shortage]


def _in(plant: Arrays, centre: int) -> str:
    return f" in centre {plant.centre[centre]}" if len(plant.centre) > 1 else ""


def _growth(plant: Arrays, net_stock: np.ndarray) -> np.ndarray:
    return np.diff(net_stock, prepend=plant.initial_stock[:, None])


def _size(plant: Arrays, units: np.ndarray, net_stock: np.ndarray) -> np.ndarray:
    """What a tolerance is a share of. Stock moves units between periods, so then it is the most of any period.

    A stock that merely lies there counts only for its rounding errors, or it could hide a demand that is not met.
    """
    is_carried = (plant.can_stock | plant.can_be_late)[:, None]
    peak = np.max([units, _growth(plant, net_stock), _ROUNDING * net_stock / TOLERANCE], axis=(0, 2))
    size = np.where(is_carried, peak[:, None], units)
    return np.where(size > 0, size, 1)


def _in_open_periods(hours: np.ndarray) -> np.ndarray:
    """The hours of one shift, with those of the longest period standing in where there are none."""
    return np.where(hours > 0, hours, hours.max(axis=1, keepdims=True))

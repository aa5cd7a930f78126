"""Values that are allowed, but look like a mistake of unit, or do not do what they seem to.

Every test is on hours or on a ratio, so none depends on an item's unit or on the currency.
"""

import re
from collections.abc import Iterator
from itertools import compress

import numpy as np

from capexp.io.calendar.periods import is_out_of_order
from capexp.messages import Message
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.findings import some
from capexp.schema.values import is_percentage

HOURS_IN_A_YEAR = 366 * 24
_WORKING_DAY, _WORKING_YEAR = 12, 2000  # hours: a long one, and a usual one
# Stems of the names that steps of a process tend to have. Alternatives are seldom named after different ones.
_STEPS = re.compile(
    "(?<![a-z])(mix|blend|fill|pack|label|cut|saw|press|stamp|mou?ld|cast|weld|drill|bor[ei]|mill|lathe|grind|polish|"
    "paint|coat|dry|oven|bak[ei]|wash|print|sew|assembl|inspect|test|etch|litho)"
)
_FAR_APART = 20  # times, between an item's rates
_NEVER = 1000  # times the usual price


def instance_warnings(instance: Instance) -> list[Message]:
    """A warning for each, with what to look at."""
    plant = arrays_of(instance)
    return [
        *_odd_demand(instance),
        *_odd_capacity(plant),
        *_odd_plant(plant),
        *_rates_like_a_route(instance),
        *_idle_keys(plant),
        *_sources_priced_never(plant),
    ]


def _odd_demand(instance: Instance) -> Iterator[Message]:
    plant = arrays_of(instance)
    demand, deviation = plant.demand, plant.deviation
    items = _flagged(plant.item, (deviation > demand) & (demand > 0))
    if items:
        yield Message.warning(
            f"The deviation is above the demand for {items}.", "It is a standard deviation in units, not a variance."
        )
    is_share = [is_percentage(table.get("deviation")) for table in instance.to_dict()["items"].values()]
    is_tiny = (deviation.sum(axis=1) < 0.005 * demand.sum(axis=1)) & ~np.array(is_share)
    items = _flagged(plant.item, (deviation > 0) & is_tiny[:, None])
    if items:
        yield Message.warning(
            f"The deviation is under 0.5% of demand for {items}.", 'A plain number is units; a share is like "15%".'
        )
    before, after = demand[:, :-1], demand[:, 1:]
    low, high = np.minimum(before, after), np.maximum(before, after)
    items = _flagged(plant.item, (low > 0) & (high > 300 * low))
    if items:
        yield Message.warning(
            f"Demand changes more than 300-fold from one period to the next for {items}.", "Is part of it in thousands?"
        )


def _odd_capacity(plant: Arrays) -> Iterator[Message]:
    output = plant.rate * plant.shift_hours * plant.max_shifts
    machines = np.zeros(len(plant.period))  # in the busiest centre, if each item is on its best machine
    for technologies in plant.in_centre:
        best = output[:, technologies].max(axis=1)
        made_here = (best > 0) & ~plant.can_buy_in[:, None]
        machines = np.maximum(machines, np.divide(plant.demand, best, out=0 * best, where=made_here).sum(axis=0))
    units = "Check that rate is in units an hour, and that demand and hours_per_shift are for a whole period."
    noun, too_many = ("worker", 20_000) if plant.is_people_alone.all() else ("machine", 1000)
    if machines.max() >= too_many:
        period = plant.period[int(machines.argmax())]
        yield Message.warning(
            f"Period {period} needs {machines.max():,.0f} {noun}s or more, even with every shift worked.", units
        )
    elif 0 < machines.max() < 0.005:
        yield Message.warning(f"Demand never fills even 0.5% of one {noun}.", f"Is it in thousands? {units}")
    names = _flagged(plant.technology, (plant.utilisation > 0) & (plant.utilisation < 0.05))
    if names:
        yield Message.warning(f"The utilisation of {names} is below 5%.", 'Write it like 0.9 or "90%".')
    names = _flagged(plant.technology, plant.lead_time[:, None] >= len(plant.period))
    if names:
        yield Message.warning(
            f"No {names} machine that is ordered can arrive in time.", "lead_time counts periods, not weeks or months."
        )


def _odd_plant(plant: Arrays) -> Iterator[Message]:
    hours = plant.hours_per_shift.max()
    if hours <= _WORKING_DAY:
        yield Message.warning(
            f"hours_per_shift is {hours:g}.", "It counts a whole period, so a year of 8-hour days has about 2,000."
        )
    elif hours * plant.max_shifts > HOURS_IN_A_YEAR:
        yield Message.warning(
            f"{plant.max_shifts} shifts of {hours:,g} hours take more than a year.", "hours_per_shift is for one shift."
        )
    if _wage_looks_hourly(plant):
        yield Message.warning(
            f"The wage is {plant.wage.max():g}, which looks hourly.", "It is the cost of one worker for a whole period."
        )
    if plant.discount_rate > 0.5:
        yield Message.warning(f"discount_rate is {plant.discount_rate:.0%} a period.", 'Write it like 0.08 or "8%".')
    if is_out_of_order(plant.period):
        yield Message.warning(
            f"The periods are planned in the order {some(plant.period, 12)}, which is not their order in time."
        )


def _wage_looks_hourly(plant: Arrays) -> bool:
    """Whether other costs are out of all proportion to the wage. That of hiring tells more than a machine's price."""
    wage, hours = plant.wage.max(), plant.hours_per_shift.max()
    if not wage or hours <= _WORKING_DAY:
        return False
    yearly_wage = wage / hours * _WORKING_YEAR
    if plant.hire_cost.any():
        return plant.hire_cost.min() > 2 * yearly_wage
    return plant.investment.min() > 100 * yearly_wage


def _rates_like_a_route(instance: Instance) -> Iterator[Message]:
    plant = arrays_of(instance)
    if len(plant.centre) > 1:
        return
    steps = [set(_STEPS.findall(name.lower())) for name in plant.technology]
    for i, (item, table) in enumerate(instance.to_dict()["items"].items()):
        used = np.flatnonzero(plant.can_make[i])
        named = [steps[j] for j in used if steps[j]]
        are_named_as_steps = len(named) > 1 and not set.intersection(*named)
        if are_named_as_steps or _are_unlike(
            plant.rate[i, used, 0], plant.investment[used, 0], "hours_per_unit" in table
        ):
            yield Message.warning(
                f"The rates of {item} look like a route, but {some((plant.technology[j] for j in used), 4)} are taken "
                "as alternatives: any one of them makes it alone.",
                'If it passes through several, give each technology its work centre, such as centre = "mixing".',
            )
            return


def _are_unlike(rates: np.ndarray, prices: np.ndarray, given_as_hours: bool) -> bool:
    """Whether an item's rates vary as those of a route's steps do.

    Machines of one speed are copies of each other. And where each faster one is dearer, they are grades of one machine.
    """
    faster, dearer = rates[:, None] > rates, prices[:, None] > prices
    if len(set(rates)) < 3 or dearer[faster].all():
        return False
    return given_as_hours or rates.max() > _FAR_APART * rates.min()


def _idle_keys(plant: Arrays) -> Iterator[Message]:
    """Keys that are given, but have no effect as the plant stands."""
    is_not_credited = np.isinf(plant.lifetime) & plant.investment.any(axis=1) & plant.residual_value
    names = some(compress(plant.technology, is_not_credited))
    if names:
        yield Message.warning(f"residual_value gives no credit for {names}, for want of a lifetime.", "Give one.")
    if "overtime_cost" in plant.features and not plant.overtime_hours.any():
        yield Message.warning("overtime_cost is given, but no overtime can be worked.", "Give overtime_hours too.")
    hourly = np.divide(plant.wage, plant.hours_per_shift, out=0 * plant.wage, where=plant.hours_per_shift > 0)
    if np.any((plant.overtime_cost < 0.6 * hourly) & (plant.overtime_hours > 0)):
        yield Message.warning(
            "overtime_cost is far below the wage for an hour.",
            "It is the whole pay for an extra hour, not the premium.",
        )


def _sources_priced_never(plant: Arrays) -> Iterator[Message]:
    """A plan avoids such a source, but a simulation turns to it before it leaves any demand unmet."""
    counts = "A service level still counts on it, whatever it costs. To rule it out, leave out"
    hours = plant.hours_per_shift.max()
    # Generously: every technology that can make the item, each paid off by one shift in one period.
    machine_hour = (plant.investment.max(axis=1) + plant.crew * plant.wage.max()) / (hours or 1)
    making = ((plant.unit_cost + plant.hours_per_unit * machine_hour[:, None]).max(axis=2) * plant.can_make).sum(axis=1)
    is_never = (plant.outsource_cost > _NEVER * making[:, None]) & (plant.outsource_limit > 0) & (making[:, None] > 0)
    items = _flagged(plant.item, is_never)
    if items:
        yield Message.warning(
            f'The price of buying in {items} seems to mean "never".', f"{counts} outsource_cost, or set its limit to 0."
        )
    if np.any((plant.overtime_cost * hours > _NEVER * plant.wage) & (plant.overtime_hours > 0) & (plant.wage > 0)):
        yield Message.warning(
            'The price of overtime seems to mean "never".', f"{counts} overtime_hours and overtime_cost."
        )


def _flagged(names: list[str], flags: np.ndarray) -> str:
    """The names of the rows that have a flag set."""
    return some(compress(names, flags.sum(axis=1)))

"""Values that are allowed, but look like a slip of unit."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from capexp.io.tables.periods import is_out_of_order
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.findings import some

HOURS_IN_A_YEAR = 366 * 24


def likely_slips(instance: Instance) -> list[str]:
    """A warning for each, with what to look at."""
    plant = arrays_of(instance)
    return [*_demand_slips(plant), *_capacity_slips(plant), *_plant_slips(plant)]


def _demand_slips(plant: Arrays) -> Iterator[str]:
    demand, deviation = plant.demand, plant.deviation
    if items := _flagged(plant.item, (deviation > demand) & (demand > 0)):
        yield f"The deviation is above the demand for {items}. It is a standard deviation in units, not a variance."
    if items := _flagged(plant.item, (deviation > 0) & (deviation < 1) & (demand >= 100)):
        yield f'The deviation is less than one unit for {items}. For a share of demand, write it like "15%".'
    if items := _flagged(plant.item, (deviation >= 1) & (deviation <= 100) & (deviation < 1e-3 * demand)):
        yield f'The deviation is under 0.1% of demand for {items}. A plain number is units; a share is like "15%".'
    before, after = demand[:, :-1], demand[:, 1:]
    low, high = np.minimum(before, after), np.maximum(before, after)
    if items := _flagged(plant.item, (low > 0) & (high > 300 * low)):
        yield f"Demand changes more than 300-fold from one period to the next for {items}. Is part of it in thousands?"


def _capacity_slips(plant: Arrays) -> Iterator[str]:
    output = (plant.rate * plant.shift_hours).max(axis=1) * plant.max_shifts  # of the best machine
    made_here = (output > 0) & ~plant.can_buy_in[:, None]
    machines = np.divide(plant.demand, output, out=np.zeros(output.shape), where=made_here).sum(axis=0)
    units = "Check that rate is in units an hour, and that demand and hours_per_shift are for a whole period."
    if machines.max() >= 1000:
        period = plant.period[int(machines.argmax())]
        yield f"Period {period} needs {machines.max():,.0f} machines or more, even with every shift worked. {units}"
    elif 0 < machines.max() < 0.005:
        yield f"Demand never fills even 0.5% of one machine. Is it in thousands? {units}"
    if names := _flagged(plant.technology, plant.utilisation < 0.05):
        yield f'The utilisation of {names} is below 5%. Write it like 0.9 or "90%".'
    if names := _flagged(plant.technology, plant.lead_time[:, None] >= len(plant.period)):
        yield f"No {names} machine that is ordered can arrive in time. lead_time counts periods, not weeks or months."


def _plant_slips(plant: Arrays) -> Iterator[str]:
    hours = plant.hours_per_shift.max()
    if hours <= 12:
        yield f"hours_per_shift is {hours:g}. It counts a whole period, so a year of 8-hour days has about 2,000."
    elif hours * plant.max_shifts > HOURS_IN_A_YEAR:
        yield f"{plant.max_shifts} shifts of {hours:,g} hours take more than a year. hours_per_shift is for one shift."
    wage = plant.wage.max()
    if 0 < wage < hours / 10 and plant.investment.min() > 200 * wage:
        yield f"The wage is {wage:g}, which looks hourly. It is the cost of one worker for a whole period."
    if plant.discount_rate > 0.5:
        yield f'discount_rate is {plant.discount_rate:.0%} a period. Write it like 0.08 or "8%".'
    if is_out_of_order(plant.period):
        yield f"The periods are planned in the order {some(plant.period, 12)}, which is not their order in time."


def _flagged(names: list[str], flags: np.ndarray) -> str:
    """The names of the rows that have a flag set."""
    return some(compress(names, flags.sum(axis=1)))

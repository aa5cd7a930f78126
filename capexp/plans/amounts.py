"""Tell a plan's real amounts from a solver's rounding errors, whatever its units and its currency."""

import numpy as np

from capexp.formatting import NEGLIGIBLE
from capexp.plans.measures import MEASURES, Values, values_of
from capexp.plans.plan import Plan
from capexp.plant.arrays import Arrays
from capexp.plant.instance import arrays_of

_NEGLIGIBLE_COST = 1e-8  # of all costs. It is finer than for units, so that a table's rows still add up to its total


def item_sizes(plant: Arrays) -> np.ndarray:
    """By item, what its amounts are judged against: its largest demand or deviation, or else its stock."""
    flow = np.fmax(plant.demand, plant.deviation).max(axis=1)
    stock = np.max([plant.initial_stock, plant.min_stock.max(axis=1), plant.final_stock], axis=0)
    return np.where(flow > 0, flow, stock)


def least_cost(plan: Plan) -> float:
    """The smallest amount of money that is worth telling of."""
    return _NEGLIGIBLE_COST * float(np.abs(plan.data["cost"].values).sum())


def amounts_of(plan: Plan) -> Values:
    """The plan's measures, with 0 for each amount that is negligible beside its own item, technology or total cost."""
    values = dict(values_of(plan.data))
    least_units = NEGLIGIBLE * item_sizes(arrays_of(plan.instance))
    least_hours = NEGLIGIBLE * values["hours"].max(axis=1)
    least_by_row = {"item": least_units, "technology": least_hours, "kind": np.array([least_cost(plan)])}
    for measure in MEASURES:
        if not (measure.is_count or measure.is_rule):
            by_row_last = values[measure.name].T
            is_real = np.abs(by_row_last) > least_by_row[measure.dims[0]]
            values[measure.name] = np.where(is_real, by_row_last, 0).T
    return values

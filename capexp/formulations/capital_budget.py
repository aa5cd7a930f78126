"""Orders stay within each period's budget, to the cent.

A solver keeps a row only to a millionth of its size, so 3,000,001 would pass for a budget of 3,000,000. The row is
therefore stated in whole numbers that are small enough to be kept exactly.
"""

import cvxpy as cp
import numpy as np

from capexp.formulations.algebra import Term, count_variable, positive_or_one, within
from capexp.formulations.capacity import Fleet
from capexp.plans.decisions import Timing
from capexp.plant.arrays import Arrays

_DIGITS = 12  # of the dearest price that count; those after them are floating-point noise
_EXACT_UP_TO = 100_000  # steps in a budget, a millionth of which is far less than one step
_BASE = 1000


def capital_budget(plant: Arrays, fleet: Fleet) -> Term:
    """What is spent on orders in a period, at face value, is at most its budget."""
    if "capital_budget" not in plant.features:
        return Term()
    # A machine dearer than the whole budget is barred by its bound, and would only spoil the row's scale.
    price = np.where(plant.investment * (1 - 1e-9) <= plant.capital_budget, plant.investment, 0)
    most_ordered = fleet.most_ordered
    price, budget = _in_steps(price, np.minimum(plant.capital_budget, 2 * most_ordered @ price))
    most_spent = most_ordered @ price

    if budget[budget < most_spent].max(initial=0) <= _EXACT_UP_TO:
        unit = positive_or_one(price.max(axis=0))
        rows = within(_spent(price / unit, fleet), budget / unit, most_spent / unit)
    else:
        rows = _added_by_hand(price, budget, fleet, most_ordered.sum() + 1)
    return Term(constraints=rows)


def spending(plant: Arrays, fleet: Fleet) -> cp.Expression:
    """By period, at face value."""
    return _spent(plant.investment, fleet)


def _spent(price: np.ndarray, fleet: Fleet) -> cp.Expression:
    return cp.sum(cp.multiply(price, fleet.ordered), axis=0)


def _in_steps(price: np.ndarray, budget: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both in the largest step that every price of the period is a multiple of. The budget is rounded down to one."""
    resolution = 10.0 ** (np.ceil(np.log10(positive_or_one(price.max(axis=0)))) - _DIGITS)
    fine = np.round(price / resolution).astype(np.int64)
    step = np.maximum(np.gcd.reduce(fine, axis=0), 1)
    return fine / step, np.floor(budget / (resolution * step) * (1 + 10.0**-_DIGITS))


def _added_by_hand(price: np.ndarray, budget: np.ndarray, fleet: Fleet, most_carried: float) -> list[cp.Constraint]:
    """The same limit, three digits at a time from the right, with what does not fit carried to the next three."""
    rows: list[cp.Constraint] = []
    carried_in: cp.Expression | float = 0.0
    while price.max() >= _BASE:
        most = np.full((1, len(budget)), most_carried)
        carried_out = count_variable(f"budget_carry_{len(rows) + 1}", most, Timing.FOLLOWS)[0]
        rows.append(_spent(price % _BASE, fleet) + carried_in - _BASE * carried_out <= budget % _BASE)
        price, budget, carried_in = price // _BASE, budget // _BASE, carried_out
    return [*rows, _spent(price, fleet) + carried_in <= budget]

"""Small pieces of CVXPY that the terms are written in. The last dimension is always the period."""

from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from capexp.plans.decisions import Timing


@dataclass(frozen=True)
class Term:
    """What one feature of a plant adds to the model.

    `costs` are by their kind in plans/costs.py, so that the audit can compare each with the ledger. `opposites` are
    pairs of variables of which only the difference means anything, such as workers hired and fired. A solution that is
    not optimal may pay for both at once, so their overlap is taken out before it becomes a plan.
    """

    costs: dict[str, cp.Expression] = field(default_factory=dict)
    constraints: list[cp.Constraint] = field(default_factory=list)
    opposites: list[tuple[cp.Variable, cp.Variable]] = field(default_factory=list)


class Decision(cp.Variable):
    """A variable by period that says when it is decided, which tells a plan in stages the scenarios that share it."""

    def __init__(self, shape: tuple[int, ...], name: str, timing: Timing, **attributes: Any) -> None:
        super().__init__(shape, name=name, **attributes)
        self.timing = timing


def count_variable(name: str, most: np.ndarray, timing: Timing) -> Decision:
    """Whole numbers from 0 to `most`."""
    return Decision(most.shape, name, timing, integer=True, bounds=[np.zeros(most.shape), np.array(most, dtype=float)])


def total(prices: np.ndarray, amounts: cp.Expression) -> cp.Expression:
    """The sum of price × amount over every entry."""
    return np.broadcast_to(prices, amounts.shape).ravel(order="F") @ cp.vec(amounts, order="F")


def times(factors: np.ndarray, amounts: cp.Expression) -> cp.Expression:
    """Entry by entry. NumPy spreads the factors over the shape, which spares CVXPY a step to compile."""
    return cp.multiply(np.broadcast_to(factors, amounts.shape) * 1.0, amounts)


def weighted_sum(weights: np.ndarray, terms: list[cp.Expression]) -> cp.Expression:
    """One expression, shaped like each term."""
    first, *rest = (term if weight == 1 else times(weight, term) for weight, term in zip(weights, terms, strict=True))
    return sum(rest, start=first)


def change(level: cp.Expression, initial: np.ndarray | None = None) -> cp.Expression:
    """Each period's level less the one before. The first has the `initial` level before it, or nothing."""
    periods = level.shape[-1]
    difference = level @ (np.eye(periods) - np.eye(periods, k=1))
    return difference if initial is None else difference - np.outer(initial, np.eye(1, periods))


def delayed(amounts: cp.Expression, lags: np.ndarray) -> cp.Expression:
    """Each row moved later by its lag. What moves off the horizon is dropped."""
    if not lags.any():
        return amounts
    periods = amounts.shape[1]
    return sum(
        cp.multiply((lags == lag)[:, None] * 1.0, amounts) @ np.eye(periods, k=int(lag))
        for lag in np.unique(lags[np.abs(lags) < periods])
    ) + cp.Constant(np.zeros(amounts.shape))


def adder(groups: np.ndarray, count: int) -> sp.csr_array:
    """The matrix that adds up rows by their group. Its transpose gives each row its group's value."""
    return sp.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), shape=(count, len(groups)))


def within(usage: cp.Expression, limit: np.ndarray, most: np.ndarray) -> list[cp.Constraint]:
    """A limit that the variables' bounds already keep gets no row, so a huge one never meets the solver."""
    binding = limit < most
    return [usage[binding] <= limit[binding]] if binding.any() else []


def positive_or_one(values: np.ndarray) -> np.ndarray:
    """Values that are safe to count in, or divide by."""
    return np.where(values > 0, values, 1.0)

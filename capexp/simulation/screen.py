"""Tell for most demands whether a period can meet them, without solving its LP for each."""

import numpy as np
import scipy.sparse as sp

from capexp.plans.dispatch import TOLERANCE, Dispatcher
from capexp.solvers import highs
from capexp.solvers.program import Program

_LEAST_TYPICAL = 1e-3  # of an item's size: every item must have a split, even one that typically needs nothing


class Screen:
    """Two tests, from the split of a typical need over the sources that loads the busiest of them least.

    Any need that fits when it is split the same way can be met. And that LP's duals give each unit a worth, such
    that no need which is worth more than all the capacity can be met.
    """

    def __init__(self, period: Dispatcher) -> None:
        self.period = period
        columns = np.flatnonzero(period.is_delivery)
        supply = period.supply[:, columns]
        caps = sp.diags_array(1 / period.caps) @ sp.eye_array(len(period.item), format="csr")[period.capped]
        usage = sp.vstack([period.load, caps], format="csr")[:, columns]  # in shares of each limit
        items = len(period.size)
        self._cannot_be_had = np.isin(np.arange(items), period.step_item[np.diff(supply.indptr) == 0])
        self._load_if_split, self._worth = np.zeros((items, 0)), np.zeros(items)
        if not usage.nnz:
            return

        typical = np.maximum(period.typical_need / period.size, _LEAST_TYPICAL)
        usage = usage @ sp.diags_array(typical[period.item[columns]])
        steps, limits = supply.shape[0], usage.shape[0]
        matrix = sp.block_array([[supply, None], [usage, sp.csr_array(-np.ones((limits, 1)))]])
        is_needed = ~self._cannot_be_had[period.step_item]
        peak_load = np.append(np.zeros(len(columns)), 1)
        rhs = np.append(is_needed, np.zeros(limits))
        solution = highs.optimum(highs.build(Program.linear(peak_load, matrix, rhs, np.arange(len(rhs)) < steps)))

        split = sp.csr_array(
            (solution.col_value[:-1], (period.item[columns], np.arange(len(columns)))), (items, len(columns))
        )
        units = typical * period.size
        self._load_if_split = (split @ usage.T).toarray() / units[:, None]
        self._worth = np.bincount(period.step_item, np.array(solution.row_dual[:steps]) * is_needed, items) / units

    def meets(self, demands: np.ndarray, opening: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of demands and of opening stock: whether all demand is delivered, and the closing stock."""
        period = self.period
        need = period.need(demands, opening)
        closing, need = period.target + np.maximum(-need, 0), np.maximum(need, 0)
        is_possible = ~need[:, self._cannot_be_had].any(axis=1)
        fits = is_possible & (need @ self._load_if_split <= 1 + TOLERANCE).all(axis=1)
        if period.planned_shortfall.any():
            is_unsure = np.ones(len(demands), dtype=bool)
        elif (period.plant.can_stock | period.plant.can_be_late).any():
            is_unsure = ~fits  # stock may make up for the hours, and the next period must know what is left
        else:
            is_unsure = ~fits & is_possible & (need @ self._worth <= 1 + TOLERANCE)
        if is_unsure.any():
            served = period.serve(demands[is_unsure], opening[is_unsure])
            fits[is_unsure], closing[is_unsure] = ~served.unserved.any(axis=1), served.closing
        return fits, closing

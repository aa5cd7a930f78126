"""Cuts that stop the relaxation from running each technology on its own blend of shift counts.

Take the rows of one slot: its machines, its production, and the stock before and after it. Let z be their columns,
and P(k) what those rows allow when k shifts are worked. For any weights a, let b(k) be at most the least of a @ z
over P(k). A plan works exactly one count, so

    a @ z >= sum over k of b(k) W(k)

holds for every plan. Nothing is assumed of what the rows mean, so this is true under every key, set and rule.

The weights only decide how useful the cut is. They are the prices of an LP that tries to split the relaxation's z
into one share W(k) of each P(k): a copy of the slot's production and stock for each shift count. Each b(k) comes from
weak duality, worked out here from the LP's prices, so an inexact LP gives a weaker cut and never a false one.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from capexp.search.column_map import NONE, ColumnMap
from capexp.search.periods import SHARED
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.warm import WarmLP

_MOST_ROUNDS = 30
_FIRST_ROUNDS = 8  # these gain little, as the LP has many ways round the first cuts
_LEVELLED_OFF = 0.015  # of all that the cuts have gained
_WORTH_CUTTING = 3e-4  # of a machine's price
_ERROR_IN_A_COUNT = 0.1  # against an error of the dearest machine's price in a total
_NOISE = 1e-13
_NEGLIGIBLE = 1e-7  # a weight or a price, where the largest is about 1
_MARGIN = 1e-9  # against rounding in the sums
_WIDEST = 1e4  # of a cut's entries: a solver's tolerance on W would be worth real machines beyond that


class Cut(NamedTuple):
    """weights @ x[columns] <= 0."""

    columns: np.ndarray
    weights: np.ndarray


def with_shift_cuts(program: Program, columns: ColumnMap, monitor: Monitor) -> tuple[Program, float]:
    """The program with the cuts that bind after some rounds of them, and the bound that its relaxation gives."""
    lp = WarmLP(program, monitor)
    if not lp.solve():
        return program, 0.0
    slots, first_bound = _slots(program, columns, lp.prices, monitor), lp.value
    all_cuts = binding = sp.csr_array((0, len(program.cost)))
    for rounds_done in range(_MOST_ROUNDS):
        before = lp.value
        cuts = [cut for cut in (slot.cut_off(lp.x) for slot in slots) if cut]
        if not cuts:
            break
        added = _as_matrix(cuts, len(program.cost))
        lp.add_rows(added, np.zeros(len(cuts)))
        if not lp.solve():
            break
        monitor.note(np.inf, lp.value)
        all_cuts = sp.csr_array(sp.vstack([all_cuts, added]))
        binding = all_cuts[lp.prices[len(program.rhs) :] > 0]
        if rounds_done >= _FIRST_ROUNDS and lp.value - before <= _LEVELLED_OFF * (lp.value - first_bound):
            break
    return program.with_rows(binding, np.zeros(binding.shape[0])), lp.value


def _as_matrix(cuts: list[Cut], width: int) -> sp.csr_array:
    """One row for each cut."""
    starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
    columns, weights = (np.concatenate(side) for side in zip(*cuts, strict=True))
    return sp.csr_array((weights, columns, starts), shape=(len(cuts), width))


def _slots(program: Program, columns: ColumnMap, prices: np.ndarray, monitor: Monitor) -> list["Slot"]:
    """Those that have a choice of shift counts, as far as there is time. `prices` are the relaxation's, by row."""
    has_entry, slots = abs(program.matrix).tocsc(), []
    row_sizes = np.diff(program.matrix.indptr)
    for node, centre in product(range(columns.nodes.count), range(columns.centres)):
        shifts = columns.shifts_on[:, centre, node]
        if np.count_nonzero(program.upper[shifts]) < 2 or not monitor.remaining:
            continue
        is_own = (columns.node == node) & (columns.centre == centre)
        is_shared = (columns.node == node) & (columns.centre == NONE)
        is_opening_stock = columns.is_stock & (columns.node == columns.nodes.parent[node])
        is_inside = is_own | is_shared | is_opening_stock | (columns.node == SHARED)
        entries_inside = np.bincount(has_entry[:, is_inside].indices, minlength=len(row_sizes))
        rows = np.unique(has_entry[:, is_own | is_shared].indices)
        rows = rows[(entries_inside == row_sizes)[rows] & (program.cone[rows] < 0)]

        # A cut on single items is dodged by swapping them for others, so the copies need only add up in total:
        # production in what it costs, and the rest in what it is worth to this slot.
        worth = np.abs(prices[rows] @ program.matrix[rows])
        pools = [is_opening_stock, is_shared & columns.is_stock, is_shared & ~columns.is_stock]
        totals = [program.cost * is_own, *(worth * pool for pool in pools)]
        slots.append(Slot(program, rows, shifts, np.array(totals) * ~program.is_integer, monitor))
    return slots


class Slot:
    """Finds the cuts of the slot that has these `rows`, and these columns of W.

    The copies must add up in each whole-number column, and in each of the `totals`, which are sums of money by column.
    """

    def __init__(
        self, program: Program, rows: np.ndarray, shifts: np.ndarray, totals: np.ndarray, monitor: Monitor
    ) -> None:
        own_rows = program.matrix[rows]
        self._counts = counts = shifts[program.upper[shifts] > 0]
        self._columns = columns = np.setdiff1d(own_rows.indices, shifts)
        self._matrix, self._is_equality = own_rows[:, columns], program.is_equality[rows]
        # These three are by shift count first.
        self._rhs = program.rhs[rows] - own_rows[:, counts].toarray().T
        self._lower = np.tile(program.lower[columns], (len(counts), 1))
        self._upper = np.tile(program.upper[columns], (len(counts), 1))

        is_count = program.is_integer[columns]
        dearest_count = np.abs(program.cost[columns][is_count]).max(initial=0) or 1.0
        each_count = sp.eye_array(len(columns), format="csr")[is_count]
        self._totals = sp.csr_array(sp.vstack([each_count, totals[:, columns] / dearest_count]))
        error_price = np.concatenate([np.full(is_count.sum(), _ERROR_IN_A_COUNT), np.ones(len(totals))])

        # The copies' rows, then a row for each total: the copies add up to it, give or take an error.
        size, copies = len(error_price), sp.block_diag([self._matrix] * len(counts), format="csr")
        identity = sp.eye_array(size)
        sums = sp.hstack([self._totals] * len(counts) + [identity, -identity])
        matrix = sp.vstack([sp.hstack([copies, sp.csr_array((copies.shape[0], 2 * size))]), sums])
        self._is_exact = np.concatenate([np.tile(self._is_equality, len(counts)), np.ones(size, dtype=bool)])
        errors = np.concatenate([np.zeros(copies.shape[1]), error_price, error_price])
        self._split = WarmLP(Program.linear(errors, matrix, np.zeros(matrix.shape[0]), self._is_exact), monitor)
        self._copies = np.arange(copies.shape[1])

        apart = Program.linear(0 * self._copies, copies, self._rhs.ravel(), self._is_exact[:-size])
        self._apart = WarmLP(apart, monitor)
        self._apart.limit(self._copies, self._lower, self._upper)

    def cut_off(self, x: np.ndarray) -> Cut | None:
        """A cut that every plan keeps and x breaks, if one is found."""
        share, z = x[self._counts].clip(0, 1)[:, None], x[self._columns]
        if share.max() > 1 - _MARGIN:
            return None
        self._split.limit(self._copies, _scaled(self._lower, share), _scaled(self._upper, share))
        self._split.set_rhs(np.concatenate([(self._rhs * share).ravel(), self._totals @ z]), self._is_exact)
        if not self._split.solve() or self._split.value < _WORTH_CUTTING:
            return None
        prices, weights = np.split(self._split.prices, [self._rhs.size])
        weights = weights @ self._totals
        weights[np.abs(weights) < _NEGLIGIBLE] = 0
        # The split says little of a count that x hardly works, so each count's least is found on its own.
        self._apart.charge(np.tile(weights, len(share)))
        if self._apart.solve():
            prices = self._apart.prices
        weights, least = self._proven(weights, prices.reshape(self._rhs.shape))
        if not np.all(np.abs(least) < _WIDEST) or least @ share[:, 0] - weights @ z < _WORTH_CUTTING:
            return None
        entries = np.concatenate([-weights, least])
        return Cut(np.concatenate([self._columns, self._counts])[entries != 0], entries[entries != 0])

    def _proven(self, weights: np.ndarray, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights, raised where they must be, and b(k). It is -inf where these prices prove nothing.

        With prices y, not negative on inequalities, weights @ z >= (weights + y @ matrix) @ z - y @ rhs in P(k). The
        right side is least with each column at one of its bounds.
        """
        prices = np.where(self._is_equality, prices, np.maximum(prices, 0))
        reduced = weights + (self._matrix.T @ prices.T).T
        # A column with no upper bound must not gain by rising, which a slightly higher weight sees to.
        shortfall = np.where(np.isinf(self._upper), -reduced, 0).max(axis=0).clip(min=0)
        raised = np.where(shortfall > _NOISE, np.maximum(shortfall, _NEGLIGIBLE), 0)
        weights, reduced = weights + raised, reduced + raised
        at_bound = np.where(np.abs(reduced) <= _NOISE, 0, np.where(reduced > 0, self._lower, self._upper))
        least = (reduced * at_bound).sum(axis=1) - (prices * self._rhs).sum(axis=1)
        least -= _MARGIN * (1 + np.abs(least))
        # Solvers drop tiny entries, so those are rounded down to one that they keep.
        return weights, np.where(np.abs(least) < _NEGLIGIBLE, -_NEGLIGIBLE, least)


def _scaled(bounds: np.ndarray, share: np.ndarray) -> np.ndarray:
    return np.where(np.isinf(bounds), bounds, np.nan_to_num(bounds, posinf=0, neginf=0) * share)

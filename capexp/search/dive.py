"""A good plan from a few LPs: choose the shifts, improve them, then make the machines whole."""

from collections.abc import Iterator

import numpy as np

from capexp.plans.plan import Plan
from capexp.search.column_map import ColumnMap
from capexp.search.incumbent import Incumbent
from capexp.search.rounding import offer_completed, rounded_up
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.warm import WarmLP

STEPS = 3000  # of the simplex method, in one round of improving the shifts
_PERIODS_AT_ONCE = 4
_ROUND_UP_FROM = 0.25  # one shift too few needs new machines, while one too many only costs its premium
_LONGEST_CHANGE = 12  # periods
_GAIN = 1e-6  # of the cost: less is no improvement
_HOPELESS = 0.1  # of the cost: a rounding that adds this much is given up
_AS_WELL = 0.001  # a gap that is no more than this above another
_DUST = 1e-6


def dive_for_plans(best: Incumbent, columns: ColumnMap) -> None:
    """A rough plan at once, then one with chosen shifts, then one with better shifts and more careful rounding."""
    dive = Dive(best.program, columns, best.monitor)
    if not dive.lp.solve():
        return
    best.prove(dive.lp.value)
    if not columns.is_small:
        offer_completed(best, rounded_up(columns, dive.lp.x), columns.is_bookkeeping)
    if best.is_over or not dive.choose_shifts():
        return
    offer_completed(best, dive.round_running(one_by_one=False), columns.is_bookkeeping)
    if not best.is_over and dive.improve_shifts(STEPS) and dive.round_fleet() and dive.improve_shifts(STEPS):
        offer_completed(best, dive.round_running(one_by_one=columns.is_small), columns.is_bookkeeping)


def dive_from(best: Incumbent, columns: ColumnMap, warm_start: Plan) -> bool:
    """Try another plan's shifts, with its running machines or near them. True if they do as well here as there."""
    dive, running = Dive(best.program, columns, best.monitor), warm_start.data["running"].values
    if not dive.lp.solve():
        return False
    best.prove(dive.lp.value)
    if not dive.keep_shifts(warm_start.data["shifts_by_centre"].values - 1):
        return False
    gap_to_match = warm_start.gap + _AS_WELL
    cost_to_match = best.bound / (1 - gap_to_match) if gap_to_match < 1 else np.inf
    offer_completed(best, dive.with_running(running, below=cost_to_match), columns.is_bookkeeping)
    if best.cost < cost_to_match:
        return True
    offer_completed(best, dive.with_at_least(running), columns.is_bookkeeping)
    if dive.lp.solve():
        offer_completed(best, dive.round_running(one_by_one=False), columns.is_bookkeeping)
    return False


class Dive:
    """Fixes the whole numbers of a program's relaxation step by step, and solves it again after each.

    `counts` holds the shift count that is chosen for each centre and node, less one.
    """

    def __init__(self, program: Program, columns: ColumnMap, monitor: Monitor) -> None:
        self._program, self._columns, self.lp = program, columns, WarmLP(program, monitor)
        self._is_allowed = program.upper[columns.shifts_on] > 0  # by shift count, centre and node
        self._options = np.arange(len(self._is_allowed))
        self._most = (self._options[:, None, None] * self._is_allowed).max(axis=0)
        self._batch = columns.nodes.period // _PERIODS_AT_ONCE  # by node
        self.counts = self._most.copy()

    def choose_shifts(self) -> bool:
        """Round the relaxation's shift counts, a few periods at a time. False if that leads to no solution."""
        for batch in np.unique(self._batch):
            slots = np.broadcast_to(self._batch == batch, self.counts.shape)
            if not (self._try(slots, self._usual_counts()) or self._try(slots, self._most)):
                return False
        return True

    def keep_shifts(self, counts: np.ndarray, below: float = np.inf) -> bool:
        """Take these counts instead of choosing. False if they have no solution below that cost."""
        return self._try(np.ones(counts.shape, dtype=bool), counts, below)

    def free_shifts(self) -> None:
        """Let the relaxation blend the shift counts again."""
        self._set_free(self._columns.shifts_on)

    def _usual_counts(self) -> np.ndarray:
        """By centre and node: the mean count of the running machines, rounded."""
        columns, x = self._columns, self.lp.x
        in_centre = columns.centre_of == np.arange(columns.centres)[:, None]
        machines = in_centre @ x[columns.running_on]  # by shift count, centre and node
        weights = np.where(machines.sum(axis=0) < _DUST, x[columns.shifts_on], machines)
        mean = np.tensordot(self._options, weights, axes=1) / weights.sum(axis=0)
        counts = (mean + 1 - _ROUND_UP_FROM).astype(int)
        return np.where(self._allows(counts), counts, self._most)

    def _allows(self, counts: np.ndarray) -> np.ndarray:
        return np.take_along_axis(self._is_allowed, counts[None], axis=0)[0]

    def improve_shifts(self, steps: int) -> bool:
        """Keep each change that makes the LP cheaper, for this many simplex steps. False if it has no optimum."""
        if not self.lp.solve():
            return False
        last_step = self.lp.steps + steps
        cost, tried, is_improved = self.lp.value, {self.counts.tobytes()}, True
        while is_improved:
            is_improved = False
            for centre, nodes, count in self._changes():
                before, after = self.counts.copy(), self.counts.copy()
                after[centre, nodes] = count
                if after.tobytes() in tried or not self._allows(after).all() or self.lp.steps > last_step:
                    continue
                tried.add(after.tobytes())
                if self._try(after != before, after, below=cost - _GAIN * abs(cost)):
                    cost, is_improved = self.lp.value, True
                else:
                    self._set(after != before, before)
        return self.lp.solve()

    def _changes(self) -> Iterator[tuple[int, np.ndarray, int]]:
        """A centre, some nodes, and one shift more or fewer for them. The nodes are a spell, or an end of one."""
        for length in (None, *range(1, _LONGEST_CHANGE)):
            for centre, spell in self._spells():
                count = self.counts[centre, spell[0]]
                parts = [spell] if length is None else [spell[:length], spell[-length:]]
                for other in (count - 1, count + 1):
                    if other in self._options:
                        yield from ((centre, part, other) for part in parts)

    def _spells(self) -> Iterator[tuple[int, np.ndarray]]:
        """Each centre, with each run of nodes in which it keeps one shift count."""
        for centre in range(self._columns.centres):
            for branch in self._columns.nodes.branches:
                changes = np.flatnonzero(np.diff(self.counts[centre, branch])) + 1
                yield from ((centre, spell) for spell in np.split(np.array(branch), changes))

    def round_fleet(self) -> bool:
        """Fix the machines owned at whole numbers, one by one. False if that leads to no solution."""
        return self._round_each(self._columns.owned)

    def round_running(self, *, one_by_one: bool) -> np.ndarray | None:
        """The LP's solution once the running machines are whole, or None. They are then set free again."""
        running = self._running_columns()
        is_rounded = self._round_each(running) if one_by_one else self._round_in_batches(running)
        self._set_free(running)
        return self.lp.x if is_rounded else None

    def with_running(self, running: np.ndarray, below: float) -> np.ndarray | None:
        """The LP's solution when these machines run, by technology and node, if one costs less than `below`."""
        columns = self._running_columns()
        is_possible = np.all(running <= self._program.upper[columns]) and self._fix(columns, running, below)
        self._set_free(columns)
        return self.lp.x if is_possible else None

    def with_at_least(self, running: np.ndarray, below: float = np.inf) -> np.ndarray | None:
        """The same when at least these run, and whole machines are added where the LP wants more."""
        columns = self._running_columns()
        lower, upper = self._program.lower[columns], self._program.upper[columns]
        self.lp.limit(columns, np.clip(running, lower, upper), upper)
        is_possible = self.lp.solve(below) and self._round_each(columns)
        self._set_free(columns)
        return self.lp.x if is_possible else None

    def _running_columns(self) -> np.ndarray:
        """By technology and node: the column of Y for the count that is worked."""
        counts = self.counts[self._columns.centre_of]
        return np.take_along_axis(self._columns.running_on, counts[None], axis=0)[0]

    def _round_each(self, columns: np.ndarray) -> bool:
        """Node by node, each technology's column goes up or down, whichever leaves the cheaper LP."""
        for column in columns.T.reshape(-1, 1):
            relaxed = self.lp.x[column]
            nearest = np.round(relaxed)
            if abs(relaxed - nearest) < _DUST:
                self.lp.limit(column, nearest, nearest)
                continue
            cost_if_up = self.lp.value if self._fix(column, np.ceil(relaxed)) else np.inf
            if not (self._fix(column, np.floor(relaxed), cost_if_up) or self._fix(column, np.ceil(relaxed))):
                return False
        return True

    def _round_in_batches(self, columns: np.ndarray) -> bool:
        """A few periods at a time, the columns go to the nearest whole numbers, or else all go up."""
        for batch in np.unique(self._batch):
            own = columns[:, self._batch == batch]
            relaxed, too_dear = self.lp.x[own], self.lp.value * (1 + _HOPELESS)
            if not (self._fix(own, np.round(relaxed), too_dear) or self._fix(own, np.ceil(relaxed - _DUST))):
                return False
        return True

    def _fix(self, columns: np.ndarray, values: np.ndarray, below: float = np.inf) -> bool:
        self.lp.limit(columns, values, values)
        return self.lp.solve(below)

    def _set_free(self, columns: np.ndarray) -> None:
        self.lp.limit(columns, self._program.lower[columns], self._program.upper[columns])

    def _try(self, slots: np.ndarray, counts: np.ndarray, below: float = np.inf) -> bool:
        self._set(slots, counts)
        return self.lp.solve(below)

    def _set(self, slots: np.ndarray, counts: np.ndarray) -> None:
        """Give some slots these counts. Both arrays are by centre and node."""
        self.counts[slots] = counts[slots]
        works = self._options[:, None] == counts[slots]
        self.lp.limit(self._columns.shifts_on[:, slots], works, works)

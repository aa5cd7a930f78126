"""A good plan from a few LPs: choose the shifts, improve them, then make the machines whole."""

from collections.abc import Iterator

import numpy as np

from capexp.search.column_map import ColumnMap
from capexp.solvers.program import Program
from capexp.solvers.warm import WarmLP

_PERIODS_AT_ONCE = 4
_ROUND_UP_FROM = 0.25  # one shift too few needs new machines, while one too many only costs its premium
_LONGEST_CHANGE = 12  # periods
_GAIN = 1e-6  # of the cost: less is no improvement
_HOPELESS = 0.1  # of the cost: a rounding that adds this much is given up
_DUST = 1e-6


class Dive:
    """Works on an LP of the program. `counts` is each slot's choice: a position in its row of `outline.shifts`."""

    def __init__(self, program: Program, outline: ColumnMap, lp: WarmLP) -> None:
        self._program, self._outline, self.lp = program, outline, lp
        self._is_allowed = program.upper[outline.shifts] > 0
        self._most = self._is_allowed.shape[1] - 1 - self._is_allowed[:, ::-1].argmax(axis=1)
        self.counts = self._most.copy()

    def choose_shifts(self) -> bool:
        """From the relaxation's optimum, a few periods at a time. False if that leads to no solution."""
        batch = self._outline.slot_period // _PERIODS_AT_ONCE
        for slots in (np.flatnonzero(batch == n) for n in np.unique(batch)):
            usual = np.array([self._usual_count(slot) for slot in slots.tolist()])
            if not (self._try(slots, usual) or self._try(slots, self._most[slots])):
                return False
        return True

    def keep_shifts(self, counts: np.ndarray) -> bool:
        """Take these counts instead of choosing. False if they have no solution."""
        return self._try(np.arange(len(counts)), counts)

    def _usual_count(self, slot: int) -> int:
        """The mean over the slot's running machines, rounded."""
        machines = self.lp.x[self._outline.running(slot)].sum(axis=1)
        if machines.sum() < _DUST:
            machines = self.lp.x[self._outline.shifts[slot]]
        mean = machines @ np.arange(len(machines)) / machines.sum()
        count = int(mean + 1 - _ROUND_UP_FROM)
        return count if self._is_allowed[slot, count] else int(self._most[slot])

    def improve_shifts(self, steps: int) -> bool:
        """Keep each change that makes the LP cheaper, for this many simplex steps. False if it has no optimum."""
        if not self.lp.solve():
            return False
        until = self.lp.steps + steps
        cost, tried, is_improved = self.lp.value, {self.counts.tobytes()}, True
        while is_improved:
            is_improved = False
            for slots, count in self._changes():
                before, after = self.counts[slots], self.counts.copy()
                after[slots] = count
                if after.tobytes() in tried or not self._is_allowed[slots, count].all() or self.lp.steps > until:
                    continue
                tried.add(after.tobytes())
                if self._try(slots, after[slots], below=cost - _GAIN * abs(cost)):
                    cost, is_improved = self.lp.value, True
                else:
                    self._set(slots, before)
        return self.lp.solve()

    def _changes(self) -> Iterator[tuple[np.ndarray, int]]:
        """Slots of one centre, and a count for them: a whole spell on one count, or a part at either end of it."""
        centres = [np.flatnonzero(self._outline.slot_centre == centre) for centre in range(self._outline.centres)]
        for length in (None, *range(1, _LONGEST_CHANGE)):
            for slots in centres:
                for spell in np.split(slots, np.flatnonzero(np.diff(self.counts[slots])) + 1):
                    count = self.counts[spell[0]]
                    parts = [spell] if length is None else [spell[:length], spell[-length:]]
                    for other in (count - 1, count + 1):
                        if 0 <= other < self._is_allowed.shape[1]:
                            yield from ((part, other) for part in parts)

    def whole_fleet(self) -> bool:
        """Fix the machines owned at whole numbers, one by one. False if that leads to no solution."""
        return self._round_each(self._outline.owned.T.ravel())

    def whole_machines(self, *, one_by_one: bool) -> np.ndarray | None:
        """The LP's solution once the running machines are whole, or None. They are then set free again."""
        running = self._running_columns().T.ravel()
        is_whole = self._round_each(running) if one_by_one else self._round_in_batches(running)
        self._set_free(running)
        return self.lp.x if is_whole else None

    def with_machines(self, running: np.ndarray, below: float) -> np.ndarray | None:
        """The LP's solution when these machines run, by technology and period, if one costs less than `below`."""
        columns = self._running_columns()
        is_possible = np.all(running <= self._program.upper[columns]) and self._fix(columns, running, below)
        self._set_free(columns)
        return self.lp.x if is_possible else None

    def with_more_machines(self, running: np.ndarray) -> np.ndarray | None:
        """Its solution when at least these run, and whole ones are added where it wants them, or None."""
        columns = self._running_columns()
        lower, upper = self._program.lower[columns], self._program.upper[columns]
        self.lp.limit(columns, np.clip(running, lower, upper), upper)
        is_possible = self.lp.solve() and self._round_each(columns.T.ravel())
        self._set_free(columns)
        return self.lp.x if is_possible else None

    def _running_columns(self) -> np.ndarray:
        """By technology and period: the column of Y for the count that is worked."""
        counts = self.counts.reshape(self._outline.periods, -1).T[self._outline.centre_of]
        return np.take_along_axis(self._outline.running_on, counts[None], axis=0)[0]

    def _set_free(self, columns: np.ndarray) -> None:
        self.lp.limit(columns, self._program.lower[columns], self._program.upper[columns])

    def _round_each(self, columns: np.ndarray) -> bool:
        """Each in turn goes up or down, whichever leaves the cheaper LP."""
        for column in columns[:, None]:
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
        batch = self._outline.period[columns] // _PERIODS_AT_ONCE
        for own in (columns[batch == n] for n in np.unique(batch)):
            relaxed, too_dear = self.lp.x[own], self.lp.value * (1 + _HOPELESS)
            if not (self._fix(own, np.round(relaxed), too_dear) or self._fix(own, np.ceil(relaxed - _DUST))):
                return False
        return True

    def _fix(self, columns: np.ndarray, values: np.ndarray, below: float = np.inf) -> bool:
        self.lp.limit(columns, values, values)
        return self.lp.solve(below)

    def _try(self, slots: np.ndarray, counts: np.ndarray, below: float = np.inf) -> bool:
        self._set(slots, counts)
        return self.lp.solve(below)

    def _set(self, slots: np.ndarray, counts: np.ndarray) -> None:
        self.counts[slots] = counts
        works = np.arange(self._is_allowed.shape[1]) == counts[:, None]
        self.lp.limit(self._outline.shifts[slots], works, works)

"""The points still to solve and the rows so far, shared by whatever solves them."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from capexp.interrupts import on_interrupt
from capexp.sweeps.grid import Grid
from capexp.sweeps.journal import Journal, point_keys
from capexp.sweeps.points import Row


class _Stop(BaseException):
    """Not KeyboardInterrupt, which the service-level search would turn into its best plan so far."""


class Work:
    """Points that are the same problem share a key, and are solved once."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.keys = point_keys(grid)
        self.points = dict(zip(self.keys, grid.points, strict=True))
        self.waiting = deque(self.points)
        self.rows: dict[str, Row] = {}
        self.journal: Journal | None = None
        self.report: Callable[[int, int], None] | None = None
        self._interrupted = False
        self._lock = threading.Lock()

    def resume(self, journal: Journal) -> None:
        """Take the journal's rows as done, and add further ones to it."""
        self.journal = journal
        self.rows = {key: journal.rows[key] for key in self.points if key in journal.rows}
        self.waiting = deque(key for key in self.points if key not in self.rows)

    @property
    def done(self) -> int:
        """How many of the grid's points have a row."""
        return sum(key in self.rows for key in self.keys)

    @property
    def is_finished(self) -> bool:
        """Whether every point has a row."""
        return len(self.rows) == len(self.points)

    def take(self) -> str | None:
        """The key of the next point to solve, if any is waiting. Any thread may call this."""
        with suppress(IndexError):
            return self.waiting.popleft()
        return None

    def finish(self, key: str, row: Row) -> None:
        """Any thread may call this."""
        with self._lock:
            self.rows[key] = row
            if self.journal:
                self.journal.add(key, row)

    def tick(self, *_: Any) -> None:
        """Report progress, and leave `interruptible` if Ctrl-C was pressed. For the caller's thread only."""
        if self.report:
            self.report(self.done, len(self.keys))
        if self._interrupted:
            raise _Stop

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """End the block at the tick after Ctrl-C, so that no row is dropped half way; or at once, on a second one.

        With this handler in place a solve leaves Ctrl-C alone. A program's own handler is left alone too.
        """
        with on_interrupt(self._interrupt), suppress(_Stop, KeyboardInterrupt):
            yield

    def _interrupt(self, *_: Any) -> None:
        if self._interrupted:
            raise _Stop
        self._interrupted = True

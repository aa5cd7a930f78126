"""The points still to solve and the rows so far, shared by whatever solves them."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from capexp.interrupts import StopRequest, catching_interrupts
from capexp.sweeps.grid import Grid
from capexp.sweeps.journal import Journal, point_keys
from capexp.sweeps.points import Row


class _Stop(BaseException):
    """Ends a sweep. Not KeyboardInterrupt, which the service-level search would turn into its best plan so far."""


class Work:
    """The state of a sweep. Points that are the same problem share a key, and are solved once."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.keys = point_keys(grid)
        self.points = dict(zip(self.keys, grid.points, strict=True))
        self.waiting = deque(self.points)
        self.rows: dict[str, Row] = {}
        self.journal: Journal | None = None
        self.report: Callable[[int, int], None] | None = None
        self._stop_request: StopRequest | None = None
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
        """Keep a point's row, here and in the journal. Any thread may call this."""
        with self._lock:
            self.rows[key] = row
            if self.journal:
                self.journal.add(key, row)

    def tick(self, *_: Any) -> None:
        """Report progress, and stop if asked to. Only the thread that called the sweep may call this."""
        if self.report:
            self.report(self.done, len(self.keys))
        self.stop_if_asked()

    def stop_if_asked(self) -> None:
        """Leave the block of `interruptible`, if Ctrl-C was pressed or its event was set."""
        if self._stop_request and self._stop_request.is_made:
            raise _Stop

    @contextmanager
    def interruptible(self, stop: threading.Event | None = None) -> Iterator[None]:
        """End the block quietly at the first tick after Ctrl-C or `stop`, so that no row is left half written.

        A second Ctrl-C ends it without waiting for a tick.
        """
        with catching_interrupts(stop, signals_to_hold=1) as self._stop_request, suppress(_Stop, KeyboardInterrupt):
            yield

"""The clock, Ctrl-C and progress reports of one solve."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from capexp.interrupts import on_interrupt

Result = TypeVar("Result")

STALLED = "Progress had stalled"
_STILL = 0.9  # a gap that keeps this share of itself has not moved
_PATIENCE = 15  # seconds, at the least


class Progress(NamedTuple):
    """How far a solve has come. `cost` and `gap` are None until there is a plan."""

    seconds: float
    cost: float | None
    gap: float | None


@dataclass(frozen=True)
class UntilStalled:
    """A progress report that also ends the solve once its gap has all but stopped closing.

    That depends on the clock, so it is only for a person who is waiting, and has set no limit.
    """

    report: Callable[[Progress], None]

    def __call__(self, progress: Progress) -> None:
        """Pass the report on."""
        self.report(progress)


def relative_gap(cost: float, bound: float) -> float:
    """capexp's one definition of the gap, whatever the solver's own."""
    return max(cost - bound, 0) / cost if cost > 0 else 0.0


class Monitor:
    """Shared by every step of a solve, so that they keep to one time limit and report as one."""

    cost: float
    bound: float

    def __init__(self, time_limit: float | None = None, report: Callable[[Progress], None] | None = None) -> None:
        self.started = time.perf_counter()
        self.limit_to(time_limit)
        self.report = report
        self.interrupted = False
        self.stalled = False  # whether it has given up on a gap that no longer closes
        self.forget()
        self._reported = self.started

    def limit_to(self, seconds: float | None) -> None:
        """Set the time limit, counted from the start."""
        self.time_limit = math.inf if seconds is None else seconds

    @property
    def seconds(self) -> float:
        """Since the solve began."""
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        """The seconds left; none once the solve is to stop."""
        return 0.0 if self.must_stop else max(self.time_limit - self.seconds, 0.0)

    @property
    def must_stop(self) -> bool:
        """Whether the solve is to stop now, whatever the time limit."""
        return self.interrupted or self.stalled

    def note(self, cost: float, bound: float) -> None:
        """The best cost and bound of the whole model, as far as known. Any thread may call this."""
        self.cost, self.bound = min(self.cost, cost), max(self.bound, bound)

    def forget(self) -> None:
        """Start on another model."""
        self.cost, self.bound = math.inf, 0.0  # no cost is negative
        self._last_gain = Progress(self.seconds, None, None)

    def catching_interrupts(self) -> AbstractContextManager[None]:
        """Make Ctrl-C a request to stop with the best plan so far."""
        return on_interrupt(lambda *_: setattr(self, "interrupted", True))

    def run(self, search: Callable[[], Result], stop: Callable[[], object]) -> Result:
        """Run a solver in another thread, as Python sees signals only in this one."""
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(search)
            try:
                while wait([running], timeout=0.05).not_done:
                    self.tick()
                    if self.must_stop:
                        stop()
            finally:
                while not running.done():  # an exception here must not leave the solver running
                    self.interrupted = True
                    stop()
                    wait([running], timeout=0.05)
            self.tick()
            return running.result()

    def tick(self) -> None:
        """Report progress, if it is time to."""
        if self.report and time.perf_counter() - self._reported > 0.1:
            self._reported = time.perf_counter()
            cost, gap = (self.cost, relative_gap(self.cost, self.bound)) if self.cost < math.inf else (None, None)
            self.report(progress := Progress(self.seconds, cost, gap))
            if isinstance(self.report, UntilStalled) and self._has_stalled(progress):
                self.stalled = True

    def _has_stalled(self, now: Progress) -> bool:
        """Whether the gap is much as it was a good while ago. A solve that has no plan or no bound yet goes on."""
        before = self._last_gain
        if now.gap is None or before.gap is None or now.gap >= 1 or now.gap < _STILL * before.gap:
            self._last_gain = before = now
        return now.seconds - before.seconds > max(_PATIENCE, before.seconds / 2)


class ChildMonitor(Monitor):
    """For work beside a solve, or within it. It stops when the solve does, or when it is itself interrupted.

    The bounds of work that `is_a_part` hold for only some of the plans, so they are kept out of the progress report.
    """

    def __init__(self, main: Monitor, *, is_a_part: bool = False) -> None:
        super().__init__(main.remaining)
        self._main, self._is_a_part = main, is_a_part

    @property
    def must_stop(self) -> bool:
        """Whether this work or the solve is to stop."""
        return self.interrupted or self._main.must_stop

    def tick(self) -> None:
        """A part runs in the solve's own thread, and so must keep its report going."""
        if self._is_a_part:
            self._main.tick()

    def note(self, cost: float, bound: float) -> None:
        """Tell the solve's progress report."""
        self._main.note(cost, 0 if self._is_a_part else bound)

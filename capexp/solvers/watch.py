"""The clock, Ctrl-C and progress reports of one solve."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from typing import NamedTuple, TypeVar

from capexp.solvers.interrupts import on_interrupt

Result = TypeVar("Result")


class Progress(NamedTuple):
    """How far a solve has come. `cost` and `gap` are None until there is a plan."""

    seconds: float
    cost: float | None
    gap: float | None


def relative_gap(cost: float, bound: float) -> float:
    """capexp's one definition of the gap, whatever the solver's own."""
    return max(cost - bound, 0) / cost if cost > 0 else 0.0


class Watch:
    """Shared by every step of a solve, so that they keep to one time limit and report as one."""

    def __init__(self, time_limit: float | None = None, report: Callable[[Progress], None] | None = None) -> None:
        self.started = time.perf_counter()
        self.limit_to(time_limit)
        self.report = report
        self.interrupted = False
        self.cost = math.inf
        self.bound = 0.0  # no cost is negative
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
        """The seconds left; none after Ctrl-C."""
        return 0.0 if self.interrupted else max(self.time_limit - self.seconds, 0.0)

    def note(self, cost: float, bound: float) -> None:
        """The best cost and bound of the whole model, as far as known. Any thread may call this."""
        self.cost, self.bound = min(self.cost, cost), max(self.bound, bound)

    def forget(self) -> None:
        """Start on another model."""
        self.cost, self.bound = math.inf, 0.0

    def catching_interrupts(self) -> AbstractContextManager[None]:
        """Make Ctrl-C a request to stop with the best plan so far."""
        return on_interrupt(lambda *_: setattr(self, "interrupted", True))

    def run(self, search: Callable[[], Result], stop: Callable[[], object]) -> Result:
        """Run a solver in another thread, as Python sees signals only in this one."""
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(search)
            try:
                while wait([running], timeout=0.05).not_done:
                    self._tick()
                    if self.interrupted:
                        stop()
            finally:
                while not running.done():  # an exception here must not leave the solver running
                    self.interrupted = True
                    stop()
                    wait([running], timeout=0.05)
            self._tick()
            return running.result()

    def _tick(self) -> None:
        if self.report and time.perf_counter() - self._reported > 0.1:
            self._reported = time.perf_counter()
            cost, gap = (self.cost, relative_gap(self.cost, self.bound)) if self.cost < math.inf else (None, None)
            self.report(Progress(self.seconds, cost, gap))

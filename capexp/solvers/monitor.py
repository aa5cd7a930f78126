"""The deadline and the progress of one solve, and whether it has been asked to stop."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from capexp.interrupts import StopRequest, catching_interrupts

Result = TypeVar("Result")

# Two reasons for which a solve may leave its gap open, as a plan's `stop_reason` gives them.
STALLED = "Progress had stalled"
NOT_PROVED = "The best of the plans that were tried, with no proof that it is the cheapest"
_POLL_SECONDS = 0.05  # how often a waiting thread looks for a request to stop
_REPORT_SECONDS = 0.1  # the least time between two reports of progress
_REAL_GAIN = 0.9  # a gap has moved only when it falls below this share of itself
_PATIENCE = 15  # the least time without such a gain, in seconds, that counts as a stall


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


class InThread(Generic[Result]):
    """Work that starts at once, in a thread of its own.

    A ThreadPoolExecutor would refuse it once the main thread has ended, though a caller's thread may still be solving.
    """

    def __init__(self, work: Callable[[], Result]) -> None:
        self._outcome: Future[Result] = Future()
        self._thread = threading.Thread(target=self._run, args=[work])
        self._thread.start()

    def _run(self, work: Callable[[], Result]) -> None:
        try:
            self._outcome.set_result(work())
        except BaseException as error:
            self._outcome.set_exception(error)

    def is_running(self) -> bool:
        """Wait a moment for the work to end, and say whether it is still going on."""
        if wait([self._outcome], _POLL_SECONDS).not_done:
            return True
        self._thread.join()
        return False

    def result(self) -> Result:
        """Wait for the work, and return or raise what it did."""
        self._thread.join()
        return self._outcome.result()


class Monitor:
    """Shared by every step of a solve, so that they keep to one time limit, stop together and report as one."""

    cost: float  # of the best solution so far
    bound: float  # the best lower bound so far

    def __init__(self, time_limit: float | None = None, report: Callable[[Progress], None] | None = None) -> None:
        self.started = time.perf_counter()
        self.limit_to(time_limit)
        self.report = report
        self.stalled = False  # whether it has given up on a gap that no longer closes
        self.was_cut_short = False  # whether a step ran out of its share of the time
        self._interrupted = False
        self._stop_request: StopRequest | None = None
        self._last_report = self.started
        self.forget()

    def limit_to(self, seconds: float | None) -> None:
        """Set the time limit, counted from the start."""
        self.time_limit = math.inf if seconds is None else seconds

    @property
    def seconds(self) -> float:
        """The time since the solve began."""
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        """The seconds left until the time limit, or 0 once the solve must stop."""
        return 0.0 if self.must_stop else max(self.time_limit - self.seconds, 0.0)

    @property
    def interrupted(self) -> bool:
        """Whether the solve has been asked to stop: by Ctrl-C, by its `stop` event, or by setting this."""
        return self._interrupted or bool(self._stop_request and self._stop_request.is_made)

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        self._interrupted = value

    @property
    def must_stop(self) -> bool:
        """Whether the solve is to stop now, whatever the time limit."""
        return self.interrupted or self.stalled

    @property
    def progress(self) -> Progress:
        """How far the solve has come by now."""
        if self.cost == math.inf:
            return Progress(self.seconds, None, None)
        return Progress(self.seconds, self.cost, relative_gap(self.cost, self.bound))

    def note(self, cost: float, bound: float) -> None:
        """Record a cost and a bound of the entire model, where they improve on the best. Any thread may call this."""
        self.cost, self.bound = min(self.cost, cost), max(self.bound, bound)

    def forget(self) -> None:
        """Drop the cost and the bound, because the solve goes on to another model."""
        self.cost, self.bound = math.inf, 0.0  # no cost is negative
        self._last_gain = self.progress

    def renew_patience(self) -> None:
        """Let the next step stall in its own time. That an earlier one stalled says nothing of it."""
        self.stalled, self._last_gain = False, self.progress

    @contextmanager
    def for_a_share(self, share: float) -> Iterator[None]:
        """Let the block have only this share of the time that is left."""
        limit = self.time_limit
        self.limit_to(min(limit, self.seconds + share * (limit - self.seconds)))
        try:
            yield
        finally:
            self.was_cut_short |= not self.remaining
            self.limit_to(limit)

    @contextmanager
    def catching_interrupts(self, stop: threading.Event | None = None) -> Iterator[None]:
        """Within the block, Ctrl-C or setting `stop` asks the solve to stop with the best plan so far."""
        with catching_interrupts(stop) as request:
            self._stop_request = request
            yield

    def run(self, search: Callable[[], Result], stop: Callable[[], object]) -> Result:
        """Run a solver's `search` in another thread, so that this one can report progress and notice Ctrl-C.

        `stop` asks the solver to return early. It is called again and again until the solver does.
        """
        solver = InThread(search)
        try:
            while solver.is_running():
                self.tick()
                if self.must_stop:
                    stop()
        finally:
            while solver.is_running():  # an exception here must not leave the solver running
                self.interrupted = True
                stop()
        self.tick()
        return solver.result()

    def tick(self) -> None:
        """Report progress and look for a stall, unless that was done a moment ago."""
        now = time.perf_counter()
        if not self.report or now - self._last_report <= _REPORT_SECONDS:
            return
        self._last_report = now
        progress = self.progress
        self.report(progress)
        if isinstance(self.report, UntilStalled) and self._has_stalled(progress):
            self.stalled = True

    def _has_stalled(self, now: Progress) -> bool:
        """Whether the gap is much as it was a good while ago. The longer a solve has gained, the longer it may rest."""
        before = self._last_gain
        has_no_bound = now.gap is not None and now.gap >= 1
        if now.gap is None or before.gap is None or has_no_bound or now.gap < _REAL_GAIN * before.gap:
            self._last_gain = now
            return False
        return now.seconds - before.seconds > max(_PATIENCE, before.seconds / 2)


class ChildMonitor(Monitor):
    """For work beside a solve, or within it. It stops when the solve does, or when it is itself interrupted.

    Work that `is_a_part` searches only some of the plans. Its bounds do not hold for the others, so they are kept out
    of the progress report.
    """

    def __init__(self, main: Monitor, *, is_a_part: bool = False) -> None:
        super().__init__(main.remaining)
        self._main, self._is_a_part = main, is_a_part

    @property
    def must_stop(self) -> bool:
        """Whether this work or the solve is to stop."""
        return self.interrupted or self._main.must_stop

    def tick(self) -> None:
        """Keep the solve's report going during a part, which runs in the solve's own thread."""
        if self._is_a_part:
            self._main.tick()

    def note(self, cost: float, bound: float) -> None:
        """Pass a cost and a bound on to the solve's progress report."""
        self._main.note(cost, 0 if self._is_a_part else bound)

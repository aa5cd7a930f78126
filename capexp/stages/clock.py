"""One time limit, one Ctrl-C and one line of progress for the many solves of a plan in stages."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from capexp.errors import StoppedError
from capexp.solvers.monitor import Monitor, Progress, UntilStalled, relative_gap

# Even with no time limit, a comparison must not hold up the plan itself for ever. It gets the longer of these.
_LEAST_SECONDS = 60
_TIMES_AS_LONG = 3  # as all that came before it


def aside(main: Monitor, share: float) -> Monitor:
    """A monitor for a comparison, with this share of the time left. Progress still tells of the plan itself."""

    def relay(_: Progress) -> None:
        side.interrupted |= main.interrupted
        show(main)

    seconds = share * main.remaining
    report = UntilStalled(relay) if isinstance(main.report, UntilStalled) else relay
    side = Monitor(seconds if seconds < math.inf else max(_LEAST_SECONDS, _TIMES_AS_LONG * main.seconds), report)
    return side


def correct_reports(monitor: Monitor, correct: Callable[[Progress], Progress]) -> None:
    """From now on, pass each report of progress through `correct` first."""
    report = monitor.report
    if report is None:
        return

    def corrected(progress: Progress) -> None:
        report(correct(progress))

    monitor.report = UntilStalled(corrected) if isinstance(report, UntilStalled) else corrected


def afresh(monitor: Monitor) -> None:
    """Let the next step have its own patience. That an earlier one stalled says nothing of it."""
    known, monitor.stalled = (monitor.cost, monitor.bound), False
    monitor.forget()
    monitor.note(*known)


@contextmanager
def for_a_share(monitor: Monitor, share: float) -> Iterator[None]:
    """Let a step have only this share of the time left."""
    limit = monitor.time_limit
    monitor.limit_to(monitor.seconds + share * monitor.remaining)
    try:
        yield
    finally:
        monitor.limit_to(limit)


def show(monitor: Monitor) -> None:
    """Report progress while its own search waits, and so cannot stall."""
    if monitor.report:
        cost, gap = (
            (monitor.cost, relative_gap(monitor.cost, monitor.bound)) if monitor.cost < math.inf else (None, None)
        )
        monitor.report(Progress(monitor.seconds, cost, gap))


def why_stopped(monitor: Monitor, failure: str | None = None) -> BaseException:
    """What to raise when the search ended with no plan, and no proof that there is none."""
    if monitor.interrupted:
        return KeyboardInterrupt()
    if monitor.time_limit < math.inf and not failure:
        return StoppedError(f"No plan was found within the time limit of {monitor.time_limit:g} s. Allow more time.")
    cause = failure or "The solver stopped"
    return StoppedError(f"{cause} before it had a plan. Try another solver, or fewer scenarios.")

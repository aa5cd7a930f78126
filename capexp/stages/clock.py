"""One time limit, one Ctrl-C and one line of progress for the many solves of a plan in stages."""

import math
from collections.abc import Callable

from capexp.solvers.monitor import Monitor, Progress, UntilStalled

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


def show(monitor: Monitor) -> None:
    """Report progress while its own search waits, and so cannot stall."""
    if monitor.report:
        monitor.report(monitor.progress)

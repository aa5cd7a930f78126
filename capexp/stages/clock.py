"""One time limit, one Ctrl-C and one line of progress for the many solves of a plan in stages."""

import math

from capexp.errors import StoppedError
from capexp.solvers.watch import Progress, Watch, relative_gap


def aside(main: Watch, share: float) -> Watch:
    """A watch for a comparison, with this share of the time left. Progress still tells of the plan itself."""

    def relay(_: Progress) -> None:
        side.interrupted |= main.interrupted
        show(main)

    side = Watch(share * main.remaining, relay)
    return side


def show(watch: Watch) -> None:
    """Report progress between solves."""
    if watch.report:
        cost, gap = (watch.cost, relative_gap(watch.cost, watch.bound)) if watch.cost < math.inf else (None, None)
        watch.report(Progress(watch.seconds, cost, gap))


def why_stopped(watch: Watch, failure: str | None = None) -> BaseException:
    """What to raise when the search ended with no plan, and no proof that there is none."""
    if watch.interrupted:
        return KeyboardInterrupt()
    if watch.time_limit < math.inf and not failure:
        return StoppedError(f"No plan was found within the time limit of {watch.time_limit:g} s. Allow more time.")
    cause = failure or "The solver stopped"
    return StoppedError(f"{cause} before it had a plan. Try another solver, or fewer scenarios.")

"""One time limit, one Ctrl-C and one line of progress for the many solves of a plan in stages."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from capexp.errors import StoppedError
from capexp.solvers.watch import Progress, UntilStalled, Watch, relative_gap

# Even with no time limit, a comparison must not hold up the plan itself for ever. It gets the longer of these.
_LEAST_SECONDS = 60
_TIMES_AS_LONG = 3  # as all that came before it


def aside(main: Watch, share: float) -> Watch:
    """A watch for a comparison, with this share of the time left. Progress still tells of the plan itself."""

    def relay(_: Progress) -> None:
        side.interrupted |= main.interrupted
        show(main)

    seconds = share * main.remaining
    report = UntilStalled(relay) if isinstance(main.report, UntilStalled) else relay
    side = Watch(seconds if seconds < math.inf else max(_LEAST_SECONDS, _TIMES_AS_LONG * main.seconds), report)
    return side


def afresh(watch: Watch) -> None:
    """Let the next step have its own patience. That an earlier one stalled says nothing of it."""
    known, watch.stalled = (watch.cost, watch.bound), False
    watch.forget()
    watch.note(*known)


@contextmanager
def for_a_share(watch: Watch, share: float) -> Iterator[None]:
    """Let a step have only this share of the time left."""
    limit = watch.time_limit
    watch.limit_to(watch.seconds + share * watch.remaining)
    try:
        yield
    finally:
        watch.limit_to(limit)


def show(watch: Watch) -> None:
    """Report progress while its own search waits, and so cannot stall."""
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

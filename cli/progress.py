"""Progress on standard error: one changing line on a terminal, and a line now and then in a log."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

from rich.live import Live
from rich.text import Text

from .console import err
from .flags import Flags

if TYPE_CHECKING:
    from capexp.solvers.monitor import Progress

_QUIET_SECONDS = 0.7  # work that is over by then shows nothing
_LOG_SECONDS = 5


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows a line of progress, if the work has lasted long enough to need one."""
    due = time.monotonic() + (_QUIET_SECONDS if err.is_terminal else 2)
    live = Live(console=err, transient=True, auto_refresh=False, redirect_stdout=False, redirect_stderr=False)

    def show(text: str) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        if err.is_terminal:
            live.start()
            live.update(Text(text), refresh=True)
        else:
            err.print(text)
            due = time.monotonic() + _LOG_SECONDS

    try:
        yield show
    finally:
        live.stop()


def until_stalled(report: Callable[["Progress"], None], flags: Flags) -> Callable[["Progress"], None]:
    """Let a solve end when it stalls, if a person waits for it who has set no limit.

    Only a terminal stops at a stall, because a script must get the same plan on every run.
    """
    from capexp.solvers.monitor import UntilStalled

    is_watched = sys.stdin and sys.stdin.isatty() and _is_a_screen(sys.stdout) and _is_a_screen(sys.stderr)
    has_a_limit = "time_limit" in flags or "gap" in flags
    return UntilStalled(report) if is_watched and not has_a_limit else report


def _is_a_screen(stream: TextIO | None) -> bool:
    """`isatty` alone will not do, as on Windows it is also true of NUL, where scripts send their output."""
    if not (stream and stream.isatty()):
        return False
    try:
        os.get_terminal_size(stream.fileno())
    except (OSError, ValueError):
        return False
    return True


def searching(progress: "Progress") -> str:
    """A search for a service level solves many models, so one model's cost and gap would mislead."""
    return f"Trying plans against the service level: {progress.seconds:.0f} s. Ctrl-C keeps the best."


def solving(progress: "Progress") -> str:
    """A solve's progress in words."""
    if progress.cost is None:
        return f"Solving: no plan yet, {progress.seconds:.0f} s. Ctrl-C stops."
    return (
        f"Solving: best cost {progress.cost:,.0f}, gap {progress.gap:.3%}, {progress.seconds:.0f} s. Ctrl-C keeps it."
    )

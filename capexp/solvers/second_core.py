"""Work on a second core. It is a thread, as the solvers release Python's lock, so no process can be left behind."""

import multiprocessing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial

from capexp.solvers.monitor import ChildMonitor, InThread, Monitor, Result

_kept_to_one_core = ContextVar("kept_to_one_core", default=False)


def cores() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    from joblib import cpu_count

    return cpu_count()


@contextmanager
def on_one_core() -> Iterator[None]:
    """Keep this thread's solves off the second core, because the cores have already been shared out."""
    token = _kept_to_one_core.set(True)
    try:
        yield
    finally:
        _kept_to_one_core.reset(token)


def is_free() -> bool:
    """Whether there is a second core to use. The processes of a caller's own pool already have one core each."""
    is_in_a_pool = multiprocessing.parent_process() is not None
    return not (_kept_to_one_core.get() or is_in_a_pool) and cores() > 1


@contextmanager
def beside(work: Callable[[Monitor], Result], monitor: Monitor) -> Iterator[Callable[[], Result]]:
    """Start work on the second core, and yield a function that waits for its result.

    Leaving the block stops work that was not waited for. Without a free core, the work is done when it is waited for.
    It must share nothing that the block changes, and the result is then the same either way.
    """
    if not is_free():
        yield partial(work, monitor)
        return
    child = ChildMonitor(monitor)

    def work_without_a_third_core() -> Result:
        with on_one_core():
            return work(child)

    side = InThread(work_without_a_third_core)

    def result() -> Result:
        while side.is_running():
            monitor.tick()
        return side.result()

    try:
        yield result
    finally:
        child.interrupted = True
        while side.is_running():
            pass

"""Work on a second core. It is a thread, as the solvers release Python's lock, so no process can be left behind."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial

from capexp.solvers.monitor import ChildMonitor, Monitor, Result


def is_free() -> bool:
    """Whether there is a second core to use. The workers of a sweep, or of any pool, already have one core each."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    is_worker = multiprocessing.parent_process() is not None or threading.current_thread() != threading.main_thread()
    return cores > 1 and not is_worker


@contextmanager
def beside(work: Callable[[Monitor], Result], monitor: Monitor) -> Iterator[Callable[[], Result]]:
    """Yields a function that waits for the work's result. Leaving the block stops work that was not waited for.

    Without a free core, the work is done when it is waited for. It must share nothing that the block changes, and the
    result is then the same either way.
    """
    if not is_free():
        yield partial(work, monitor)
        return
    side = ChildMonitor(monitor)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work, side)

        def result() -> Result:
            while wait([running], timeout=0.05).not_done:
                monitor.tick()
            return running.result()

        try:
            yield result
        finally:
            side.interrupted = True

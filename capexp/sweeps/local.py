"""Solve a sweep on this machine's cores.

The calling process starts solving at once, and workers join it only if the sweep lasts. They are fresh interpreters
that never import the caller's script, so they need neither fork nor a `__main__` guard. They are not a pool from
concurrent.futures, where one death fails every running point and hides which was to blame.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from capexp.messages import option
from capexp.sweeps.points import Row, failed, solve_point
from capexp.sweeps.work import Work
from capexp.sweeps.worker import READY

# A worker takes a second or two to import CVXPY, which a shorter sweep never earns back.
_HEAD_START = 1.0
_TRIES = 2  # processes that one point may end
_PROCESS_DIED = (OSError, EOFError, ValueError, pickle.UnpicklingError)


def solve_locally(work: Work, jobs: int) -> None:
    """Finish every waiting point of `work`, in this process and up to `jobs` - 1 others."""
    workers = [_Worker(work) for _ in range(min(jobs, len(work.waiting)) - 1)]
    try:
        for worker in workers:
            worker.start()
        for key in iter(work.take, None):
            row = solve_point(work.grid.instance, work.points[key], work.tick)
            work.stop_if_asked()  # that may have cut the solve short, so its row is no result
            work.finish(key, row)
            work.tick()
        while not work.is_finished:
            time.sleep(0.02)
            work.tick()
    finally:
        work.waiting.clear()  # so that the workers run dry even if stopping them is itself interrupted
        for worker in workers:
            worker.stop()


class _Worker(threading.Thread):
    """A thread that feeds one process, and replaces it if it dies."""

    def __init__(self, work: Work) -> None:
        super().__init__(daemon=True)
        self.work = work
        self.process: Any = None
        self.stopped = threading.Event()
        self.launching = threading.Lock()

    def run(self) -> None:
        try:
            self.stopped.wait(_HEAD_START)
            if not self.work.waiting or not self.launch():
                return
            while self.process and not self.stopped.is_set():
                key = self.work.take()
                if key is None:
                    return
                row = self.solve(key)
                if row:
                    self.work.finish(key, row)
        finally:
            self.close()

    def solve(self, key: str) -> Row | None:
        """The point's row, or None if the sweep was stopped.

        A point that ends its process is tried in a new one, but never in the calling process, which it might end too.
        """
        for _ in range(_TRIES):
            try:
                self.send(self.work.points[key])
                return pickle.load(self.process.stdout)
            except _PROCESS_DIED:
                if not self.launch():
                    break
            except Exception as error:
                return failed(f"The point could not be sent to a worker ({error}). Use " + option("jobs", 1) + ".")
        if self.stopped.is_set():
            return None
        return failed("Its worker process died, perhaps for lack of memory. Try fewer " + option("jobs") + ".")

    def launch(self) -> bool:
        """Start a new process in place of the last, and say whether it is ready for points."""
        self.close()
        with suppress(*_PROCESS_DIED):
            with self.launching:
                if self.stopped.is_set():
                    return False
                self.process = _spawn()
            if any(line.endswith(READY) for line in self.process.stdout):
                self.send(self.work.grid.instance)
                return True
        self.close()
        return False

    def send(self, value: Any) -> None:
        self.process.stdin.write(pickle.dumps(value))
        self.process.stdin.flush()

    def close(self) -> None:
        """End the process, if there is one. Only this thread may call this."""
        with self.launching:
            process, self.process = self.process, None
        if process:
            process.kill()
            with suppress(OSError), process:  # closes the pipes, and waits
                pass

    def stop(self) -> None:
        """End the process, even in mid-solve, and wait for this thread. The sweep's own thread calls this."""
        with self.launching:
            self.stopped.set()
            if self.process:
                self.process.kill()
        if self.is_alive():
            self.join()


def _spawn() -> subprocess.Popen[bytes]:
    if getattr(sys, "frozen", False) or not sys.executable:
        raise OSError("there is no interpreter to start")
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "capexp.sweeps.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**one_thread, **os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        # Out of the terminal's reach, so that Ctrl-C is the caller's alone to handle. On Windows only a console of its
        # own keeps Ctrl-Break from it too, and this one has no window.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )

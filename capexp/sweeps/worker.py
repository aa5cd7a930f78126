"""A local worker process. It reads an instance and then points from standard input, and answers each with a row."""

import os
import pickle
import sys
import threading
from queue import SimpleQueue
from typing import Any

READY = b"capexp worker ready\n"


def serve() -> None:
    """Answer points until the sweep's process closes the pipe."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not pass for an answer

    from capexp.sweeps.points import solve_point

    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=[inbox], daemon=True).start()
    answers.write(READY)
    answers.flush()
    instance = inbox.get()
    while True:
        answers.write(pickle.dumps(solve_point(instance, inbox.get())))
        answers.flush()


def _listen(inbox: SimpleQueue[Any]) -> None:
    """The pipe closes when the sweep's process ends, however it ends. A long solve must not outlive it."""
    try:
        while True:
            inbox.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()

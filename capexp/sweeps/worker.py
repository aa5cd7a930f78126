"""A local worker process. It reads an instance and then points from standard input, and answers each with a row."""

import os
import pickle
import threading
from queue import SimpleQueue
from typing import Any, BinaryIO

READY = b"capexp worker ready\n"


def serve() -> None:
    """Answer points until the sweep's process closes the pipe."""
    questions, answers = _take_over_the_pipes()

    from capexp.sweeps.points import solve_point

    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=[questions, inbox], daemon=True).start()
    answers.write(READY)
    answers.flush()
    instance = inbox.get()
    while True:
        answers.write(pickle.dumps(solve_point(instance, inbox.get())))
        answers.flush()


def _take_over_the_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move both pipes off the standard streams, out of the libraries' reach.

    What a solver prints must not pass for an answer. And on Windows, a library that inspects standard input as it
    loads would wait for as long as another thread is reading from it.
    """
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return questions, answers


def _listen(questions: BinaryIO, inbox: SimpleQueue[Any]) -> None:
    """Pass on what arrives, and end this process, even in mid-solve, when the sweep's end of the pipe closes."""
    try:
        while True:
            inbox.put(pickle.load(questions))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()

"""Standard output and error that cannot end a command, so that a closed pipe or a full disk never costs a plan."""

import errno
import io
import os
import sys
from collections.abc import Callable
from typing import Any, TextIO

# The reader has gone: a closed pipe, the same on Windows, and a closed terminal. That is the reader's choice.
_NOBODY_READS = (errno.EPIPE, errno.EINVAL, errno.EIO)


class Forgiving:
    """A stream that, once a write has failed, drops the rest."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.lost = ""  # why text that somebody wanted was not written

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        """Write the text, if that is still possible."""
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        """Flush the stream, if that is still possible."""
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            if error.errno not in _NOBODY_READS:
                self.lost = error.strerror or str(error)
            # Python flushes again when it exits, and would fail again.
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())


def tolerate_any_console() -> None:
    """A name that the console cannot show becomes "?", and a failed write is noted, instead of a crash."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
            setattr(sys, name, Forgiving(stream))


def lost_output() -> str:
    """Why standard output is incomplete, if it is and its reader still wanted it."""
    if not isinstance(sys.stdout, Forgiving):
        return ""
    sys.stdout.flush()
    return sys.stdout.lost

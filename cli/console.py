"""The two consoles, and how errors become messages and exit statuses."""

import errno
import io
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TextIO

import typer
from rich.console import Console

from capexp.errors import CapexpError, InputError, NoPlanError, StoppedError
from capexp.messages import Message, said_once, with_flags

if TYPE_CHECKING:
    from capexp.report.document import Document

INTERRUPTED = 130
_STATUS = {InputError: 2, NoPlanError: 3, StoppedError: 4}

# Users' names may look like Rich markup or emoji codes, so neither is ever interpreted.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)
# The reader has gone: a closed pipe, the same on Windows, and a closed terminal. That is the reader's choice.
_NOBODY_READS = (errno.EPIPE, errno.EINVAL, errno.EIO)


def print_document(document: "Document") -> None:
    """Print a result."""
    from capexp.report.render import terminal

    terminal.show(document, out)


def print_to_stderr(messages: Iterable[Message]) -> None:
    """Notes and warnings that are no part of a command's result."""
    for message in said_once(messages):
        err.print(with_flags(message.labelled), style="yellow" if message.severity == "warning" else "")


def quoted(word: object) -> str:
    """A word of a command that is printed to be pasted."""
    return f'"{word}"' if " " in str(word) else str(word)


def stop_as_on_ctrl_c() -> None:
    """Make `kill`, a job scheduler and a closed terminal stop a command as Ctrl-C does, with its best plan saved."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is signal.SIG_DFL:  # under nohup, SIGHUP stays ignored
            signal.signal(number, signal.default_int_handler)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Run a command so that neither a library's warning nor a traceback reaches the user."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
        cause = _lost_output()
        if cause:
            raise InputError(f"Standard output could not be written ({cause}). Make room, or send it elsewhere.")
    except CapexpError as error:
        # Unwrapped when piped, so that one problem stays on one line.
        err.print(with_flags(error.message), soft_wrap=not err.is_terminal)
        raise typer.Exit(next((code for kind, code in _STATUS.items() if isinstance(error, kind)), 1)) from None
    except KeyboardInterrupt:
        err.print("Interrupted.")
        raise typer.Exit(INTERRUPTED) from None
    except typer.Exit:
        raise
    except MemoryError:
        err.print("Out of memory. Plan fewer items or periods, or use a larger machine.")
        raise typer.Exit(4) from None
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            err.print(f"The disk is full ({error}). Make room, and repeat the command.")
            raise typer.Exit(_STATUS[InputError]) from None
        err.print(f"capexp failed on a fault of its own ({type(error).__name__}: {error}).")
        err.print("Please report it, with the command and the instance. The same call in Python shows where.")
        raise typer.Exit(1) from None


class Forgiving:
    """A stream that drops the rest once a write has failed, so that a closed pipe or a full disk never costs a plan."""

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


def _lost_output() -> str:
    """Why standard output is incomplete, if it is and its reader still wanted it."""
    if not isinstance(sys.stdout, Forgiving):
        return ""
    sys.stdout.flush()
    return sys.stdout.lost

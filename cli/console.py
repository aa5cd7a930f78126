"""The two consoles, and how errors become messages and exit statuses."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import typer
from rich.console import Console

from capexp.errors import CapexpError, InputError, NoPlanError, StoppedError

INTERRUPTED = 130
_STATUS = {InputError: 2, NoPlanError: 3, StoppedError: 4}

# Users' names may look like Rich markup or emoji codes, so neither is ever interpreted.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)


def tolerate_any_console() -> None:
    """A name that the console cannot show becomes "?" instead of a crash."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


@contextmanager
def plain_errors() -> Iterator[None]:
    """Run a command so that neither a library's warning nor a traceback reaches the user."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except CapexpError as error:
        # Unwrapped when piped, so that one problem stays on one line.
        err.print(str(error), soft_wrap=not err.is_terminal)
        raise typer.Exit(next((code for kind, code in _STATUS.items() if isinstance(error, kind)), 1)) from None
    except KeyboardInterrupt:
        err.print("Interrupted.")
        raise typer.Exit(INTERRUPTED) from None
    except (typer.Exit, BrokenPipeError):
        raise
    except MemoryError:
        err.print("Out of memory. Plan fewer items or periods, or use a larger machine.")
        raise typer.Exit(4) from None
    except Exception as error:
        err.print(f"capexp failed on a fault of its own ({type(error).__name__}: {error}).")
        err.print("Please report it, with the command and the instance. The same call in Python shows where.")
        raise typer.Exit(1) from None

"""Hand a result over: to its files, and to standard output."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from capexp.errors import NoPlanError
from capexp.interrupts import catching_interrupts, holding_interrupts
from capexp.messages import with_flags

from .console import err


def deliver(show: Callable[[], None], save: Callable[[Path], None], paths: Sequence[Path]) -> None:
    """Show a result and save it. Trouble with the one, or with one of the files, spares the others."""
    with holding_interrupts():
        try:
            with catching_interrupts(signals_to_hold=0):  # a pipe that nobody reads could hold this up for ever
                show()
        finally:
            save_all(save, paths)


def save_all(save: Callable[[Path], None], paths: Sequence[Path]) -> None:
    """Write every file that can be written, then raise one InputError for those that could not.

    A first Ctrl-C waits for the files. JSON comes first, as it is the quickest to write and holds the entire result.
    """
    from capexp.schema.arguments import all_checked

    def write(path: Path) -> None:
        save(path)
        err.print(f"Wrote {path}")

    json_first = sorted(paths, key=lambda path: path.suffix.lower() != ".json")
    with holding_interrupts():
        all_checked(*(partial(write, path) for path in json_first))


def print_json(document: Any) -> None:
    """Print what --json asks for."""
    from capexp.io.json_writing import to_json

    print(to_json(document))


def print_no_plan(error: NoPlanError) -> None:
    """What --json gives when no plan exists."""
    from dataclasses import asdict

    facts = {"diagnosis": asdict(error.diagnosis)} if error.diagnosis else {}
    best = {"best_risk": error.best_plan.risk} if error.best_plan else {}
    print_json({"status": "no_plan", "message": with_flags(error.message), **facts, **best})

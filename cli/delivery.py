"""Hand a result over: to its files, and to standard output."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import typer

from capexp.errors import NoPlanError
from capexp.interrupts import catching_interrupts, holding_interrupts
from capexp.messages import with_flags
from capexp.report.outputs import ResultKind, check_outputs, save

from .console import INTERRUPTED, err, print_document
from .flags import Flags


def check_paths(kind: ResultKind, flags: Flags, *inputs: Path | None) -> None:
    """Refuse, before any work, an --out that could not be written or would replace an input."""
    check_outputs(flags.outputs, kind, [*inputs, *flags.files])


def deliver(result: Any, kind: ResultKind, flags: Flags, **shown: Any) -> None:
    """Print a result and save it. Trouble with the one, or with one of the files, spares the others.

    `shown` are options of the result's document.
    """
    with holding_interrupts():
        try:
            with catching_interrupts(signals_to_hold=0):  # a pipe that nobody reads could hold this up for ever
                if flags.as_json:
                    print(kind.json(result))
                else:
                    print_document(kind.document(result, **shown))
        finally:
            save_all(partial(save, result, kind=kind), flags.outputs)


def exit_if_interrupted(status: str) -> None:
    """End with the exit status of an interruption, once the result of the work that it cut short is delivered."""
    if status == "interrupted":
        raise typer.Exit(INTERRUPTED)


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


@contextmanager
def reporting_no_plan(flags: Flags) -> Iterator[None]:
    """Run a solve. If no plan exists, --json prints why, before the error ends the command."""
    from dataclasses import asdict

    from capexp.io.json_writing import to_json

    try:
        yield
    except NoPlanError as error:
        if flags.as_json:
            facts = {"diagnosis": asdict(error.diagnosis)} if error.diagnosis else {}
            best = {"best_risk": error.best_plan.risk} if error.best_plan else {}
            print(to_json({"status": "no_plan", "message": with_flags(error.message), **facts, **best}))
        raise

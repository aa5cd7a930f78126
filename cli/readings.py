"""The --read option, and the notes and warnings that reading gives."""

from collections.abc import Iterable
from typing import Annotated

import typer

from capexp.messages import Message, said_once, with_flags

from .console import err

READ_HELP = (
    "How to read a table: sheet, item, period, demand, deviation, where=COLUMN:VALUE, repeats=sum, per=month, "
    "missing=0, scale=1000, dates=day-first, decimal=comma or money=units. Repeatable."
)
_STYLES = {"note": "", "warning": "yellow"}
Read = Annotated[list[str] | None, typer.Option("--read", metavar="KEY=VALUE", help=READ_HELP, show_default=False)]


def print_to_stderr(messages: Iterable[Message]) -> None:
    """Notes and warnings that are no part of a command's result."""
    for message in said_once(messages):
        err.print(with_flags(message.labelled), style=_STYLES[message.severity])

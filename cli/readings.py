"""The --read option, and the account of how each table was read."""

from collections.abc import Iterable, Mapping, Sequence
from textwrap import fill
from typing import Annotated

import typer

from capexp.messages import Message, said_once, with_flags

from .console import err, out

READ_HELP = (
    "How to read a table: sheet, item, period, demand, deviation, where=COLUMN:VALUE, repeats=sum, per=month, "
    "missing=0, scale=1000, dates=day-first, decimal=comma or money=units. Repeatable."
)
_STYLES = {"note": "", "warning": "yellow"}
Read = Annotated[list[str] | None, typer.Option("--read", metavar="KEY=VALUE", help=READ_HELP, show_default=False)]


def print_readings(
    readings: Mapping[str, Mapping[str, str]], notes: Sequence[Message], warnings: Sequence[Message]
) -> None:
    """Each table's account, then what was left out, then what looks wrong."""
    for place, facts in readings.items():
        out.print()
        say(f"From {place}", style="bold")
        print_facts(facts)
    if notes or warnings:
        out.print()
    for message in said_once([*notes, *warnings]):
        # An option that is broken over two lines cannot be pasted, nor can a log be searched for a broken sentence.
        if message.options or not out.is_terminal:
            out.print(with_flags(message.labelled), style=_STYLES[message.severity], soft_wrap=True)
        else:
            say(message, f"{message.severity.capitalize()}: ", _STYLES[message.severity])


def print_to_stderr(messages: Iterable[Message]) -> None:
    """Notes and warnings that are no part of a command's result."""
    for message in said_once(messages):
        err.print(with_flags(message.labelled), style=_STYLES[message.severity])


def print_facts(facts: Mapping[str, str]) -> None:
    """Short paragraphs, each under its label."""
    for label, text in facts.items():
        say(text, f"{label:<8} ")


def say(text: str, lead: str = "", style: str = "") -> None:
    """A paragraph that hangs from its first word. Paths stay whole, so that they can be copied."""
    indent = " " * len(lead)
    lines = fill(lead + text, out.width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    out.print(lines, style=style, soft_wrap=True)

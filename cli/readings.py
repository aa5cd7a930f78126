"""The --read option, and the account of how each table was read."""

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Annotated

import typer

from .console import out

READ_HELP = (
    "How to read a table: sheet, item, period, demand, deviation, where=COLUMN:VALUE, repeats=sum, per=month, "
    "missing=0, scale=1000, dates=day-first, decimal=comma or money=units. Repeatable."
)
Read = Annotated[list[str] | None, typer.Option("--read", metavar="KEY=VALUE", help=READ_HELP, show_default=False)]


def print_readings(readings: Mapping[str, Mapping[str, str]], notes: Sequence[str], warnings: Sequence[str]) -> None:
    """Each table's account, then what was left out, then what looks wrong."""
    for place, facts in readings.items():
        out.print()
        say(f"From {place}", style="bold")
        print_facts(facts)
    if notes or warnings:
        out.print()
    for note in notes:
        _remark(note, "Note: ")
    for warning in warnings:
        _remark(warning, "Warning: ", "yellow")


def print_facts(facts: Mapping[str, str]) -> None:
    """Short paragraphs, each under its label."""
    for label, text in facts.items():
        say(text, f"{label:<8} ")


def say(text: str, lead: str = "", style: str = "") -> None:
    """A paragraph that hangs from its first word. Paths stay whole, so that they can be copied."""
    indent = " " * len(lead)
    lines = fill(lead + text, out.width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    out.print(lines, style=style, soft_wrap=True)


def _remark(text: str, lead: str, style: str = "") -> None:
    # An option that is broken over two lines cannot be pasted, nor can a log be searched for a broken sentence.
    if "--read" in text or not out.is_terminal:
        out.print(lead + text, style=style, soft_wrap=True)
    else:
        say(text, lead, style)

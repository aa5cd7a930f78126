"""What is shown of inputs: how an instance and its tables were read."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest

from capexp.messages import Message, said_once
from capexp.plant.review import Review
from capexp.report.document import Document, Section, Versions
from capexp.report.table import Column, Table
from capexp.schema.findings import counted

Readings = Mapping[str, dict[str, str]]  # the facts of each table, by its place


def document(review: Review) -> Document:
    """An instance that has no problems, as it was understood."""
    status = Message.note("No problems.")
    if review.warnings:
        status = Message.warning(f"No problems, but {counted(len(review.warnings), 'warning')}.")
    sections = [
        Section("", [review.facts, _table("Technologies", review.technologies), _table("Items", review.items)]),
        Section("Routes", [f"{items}: {route}" for items, route in review.routes.items()]),
        *reading_sections(review.readings),
    ]
    notes = said_once([*review.notes, *review.warnings])
    return Document(kind="Instance", name=review.headline, sections=sections, notes=notes, status=status)


def account(readings: Readings, messages: Iterable[Message], intro: Sequence[str] = ()) -> Document:
    """How some tables were read, with no title, for a command whose result is a new instance."""
    return Document(kind="", intro=intro, sections=reading_sections(readings), notes=said_once(messages))


def reading_sections(readings: Readings) -> list[Section]:
    """An account of each table. It is for the person who gave the file, and so is in no report that is sent on."""
    return [Section(f"From {place}", [Versions([facts], detail=[])]) for place, facts in readings.items()]


def _table(title: str, rows: list[list[str]]) -> Table:
    (noun, *names), *figures = zip_longest(*rows, fillvalue="")
    return Table(title, [Column(noun, names), *(Column(heading, cells, "number") for heading, *cells in figures)])

"""What a result shows, as plain data. A module of results/ composes it, and each module of render/ lays it out.

A document says how prominent each part is, and never which medium it is for. A medium takes as much as it has room
for: the terminal and a notebook what is MAIN, a page also the DETAIL, and a workbook also the DATA. It tells the
result's `document(result, down_to)` how far down it goes, so that what would not be shown need not be worked out.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from capexp.messages import Message, option
from capexp.plant.instance import Instance
from capexp.report.chart import Chart, Drawing
from capexp.report.table import Table


class Prominence(IntEnum):
    """Which readers a part is for."""

    MAIN = 1  # everyone
    DETAIL = 2  # those who study the result
    DATA = 3  # those who look up figures, or calculate with them


MAIN, DETAIL, DATA = Prominence


@dataclass(frozen=True)
class KeyFigure:
    """A figure that sums the result up. It repeats what a section says, so a medium may leave it out."""

    label: str
    value: str
    remark: str = ""


@dataclass(frozen=True)
class Steps:
    """What to do, by when to do it. The steps of a tree's branch have a heading, a remark, and a depth in the tree."""

    steps: dict[str, str]
    heading: str = ""
    remark: str = ""
    depth: int = 0


@dataclass(frozen=True)
class Versions:
    """The same content at up to three lengths. Each is by default the one before it.

    `Versions(detail=[table])` keeps a table from the brief media, and `data=[]` from one that has all of its figures
    elsewhere.
    """

    main: Sequence["Block"] = ()
    detail: Sequence["Block"] | None = None
    data: Sequence["Block"] | None = None


# A str is a paragraph, a list is of bullet points, and a dict is of facts under short labels. Empty ones are left out.
Block = str | list[str] | dict[str, str] | Steps | Table | Chart | Drawing | Versions | None


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. In a workbook it is part of the first sheet, unless it names a `sheet` of its own."""

    heading: str
    blocks: Sequence[Block]
    prominence: Prominence = MAIN
    sheet: str = ""

    @property
    def needs_heading(self) -> bool:
        """False if it starts with a table that has a title, which can then stand for the heading."""
        return bool(self.heading) and not (isinstance(self.blocks[0], Table) and self.blocks[0].title)


@dataclass(frozen=True, kw_only=True)
class Document:
    """All that is shown of one result, in the order in which it is read."""

    kind: str  # such as "Capacity plan"
    name: str = ""  # the plant's
    scope: str = ""  # such as "3 items, 2 technologies, 12 periods"
    intro: Sequence[str] = ()
    alerts: Sequence[str] = ()  # what a reader must know before anything else
    key_figures: Sequence[KeyFigure] = ()
    sections: Sequence[Section]
    notes: Sequence[Message] = ()  # and warnings
    status: Message | None = None  # the last word. It is a warning unless all went well
    first_sheet: str = "Summary"
    inputs: Instance | None = None  # a workbook ends with their sheets, and so can be run again

    @property
    def title(self) -> str:
        """The plant's name, or else the kind of result."""
        return self.name or self.kind

    @property
    def full_title(self) -> str:
        """Such as "Drinks: capacity plan"."""
        return f"{self.name}: {self.kind.lower()}" if self.name else self.kind

    @property
    def subtitle(self) -> str:
        """The scope and the introduction, as one paragraph."""
        return " ".join([f"{self.scope}.", *self.intro] if self.scope else self.intro)

    @property
    def warnings(self) -> list[str]:
        """The notes that are warnings, labelled as such."""
        return [note.labelled for note in self.notes if note.severity == "warning"]

    @property
    def remarks(self) -> list[str]:
        """The other notes."""
        return [note for note in self.notes if note.severity == "note"]

    def sections_at(self, prominence: Prominence, *, with_charts: bool = False) -> list[Section]:
        """The sections for a reader at this level. None is empty, and each `Versions` has given way to one version."""
        sections = []
        for section in self.sections:
            blocks = [block for block in _resolved(section.blocks, prominence) if block]
            if not with_charts:
                blocks = [block for block in blocks if not isinstance(block, Chart | Drawing)]
            if blocks and section.prominence <= prominence:
                sections.append(replace(section, blocks=blocks))
        return sections


def _resolved(blocks: Iterable[Block], prominence: Prominence) -> Iterator[Block]:
    """The blocks, with the longest version of each that a reader at this level gets."""
    for block in blocks:
        if isinstance(block, Versions):
            versions = block.main, block.detail, block.data
            given = [version for version in versions[:prominence] if version is not None]
            yield from _resolved(given[-1], prominence)
        else:
            yield block


def data_sheet(name: str, table: Table | None, heading: str = "") -> Section:
    """A section that holds one table on a sheet of its own. The heading is by default the table's title."""
    if table is None:
        return Section(heading, [], DATA, name)
    return Section(heading or table.title, [replace(table, title="")], DATA, name)


def shortened(rows: Table | list[str], most: int) -> list[Block]:
    """The first rows of a table or list, and where to find the rest."""
    if len(rows) <= most:
        return [rows]
    first = rows.only(range(most)) if isinstance(rows, Table) else rows[:most]
    return [first, f"And {len(rows) - most:,} more, which " + option("out") + " writes to a workbook."]

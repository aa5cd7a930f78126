"""A document in the terminal: what is most prominent, without charts. It loses nothing at any width."""

import re
from collections.abc import Sequence
from itertools import takewhile
from textwrap import TextWrapper

import rich.table
from rich import box
from rich.cells import cell_len
from rich.console import Console

from capexp.messages import Message, with_flags
from capexp.report.document import MAIN, Block, Document, Section, Steps
from capexp.report.table import Column, Table

_ASCII_RULE = box.Box("    \n    \n -- \n    \n    \n -- \n    \n    \n", ascii=True)
_BETWEEN = 2  # spaces between columns


def show(document: Document, console: Console) -> None:
    """Print the title, the sections, the notes and warnings, and last the status."""
    title = f"{document.title}: {document.scope}" if document.scope else document.title
    _say(console, title, style="bold")
    for paragraph in document.intro:
        _say(console, paragraph)
    for alert in document.alerts:
        _say(console, alert, style="yellow")
    for section in document.sections_at(MAIN):
        _show_section(console, section)
    if document.notes or document.status:
        console.print()
    for note in document.notes:
        _show_note(console, note)
    if document.status:
        _say(console, document.status, style="yellow" if document.status.severity == "warning" else "green")


def _show_section(console: Console, section: Section) -> None:
    if section.needs_heading:
        console.print()
        _say(console, section.heading, style="bold")
    needs_a_gap = not section.needs_heading
    for block in section.blocks:
        starts_a_tree = isinstance(block, Steps) and block.heading and not block.depth
        if needs_a_gap or starts_a_tree or isinstance(block, Table):
            console.print()
        _show_block(console, block)
        needs_a_gap = isinstance(block, Table)


def _show_block(console: Console, block: Block) -> None:
    match block:
        case str():
            _say(console, block)
        case list():
            for point in block:
                _say(console, point, "- ")
        case dict():
            for label, fact in block.items():
                _say(console, fact, f"{label:<8} ")
        case Steps():
            indent = "  " * block.depth
            if block.heading:
                _say(console, block.heading, indent, hang=2, style="cyan")
                _say(console, block.remark, indent + "  ", style="dim")
            for when, what in block.steps.items():
                _say(console, f"{when}: {what}", indent + "  ", hang=2)
        case Table():
            _show_table(console, block)


def _show_note(console: Console, note: Message) -> None:
    style = "yellow" if note.severity == "warning" else ""
    # An option that is broken over two lines cannot be pasted, nor can a log be searched for a broken sentence.
    if note.options or not console.is_terminal:
        console.print(with_flags(note.labelled), style=style, soft_wrap=True)
    else:
        _say(console, note.labelled, hang=2, style=style)


def _say(console: Console, text: str, lead: str = "", hang: int = 0, style: str = "") -> None:
    """Print a paragraph that hangs from the end of its lead. Paths and names stay whole, so that they can be copied."""
    margin = " " * (len(lead) + hang)
    wrapper = TextWrapper(console.width, lead, margin, break_long_words=False, break_on_hyphens=False)
    for line in with_flags(text).splitlines():
        console.print(wrapper.fill(line), style=style, soft_wrap=True)
        wrapper.initial_indent = margin


def _show_table(console: Console, table: Table) -> None:
    """Headings are stacked if that is needed. Columns that still do not fit follow below, beside the labels again."""
    columns = table.columns
    if _width(columns) > console.width:
        columns = [_stacked(column) for column in columns]
    labels = list(takewhile(lambda column: column.kind == "label", columns))
    room = console.width - min(_width(labels) + _BETWEEN, console.width // 2)
    groups: list[list[Column]] = [[]]
    for column in columns[len(labels) :]:
        if groups[-1] and _width([*groups[-1], column]) > room:
            groups.append([])
        groups[-1].append(column)

    if table.title:
        console.print(table.title, style="bold")
    rule = _ASCII_RULE if console.options.ascii_only else box.SIMPLE
    for group in groups:
        console.print(_ruled(Table("", [*labels, *group], table.total), rule))


def _width(columns: Sequence[Column]) -> int:
    widths = [max(map(cell_len, [*column.heading.split("\n"), *column.texts])) for column in columns]
    return sum(widths) + _BETWEEN * (len(columns) - 1)


def _stacked(column: Column) -> Column:
    """The column with its heading broken at spaces, hyphens and the dots of a key, to be as narrow as its cells."""
    words = re.split(r"(?<=[ .-])(?=\D)", column.heading)
    width = max(map(cell_len, [*map(str.strip, words), *column.texts]))
    lines = [""]
    for word in words:
        if cell_len((lines[-1] + word).strip()) > width:
            lines.append("")
        lines[-1] += word
    return Column("\n".join(map(str.strip, lines)), column.texts, column.kind)


def _ruled(table: Table, rule: box.Box) -> rich.table.Table:
    ruled = rich.table.Table(box=rule, show_edge=False, padding=(0, 0, 0, 1), pad_edge=False, show_footer=table.total)
    for column in table.columns:
        footer = column.texts[-1] if table.total else ""
        is_figure = column.kind != "label"
        ruled.add_column(
            column.heading, footer, justify="right" if is_figure else "left", no_wrap=is_figure, overflow="fold"
        )
    for row in table.rows[:-1] if table.total else table.rows:
        ruled.add_row(*row)
    return ruled

"""Rows or columns that give one item and period twice: add them up if told to, or else refuse with the ways out."""

from collections.abc import Callable

import numpy as np

from capexp.io.cells.headings import is_only, role_of
from capexp.io.cells.numbers import is_number
from capexp.io.cells.sheet import Cell, Row, text_or_blank
from capexp.io.demand.entries import Entries, Problems
from capexp.io.demand.table_layout import Layout
from capexp.io.demand.timeline import Timeline
from capexp.messages import Message, option
from capexp.schema.findings import Findings, counted, some
from capexp.schema.read_options import read_with
from capexp.schema.values import show

ADD_DATES = "To add the dates up into months, add " + option("read", {"per": "month", "missing": 0}) + "."
_EXAMPLES = 3  # that are listed, of a problem that one option would mend everywhere
_COMPARED = 200  # pairs of rows that are looked at, to say what they differ in


def adds_rows(timeline: Timeline) -> bool:
    """Whether repeated rows are added up. Several orders on one day are what a list of order lines is."""
    return "repeats" in timeline.options or bool(timeline.per and timeline.has_days and not timeline.layout.across)


def check_repeats(
    entries: Entries,
    used: np.ndarray,
    keys: np.ndarray,
    describe: Callable[[int], str],
    timeline: Timeline,
    problems: Problems,
    findings: Findings,
) -> None:
    """`keys` are equal for those of the `used` entries that repeat each other. `describe` names the nth of them."""
    layout = timeline.layout
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(firsts[inverse] != np.arange(len(keys)))
    originals = firsts[inverse[repeats]]
    in_one_row = entries.row[used[repeats]] == entries.row[used[originals]]

    for entry in _one_for_each(entries.column, used[repeats[in_one_row]]):
        column = int(entries.column[entry])
        problems.add(
            Message(f"{layout.across} {show(layout.spread[column])} has two columns.", "Keep one."),
            layout.header,
            column,
        )

    repeats, originals = repeats[~in_one_row], originals[~in_one_row]
    once = np.unique(entries.row[used[repeats]], return_index=True)[1]
    if not once.size:
        return
    pairs = [(entries.place(used[originals[at]])[0], entries.place(used[repeats[at]])[0]) for at in once[:_COMPARED]]
    differing = [at for at in layout.other_columns if any(a.cells.get(at) != b.cells.get(at) for a, b in pairs)]
    # An actual and a forecast of one day are not two orders.
    versions = {cell for pair in pairs for row in pair for at in differing if _is_version(cell := row.cells.get(at))}
    if adds_rows(timeline) and ("repeats" in timeline.options or len(versions) < 2):
        labels = [at for at in differing if not is_number(pairs[0][0].cells.get(at))] or differing
        across = f", across {some(show(layout.heading(at)) for at in labels)}" if labels else ""
        note = f"added {counted(once.size, 'row')} to others of the same item and period{across}."
        findings.note(layout.sheet.place, note)
        return
    for (first, second), at in zip(pairs, once[:_EXAMPLES], strict=False):
        earlier = "" if layout.sheet.origin == "array" else f", first in row {first.number}"
        are_orders = timeline.has_days and not layout.across and not timeline.per
        fix = ADD_DATES if are_orders else _ways_out(layout, first, second)
        problems.add(Message(f"is given twice{earlier}.", fix, subject=describe(repeats[at])), second)
    if once.size > _EXAMPLES:
        problems.add(
            Message(f"has {counted(once.size - _EXAMPLES, 'more row')} of an item and period that is already given.")
        )


def _one_for_each(columns: np.ndarray, entries: np.ndarray) -> np.ndarray:
    return entries[np.unique(columns[entries], return_index=True)[1]]


def _is_version(cell: Cell) -> bool:
    return isinstance(cell, str) and (is_only(cell, "version", "final") or role_of(cell) == "demand")


def _ways_out(layout: Layout, first: Row, second: Row) -> str:
    differing = [at for at in layout.other_columns if first.cells.get(at) != second.cells.get(at)]
    labels = [at for at in differing if not is_number(first.cells.get(at))]
    ways = "Keep one, or add them up with " + read_with("repeats", "sum") + "."
    for column in labels[:2] or differing[:1]:
        heading = layout.heading(column)
        conditions = (f"{heading}:{text_or_blank(row.cells.get(column))}" for row in (first, second))
        ways += f" They differ in {show(heading)}: " + read_with("where", *conditions) + " keeps one kind."
        if layout.product:
            ways += " If it names the items, add " + read_with("item", heading) + "."
    return ways

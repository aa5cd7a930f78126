"""Sort a table's rows into data and the rest: those filtered out, units, remarks and totals. Each is accounted for."""

import re
from collections import defaultdict
from itertools import pairwise

from capexp.errors import InputError, did_you_mean
from capexp.io.calendar.moments import is_in_calendar, is_year, readings, with_year
from capexp.io.cells.headings import hints_of, key_of, role_of
from capexp.io.cells.numbers import is_number
from capexp.io.cells.sheet import Cell, Row, first_rows, text_or_blank
from capexp.io.demand.column_roles import column_named
from capexp.io.demand.table_layout import MEASURES, Layout
from capexp.io.demand.total_rows import TotalRows
from capexp.io.demand.totals import mentions_total
from capexp.io.demand.units import check_percent, check_scale, scale_in, warn_of_money
from capexp.io.text import fold
from capexp.schema.findings import counted, some
from capexp.schema.read_options import read_with
from capexp.schema.values import show

_UNIT_ROWS = 2  # how many may follow the header
_STATISTICS = {"average", "avg", "ytd", "year_to_date", "cumulative", "growth", "change", "durchschnitt", "moyenne"}


def data_rows(layout: Layout) -> list[Row]:
    """The rows whose numbers are to be read."""
    conditions = conditions_of(layout)
    _carry_years(layout)
    rows, remarks = _without_remarks(layout)
    rows = _without_statistics(layout, rows)
    _fill_down(layout, rows, list(conditions))
    for column, wanted in conditions.items():
        rows = _where(layout, rows, column, wanted)
    check_scale(layout, rows, remarks)
    rows = TotalRows(layout, rows).data()
    warn_of_money(layout, rows, [*layout.titles, *remarks])
    return rows


def _without_remarks(layout: Layout) -> tuple[list[Row], list[Row]]:
    """The rows with something to read, and the others: rows of units under the header, and remarks."""
    values = set(layout.value_columns)
    labels = {role: layout.columns[role] for role in ("item", "period") if role in layout.columns}

    def is_known(row: Row) -> bool:
        return bool(layout.known and labels) and all(
            row.cells.get(at) in layout.known[role] for role, at in labels.items()
        )

    def is_blank_data(row: Row) -> bool:
        if not labels or any(at not in row.cells for at in labels.values()):
            return False
        if "period" in labels:
            return bool(readings(row.text(labels["period"])))
        return "missing" in layout.options and len(row.cells) > 1 and not layout.known

    units = []
    for row in layout.rows[:_UNIT_ROWS]:
        cells = [row.cells[at] for at in values if at in row.cells]
        if not cells or is_known(row) or not all(map(_could_be_a_unit, cells)) or is_blank_data(row):
            break
        if labels and set(labels.values()) <= row.cells.keys() and not any(map(str.isalnum, "".join(cells))):
            break  # an item with a dash in every period
        units.append(row)
    rows: list[Row] = []
    remarks: list[Row] = []
    for row in layout.rows[len(units) :]:
        is_remark = values.isdisjoint(row.cells) and not is_known(row) and not is_blank_data(row)
        (remarks if is_remark else rows).append(row)
    for kind, left in (("units", units), ("a remark" if len(remarks) == 1 else "remarks", remarks)):
        if left:
            said = some((show(row.text(min(row.cells))) for row in left), 4)
            layout.note(f"left out as {kind}, with no numbers to read: {said}.", left)
    _check_one_header(layout, rows)
    return rows, [*units, *remarks]


def _without_statistics(layout: Layout, rows: list[Row]) -> list[Row]:
    """Leave out rows such as "Average" and "YTD", which are worked out from the others."""
    for role in (role for role in ("item", "period") if role in layout.columns):
        column, names = layout.columns[role], layout.known.get(role, ())
        cells = {cell for cell in first_rows(rows, column) if key_of(cell) in _STATISTICS and cell not in names}
        if cells:
            left = [row for row in rows if row.cells.get(column) in cells]
            said = some(sorted(map(show, cells)))
            layout.note(f"left out as worked out from other rows ({said}).", left)
            rows = [row for row in rows if row.cells.get(column) not in cells]
    return rows


def _carry_years(layout: Layout) -> None:
    """A pivot table that groups dates puts each year above its months, in one column."""
    column = layout.columns.get("period")
    if column is None or "year" in layout.columns:
        return
    year = ""
    for row in layout.rows:
        text = row.text(column)
        if is_year(text):
            year = text
        elif not year:
            return
        elif is_in_calendar(text):
            row.cells[column] = with_year(year, text) or row.cells[column]


def _could_be_a_unit(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return False
    return bool(scale_in(cell)) or not (is_number(cell) or re.search(r"\d|^#|^(n/?a|nan|null|tb[cd])$", cell.lower()))


def _check_one_header(layout: Layout, rows: list[Row]) -> None:
    for column in layout.columns_of("item", "period")[:1]:
        heading = layout.header.cells.get(column)
        if heading is None or heading in layout.known.get("item", ()):
            return
        for row in rows:
            if row.cells.get(column) == heading:
                raise InputError.at(
                    layout.sheet.at(row), "a second table starts here.", "Move it to a sheet or file of its own."
                )


def _fill_down(layout: Layout, rows: list[Row], filters: list[int]) -> None:
    """Fill in the outer labels that a pivot table writes only once, beside the first of their rows."""
    first_value = min(layout.value_columns)
    for column in sorted({*layout.columns_of("scenario", "item", "year"), *filters}):
        if not _is_written_once(rows, column):
            continue
        label, filled = None, []
        for row in rows:
            has_inner_label = any(column < at < first_value for at in row.cells)
            if column in row.cells:
                is_total = mentions_total(row.cells[column]) and not has_inner_label
                label = None if is_total else row.cells[column]
            elif label is not None and has_inner_label and not _is_outer_total(row, column):
                row.cells[column] = label
                filled.append(row)
        if filled:
            layout.note(f"a blank {show(layout.heading(column))} is that of the row above.", filled)


def _is_written_once(rows: list[Row], column: int) -> bool:
    """Whether a column has blanks and never repeats a label from the row above. If it does, a blank is a mistake."""
    if not rows or column not in rows[0].cells or all(column in row.cells for row in rows):
        return False
    return not any(column in a.cells and a.cells[column] == b.cells.get(column) for a, b in pairwise(rows))


def _is_outer_total(row: Row, column: int) -> bool:
    return any(at < column and mentions_total(cell) for at, cell in row.cells.items())


def conditions_of(layout: Layout) -> dict[int, list[str]]:
    """The values that the option `where` keeps, by column. A heading may itself hold a colon."""
    wanted = defaultdict(list)
    for condition in layout.options.get("where", ()):
        found = split_condition(layout.header, condition)
        if found is None:
            name, headings = condition.partition(":")[0], map(text_or_blank, layout.header.cells.values())
            raise InputError.at(
                layout.place,
                f"there is no column {show(name)} for where={condition}.",
                f"{did_you_mean(name, headings)} " + read_with("where", None) + " cancels the option.",
            )
        wanted[found[0]].append(found[1])
    return wanted


def split_condition(header: Row, condition: str) -> tuple[int, str] | None:
    """The column and the value of COLUMN:VALUE, if the header has that column."""
    for colon in re.finditer(":", condition):
        column = column_named(header, condition[: colon.start()].strip())
        if column is not None:
            return column, condition[colon.end() :].strip()
    return None


def _where(layout: Layout, rows: list[Row], column: int, wanted: list[str]) -> list[Row]:
    heading, folded = layout.heading(column), set(map(fold, wanted))
    texts = {cell: text_or_blank(cell) for cell in dict.fromkeys(row.cells.get(column) for row in rows)}
    kept = {cell for cell, text in texts.items() if fold(text) in folded}
    for value in wanted:
        if all(fold(texts[cell]) != fold(value) for cell in kept):
            fix = did_you_mean(value, filter(None, texts.values()))
            raise InputError.at(layout.sheet.place, f"no row has {show(value)} under {show(heading)}.", fix)
    matching = [row for row in rows if row.cells.get(column) in kept]
    others = [show(text) if text else "blank" for cell, text in texts.items() if cell not in kept]
    if others:
        count = counted(len(rows) - len(matching), "row")
        layout.note(f"left out {count} where {show(heading)} is {some(others)}.")
    return matching


def by_measure(layout: Layout, rows: list[Row], measure: str) -> dict[str, list[Row]]:
    """The rows of demand and those of deviations. `measure` is what they are if no column says."""
    column = layout.columns.get("measure")
    if column is None:
        return {measure: rows}
    groups: dict[Cell, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row.cells.get(column)].append(row)
    is_chosen = column in conditions_of(layout)
    figures = {fold(text_or_blank(cell)): cell for cell in groups if role_of(cell) != "deviation"}
    is_alone = len(figures) == 1 and "" not in figures and not hints_of(next(iter(figures))) & {"money", "aside"}
    is_plain = all(role_of(cell) == "demand" for cell in figures.values()) and "repeats" not in layout.options
    if not (is_chosen or is_alone or is_plain or not figures):
        odd = next((cell for cell in figures.values() if role_of(cell) != "demand"), list(figures.values())[-1])
        conditions = (f"{layout.heading(column)}:{text_or_blank(cell)}" for cell in figures.values() if cell)
        raise InputError.at(
            layout.sheet.at(groups[odd][0], column),
            f"the measure is {show(text_or_blank(odd)) if odd else 'blank'}, which may not be the demand.",
            'Write "demand" or "deviation", or choose with ' + read_with("where", *conditions) + ".",
        )
    found: dict[str, list[Row]] = {}
    for cell, group in groups.items():
        if cell not in MEASURES:
            cells = (row.cells.get(at) for row in group for at in layout.value_columns)
            check_percent(layout.sheet, group[0], column, cells, layout.findings)
        found.setdefault("deviation" if role_of(cell) == "deviation" else "demand", []).extend(group)
    return found

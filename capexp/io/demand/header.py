"""Find the header of a demand table among its titles."""

from itertools import pairwise

from capexp.errors import InputError
from capexp.io.calendar.moments import is_in_calendar
from capexp.io.cells.headings import TITLE_ROWS, body, role_of, roles_in
from capexp.io.cells.labels import is_period
from capexp.io.cells.numbers import is_number
from capexp.io.cells.sheet import Row, Sheet, text_or_blank
from capexp.io.demand.column_roles import Columns, column_named
from capexp.io.demand.period_headings import stacked
from capexp.io.demand.shapes import COLUMN_OPTIONS, read_as_header
from capexp.io.demand.table_layout import Known, Layout
from capexp.io.demand.totals import says_total
from capexp.schema.findings import Findings, some
from capexp.schema.read_options import ReadOptions, read_with
from capexp.schema.values import show


def find_layout(sheet: Sheet, known: Known, options: ReadOptions, findings: Findings) -> Layout:
    """The one reading of a table. Raises InputError if there is none, or more than one."""
    found = best_layout(sheet, known, options)
    if found is None:
        raise _no_header(sheet, options)
    if found.doubt:
        raise InputError(found.doubt.changed(place=found.place))
    found.findings = findings
    found.rows = body(sheet, next(at for at, row in enumerate(sheet.rows) if row.number == found.header.number))
    return found


def best_layout(sheet: Sheet, known: Known, options: ReadOptions) -> Layout | None:
    """A title may look a little like a header, so the row that explains the most columns is taken."""
    best: Layout | None = None
    needs_a_name = False
    has_own_header = sheet.origin in ("frame", "array") and not sheet.is_untitled
    for position, row in enumerate(sheet.rows[: 1 if has_own_header else TITLE_ROWS]):
        below = sheet.rows[position + 1 :]
        if best and _is_data_like_years(row, best):
            break
        if _is_data(row, known) and not _is_above_dates(row, below):
            if best and any(is_number(row.cells.get(column)) for column in best.value_columns):
                break
            continue
        header = stacked(row, sheet.rows[:position][-3:], known)
        layout = read_as_header(Columns(sheet, header, below, known, options))
        if layout and (layout.is_named or not needs_a_name) and (best is None or _score(layout) > _score(best)):
            best = layout
        # Under a header that lacks only its demand, a row of data must not pass for a better one.
        needs_a_name |= roles_in(row).keys() == {"item", "period"} and len(row.cells) == 2
    return best


def _score(layout: Layout) -> float:
    """A point for each column with a role, and another if its heading says so. Numbers prove less than words."""
    named = sum(role_of(layout.header.cells.get(at)) is not None for at in layout.columns.values())
    guessed = sum(not is_in_calendar(label) for label in layout.spread.values())
    # A setting such as "Year, 2027" is narrower than the table under it.
    below = [row for row in layout.sheet.rows[: 2 * TITLE_ROWS] if row.number > layout.header.number][:4]
    if len(layout.header.cells) <= 2 and any(_count_words(row) > 1 and len(row.cells) > 2 for row in below):
        return 0
    return len(layout.columns) + named + len(layout.spread) - guessed / 4


def _is_data(row: Row, known: Known) -> bool:
    """Whether a row has numbers that are neither years, nor the instance's labels, nor a count such as 1, 2, 3."""
    if roles_in(row).keys() & {"item", "period"}:
        return False
    texts = [text_or_blank(cell) for cell in row.cells.values() if is_number(cell)]
    others = [text for text in texts if not is_in_calendar(text) and not any(text in names for names in known.values())]
    if len(others) < 2 or not all(text.isdecimal() and len(text) < 4 for text in others):
        return bool(others)
    return any(int(later) not in (int(earlier) + 1, 1) for earlier, later in pairwise(others))


def _is_data_like_years(row: Row, above: Layout) -> bool:
    """Under the headings 1, 2, 3, a row such as 1990, 2015, 2003 is demand, unless it runs on as years do."""
    cells = [row.cells.get(at) for at in above.spread]
    if above.across != "period" or len(cells) < 2 or roles_in(row) or not all(map(is_number, cells)):
        return False
    texts = list(map(text_or_blank, cells))
    years = sorted(int(text) for text in texts if text.isdecimal())
    return len(years) < len(texts) or any(later != earlier + 1 for earlier, later in pairwise(years))


def _is_above_dates(row: Row, below: list[Row]) -> bool:
    """Whether a row starts with a word that has a date under it. Its numbers are then the codes of items."""
    first = min(row.cells)
    cell = row.cells[first]
    is_word = not (is_number(cell) or is_period(cell) or says_total(cell))
    return is_word and bool(below) and is_in_calendar(below[0].text(first))


def _no_header(sheet: Sheet, options: ReadOptions) -> InputError:
    """Why no row will do as the header, judged by the row that looks most like one."""
    tops = sheet.rows[:TITLE_ROWS]
    if not tops:
        return InputError.at(sheet.place, "is empty.", "Fill it with the columns item, period and demand.")
    if all(_is_data(row, {}) for row in tops):
        return InputError.at(
            sheet.at(tops[0]), "has numbers, and no header above them.", "Add one, such as item, period and demand."
        )
    header = max(tops, key=lambda row: (len(roles_in(row)), _count_words(row) > 1))
    headings = some((show(header.text(at)) for at in header.cells), 20)
    for role in COLUMN_OPTIONS:
        name = options.get(role, "headings")
        if name != "headings" and all(column_named(row, name) is None for row in tops):
            return InputError.at(
                sheet.at(header),
                f"there is no column {show(name)} for the {role}, among {headings}.",
                "Name one of those, or cancel the option with " + read_with(role, None) + ".",
            )
    if sheet.origin == "array":
        return InputError.at(
            sheet.place, f"has {some(sheet.rows[0].cells.values())}.", "Give it the dimensions item and period."
        )
    roles = {*roles_in(header), *options}
    is_wide = "item" not in roles and any(map(is_period, header.cells.values()))
    needed = ("item",) if is_wide else ("period", "item")
    lacking = next((role for role in needed if role not in roles), "demand")
    return InputError.at(
        sheet.at(header),
        f'among {headings} there is no "{lacking}" column.',
        "Name it with "
        + read_with(lacking, "COLUMN")
        + ". A table has the columns item, period and demand; or item, and then one for each period.",
    )


def _count_words(row: Row) -> int:
    return sum(not is_number(cell) for cell in row.cells.values())

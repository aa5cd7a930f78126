"""Find the header of a demand table among its titles, and its shape: long, wide, on its side or of one product.

Each row near the top is tried as the header, and the one that explains the most columns is taken.
"""

import re
from itertools import pairwise

from capexp.errors import InputError
from capexp.io.calendar.moments import is_in_calendar, lacks_year
from capexp.io.cells.headings import TITLE_ROWS, body, hints_of, is_only, role_of, roles_in, words_of
from capexp.io.cells.labels import is_period
from capexp.io.cells.numbers import is_money, is_number
from capexp.io.cells.sheet import Row, Sheet, text_or_blank
from capexp.io.demand.column_roles import Columns, column_named, is_words
from capexp.io.demand.period_headings import is_numbered, period_headings, spread_periods, stacked
from capexp.io.demand.table_layout import MEASURES, Known, Layout
from capexp.io.demand.totals import says_total
from capexp.messages import Message
from capexp.schema.findings import Findings, some
from capexp.schema.read_options import ReadOptions, read_with
from capexp.schema.values import show

COLUMN_OPTIONS = ("item", "period", *MEASURES)
_ONLY_PRODUCT = "product"
_AS_ITEMS = " If each column is an item, add " + read_with("item", "headings") + "."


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


def read_as_header(columns: Columns) -> Layout | None:
    """The layout that a row would give the table as its header, or None if it would give none."""
    layout, options = columns.layout, columns.options
    demand_is_a_word = False  # in the headings of a wide table, such as "Qty" in "Qty Jan"
    for role in (role for role in COLUMN_OPTIONS if role in options):
        column = column_named(columns.header, options[role])
        if column is not None:
            layout.columns[role] = column
        elif role == "demand":
            demand_is_a_word = True
        elif (role, options[role]) != ("item", "headings"):
            return None

    def not_items(called: list[int]) -> list[int]:
        return [at for at in called if not columns.is_an_item(at)]

    columns.choose("scenario", columns.properly_named("scenario", not_items(columns.called("scenario"))))
    measures = [at for at in columns.called("measure") if not _take_as_labels(columns, at)]
    columns.choose("measure", columns.properly_named("measure", not_items(measures)))
    if "scenario" in layout.columns:
        columns.choose("probability", not_items(columns.called("probability")))

    is_complete = _read_wide(columns) if _is_wide(columns) else not demand_is_a_word and _read_down(columns)
    if demand_is_a_word:
        words = set(words_of(options["demand"]))
        is_complete = is_complete and any(words.issubset(words_of(columns.text(at))) for at in layout.spread)
    return layout if is_complete else None


def _take_as_labels(columns: Columns, column: int) -> bool:
    """Count a column as named for periods or items, if it holds them. pandas calls whatever it melts "variable"."""
    if columns.has_dates(column):
        columns.named.setdefault("period", []).append(column)
    elif not columns.called("item") and columns.fits(column, "item"):
        columns.named["item"] = [column]
    else:
        return False
    return True


def _is_wide(columns: Columns) -> bool:
    """Whether there is a column for each period."""
    given = columns.layout.columns
    if "period" in given or "demand" in given or columns.options.get("item") == "headings":
        return False
    headings = period_headings(columns, loosely=False)
    bare = [period for period, rest in headings.values() if not rest]
    if columns.called("period"):
        return _is_wide_despite_a_period_column(columns, bare)
    if len(headings) > 1 or bare:
        return True
    firsts = columns.free[:3]
    # Under the heading 1 or P1, 1990 and 2015 are demands and not years.
    could_be_dates = [at for at in firsts if at not in headings and not is_numbered(columns.text(at))]
    has_dates = any(columns.has_dates(at) for at in could_be_dates if at not in columns.called("item"))
    return not has_dates and not any(map(columns.unit_named, firsts)) and bool(period_headings(columns, loosely=True))


def _is_wide_despite_a_period_column(columns: Columns, headings: list[str]) -> bool:
    """`headings` are those that look like periods. The column may give their year, or be a remark on each item."""
    periods = columns.called("period")
    if not columns.called("item"):  # May and M1 may be the names of items
        headings = [text for text in headings if text not in columns.known.get("item", ())]
    if any(columns.has_dates(at) and not columns.is_of_years(at) for at in periods):
        headings = [text for text in headings if not re.fullmatch(r"[pPqQ][1-9][05]", text)]  # p10 is a quantile
    if len(periods) == 1 and columns.is_of_years(periods[0]) and len(headings) > 1 and all(map(lacks_year, headings)):
        return True
    has_items = columns.called("item") or "item" in columns.layout.columns
    return bool(has_items) and len(headings) >= (2 if columns.called("demand") else 1)


def _read_wide(columns: Columns) -> bool:
    """Give out the roles of a table whose periods run across, and tell whether it then has all that it needs."""
    layout = columns.layout
    spread_periods(columns, period_headings(columns, loosely=True))
    if not layout.spread:
        return False
    years = [at for at in columns.called("period") if columns.is_of_years(at)]
    labels = layout.spread.values()
    if years and any(map(lacks_year, labels)) and not all(label in columns.known.get("period", ()) for label in labels):
        layout.columns["year"] = years[0]
    _find_deviation(columns)
    columns.find_item()
    codes = [at for at in columns.free if at < min(layout.spread) and columns.cells(at)]
    if "item" not in layout.columns and (len(columns.sample) > 1 or any(columns.fits(at, "item") for at in codes)):
        columns.choose("item", [at for at in codes if not columns.hints(at) & {"money", "remark"}])
    if "item" in layout.columns:
        item = layout.columns["item"]
        # A row of a long table, such as "cream, 2027", is no header.
        return layout.is_named or columns.header.cells.get(item) not in columns.cells(item)
    filled = [row for row in columns.sample if any(is_number(row.cells.get(at)) for at in layout.spread)]
    # With no item named, several rows need another column, such as a year's, to tell them apart.
    is_one_series = len(filled) == 1 or bool(filled and layout.columns)
    return is_one_series and _name_the_product(columns)


def _read_down(columns: Columns) -> bool:
    """The same where the periods run down: a long table, one of a single product, or a column for each item."""
    roles = columns.layout.columns
    columns.find_period()
    if "period" not in roles:
        return False
    headed = [at for at in columns.free if columns.is_an_item(at) and not columns.mostly(at, is_words)]
    if columns.called("item") or not headed:
        columns.find_item(unnamed=_periods_repeat(columns) or _has_one_name(columns))
    if "item" not in roles and "demand" not in roles and _read_sideways(columns, headed):
        return True
    _find_deviation(columns)
    if "demand" not in roles:
        candidates, objection = columns.demand_candidates(), ""
        if not candidates and "deviation" not in roles:
            if not columns.numeric:
                return False
            candidates, objection = columns.numeric, _why_not_demand(columns)
        could_be_items = "item" not in roles and len(candidates) > 1
        columns.choose("demand", candidates, objection + _AS_ITEMS if could_be_items else objection)
    return "item" in roles or _name_the_product(columns)


def _why_not_demand(columns: Columns) -> str:
    """Why none of the numeric columns was taken for the demand unasked."""
    are_money = ["money" in columns.hints(at) or columns.mostly(at, is_money) for at in columns.numeric]
    money = " Capacity is planned in units, so a column of money will not do."
    other = " Demand is the units wanted in each period alone, not a stock, a running total or a share."
    return money * any(are_money) + other * (not all(are_money))


def _periods_repeat(columns: Columns) -> bool:
    roles = [at for role, at in columns.layout.columns.items() if role not in MEASURES]
    labels = [tuple(row.cells.get(at) for at in roles) for row in columns.below if len(row.cells) > 1]
    return len(set(labels)) < len(labels)


def _has_one_name(columns: Columns) -> bool:
    """Whether a column gives the same name in every row, and so is that of a single item."""
    names = [at for at in columns.free if not columns.has_numbers(at) and not columns.hints(at)]
    return len(names) == 1 and len({row.cells.get(names[0]) for row in columns.sample if len(row.cells) > 1}) == 1


def _read_sideways(columns: Columns, headed: list[int]) -> bool:
    """Give each item its column, if that is how the table is. `headed` bear the names of the instance's items."""
    layout = columns.layout
    others = [
        at
        for at in columns.numeric
        if at not in headed and not says_total(columns.text(at)) and role_of(columns.text(at)) != "period"
    ]
    if columns.options.get("item") != "headings":
        others = [at for at in others if not _is_extra(columns, at)]
        if not headed and _has_a_demand_column(columns, others):
            _doubt_beside_items(columns, others)
            return False
        if not headed and others and all("money" in columns.hints(at) for at in others):
            layout.doubt = Message(
                "its numbers seem to be money, but capacity is planned in units.",
                "If they are units, and each column is an item, add " + read_with("item", "headings") + ".",
            )
    layout.spread = {at: columns.text(at) for at in sorted(headed + others)}
    layout.across = "item" if layout.spread else None
    return bool(layout.spread)


def _has_a_demand_column(columns: Columns, numeric: list[int]) -> bool:
    """Whether the headings speak of demand, or of versions of it such as "Budget", and so are not items."""
    is_hinted = any(columns.hints(at) & {"units", "sales"} or role_of(columns.text(at)) for at in numeric)
    are_versions = len(numeric) > 1 and any(is_only(columns.text(at), "version", "final") for at in numeric)
    return is_hinted or are_versions or bool(columns.called("demand"))


def _is_extra(columns: Columns, column: int) -> bool:
    """Whether a column of numbers is plainly neither an item nor its demand."""
    heading = columns.text(column)
    if re.search(r"[-_ ](lo|hi|lower|upper)[-_ ]?\d*$", heading.lower()) and re.search(r"[_\d]", heading):
        return True  # a bound, such as ETS-lo-90 or yhat_upper
    is_figure = is_only(heading, "money", "aside", "remark", "sales") and hints_of(heading) & {"money", "aside"}
    return bool(is_figure) or heading.startswith("#") or columns.mostly(column, is_money)


def _doubt_beside_items(columns: Columns, numeric: list[int]) -> None:
    """Among "Cream", "Lotion" and "Sales kit", the last is an item like the others."""
    candidates = columns.demand_candidates()
    if not candidates or len(numeric) < 2 or columns.called("deviation"):
        return
    heading = columns.text(candidates[0])
    if len(candidates) > 1 or not (role_of(heading) or is_only(heading, "units", "sales")):
        columns.doubt("demand", list(map(columns.option_name, candidates)), _AS_ITEMS)


def _find_deviation(columns: Columns) -> None:
    if "deviation" not in columns.layout.columns:
        columns.choose("deviation", columns.properly_named("deviation", columns.called("deviation")))


def _name_the_product(columns: Columns) -> bool:
    """A table that names no item is about one. That cannot be matched to an instance which has several."""
    names = columns.known["item"].names if columns.known else [_ONLY_PRODUCT]
    columns.layout.product = names[0]
    return len(names) == 1

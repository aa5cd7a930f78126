"""Tell a long table from a wide one, one on its side and one of a single product, and give out the roles."""

import re

from capexp.io.calendar.moments import lacks_year
from capexp.io.cells.headings import hints_of, is_only, role_of, words_of
from capexp.io.cells.numbers import is_money, is_number
from capexp.io.demand.column_roles import Columns, column_named, is_words
from capexp.io.demand.period_headings import is_numbered, period_headings, spread_periods
from capexp.io.demand.table_layout import MEASURES, Layout
from capexp.io.demand.totals import says_total
from capexp.messages import Message
from capexp.schema.read_options import read_with

COLUMN_OPTIONS = ("item", "period", *MEASURES)
_ONLY_PRODUCT = "product"
_AS_ITEMS = " If each column is an item, add " + read_with("item", "headings") + "."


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

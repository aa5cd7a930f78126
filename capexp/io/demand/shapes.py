"""Tell a long table from a wide one, one on its side and one of a single product, and give out the roles."""

import re

from capexp.io.cells.headings import hints_of, is_only, key_of, role_of, words_of
from capexp.io.cells.numbers import is_money, is_number
from capexp.io.cells.sheet import text_or_blank
from capexp.io.demand.column_roles import Columns, column_named, lacks_year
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
    unfound = []
    for role in (role for role in COLUMN_OPTIONS if role in options):
        if (column := column_named(columns.header, options[role])) is not None:
            layout.columns[role] = column
        elif (role, options[role]) != ("item", "headings"):
            unfound.append(role)
    if set(unfound) - {"demand"}:  # which may also be a word in the headings of a wide table
        return None
    for role in ("scenario", "measure"):
        # pandas calls the column "variable" whatever was melted into it.
        called = [at for at in columns.called(role) if role == "scenario" or not _holds_labels(columns, at)]
        called = [at for at in called if columns.text(at) not in columns.known.get("item", ())]
        columns.choose(role, [at for at in called if key_of(columns.text(at)) == role] or called)
    if "scenario" in layout.columns:
        called = [at for at in columns.called("probability") if columns.text(at) not in columns.known.get("item", ())]
        columns.choose("probability", called)

    is_complete = _read_wide(columns) if _is_wide(columns) else not unfound and _read_down(columns)
    if unfound and not any({*words_of(options["demand"])} <= {*words_of(columns.text(at))} for at in layout.spread):
        return None
    return layout if is_complete else None


def _holds_labels(columns: Columns, column: int) -> bool:
    if columns.has_dates(column):
        columns.named.setdefault("period", []).append(column)
    elif not columns.called("item") and columns.fits(column, "item"):
        columns.named["item"] = [column]
    else:
        return False
    return True


def _is_wide(columns: Columns) -> bool:
    given = columns.layout.columns
    if "period" in given or "demand" in given or columns.options.get("item") == "headings":
        return False
    headings = period_headings(columns, loosely=False)
    bare = [period for period, rest in headings.values() if not rest]
    if columns.called("period") and not columns.called("item"):  # May and M1 may be the names of items
        bare = [text for text in bare if text not in columns.known.get("item", ())]
    if periods := columns.called("period"):
        if any(columns.has_dates(at) and not columns.is_of_years(at) for at in periods):
            bare = [text for text in bare if not re.fullmatch(r"[pPqQ][1-9][05]", text)]  # p10 and p90 are quantiles
        has_years = (
            len(periods) == 1 and columns.is_of_years(periods[0]) and len(bare) > 1 and all(map(lacks_year, bare))
        )
        return has_years or (
            bool(columns.called("item") or "item" in given) and len(bare) > bool(columns.called("demand"))
        )
    if len(headings) > 1 or bare:
        return True
    firsts = columns.free[:3]
    # Under the heading 1 or P1, 1990 and 2015 are demands and not years.
    could_be_dates = [at for at in firsts if at not in headings and not is_numbered(columns.text(at))]
    has_dates = any(columns.has_dates(at) for at in could_be_dates if at not in columns.called("item"))
    return not has_dates and not any(map(columns.unit_named, firsts)) and bool(period_headings(columns, loosely=True))


def _read_wide(columns: Columns) -> bool:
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
        columns.choose("item", [at for at in codes if not hints_of(columns.text(at)) & {"money", "remark"}])
    if (item := layout.columns.get("item")) is not None:
        # A row of a long table, such as "cream, 2027", is no header.
        return layout.is_named or columns.header.cells.get(item) not in columns.cells(item)
    filled = [row for row in columns.sample if any(is_number(row.cells.get(at)) for at in layout.spread)]
    return (len(filled) == 1 or (bool(filled) and bool(layout.columns))) and _name_the_product(columns)


def _read_down(columns: Columns) -> bool:
    """The periods run down: a long table, one of a single product, or one with a column for each item."""
    layout = columns.layout
    columns.find_period()
    if "period" not in layout.columns:
        return False
    items = columns.known.get("item", ())
    headed = [at for at in columns.free if columns.text(at) in items and not columns.mostly(at, _is_words)]
    if "item" in layout.columns or columns.called("item") or not headed:
        columns.find_item(unnamed=_periods_repeat(columns) or _has_one_name(columns))
    if "item" not in layout.columns and "demand" not in layout.columns and _read_sideways(columns, headed):
        return True
    _find_deviation(columns)
    if "demand" not in layout.columns:
        candidates = columns.demand_candidates()
        if candidates or "deviation" in layout.columns:
            could_be_items = "item" not in layout.columns and len(candidates) > 1
            columns.choose("demand", candidates, _AS_ITEMS if could_be_items else "")
        elif numeric := [at for at in columns.free if columns.text(at) and columns.has_numbers(at)]:
            could_be_items = "item" not in layout.columns and len(numeric) > 1
            columns.choose("demand", numeric, _why_not_demand(columns, numeric) + (_AS_ITEMS if could_be_items else ""))
        else:
            return False
    return "item" in layout.columns or _name_the_product(columns)


def _why_not_demand(columns: Columns, numeric: list[int]) -> str:
    """Why none of these columns was taken for the demand unasked."""
    are_money = ["money" in hints_of(columns.text(at)) or columns.mostly(at, is_money) for at in numeric]
    money = " Capacity is planned in units, so a column of money will not do."
    other = " Demand is the units wanted in each period alone, not a stock, a running total or a share."
    return money * any(are_money) + other * (not all(are_money))


def _is_words(cell: object) -> bool:
    return not is_number(cell) and len(text_or_blank(cell)) > 3


def _periods_repeat(columns: Columns) -> bool:
    roles = [at for role, at in columns.layout.columns.items() if role not in MEASURES]
    labels = [tuple(row.cells.get(at) for at in roles) for row in columns.below if len(row.cells) > 1]
    return len(set(labels)) < len(labels)


def _has_one_name(columns: Columns) -> bool:
    """Whether a column gives the same name in every row, and so is that of a single item."""
    names = [at for at in columns.free if not columns.has_numbers(at) and not hints_of(columns.text(at))]
    return len(names) == 1 and len({row.cells.get(names[0]) for row in columns.sample if len(row.cells) > 1}) == 1


def _read_sideways(columns: Columns, headed: list[int]) -> bool:
    """`headed` are the columns that bear the names of the instance's items."""
    numeric = [at for at in columns.free if columns.text(at) and columns.has_numbers(at) and at not in headed]
    numeric = [at for at in numeric if not says_total(columns.text(at)) and role_of(columns.text(at)) != "period"]
    if columns.options.get("item") != "headings":
        numeric = [at for at in numeric if not _is_extra(columns, at)]
        is_told = any(hints_of(columns.text(at)) & {"units", "sales"} or role_of(columns.text(at)) for at in numeric)
        are_versions = len(numeric) > 1 and any(is_only(columns.text(at), "version", "final") for at in numeric)
        if not headed and (is_told or are_versions or columns.called("demand")):
            _doubt_beside_items(columns, numeric)
            return False
        if not headed and numeric and all("money" in hints_of(columns.text(at)) for at in numeric):
            columns.layout.doubt = Message(
                "its numbers seem to be money, but capacity is planned in units.",
                "If they are units, and each column is an item, add " + read_with("item", "headings") + ".",
            )
    columns.layout.spread = {at: columns.text(at) for at in sorted([*headed, *numeric])}
    columns.layout.across = "item" if columns.layout.spread else None
    return bool(columns.layout.spread)


def _is_extra(columns: Columns, column: int) -> bool:
    heading = columns.text(column)
    if re.search(r"[-_ ](lo|hi|lower|upper)[-_ ]?\d*$", heading.lower()) and re.search(r"[_\d]", heading):
        return True  # a bound, such as ETS-lo-90 or yhat_upper
    is_figure = is_only(heading, "money", "aside", "remark", "sales") and hints_of(heading) & {"money", "aside"}
    return bool(is_figure) or heading.startswith("#") or columns.mostly(column, is_money)


def _doubt_beside_items(columns: Columns, numeric: list[int]) -> None:
    """Among "Cream", "Lotion" and "Sales kit", the last is an item like the others."""
    candidates = columns.demand_candidates()
    is_plain = len(candidates) == 1 and (
        role_of(text := columns.text(candidates[0])) or is_only(text, "units", "sales")
    )
    if candidates and len(numeric) > 1 and not is_plain and not columns.called("deviation"):
        columns.doubt("demand", [columns.option_name(at) for at in candidates], _AS_ITEMS)


def _find_deviation(columns: Columns) -> None:
    if "deviation" not in columns.layout.columns:
        called = columns.called("deviation")
        columns.choose("deviation", [at for at in called if key_of(columns.text(at)) == "deviation"] or called)


def _name_the_product(columns: Columns) -> bool:
    """A table that names no item is about one. That cannot be matched to an instance which has several."""
    names = columns.known["item"].names if columns.known else [_ONLY_PRODUCT]
    columns.layout.product = names[0]
    return len(names) == 1

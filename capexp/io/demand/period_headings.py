"""Headings that are periods: in one row or under a row of years, bare or with a word such as "units"."""

import re
from collections import Counter
from collections.abc import Container, Iterator, Sequence

from capexp.io.calendar.moments import calendar_keys, is_in_calendar, lacks_year, with_year
from capexp.io.calendar.periods import shape_of
from capexp.io.cells.headings import hints_of, role_of
from capexp.io.cells.labels import is_period
from capexp.io.cells.numbers import is_money
from capexp.io.cells.sheet import Broken, Row
from capexp.io.demand.column_roles import Columns, likeliest_demand, unit_in
from capexp.io.demand.table_layout import Known
from capexp.io.demand.totals import mentions_total, says_total
from capexp.io.demand.units import scale_in
from capexp.io.text import fold
from capexp.messages import Message

_NUMBERED = re.compile(r"[^\W\d]{0,8}\W?\d+(\W{0,3}[^\W\d]{0,3}\d+)?")
_LONGEST_HEADING = 8  # words


def is_numbered(heading: str) -> bool:
    """True of 7, "P7" and "Phase 2"."""
    return bool(_NUMBERED.fullmatch(heading))


def split_heading(heading: str) -> tuple[str, str] | None:
    """The period in a heading, and the words around it: "Qty Jan 2027" has Jan 2027 and Qty."""
    if is_in_calendar(heading):
        return heading, ""
    words = re.findall(r"\([^()]*\)|[^\s_]+", heading[:200])[:_LONGEST_HEADING]
    for size in range(len(words) - 1, 0, -1):
        for start in range(len(words) - size + 1):
            period = " ".join(words[start : start + size]).strip("()-:, ")
            rest = " ".join(words[:start] + words[start + size :]).strip("-:, ")
            if is_in_calendar(period) and (scale_in(rest) or not re.search(r"\d", rest)):
                return period, rest
    return None


def stacked(header: Row, above: Sequence[Row], known: Known) -> Row:
    """The header joined with the rows above it, if they give its months their years or tell its twin columns apart."""
    own = {at: header.text(at) for at in header.cells}
    periods = [text for text in own.values() if is_in_calendar(text) or lacks_year(text)]
    repeated = {text for text, count in Counter(own.values()).items() if count > 1}
    need_years = any(map(lacks_year, periods)) and not all(text in known.get("period", ()) for text in periods)
    if not above or not (repeated or need_years):
        return header
    columns = [at for at, text in own.items() if text in repeated or text in periods]
    # What stands to the left of these columns is a title, or heads the labels.
    over = [Row(row.number, {at: cell for at, cell in row.cells.items() if at >= min(columns)}) for row in above]
    for count in (1, 2, 3):
        tops = {at: " ".join(filter(None, (_carried(row, at) for row in over[-count:]))) for at in columns}
        joined = {at: with_year(tops[at], own[at]) or f"{tops[at]} {own[at]}".strip() for at in columns}
        dated = {at: text for at, text in joined.items() if _has_a_year(text)}
        is_complete = all(at in dated or mentions_total(tops[at]) for at in columns)
        if dated and is_complete and len(set(dated.values())) == len(dated):
            # A heading that is merged down over the rows is in the top one alone.
            upper = {at: cell for row in above[-count:] for at, cell in row.cells.items() if not is_period(cell)}
            totals = {at: cell for at, cell in above[-1].cells.items() if at not in own and mentions_total(cell)}
            return Row(header.number, dict(sorted((upper | totals | header.cells | joined).items())))
    return header


def _has_a_year(heading: str) -> bool:
    found = split_heading(heading)
    return found is not None and not lacks_year(found[0])


def _carried(row: Row, column: int) -> str:
    """The nearest cell at or left of a column: a year is written once, over its first month."""
    return row.text(max((at for at in row.cells if at <= column), default=-1))


def period_headings(columns: Columns, loosely: bool) -> dict[int, tuple[str, str]]:
    """The period and the other words of each free column that has one. `loosely` also allows "Phase 2" and "Spring"."""
    texts = {at: columns.text(at) for at in columns.free if at in columns.header.cells}
    known = columns.known.get("period", ())
    splits = {at: (text, "") if text in known else split_heading(text) for at, text in texts.items()}
    found = {at: split for at, split in splits.items() if split}
    numbered = {at: shape_of(text) for at, text in texts.items() if is_numbered(text)}
    if any(not rest for _, rest in found.values()) or len(found) > 1 or not loosely:
        # A heading like those of the instance's periods is one that it lacks, and not an extra column.
        shapes = {shape_of(text) for text, _ in found.values()}
        return found | {at: (texts[at], "") for at, shape in numbered.items() if shape in shapes and at not in found}
    shapes = {shape for at, shape in numbered.items() if columns.has_numbers(at)}
    chosen = [at for at, shape in numbered.items() if shape in shapes]
    if not chosen and not found and columns.called("item"):
        chosen = [at for at, text in texts.items() if columns.has_numbers(at) and _could_be_a_season(text)]
    return {at: (texts[at], "") for at in chosen} or found


def _could_be_a_season(heading: str) -> bool:
    return not role_of(heading) and not says_total(heading) and hints_of(heading) <= {"version"}


def spread_periods(columns: Columns, headings: dict[int, tuple[str, str]]) -> None:
    """Make the layout wide. Where a period has several columns, such as units and money, take those of the demand."""
    layout = columns.layout
    groups: dict[str, dict[int, str]] = {}  # by the words beside the period, such as "Qty": its columns and periods
    for at, (period, rest) in sorted(headings.items()):
        if not mentions_total(rest) or hints_of(rest) & {"units", "sales"}:
            groups.setdefault(rest, {})[at] = period
    wanted = _demand_groups(columns, groups)
    layout.across = "period"
    layout.spread = dict(sorted(pair for name in wanted for pair in groups[name].items()))
    layout.doubt = layout.doubt or next(_stray_headings(columns, headings), None)


def _demand_groups(columns: Columns, groups: dict[str, dict[int, str]]) -> list[str]:
    """The names of the groups of columns that hold the demand."""
    told = fold(columns.options.get("demand", "?")).strip("()")
    named = [name for name in groups if fold(name).strip("()") == told]
    if named:
        return named

    def is_another_figure(name: str) -> bool:
        has_money = name != "" and columns.mostly(min(groups[name]), is_money)
        return has_money or bool(hints_of(name) & {"money", "aside"}) or "%" in name or role_of(name) == "deviation"

    names = [name for name in groups if not is_another_figure(name)]
    if groups and not names:
        columns.doubt("demand", list(groups))
        return list(groups)
    periods = [tuple(calendar_keys(period)) for name in names for period in set(groups[name].values())]
    if len(names) < 2 or len(set(periods)) == len(periods):  # such as actuals, and then a forecast
        return names
    names = [""] if "" in names else [names[at] for at in likeliest_demand(dict(enumerate(names)))]
    if len(names) > 1:
        columns.doubt("demand", names)
    return names


def _stray_headings(columns: Columns, headings: Container[int]) -> Iterator[Message]:
    """The headings that stand among the periods, and so were probably meant to be periods too."""
    first, last = min(columns.layout.spread, default=0), max(columns.layout.spread, default=0)
    for at in columns.free:
        heading = columns.header.cells.get(at)
        if isinstance(heading, Broken) and at >= first - 1:
            yield Message(heading.problem, heading.fix, subject="the heading")
        is_between = first < at < last and at not in headings and heading is not None
        # With an instance, a period that is lacking is named later.
        if is_between and not columns.known and columns.has_numbers(at) and is_unexplained(columns.text(at)):
            fix = "Correct it, or start it with # to leave the column out."
            yield Message(f'the heading "{heading}" is among the periods, but is not one.', fix)


def is_unexplained(heading: str) -> bool:
    """Whether nothing in a heading says that its numbers are not demand."""
    return not (
        hints_of(heading)
        or role_of(heading)
        or mentions_total(heading)
        or re.search("^#|%", heading)
        or unit_in(heading)
    )

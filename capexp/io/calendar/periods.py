"""What a whole series of labels shows that no single one does: their meaning, their length and their order."""

import math
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from capexp.io.calendar.moments import IN_A_YEAR, Moment, calendar_keys, readings
from capexp.io.text import fold

DATE_STYLES = ("day-first", "month-first")


class Pace(NamedTuple):
    """A series as counts of one unit, in which neighbouring periods lie `step` apart."""

    unit: str
    indexes: list[int]
    step: int

    @property
    def in_a_year(self) -> int:
        """How many such periods a year has, or 0 if they are mere numbers."""
        return IN_A_YEAR.get(self.unit, 0) // self.step

    @property
    def gaps(self) -> list[int]:
        """The positions after which the series, taken in its order, skips periods."""
        return [at for at, (a, b) in enumerate(pairwise(self.indexes)) if b - a > self.step]


def restore_zeros(labels: Sequence[str]) -> list[str]:
    """A spreadsheet stores 2026.10 as 2026.1. Its neighbours, 2026.09 or 2026.11, show that it is October."""
    short = {label for label in labels if re.fullmatch(r"\d{4}\.[1-5]", label)}
    is_padded = any(re.fullmatch(r"\d{4}\.0[1-9]", label) for label in labels)
    if short and not is_padded:
        given = set(labels)
        short = {label for label in short if f"{label}1" in given and not {f"{label}0", f"{label[:5]}2"} & given}
    return [f"{label}0" if label in short else label for label in labels]


def meanings(labels: Sequence[str], style: str | None = None) -> list[list[Moment | None]]:
    """The ways to read all the labels in one style. There are two only if the dates cannot show which comes first."""
    each = [readings(label) for label in restore_zeros(labels)]

    def read(*styles: str) -> list[Moment | None]:
        """Each label in the first of these styles that it has, or else in its plain one."""
        return [next((found[name] for name in (*styles, "", "number") if name in found), None) for found in each]

    if style in DATE_STYLES:
        return [read(style, f"{style}, if told")]
    if any(name in found for found in each for name in DATE_STYLES):
        ways = [read(name) for name in DATE_STYLES]
        ways = [way for way in ways if way.count(None) == min(other.count(None) for other in ways)]
        if len(ways) == 2 and ways[0] != ways[1] and None not in ways[0]:
            # 01/01, 01/02 and 01/03 are three months, and 04/01 and 11/01 two weeks.
            return [way for way in ways if _is_calendar_like(way)][:1] or ways
        return ways[:1]
    if all("fiscal" in found for found in each) and (len(each) > 1 or "" not in each[0]):
        return [read("fiscal")]
    # 2027-05 is a week only under such a heading, or beside 2027-13, which can be no month.
    has_weeks = any("weeks" in found and (style == "weeks" or "" not in found) for found in each)
    if has_weeks and None not in read("weeks"):
        return [read("weeks")]
    if all("no year" in found for found in each) and _are_days(read(), read("no year")):
        return [read("no year")]
    # Beside 2001-03, which can only be a month, 2001-02 is a month too.
    has_months = any("" in found and "fiscal" not in found and found[""].unit == "month" for found in each)
    return [read("", "fiscal") if has_months else read("fiscal")]


def _is_calendar_like(way: list[Moment | None]) -> bool:
    days = sorted({moment for moment in way if moment})
    pace = pace_of(days)
    if pace is None or len(days) < 2:
        return False
    if pace.unit == "month":
        return days[0].date.day == 1
    return pace.unit == "week" and pace.step <= 2 and 2 * len(pace.gaps) < len(days) - 1


def _are_days(as_months: list[Moment | None], as_days: list[Moment | None]) -> bool:
    """Whether labels such as "Jan 04" and "Jan 11" are days with no year, and not months of 2004 and 2011."""
    months = [moment for moment in as_months if moment]
    if len(months) < len(as_months):
        return True
    if len(months) < 3 or _span([moment.number for moment in as_days if moment], 366) >= 366:
        return False
    counts = sorted(moment.index for moment in months)
    if counts[-1] - counts[0] == len(counts) - 1 and min(months).year >= 2020:
        return False
    return months != sorted(months) or any(abs(a.year - b.year) > 1 for a, b in pairwise(months))


def pace_of(moments: Sequence[Moment | None]) -> Pace | None:
    """None unless all are of one unit. Dates that lie whole months or weeks apart are months or weeks."""
    known = [moment for moment in moments if moment]
    if not known or len(known) < len(moments) or len({(m.unit, bool(m.year)) for m in known}) > 1:
        return None
    unit, indexes = known[0].unit, [moment.index for moment in known]
    if not known[0].year:
        cycle = _cycle(known)
        if cycle and _span(indexes, cycle) < cycle:
            indexes = [indexes[0] + (index - indexes[0]) % cycle for index in indexes]
        if unit == "day" and _common_step(indexes) == 7:
            return Pace("week", [index // 7 for index in indexes], 1)
    elif unit == "period" and max(moment.number for moment in known) < 13:
        indexes = [moment.year * 12 + moment.number for moment in known]
    elif unit == "day" and len(set(known)) > 1:
        dates, step = [moment.date for moment in known], _common_step(indexes)
        if len({date.day for date in dates}) == 1 or all(moment.ends_a_month for moment in known):
            unit, indexes = "month", [date.year * 12 + date.month for date in dates]
        elif step % 7 == 0:
            return Pace("week", [index // 7 for index in indexes], 2 if step == 14 and len(dates) > 2 else 1)
    step = _common_step(indexes)
    return Pace(unit, indexes, step if unit == "month" and known[0].year and step in (3, 6, 12) else 1)


def _common_step(indexes: list[int]) -> int:
    return math.gcd(*(index - indexes[0] for index in indexes))


def _cycle(moments: Sequence[Moment]) -> int | None:
    """After how many periods labels with no year start again, if they can."""
    unit, highest = moments[0].unit, max(moment.number for moment in moments)
    lengths = {"week": [52, 53], "day": [366], "period": [12, 13], "number": [12, 13, 52, 53]}
    return next((cycle for cycle in lengths.get(unit) or [IN_A_YEAR[unit]] if highest <= cycle), None)


def _span(numbers: Sequence[int], cycle: int) -> int:
    """How far the numbers reach if each comes after the one before it, across a year's end too."""
    return sum((later - earlier) % cycle for earlier, later in pairwise(numbers))


def order_of(labels: Sequence[str], moments: Sequence[Moment | None]) -> list[int] | None:
    """The labels' positions in order of time, or None if they do not show it."""
    if not labels or None in moments:
        return _by_numbers(labels)
    known = [moment for moment in moments if moment]
    as_given = list(range(len(known)))
    if all(moment.year for moment in known):
        if has_fiscal_years(known):
            return as_given
        return sorted(as_given, key=lambda at: (known[at].date, known[at].number))
    if len({(moment.unit, moment.year) for moment in known}) > 1:
        return None
    return _order_without_years(labels, known)


def _order_without_years(labels: Sequence[str], moments: list[Moment]) -> list[int] | None:
    """The same for labels such as Nov, Dec and Jan, which may run on into the next year."""
    unit, numbers, cycle = moments[0].unit, [moment.number for moment in moments], _cycle(moments)
    as_given = list(range(len(numbers)))
    rising = sorted(as_given, key=numbers.__getitem__)
    if rising == as_given or cycle is None:
        return rising
    runs_on = _span(numbers, cycle) < cycle
    if unit in ("number", "period"):  # 11, 12, 1 runs into the next year, but 10, 11, 9 is out of order
        return as_given if runs_on and 2 * (numbers[0] - numbers[-1]) + 2 * len(numbers) > cycle else rising
    # The tightest order starts after the widest gap in the calendar.
    start = max(as_given, key=lambda at: (numbers[rising[at]] - numbers[rising[at - 1]]) % cycle)
    tightest = rising[start:] + rising[:start]
    for order in (as_given, as_given[::-1], tightest):
        if _span([numbers[at] for at in order], cycle) == len(order) - 1:  # with no gaps
            return order
    folded = list(map(fold, labels))
    if folded == sorted(folded) and unit != "quarter":  # as a pivot table sorts text, so the file's order is no guide
        return tightest
    if runs_on:
        return as_given
    return as_given[::-1] if _span(numbers[::-1], cycle) < cycle else None


def has_fiscal_years(moments: Sequence[Moment]) -> bool:
    """Whether months follow one another from December to January without a change of year, as in a fiscal one."""
    pairs = list(pairwise(moments))
    return (
        len(moments) > 2
        and all(a.unit == "month" and b.number == a.number % 12 + 1 and b.year >= a.year for a, b in pairs)
        and any(a.number == 12 and a.year and a.year == b.year for a, b in pairs)
    )


def _by_numbers(labels: Sequence[str]) -> list[int] | None:
    """Labels such as "Phase 2" and "Phase 10", which differ only in one number or in several after a year."""
    numbers = [[int(digits) for digits in re.findall(r"\d{1,18}", label)] for label in labels]
    if len(set(map(shape_of, labels))) != 1 or any(len(parts) > 1 and parts[0] < 1000 for parts in numbers):
        return None
    return sorted(range(len(labels)), key=numbers.__getitem__)


def shape_of(label: str) -> str:
    """What a label has in common with others of its series: "P7" and "P12" are both "p#"."""
    found = next(iter(readings(label).values()), None)
    if found and found.unit == "month" and not found.year:
        return "month"
    return re.sub(r"\d+", "#", next(iter(calendar_keys(label)), fold(label)))


def in_order(labels: Sequence[str]) -> list[str] | None:
    """The labels in order of time, or None if they do not show it."""
    first, *others = (order_of(labels, way) for way in meanings(labels))
    return None if first is None or any(other != first for other in others) else [labels[at] for at in first]


def is_out_of_order(periods: Sequence[object]) -> bool:
    """Whether the labels show an order in time, and are not in it."""
    labels = [str(period) for period in periods]
    return in_order(labels) not in (None, labels)


def periods_in_a_year(labels: Sequence[object]) -> int | None:
    """1 for years, 4 for quarters, 12 for months and so on; None if the labels do not show one length."""
    ways = meanings([str(label) for label in labels])
    pace = pace_of(ways[0]) if len(ways) == 1 else None
    if pace is None or pace.unit in ("number", "period"):
        return None
    if pace.unit == "day" and (len(labels) < 2 or 2 * len(pace.gaps) > len(labels) - 1):
        return None  # scattered dates, as opposed to working days
    return pace.in_a_year


def dates_as_months(labels: Sequence[str], dates: Collection[str]) -> list[str]:
    """The labels, with those that are among the `dates` cut down to months such as 2027-01, if that is what they are.

    They are if all lie on the first day of a month, or all on the last, and the labels are then those of months.
    """
    days = [readings(date).get("") for date in dates]
    are_firsts = all(day and day.date.day == 1 for day in days)
    are_lasts = all(day and day.ends_a_month for day in days)
    months = [label[:7] if label in dates else label for label in labels]
    is_monthly = (are_firsts or are_lasts) and len(set(months)) > 1 and periods_in_a_year(months) == 12
    return months if is_monthly else list(labels)

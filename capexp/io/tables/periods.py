"""Recognise one period under its many spellings, and put periods in order."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress

from capexp.io.tables.headings import fold

_MONTHS = "january february march april may june july august september october november december"
_MONTH = {name: number for number, month in enumerate(_MONTHS.split(), 1) for name in (month, month[:3])} | {"sept": 9}


def calendar_keys(label: str) -> list[str]:
    """A label as "2027", "2027-q1", "2027-01" or "2027-01-31". There are two if day and month could be swapped."""
    text = re.sub(r"[ t]0?0:00(:00)?(\.0+)?z?$|(?<=\d)[.,]0+$", "", fold(label[:60]))
    if found := re.fullmatch(r"(?:fy|year|period)? ?(\d+)|(\d)[,.' ](\d{3})", text):
        return [str(int("".join(found.groups(""))))]
    if re.fullmatch(r"\d(\.\d+)?e\+?0?\d", text) and float(text).is_integer():
        return [str(int(float(text)))]
    if found := re.fullmatch(r"(?P<year>\d{4})\W?q(?P<quarter>[1-4])", text) or re.fullmatch(
        r"q(?P<quarter>[1-4])\W?(?P<year>\d{4}|\d\d)", text
    ):
        return [f"{_year(found['year'])}-q{found['quarter']}"]
    parts = re.split(r"[-/., ]+", text)
    if not (2 <= len(parts) <= 3 and all(part.isdecimal() or part in _MONTH for part in parts)):
        return []
    keys = set()
    for order in _orders(parts, dotted="." in text):
        named = dict(zip(order, parts, strict=True))
        with suppress(ValueError, OverflowError):
            day = datetime.date(_year(named["y"]), _MONTH.get(named["m"]) or int(named["m"]), int(named.get("d", 1)))
            keys.add(day.isoformat() if "d" in named else day.isoformat()[:7])
    return sorted(keys)


def _orders(parts: list[str], dotted: bool) -> list[str]:
    if len(parts[0]) == 4 and parts[0].isdecimal():
        return ["ymd"[: len(parts)]]
    if len(parts) == 2:
        return ["my"] if parts[0] in _MONTH or len(parts[1]) == 4 else []
    return ["dmy"] if dotted and parts[0].isdecimal() else ["dmy", "mdy"]


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def stands_for(key: str) -> list[str]:
    """What else a calendar key may mean: a spreadsheet turns "2027-01" into its first day, and back."""
    if re.fullmatch(r"\d{4}-\d\d", key):
        return [f"{key}-01"]
    if re.fullmatch(r"[3-7]\d{4}", key):  # a date that lost its format: Excel's count of days
        day_key = (datetime.date(1899, 12, 30) + datetime.timedelta(int(key))).isoformat()
        return [day_key, *stands_for(day_key)]
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", key) or key == "9999-12-31":
        return []
    day = datetime.date.fromisoformat(key)
    is_last = (day + datetime.timedelta(1)).day == 1
    if day.day != 1 and not is_last:
        return []
    months = day.month if is_last else day.month - 1  # of the year, before this boundary
    spans = {1: key[:7], 3: f"{day.year}-q{(day.month + 2) // 3}", 12: str(day.year)}
    return [name for length, name in spans.items() if months % length == 0]


def shape_of(label: str) -> str:
    """What a label has in common with others of its series: "P7" and "P12" are both "p#"."""
    return re.sub(r"\d+", "#", next(iter(calendar_keys(label)), fold(label)))


def in_order(labels: Sequence[str]) -> list[str] | None:
    """The labels in order of time, or None if they do not show it."""
    readings = [calendar_keys(label) or [fold(label)] for label in labels]
    # Of 01/02/2027's two readings, a series of months uses the one that starts or ends a month.
    readings = [[key for key in keys if stands_for(key)] if len(keys) > 1 else keys for keys in readings]
    if any(len(keys) != 1 for keys in readings) or len({shape_of(label) for label in labels}) != 1:
        return None
    numbers = {
        label: [int(digits) for digits in re.findall(r"\d{1,18}", keys[0])]
        for label, keys in zip(labels, readings, strict=True)
    }
    # With several numbers, as in "W5 2027", only a leading year says which counts most.
    if any(len(parts) > 1 and parts[0] < 1000 for parts in numbers.values()):
        return None
    ordered = sorted(labels, key=numbers.__getitem__)
    # Without years, Q4, Q1 or 11, 12, 1, 2 may run into the next one.
    year_ends = ([4],) if shape_of(labels[0]) == "q#" else ([12], [13], [52], [53])
    start = ordered.index(labels[0])
    if start and numbers[ordered[-1]] in year_ends and list(labels) == ordered[start:] + ordered[:start]:
        return None
    return ordered


def is_out_of_order(periods: Sequence[object]) -> bool:
    labels = [str(period) for period in periods]
    return in_order(labels) not in (None, labels)


def periods_in_a_year(labels: Sequence[str]) -> int:
    """4 or 12 if the labels are quarters or months, and otherwise 1."""
    if all(fold(label) in _MONTH for label in labels):
        return 12
    keys = [key for label in labels[:2] for key in calendar_keys(label)[:1]]
    if keys and "-q" in keys[0]:
        return 4
    months = [int(key[:4]) * 12 + int(key[5:7]) for key in keys if re.match(r"\d{4}-\d\d", key)]
    return {1: 12, 3: 4}.get(months[1] - months[0], 1) if len(months) == 2 else 1

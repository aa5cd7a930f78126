"""Continue a series of period labels, spelt in the same way."""

import calendar
import datetime
import re
from collections.abc import Callable, Sequence

from capexp.io.calendar.moments import MONTH, MONTH_NAMES, Moment
from capexp.io.calendar.periods import Pace, meanings, pace_of
from capexp.io.text import fold
from capexp.schema.documents import Label
from capexp.schema.findings import some
from capexp.schema.values import BadValue

_DATE_FORMATS = [
    mark.join(order)
    for day, month in (("{d:02}", "{m:02}"), ("{d}", "{m}"))
    for year in ("{y}", "{yy:02}")
    for order in ((year, month, day), (day, month, year), (month, day, year))
    for mark in ("-", "/", ".", "")
]


def following(labels: Sequence[Label], count: int, after: int = -1) -> list[Label]:
    """The `count` labels that follow the last of these, or the one at `after`. Raises BadValue if none can."""
    texts = [str(label) for label in labels]
    moments = [moment for moment in meanings(texts)[0] if moment]
    pace = pace_of(moments) if len(moments) == len(texts) else None
    if pace is None or pace.unit == "number" or (not moments[-1].year and not _names_a_part_of_the_year(moments)):
        later = _counted_on(texts, count, after)
    else:
        spell = _date_spelling(texts, moments) if moments[-1].unit == "day" else _spelling(texts, moments)
        later = [spell(_later(moments, pace, steps, after)) for steps in range(1, count + 1)]
    if len(set(later)) < count:
        raise BadValue(f"are {some(texts)}, which would repeat after a year.", "Add the year to each.")
    return [int(text) for text in later] if isinstance(labels[-1], int) else list(later)


def _names_a_part_of_the_year(moments: list[Moment]) -> bool:
    """Whether labels with no year are like "Nov" or "Q3", and not a running count like "Month 14" or "P3"."""
    return moments[-1].unit != "period" and all(moment.after(0) == moment for moment in moments)


def _counted_on(texts: list[str], count: int, start: int) -> list[str]:
    found = re.fullmatch(r"(\D*)(\d{1,15})(\D*)", texts[start])
    if not found:
        raise BadValue(f"are {some(texts)}, which do not show what comes next.", "Use dates, or number them.")
    before, digits, after = found.groups()
    width = len(digits) if any(re.match(r"\D*0\d", text) for text in texts) else 1
    return [f"{before}{int(digits) + steps:0{width}}{after}" for steps in range(1, count + 1)]


def _later(moments: list[Moment], pace: Pace, steps: int, start: int) -> Moment:
    last = moments[start]
    if last.unit == "period":
        years, number = divmod(last.number - 1 + steps, max(12, *(moment.number for moment in moments)))
        return Moment("period", last.year + years, number + 1)
    if last.unit == pace.unit:
        return last.after(steps * pace.step)
    if pace.unit == "week":
        return last.after(7 * steps * pace.step)
    year, month = divmod(last.date.year * 12 + last.date.month - 1 + steps * pace.step, 12)
    length = calendar.monthrange(year, month + 1)[1]
    are_ends = all(moment.ends_a_month for moment in moments)
    return Moment.of(datetime.date(year, month + 1, length if are_ends else min(last.date.day, length)))


def _date_spelling(texts: list[str], moments: list[Moment]) -> Callable[[Moment], str]:
    def spell(form: str, moment: Moment) -> str:
        date = moment.date
        return form.format(y=date.year, yy=date.year % 100, m=date.month, d=date.day)

    fitting = (form for form in _DATE_FORMATS if [spell(form, moment) for moment in moments] == texts)
    form = next(fitting, _DATE_FORMATS[0])
    return lambda moment: spell(form, moment)


def _spelling(texts: list[str], moments: list[Moment]) -> Callable[[Moment], str]:
    """The last label with its year and number replaced, if that also gives the others. Otherwise the plain spelling."""
    last = moments[-1]
    written = {moment.number: word for text, moment in zip(texts, moments, strict=True) for word in _month_words(text)}
    is_padded = any(re.search(r"(?<!\d)0\d(?!\d)", text) for text in texts) or min(m.number for m in moments) > 9

    def spell(moment: Moment) -> str:
        def replace(found: re.Match[str]) -> str:
            word = found[0]
            if fold(word) in MONTH:
                return written.get(moment.number) or _month_like(list(written.values()), moment.number)
            if not word.isdecimal():
                return word
            if len(word) == 6:
                return f"{moment.year}{moment.number:02}"
            if int(word) == last.number and not written and last.unit != "year":
                return f"{moment.number:0{2 if is_padded and len(word) > 1 else 1}}"
            year = int(word) + moment.year - last.year  # which may be the second of "2027/28"
            return f"{year % 10 ** len(word):0{len(word)}}"

        return re.sub(r"\d+|[^\W\d_]+", replace, texts[-1])

    return spell if [spell(moment) for moment in moments] == texts else lambda moment: moment.label


def _month_words(text: str) -> list[str]:
    return [word for word in re.findall(r"[^\W\d_]+", text) if fold(word) in MONTH]


def _month_like(words: list[str], number: int) -> str:
    """A month's name in the language, length and letter case of these others."""

    def fit(names: list[str]) -> int:
        return sum(fold(names[MONTH[fold(word)] - 1]).startswith(fold(word)) for word in words)

    name, longest = max(MONTH_NAMES, key=fit)[number - 1], max(map(len, words))
    name = name if longest > 4 else name[: longest if fold(name[:longest]) in MONTH else 4]
    if words[0].islower():
        return name
    return name.upper() if words[0].isupper() else name.title()

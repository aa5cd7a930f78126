"""What one label may mean in the calendar: a year, half, quarter, month, week or day, however it is spelt."""

import datetime
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from capexp.io.text import fold

# From longest to shortest. A "period" is a numbered part of a year, and a "number" has no place in the calendar.
IN_A_YEAR = {"year": 1, "half": 2, "quarter": 4, "month": 12, "period": 13, "week": 52, "day": 365}

MONTH_NAMES = [
    names.split()
    for names in (
        "january february march april may june july august september october november december",
        "januar februar märz april mai juni juli august september oktober november dezember",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
        "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
        "januari februari maart april mei juni juli augustus september oktober november december",
        "januari februari mars april maj juni juli augusti september oktober november december",
        "januar februar marts april maj juni juli august september oktober november desember",
        "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień",
        "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    )
]
MONTH = {fold(name)[:size]: n for names in MONTH_NAMES for n, name in enumerate(names, 1) for size in (3, 4, None)}
MONTH |= {"mrz": 3, "mrt": 3, "maerz": 3, "janner": 1}
del MONTH["jui"]  # juin or juillet

_UNIT_WORDS = {
    "year": "y yr year fy cy gj jahr annee ano anno jaar",
    "half": "h hy half hj halbjahr semester semestre",
    "quarter": "q qtr qrt quarter quartal t trim trimestre kwartaal kvartal",
    "month": "m mo mth month monat mois mes mese maand",
    "period": "p per period periode periodo",
    "week": "w wk ww cw week kw woche s sem semaine semana settimana vecka uge",
}
UNIT_OF = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_LETTER = {"half": "H", "quarter": "Q", "period": "P", "week": "W"}
_FILLERS = re.compile(r"of|de|st|nd|rd|th|er|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|[年月日]")
_TIME = re.compile(r"[ t]\d\d?:\d\d(:\d\d)?(\.\d+)? ?([ap]m)? ?(z|utc|[-+]\d\d:?(\d\d)?)?$|(?<=-\d\d)/\d{4}-\d\d-\d\d$")
_YEARS = range(1900, 2200)


class Moment(NamedTuple):
    """A stretch of the calendar. `number` counts within the year, from 1; `year` is 0 if the label has none."""

    unit: str
    year: int
    number: int

    @classmethod
    def of(cls, day: datetime.date) -> "Moment":
        """The day as a moment."""
        return cls("day", day.year, day.timetuple().tm_yday)

    @property
    def date(self) -> datetime.date:
        """Its first day. Weeks start on Monday, as in ISO 8601."""
        year = self.year or 2000
        if self.unit == "day":
            return datetime.date(year, 1, 1) + datetime.timedelta(self.number - 1)
        if self.unit == "week":
            return datetime.date.fromisocalendar(year, 1, 1) + datetime.timedelta(weeks=self.number - 1)
        months = max(12 // IN_A_YEAR.get(self.unit, 12), 1)
        return datetime.date(year, min((self.number - 1) * months, 11) + 1, 1)

    @property
    def ends_a_month(self) -> bool:
        """Whether its date is the last day of a month."""
        return (self.date + datetime.timedelta(1)).day == 1

    @property
    def index(self) -> int:  # type: ignore[override]
        """A count that rises by one from each moment to the next of its unit."""
        if self.year and self.unit in ("day", "week"):
            return self.date.toordinal() // (7 if self.unit == "week" else 1)
        return self.year * IN_A_YEAR.get(self.unit, 0) + self.number

    @property
    def label(self) -> str:
        """Its plain spelling, such as 2027, 2027-Q1, 2027-01, 2027-W05 or 2027-01-31."""
        if self.unit in ("year", "number"):
            return str(self.year or self.number)
        if self.unit == "day":
            return self.date.isoformat()
        if self.unit == "month" and not self.year:
            return MONTH_NAMES[0][self.number - 1][:3].title() if 1 <= self.number <= 12 else f"M{self.number}"
        width = 1 if self.unit in ("half", "quarter") else 2
        number = f"{_LETTER.get(self.unit, '')}{self.number:0{width}}"
        return f"{self.year}-{number}" if self.year else number

    def after(self, steps: int) -> "Moment":
        """The moment that many units later."""
        if self.unit == "number":
            return self._replace(number=self.number + steps)
        if self.year and self.unit in ("day", "week"):
            later = Moment.of(self.date + datetime.timedelta(steps * (7 if self.unit == "week" else 1)))
            return later.within(self.unit) or later
        years, number = divmod(self.number - 1 + steps, IN_A_YEAR[self.unit])
        return Moment(self.unit, self.year and self.year + years, number + 1)

    def within(self, unit: str) -> "Moment | None":
        """The longer moment that holds this one, if the label shows it. A week lies where its Thursday does."""
        if unit == self.unit:
            return self
        if IN_A_YEAR.get(unit, 999) > IN_A_YEAR.get(self.unit, 0):
            return None
        if unit == "year":
            return Moment(unit, self.year, 1) if self.year else None
        if "period" in (unit, self.unit) or (not self.year and self.unit in ("week", "day")):
            return None
        day = self.date + datetime.timedelta(3 if self.unit == "week" else 0)
        if unit == "week":
            return Moment(unit, *day.isocalendar()[:2])
        return Moment(unit, self.year and day.year, (day.month - 1) * IN_A_YEAR[unit] // 12 + 1)


@lru_cache(maxsize=50_000)
def readings(label: str) -> dict[str, Moment]:
    """Each thing that a label may mean, likeliest first, by the style in which it means that. Do not change it."""
    text = _TIME.sub("", fold(label[:60]))
    text = re.sub(r"(?<=\d)[.,]0+$", "", text)  # 2027.0
    if re.fullmatch(r"\d(\.\d+)?e\+?0?\d", text) and float(text).is_integer():  # 2.027e+03
        text = str(int(float(text)))
    if re.fullmatch(r"\d[,.' ]\d{3}", text):  # a year that was given a thousands separator
        text = text[0] + text[2:]
    if not re.fullmatch(r"[^\W_][\w\-/., ']*", text):
        return {}
    words = [word for word in re.findall(r"\d+|[^\W\d_]+", text) if not _FILLERS.fullmatch(word)]
    found: dict[str, Moment] = {}
    for style, parts in _spellings(words, dotted="." in text).items():
        with suppress(ValueError, OverflowError):  # no such day or month
            found[style] = _moment(**parts)
    return found


def _spellings(words: list[str], dotted: bool) -> dict[str, dict[str, str]]:
    """The year, and the month, day or other unit, that the words give in each style."""
    form = "".join(map(_kind, words))
    if form == "yY" or (form == "yN" and words[0] in ("fy", "cy", "gj")):  # but "Year 1" is a mere number
        return {"": {"year": words[1]}}
    if form in ("yN", "N", "D"):
        return _digits(words[-1])
    if form == "Y" or (form[:1] == "Y" and words[1:] in (["a"], ["e"], ["f"], ["b"], ["p"], ["fc"])):
        return {"": {"year": words[0]}}  # 2026A is an actual, and 2028E an estimate
    if "y" in form:
        return _spellings([word for word in words if _kind(word) != "y"], dotted)
    if form == "YUNM":  # a pivot table's year, quarter and month
        return {"": {"year": words[0], "month": words[3]}}
    if form in ("UN", "NU", "YUN", "UNY", "UNN", "NUY", "NUN", "YNU"):
        unit, numbers = UNIT_OF[words[form.index("U")]], [word for word in words if word.isdecimal()]
        if len(numbers) == 1:  # T1 and S1 are as likely to be mere numbers, or the names of items
            return {} if {"t", "s"} & set(words) else {"": {unit: numbers[0]}}
        is_year_first = form[0] == "Y" or (form == "NUN" and len(numbers[0]) == 2)
        year, number = numbers if is_year_first else numbers[::-1]
        return {"": {"year": year, unit: number}}
    if form == "YY" and int(words[1]) == int(words[0]) + 1:
        return {"fiscal": {"year": words[0]}}
    orders = _ORDERS.get(form, {})
    if form == "YN" and int(words[1]) == (int(words[0]) + 1) % 100:
        orders = orders | {"fiscal": "year"}
    if dotted and "day-first" in orders:  # nobody writes the month first with dots, unless they say so
        orders = {"day-first": orders["day-first"], "month-first, if told": orders["month-first"]}
    return {style: dict(zip(order.split(), words, strict=False)) for style, order in orders.items()}


_EITHER_WAY = {"day-first": "day month year", "month-first": "month day year"}
# By the `_kind` of each of a label's words, and then by style: what the words stand for.
_ORDERS = {
    "M": {"": "month"},
    "YM": {"": "year month"},
    "MY": {"": "month year"},
    "MN": {"": "month year", "no year": "month day"},
    "NM": {"": "year month", "no year": "day month"},
    "YN": {"": "year month", "weeks": "year week"},
    "NY": {"": "month year", "weeks": "week year"},
    "YNN": {"": "year month day"},
    "YMN": {"": "year month day"},
    "NMY": {"": "day month year"},
    "NMN": {"": "day month year"},
    "MNY": {"": "month day year"},
    "MNN": {"": "month day year"},
    "NNY": _EITHER_WAY,
    "NNN": _EITHER_WAY,
}


def _kind(word: str) -> str:
    """A letter for what a word is.

    N is a short number, Y a year of four digits, and D any other digits. M is a month's name, y a word for "year", and
    U one for another unit, such as "week". ? is anything else.
    """
    if word.isdecimal():
        if len(word) <= 3:
            return "N"
        return "Y" if len(word) == 4 and int(word) in _YEARS else "D"
    if word in MONTH:
        return "M"
    return {None: "?", "year": "y"}.get(UNIT_OF.get(word), "U")


def _digits(text: str) -> dict[str, dict[str, str]]:
    """A bare number, which may also be 202701 or 20270131."""
    number = {"number": {"number": text}}
    if len(text) == 6 and int(text[:4]) in _YEARS:
        return {"": {"year": text[:4], "month": text[4:]}, "weeks": {"year": text[:4], "week": text[4:]}} | number
    if len(text) == 8 and int(text[:4]) in _YEARS:
        return {"": {"year": text[:4], "month": text[4:6], "day": text[6:]}} | number
    return number


def _moment(year: str = "", **parts: str) -> Moment:
    if year and len(year) not in (2, 4):
        raise ValueError(year)
    full_year = int(year or 0)
    if len(year) == 2:
        full_year += 2000 if full_year < 70 else 1900
    numbers = {unit: MONTH.get(word) or int(word) for unit, word in parts.items()}
    if "day" in numbers:
        return Moment.of(datetime.date(full_year or 2000, numbers["month"], numbers["day"]))._replace(year=full_year)
    unit, number = next(iter(numbers.items()), ("year", 1))
    if year and not 1 <= number <= IN_A_YEAR[unit] + (unit == "week"):
        raise ValueError(number)
    return Moment(unit, full_year, number)


def is_in_calendar(label: str) -> bool:
    """Whether a label names a stretch of the calendar, as opposed to being a mere number or any other text."""
    return any(moment.unit != "number" for moment in readings(label).values())


def calendar_keys(label: str) -> list[str]:
    """What other spellings of a label share with it. There are two keys if day and month could be swapped."""
    found = readings(label)
    styles = [style for style in ("", "day-first", "month-first", "number") if style in found] or list(found)[:1]
    keys = {found[style].label.lower() for style in styles if "told" not in style}
    short = re.fullmatch(r"(?:fy|period) ?(\d{1,3})", fold(label[:60]))
    if short:
        keys.add(str(int(short[1])))
    return sorted(keys)


def stands_for(key: str) -> list[str]:
    """What else a calendar key may mean: a spreadsheet turns "2027-01" into its first day, and back."""
    if re.fullmatch(r"\d{4}-\d\d", key):
        return [f"{key}-01"]
    day = from_serial(key)
    if day:
        return [day.label, *stands_for(day.label)]
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", key):
        return []
    date = datetime.date.fromisoformat(key)
    is_last = Moment.of(date).ends_a_month
    if date.day != 1 and not is_last:
        return []
    months = date.month if is_last else date.month - 1  # of the year, before this boundary
    spans = {1: key[:7], 3: f"{date.year}-q{(date.month + 2) // 3}", 12: str(date.year)}
    return [name for length, name in spans.items() if months % length == 0]


def from_serial(label: str) -> Moment | None:
    """A date that lost its format, and shows as Excel's count of days."""
    if not re.fullmatch(r"[3-7]\d{4}", label):
        return None
    return Moment.of(datetime.date(1899, 12, 30) + datetime.timedelta(int(label)))


def is_year(label: str) -> bool:
    """Whether a label may be a year."""
    return any(moment.unit == "year" for moment in readings(label).values())


def lacks_year(label: str) -> bool:
    """Whether a label is a part of a year, such as Jan, Q1 or 7, that does not say of which."""
    found = next(iter(readings(label).values()), None)
    return found is not None and not found.year and found.number <= 53


def with_year(year: str, part: str, unit: str | None = None) -> str | None:
    """A label such as 2027-11, from a year and a part of it. `unit` says what a bare number counts."""
    if not lacks_year(part) or not re.search(r"\d\d", year):
        return None
    word = f"{unit or 'period'} " if part.isdecimal() else ""
    found = readings(f"{year} {word}{part}").get("")
    return found.label if found and found.year and found.unit != "day" else None

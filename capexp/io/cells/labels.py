"""Match what a cell says to one of the instance's items, technologies or periods."""

import re
from collections import defaultdict
from collections.abc import Iterable

from capexp.errors import did_you_mean
from capexp.io.calendar.moments import calendar_keys, is_in_calendar, stands_for
from capexp.io.calendar.periods import meanings, periods_in_a_year
from capexp.io.cells.sheet import Cell, Row, Sheet, label_of, text_or_blank
from capexp.io.text import fold
from capexp.messages import Message
from capexp.schema.findings import Findings, some
from capexp.schema.values import BadValue, show


class Labels:
    """An exact match wins. Failing that, another spelling will do if only one label fits it."""

    def __init__(self, noun: str, names: Iterable[object]) -> None:
        self.noun = noun
        self.names = [str(name) for name in names]
        self._matches = {name: [position] for position, name in enumerate(self.names)}
        self._folded: dict[str, list[int]] = defaultdict(list)
        self._keyed: dict[str, list[int]] = defaultdict(list)
        self._refused: set[tuple[str, str]] = set()
        for position, (name, keys) in enumerate(zip(self.names, self._own_keys(), strict=True)):
            self._folded[fold(name)].append(position)
            for key in keys:
                self._keyed[key].append(position)
            if noun == "period" and re.fullmatch(r"\d{4}\.\d0", name):  # a spreadsheet stores 2026.10 as 2026.1
                self._matches.setdefault(name[:-1], [position])

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, cell: Cell) -> bool:
        return bool(self.matches(text_or_blank(cell)))

    def is_spelt(self, text: str) -> bool:
        """Whether a label is written like this, but for its letter case and accents."""
        return fold(text) in self._folded

    def matches(self, text: str) -> list[int]:
        """The positions of the labels that the text may mean."""
        if text not in self._matches:
            keys = self._keys(text)
            self._matches[text] = (
                self._folded.get(fold(text))
                or self._with_keys(keys)
                or self._with_keys(other for key in keys for other in stands_for(key))
            )
        return self._matches[text]

    def position(self, text: str) -> int | None:
        """The position of the one label that the text means, if there is just one."""
        matches = self.matches(text)
        return matches[0] if len(matches) == 1 else None

    def find(self, sheet: Sheet, row: Row, column: int, findings: Findings) -> int | None:
        """The position of a cell's label. One that is not known is reported, once for each sheet."""
        text = label_in(sheet, row, column, self.noun, findings)
        if text and self.position(text) is None and (sheet.place, text) not in self._refused:
            self._refused.add((sheet.place, text))
            findings.add(self.why_not(text, self.matches(text)).changed(place=sheet.at(row, column)))
        return self.position(text) if text else None

    def why_not(self, text: str, matches: list[int]) -> Message:
        """The problem with text that matches no label, or several."""
        subject = f"{self.noun} {show(text)}"
        candidates = some(show(self.names[match]) for match in matches)
        if candidates:
            return Message(f"could be any of {candidates}.", "Write it exactly, as text.", subject=subject)
        if self.noun == "period":  # the nearest spelling of 2031 is no help
            cause = f"is not in the instance, which has {some(self.names, 12)}."
            return Message(cause, "Correct it, remove it, or add it there.", subject=subject)
        return Message("is not in the instance.", did_you_mean(text[:200], self.names), subject=subject)

    def _own_keys(self) -> list[list[str]]:
        """By label, what other spellings of it have in common with it, as far as all the labels together show."""
        keys = [self._keys(name) for name in self.names]
        if self.noun != "period":
            return keys
        moments, *other_meanings = meanings(self.names)
        if other_meanings:
            return keys
        are_month_ends = periods_in_a_year(self.names) == 12 and all(m and m.ends_a_month for m in moments)
        for position, moment in enumerate(moments):
            if moment and moment.unit in ("day", "week"):  # 04/01/2027 no longer has two meanings
                keys[position] = [moment.label.lower(), moment.label[:7]] if are_month_ends else [moment.label.lower()]
        return keys

    def _keys(self, text: str) -> list[str]:
        if self.noun == "period":
            return calendar_keys(text)
        code = re.fullmatch(r"([0-9]+)(\.0+)?", text)  # a spreadsheet turns 007 into 7
        return [code[1].lstrip("0")] if code else []

    def _with_keys(self, keys: Iterable[str]) -> list[int]:
        return sorted({position for key in keys for position in self._keyed.get(key, ())})


def positions(noun: str, old: Iterable[object], new: Iterable[object]) -> dict[int, int]:
    """For each old label that is among the new ones, its position there."""
    found = map(Labels(noun, new).position, map(str, old))
    return {at: position for at, position in enumerate(found) if position is not None}


def spread_labels(sheet: Sheet, header: Row, columns: list[int], labels: Labels, findings: Findings) -> dict[int, int]:
    """The label's position for each of the columns that a wide table has one of per label."""
    by_column: dict[int, int] = {}
    for column in columns:
        position = labels.find(sheet, header, column, findings)
        if position is not None and position in by_column.values():
            findings.refuse(
                sheet.at(header, column), f"{labels.noun} {show(labels.names[position])} has two columns.", "Keep one."
            )
        elif position is not None:
            by_column[column] = position
    return by_column


def first_spellings(texts: Iterable[str]) -> list[str]:
    """Each label once, as it is first written."""
    spellings: dict[str, str] = {}
    for text in dict.fromkeys(texts):
        spellings.setdefault(fold(text), text)
    return [text for text in spellings.values() if text]


def is_period(cell: Cell) -> bool:
    """Whether a cell names a stretch of the calendar."""
    return is_in_calendar(text_or_blank(cell))


def label_in(sheet: Sheet, row: Row, column: int, noun: str, findings: Findings) -> str:
    """The text of a cell that must be filled; "" once its problem is reported."""
    try:
        return label_of(row.cells.get(column))
    except BadValue as problem:
        findings.add(problem.about(f"the {noun}", sheet.at(row, column)))
        return ""

"""Read a table of decisions: the columns decision, technology and centre, then one for each period."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from capexp.errors import InputError, did_you_mean
from capexp.io.calendar.moments import calendar_keys
from capexp.io.cells.frames import from_python
from capexp.io.cells.headings import body, check_widths, header_position, key_of
from capexp.io.cells.labels import Labels, spread_labels
from capexp.io.cells.numbers import Numbers, is_number
from capexp.io.cells.sheet import Row, Sheet, text_or_blank
from capexp.plans.fixed import DECISIONS, Cell, Fixed
from capexp.plant.arrays import Arrays
from capexp.schema.findings import Findings, some
from capexp.schema.values import BadValue, Number, show

_MOST = 100_000  # machines or workers. With more, a solver's tolerance on M would be a whole machine.
COUNT = Number(f"a whole number from 0 to {_MOST:,}", high=_MOST, integer=True)

_ROLES = ("decision", "technology", "centre")
_SUMS = ("total", "sum")
_ASIDE = ("note", "notes", "comment", "comments", "remark", "remarks", *_SUMS)
# A plan's own tables have these headings for orders.
_DECISIONS = {name: name for name in DECISIONS} | {"order": "ordered", "orders": "ordered", "buy": "ordered"}


def kind_of(decision: str, plant: Arrays) -> Number:
    """The numbers that a decision can be fixed at."""
    if decision != "shifts":
        return COUNT
    return Number(
        f"a whole number from 1 to max_shifts, {plant.max_shifts}", low=1, high=plant.max_shifts, integer=True
    )


def has_header(sheet: Sheet) -> bool:
    """Whether a sheet looks like a table of decisions."""
    return _header_position(sheet) is not None


def read(sheet: Sheet, plant: Arrays, findings: Findings) -> Fixed:
    """The cells that are filled in. Problems are left in `findings`."""
    position = _header_position(sheet)
    if position is None:
        raise InputError.at(
            sheet.place,
            "is neither a table of decisions nor a plan saved as .json or .xlsx. A table has the columns decision, "
            f"technology and centre, then one for each period ({some(plant.period)}).",
        )
    header, rows = sheet.rows[position], body(sheet, position)
    check_widths(sheet, header, rows, findings)
    columns = _label_columns(sheet, header)
    periods = _period_columns(sheet, header, rows, set(columns.values()), plant, findings)
    numbers, names = Numbers(sheet, rows, periods), _Names(sheet, columns, plant, findings)

    cells: dict[Cell, float] = {}
    places: dict[Cell, str] = {}
    for row in rows:
        if key_of(row.cells.get(columns["decision"])) in _SUMS:
            findings.note(sheet.at(row), "this total was not read.")
            continue
        filled = [column for column in periods if column in row.cells]
        decision = names.decision(row) if filled else None
        if decision is None:
            continue
        for owner in names.centres(row) if decision == "shifts" else names.technologies(row):
            for column in filled:
                cell, place = Cell(decision, owner, periods[column]), sheet.at(row, column)
                try:
                    value = kind_of(decision, plant).read(numbers.read(row.cells[column]))
                    if cells.setdefault(cell, value) != value:
                        raise BadValue(f"is {value} here, but {cells[cell]} in {places[cell]}.", "Keep one.")
                    places.setdefault(cell, place)
                except BadValue as problem:
                    findings.add(problem.about(cell.describe(plant), place))
    return Fixed.of(plant, cells, places)


def sheet_of(decisions: Mapping[str, Any], plant: Arrays) -> Sheet:
    """A dict as a table, so that it gets the same checks. A row is a list by period, or a dict by period label."""
    lines = []
    for decision, rows in decisions.items():
        if not isinstance(rows, Mapping):
            raise InputError(f'fix: {decision} is not a dict by technology or centre, such as {{"filler": [1, None]}}.')
        for owner, values in rows.items():
            if not hasattr(values, "items"):
                if not hasattr(values, "__len__") or len(values) != len(plant.period):
                    raise InputError(
                        f"fix: {decision} of {owner} needs a value for each of the {len(plant.period)} periods, with "
                        "None where it is free; or a dict by period."
                    )
                values = dict(zip(plant.period, values, strict=True))
            names = {"decision": decision, "centre" if decision == "shifts" else "technology": owner}
            lines.append(names | {str(period): value for period, value in values.items()})
    sheet = from_python(pd.DataFrame(lines or {"decision": []}, dtype=object), "fix", "", {})
    sheet.origin = "array"  # its rows have no numbers that the caller would know
    return sheet


def _header_position(sheet: Sheet) -> int | None:
    return header_position(sheet, lambda headings: "decision" in headings)


def _label_columns(sheet: Sheet, header: Row) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, heading in header.cells.items():
        role = key_of(heading)
        if role in _ROLES and columns.setdefault(role, column) != column:
            raise InputError.at(sheet.at(header, column), f"{role} has two columns.", "Keep one.")
    return columns


def _period_columns(
    sheet: Sheet, header: Row, rows: list[Row], taken: set[int], plant: Arrays, findings: Findings
) -> dict[int, int]:
    """The position of each column's period. Past periods are warned of, and other unknown ones refused."""
    periods = Labels("period", plant.period)
    with_numbers = {column for row in rows for column, cell in row.cells.items() if is_number(cell)}
    for column in sorted(with_numbers - header.cells.keys() - taken):
        findings.refuse(sheet.at(header, column), "a column of numbers has no heading.", "Give it its period.")
    columns = [column for column in header.cells if column not in taken]
    unknown = {at: header.text(at) for at in columns if header.cells[at] not in periods}
    aside = [column for column, heading in unknown.items() if key_of(heading) in _ASIDE]
    past = [column for column, heading in unknown.items() if _is_before(heading, str(plant.period[0]))]
    if aside:
        findings.note(sheet.place, f"these columns were not read: {some(unknown[column] for column in aside)}.")
    if past:
        findings.warn(sheet.place, no_longer_there([unknown[column] for column in past]))
    return spread_labels(sheet, header, [at for at in columns if at not in aside + past], periods, findings)


def no_longer_there(periods: list[Any]) -> str:
    """The report of periods whose decisions cannot be kept."""
    return f"the instance no longer has these periods, so their decisions were left out: {some(periods, 12)}."


def _is_before(label: str, first: str) -> bool:
    """Whether a label is surely an earlier date or number. A month without its year may be either."""
    for key in calendar_keys(label):
        for start in calendar_keys(first):
            if key.isdecimal() and start.isdecimal():
                return len(key) >= len(start) - 1 and int(key) < int(start)
            if re.match(r"\d{4}-", key) and re.match(r"\d{4}-", start):
                return key[: len(start)] < start[: len(key)]
    return False


class _Names:
    """What the labels of a row stand for."""

    def __init__(self, sheet: Sheet, columns: dict[str, int], plant: Arrays, findings: Findings) -> None:
        self.sheet, self.columns, self.plant, self.findings = sheet, columns, plant, findings
        self.labels = {role: Labels(role, getattr(plant, role)) for role in ("technology", "centre")}

    def decision(self, row: Row) -> str | None:
        cell = row.cells.get(self.columns["decision"])
        decision = _DECISIONS.get(key_of(cell))
        if decision is None:
            text = text_or_blank(cell)
            cause = f"{show(text)} is not a decision that can be fixed" if text else "the decision is blank"
            self.findings.refuse(
                self.sheet.at(row, self.columns["decision"]), f"{cause}.", did_you_mean(text, DECISIONS)
            )
        return decision

    def technologies(self, row: Row) -> list[int]:
        if self._gives(row, "technology"):
            return self._technology_in_its_centre(row)
        if len(self.plant.technology) == 1:
            return [0]
        self.findings.refuse(
            self.sheet.at(row), "the technology is blank.", f"Name one of {some(self.plant.technology)}."
        )
        return []

    def centres(self, row: Row) -> list[int]:
        """A technology stands for its centre, and a row with neither for every centre."""
        if self._gives(row, "technology"):
            return [int(self.plant.centre_of[j]) for j in self._technology_in_its_centre(row)]
        return self._find(row, "centre") if self._gives(row, "centre") else list(range(len(self.plant.centre)))

    def _technology_in_its_centre(self, row: Row) -> list[int]:
        found = self._find(row, "technology")
        named = self._find(row, "centre") if found and self._gives(row, "centre") else []
        if named and named[0] != self.plant.centre_of[found[0]]:
            technology, own = self.plant.technology[found[0]], self.plant.centre[self.plant.centre_of[found[0]]]
            place = self.sheet.at(row, self.columns["centre"])
            self.findings.refuse(place, f"{technology} is in the centre {own}.", "Correct the centre, or clear it.")
        return found

    def _gives(self, row: Row, role: str) -> bool:
        return self.columns.get(role) in row.cells

    def _find(self, row: Row, role: str) -> list[int]:
        position = self.labels[role].find(self.sheet, row, self.columns[role], self.findings)
        return [] if position is None else [position]

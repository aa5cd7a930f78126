"""The cells of a plan workbook's Decisions and Stock sheets, as arrays. edits.py works out what they mean."""

import numpy as np
import xarray as xr

from capexp.given_plans.decision_table import COUNT, kind_of, no_longer_there
from capexp.io.cells.headings import body, header_position, key_of
from capexp.io.cells.labels import Labels
from capexp.io.cells.numbers import Numbers, is_number
from capexp.io.cells.sheet import Row, Sheet, text_or_blank
from capexp.plant.arrays import Arrays
from capexp.schema.findings import Findings, some
from capexp.schema.values import BadValue, Number

# The sheet shows a 0 in these as a blank, and leaves out a column that has nothing else.
_BLANK_IS_ZERO = ("buy", "arrive", "retire", "idle", "hire", "let_go", "move_in", "move_out")
_BLANK_IS_FREE = ("shifts", "machines", "workers", "capacity_hours")
_LABELS = ("period", "technology", "centre")
_ALSO_HEADED = {"order": "buy", "ordered": "buy"}
_STOCK_LABELS = ["item", "figure"]
_UNITS = Number("a number of units, 0 or more")
_RESULT_WORDS = ("hours", "load", "overtime")


def target_stock(sheet: Sheet | None) -> xr.DataArray | None:
    """By item and period, as a plan workbook's Stock sheet labels them, if that is what the sheet is."""
    headers = [row for row in sheet.rows if [*map(key_of, row.cells.values())][:2] == _STOCK_LABELS] if sheet else []
    if not sheet or not headers:
        return None
    header = headers[0]
    item, figure, *columns = header.cells
    rows = [row for row in sheet.rows if key_of(row.cells.get(figure)) == "target_stock"]
    units, numbers, findings = np.zeros((len(rows), len(columns))), Numbers(sheet, rows, columns), Findings()
    for i, t in np.ndindex(units.shape):
        try:
            units[i, t] = _UNITS.read(numbers.read(rows[i].cells.get(columns[t], 0)))
        except BadValue as problem:
            findings.add(problem.about("the stock", sheet.at(rows[i], columns[t])))
    findings.raise_problems()
    items = [row.text(item) for row in rows]
    periods = [header.text(column) for column in columns]
    return xr.DataArray(units, {"item": items, "period": periods}, ("item", "period"))


def header_of(sheet: Sheet) -> int | None:
    """Where the headings are, if the sheet has a row for each period and technology, as a plan workbook's has."""
    return header_position(sheet, lambda headings: {"period", "technology"} <= headings and "decision" not in headings)


class PlanSheet:
    """The Decisions sheet. `sheet[heading]` is by technology and period, with NaN where the sheet says nothing."""

    def __init__(self, sheet: Sheet, plant: Arrays, findings: Findings) -> None:
        position = header_of(sheet)
        assert position is not None
        self.sheet, self._plant, self._findings = sheet, plant, findings
        self._header = sheet.rows[position]
        self.columns = self._columns(self._header)
        self._rows = self._rows_by_label(body(sheet, position))
        self._numbers = Numbers(sheet, list(self._rows.values()), self.columns.values())
        self._values = {heading: self._read(heading) for heading in (*_BLANK_IS_ZERO, *_BLANK_IS_FREE)}
        self._fill_in_what_goes_without_saying()

    def __getitem__(self, heading: str) -> np.ndarray:
        return self._values[heading]

    @property
    def has_machines(self) -> np.ndarray:
        """By technology and period: whether the sheet shows machines, as it does not for people alone."""
        return ~np.isnan(self["machines"])

    def at(self, heading: str | None, j: int, t: int) -> str:
        """A cell, or as near to it as the sheet has anything."""
        row = self._rows.get((j, t))
        return self.sheet.place if row is None else self.sheet.at(row, self.columns.get(heading or ""))

    def _columns(self, header: Row) -> dict[str, int]:
        columns: dict[str, int] = {}
        unread = []
        for column, cell in header.cells.items():
            heading = _ALSO_HEADED.get(key_of(cell), key_of(cell))
            if heading in (*_LABELS, *_BLANK_IS_ZERO, *_BLANK_IS_FREE):
                if columns.setdefault(heading, column) != column:
                    self._findings.refuse(self.sheet.at(header, column), f"{cell} has two columns.", "Keep one.")
            elif not heading.endswith(_RESULT_WORDS):
                unread.append(text_or_blank(cell))
        if unread:
            self._findings.warn(
                self.sheet.place,
                f"these columns were not read: {some(unread)}.",
                "Decisions go under Shifts, Buy, Idle and Workers.",
            )
        return columns

    def _rows_by_label(self, rows: list[Row]) -> dict[tuple[int, int], Row]:
        periods, technologies = Labels("period", self._plant.period), Labels("technology", self._plant.technology)
        found: dict[tuple[int, int], Row] = {}
        gone: dict[str, None] = {}
        figures = [column for heading, column in self.columns.items() if heading not in _LABELS]
        for row in rows:
            period = row.cells.get(self.columns["period"])
            is_a_sum = self.columns["technology"] not in row.cells and period not in periods
            if is_a_sum or not any(is_number(row.cells.get(column)) or period in periods for column in figures):
                continue
            # Rows from before the first period are those of a workbook whose inputs have moved on.
            if not found and period is not None and period not in periods:
                gone[text_or_blank(period)] = None
                continue
            j = technologies.find(self.sheet, row, self.columns["technology"], self._findings)
            t = periods.find(self.sheet, row, self.columns["period"], self._findings)
            if j is not None and t is not None and found.setdefault((j, t), row) is not row:
                twins = self.sheet.at_rows([found[j, t], row])
                self._findings.refuse(twins, "are for the same period and technology.", "Keep one.")
        if gone:
            self._findings.warn(self.sheet.place, no_longer_there(list(gone)))
        return found

    def _read(self, heading: str) -> np.ndarray:
        values = np.full(self._plant.shift_hours.shape, np.nan)
        kind = kind_of(heading, self._plant) if heading == "shifts" else COUNT
        for (j, t), row in self._rows.items():
            cell = row.cells.get(self.columns.get(heading, -1))
            try:
                if cell is None:
                    values[j, t] = 0 if heading in _BLANK_IS_ZERO else np.nan
                elif heading == "capacity_hours":
                    values[j, t] = self._numbers.amount(cell)
                else:
                    values[j, t] = kind.read(self._numbers.read(cell))
            except BadValue as problem:
                as_headed = self._header.cells[self.columns[heading]]
                self._findings.add(problem.about(as_headed, self.at(heading, j, t)))
        return values

    def _fill_in_what_goes_without_saying(self) -> None:
        """A technology that the plan never uses has no rows. A period with no rows was deleted, and is left free."""
        has_row = np.zeros(self._plant.shift_hours.shape, dtype=bool)
        for at in self._rows:
            has_row[at] = True
        is_left_out = ~has_row & has_row.any(axis=0)
        self["buy"][is_left_out] = 0
        is_unused = ~has_row.any(axis=1) & (self._plant.initial_workers == 0) & ~self._plant.given_fleet.any(axis=1)
        self["workers"][is_left_out & is_unused[:, None]] = 0
        if "shifts" not in self.columns:  # people alone, on one shift
            self["shifts"][has_row & self._plant.is_people_alone[:, None]] = 1

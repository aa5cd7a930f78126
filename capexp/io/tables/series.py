"""Read a table's numbers into one list by period for each item, refusing whatever is unclear or missing."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from capexp.io.tables.headings import check_unit, key_of, resembles, role_of
from capexp.io.tables.labels import Labels
from capexp.io.tables.layout import MEASURES, Layout, check_widths
from capexp.io.tables.numbers import Numbers, is_number
from capexp.io.tables.periods import shape_of
from capexp.io.tables.sheet import Broken, Row, Sheet, text_of, text_or_blank
from capexp.io.tables.totals import aside, says_total
from capexp.schema.findings import REPORTED, Findings, some
from capexp.schema.values import AMOUNT, BadValue, read_deviation, show


@dataclass
class Series:
    """One measure of one item, by the period's position. A blank is None."""

    values: dict[int, Any] = field(default_factory=dict)
    cells: dict[int, tuple[Row, int]] = field(default_factory=dict)


def spread_labels(sheet: Sheet, header: Row, columns: list[int], labels: Labels, findings: Findings) -> dict[int, int]:
    """The label's position for each of the columns that a wide table has one of per label."""
    columns_of: dict[int, int] = {}
    for column in columns:
        if (position := labels.find(sheet, header, column, findings)) in columns_of:
            problem = f"{labels.noun} {show(labels.names[position])} has two columns. Keep one."
            findings.refuse(sheet.at(header, column), problem)
        elif position is not None:
            columns_of[position] = column
    return {column: position for position, column in columns_of.items()}


class SeriesReader:
    """`measure` is what the numbers are unless the table says otherwise. Only the `wanted` measures are read."""

    def __init__(
        self, layout: Layout, items: Labels, periods: Labels, findings: Findings, measure: str, wanted: Sequence[str]
    ) -> None:
        self.layout, self.sheet, self.findings, self.measure = layout, layout.sheet, findings, measure
        self.wanted = wanted
        self.labels = {"item": items, "period": periods}
        self.numbers = Numbers(layout.sheet, layout.rows, layout.value_columns)
        self.series: dict[tuple[str, str, int], Series] = {}  # by measure, scenario and item
        self.repeats: set[int] = set()

    def read(self, scenarios: Labels | None = None) -> None:
        layout = self.layout
        check_widths(self.sheet, layout.header, layout.rows, self.findings)
        spread = self.read_header()
        for row in layout.rows:
            if kind := aside(row, layout, self.labels, self.numbers):
                self.findings.note(self.sheet.at(row), f"left out as {kind}.")
            else:
                self.read_row(row, spread, scenarios)

    def read_header(self) -> dict[int, int]:
        layout, sheet, header = self.layout, self.sheet, self.layout.header
        for column in layout.value_columns:
            check_unit(sheet, header, column, (row.cells.get(column) for row in layout.rows), self.findings)
        strays, unused = self.stray_columns(), []
        for column in layout.other_columns:
            heading = show(text_or_blank(header.cells[column]))
            if "deviation" not in layout.columns and resembles(header.cells[column], ["deviation", "std_dev", "sigma"]):
                problem = f'the column {heading} is not known. Head it "deviation" if it is that, or else rename it.'
                self.findings.refuse(sheet.at(header, column), problem)
            elif column not in strays:
                unused.append(heading)
        if unused:
            self.findings.note(sheet.at(header), f"left out the column{'s' * (len(unused) > 1)} {some(unused, 12)}.")
        if layout.across is None:
            return {}
        columns = sorted({*layout.spread, *strays})
        return spread_labels(sheet, header, columns, self.labels[layout.across], self.findings)

    def stray_columns(self) -> set[int]:
        """Columns of a wide table that are not extras, but periods or items that the instance lacks."""
        layout, headings = self.layout, self.layout.header.cells
        others = [column for column in layout.other_columns if not says_total(headings[column], self.labels.values())]
        if layout.across == "item":
            return {at for at in others if any(is_number(row.cells.get(at)) for row in layout.rows[:50])}
        if layout.across is None:
            return set()
        shapes = {shape_of(text_or_blank(headings[column])) for column in layout.spread}
        return {at for at in others if isinstance(headings[at], Broken) or shape_of(text_of(headings[at])) in shapes}

    def read_row(self, row: Row, spread: dict[int, int], scenarios: Labels | None) -> None:
        columns, across = self.layout.columns, self.layout.across
        labels = {**self.labels, "scenario": scenarios} if scenarios else self.labels
        at = {
            role: labels[role].find(self.sheet, row, columns[role], self.findings) for role in labels if role != across
        }
        known = {role: position for role, position in at.items() if position is not None}
        measure = self.measure_of(row)
        if len(known) < len(at) or measure is None:
            return
        scenario = scenarios.names[known["scenario"]] if scenarios else ""
        for column, position in spread.items():
            item, period = (known["item"], position) if across == "period" else (position, known["period"])
            self.put((measure, scenario, item), period, row, column)
        if "demand" in columns:
            self.put((measure, scenario, known["item"]), known["period"], row, columns["demand"])
        if "deviation" in columns and (across is None or columns["deviation"] in row.cells):
            # Beside a column for each period, one deviation holds for them all.
            for period in range(len(self.labels["period"])) if across else [known["period"]]:
                self.put(("deviation", scenario, known["item"]), period, row, columns["deviation"])

    def measure_of(self, row: Row) -> str | None:
        if (column := self.layout.columns.get("measure")) is None:
            return self.measure
        cell = row.cells.get(column)
        if (measure := role_of(cell)) not in MEASURES:
            said = show(text_or_blank(cell)) if key_of(cell) else "blank"
            problem = f'the measure is {said}. Write "demand" or "deviation", or delete the row.'
            self.findings.refuse(self.sheet.at(row, column), problem)
            return None
        if cell not in MEASURES:
            check_unit(self.sheet, row, column, map(row.cells.get, self.layout.value_columns), self.findings)
        return measure

    def put(self, key: tuple[str, str, int], period: int, row: Row, column: int) -> None:
        if key[0] not in self.wanted:
            return
        if (series := self.series.get(key)) is None:
            series = self.series[key] = Series()
        if period in series.cells:
            if row.number not in self.repeats:
                self.repeats.add(row.number)
                first = "" if self.sheet.origin == "array" else f", first in row {series.cells[period][0].number}"
                problem = f"{self.describe(key, period)} is given twice{first}. Keep one, or add them up."
                self.findings.refuse(self.sheet.at(row), problem)
            return
        series.cells[period] = (row, column)
        try:
            cell = row.cells.get(column)
            if key[0] == "deviation":
                series.values[period] = None if cell is None else read_deviation(self.numbers.read(cell))
            else:
                series.values[period] = AMOUNT.read(self.numbers.read(cell))
        except BadValue as problem:
            series.values[period] = REPORTED
            self.findings.refuse(self.sheet.at(row, column), f"{self.describe(key, period)} {problem}")

    def describe(self, key: tuple[str, str, int], period: int | None = None) -> str:
        measure, scenario, item = key
        text = f"the {measure} of {show(self.labels['item'].names[item])}"
        text += "" if period is None else f" in period {self.labels['period'].names[period]}"
        return text + (f" of scenario {show(scenario)}" if scenario else "")

    def complete(self, measure: str, scenario: str = "") -> dict[str, list[Any]]:
        """The measure's values by item. Every item needs a demand; a deviation is for all periods or for none."""
        items, periods = self.labels["item"].names, self.labels["period"].names
        found = {item: self.series.get((measure, scenario, item), Series()) for item in range(len(items))}
        given = {item: series for item, series in found.items() if any(v is not None for v in series.values.values())}
        within = f" in scenario {show(scenario)}" if scenario else ""
        if measure == "demand" and (absent := [show(items[item]) for item in found if item not in given]):
            problem = f"has no demand for {some(absent, 20)}{within}. Add every item, with 0 where there is none."
            self.findings.refuse(self.sheet.place, problem)
        covered = {period for series in given.values() for period in series.values}
        if given and (absent := [name for period, name in enumerate(periods) if period not in covered]):
            problem = f"has no {measure} for period {some(absent, 20)}{within}. Add every period of the instance."
            self.findings.refuse(self.sheet.place, problem)
        for item, series in given.items():
            self.check_gaps((measure, scenario, item), series, covered)
        return {
            items[item]: [REPORTED if (v := series.values.get(at)) is None else v for at in range(len(periods))]
            for item, series in given.items()
        }

    def check_gaps(self, key: tuple[str, str, int], series: Series, covered: set[int]) -> None:
        if gaps := sorted(covered - series.values.keys()):
            periods = some(self.labels["period"].names[period] for period in gaps)
            problem = f"{self.describe(key)} is missing for period {periods}. Add it, with 0 if there is none."
            self.findings.refuse(self.sheet.place, problem)
        for period, value in series.values.items():
            if value is None:
                problem = "is blank. Fill it in, or leave the item's deviation blank in every period."
                self.findings.refuse(self.sheet.at(*series.cells[period]), f"{self.describe(key, period)} {problem}")

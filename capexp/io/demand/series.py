"""Add a table's cells up by scenario, item and period, refusing whatever is unclear, repeated or missing.

Its deviations may be in units or shares of demand, and are optional for each item.
"""

import math
from itertools import compress, islice
from typing import Any

import numpy as np

from capexp.io.cells.headings import is_only, role_of
from capexp.io.cells.numbers import is_number
from capexp.io.cells.sheet import Cell, Row, text_or_blank
from capexp.io.demand.entries import Axes, Entries
from capexp.io.demand.table_layout import Layout
from capexp.io.demand.timeline import Timeline
from capexp.messages import Message, option
from capexp.schema import limits
from capexp.schema.findings import REPORTED, counted, some
from capexp.schema.read_options import read_with
from capexp.schema.values import AMOUNT, LARGEST, BadValue, Number, is_percentage, read_deviation, show

_ANY_SIGN = Number("a number", low=-LARGEST)
_NOTHING = ("-", "–", "—")  # how an accountant writes that there is none
_ADD_DATES = "To add the dates up into months, add " + option("read", {"per": "month", "missing": 0}) + "."
_EXAMPLES = 3  # that are listed, of a problem that one option would mend everywhere
_COMPARED = 200  # pairs of rows that are looked at, to say what they differ in


class SeriesReader:
    """Adds entries up into an array by scenario, item and period. An entry's *position* is its flat index there.

    With `as_history`, a demand may be negative, and one that is blank or absent is NaN.
    """

    def __init__(self, axes: Axes, timeline: Timeline, as_history: bool) -> None:
        self.axes, self.timeline, self.as_history = axes, timeline, as_history
        self.layout, self.problems, self.options = axes.layout, axes.problems, axes.layout.options
        self.shape = (len(axes.scenarios), len(axes.items), len(timeline.periods))
        self.scale = self.options.get("scale", 1)
        self.zeros = "missing" in self.options
        # Several orders on one day are what a list of order lines is.
        self.adds_rows = "repeats" in self.options or bool(
            timeline.per and timeline.has_days and not self.layout.across
        )
        self.cells_read = 0
        self._or_zeros = " Or add " + read_with("missing", 0) + "." if self.layout.sheet.takes_options else ""

    def locate(self, entries: Entries) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Which of the entries are read, with the step and the position of each."""
        # A label or a step of -1 stands for none, and picks the -1 that is appended.
        step = np.array([*self.timeline.step_of, -1])[entries.label]
        period = np.append(self.timeline.period_of, -1)[step]
        # With `per`, many steps have the same problem, which is told at the first of them.
        first_steps = {problem: at for at, problem in reversed(self.timeline.unknown.items())}
        for problem, unknown in islice(reversed(first_steps.items()), limits.PROBLEMS + 1):
            for entry in np.flatnonzero(step == unknown)[:1]:
                row, column = entries.place(entry)
                if self.layout.across == "period":
                    self.problems.add(problem, self.layout.header, column)
                else:
                    self.problems.add(problem, row, self.layout.columns["period"])
        used = np.flatnonzero((period >= 0) & (entries.item >= 0) & (entries.scenario >= 0))
        position = np.ravel_multi_index((entries.scenario[used], entries.item[used], period[used]), self.shape)
        return used, step[used], position

    def count(self, position: np.ndarray) -> np.ndarray:
        """By scenario, item and period, how often each is among these positions."""
        return np.bincount(position, minlength=math.prod(self.shape)).reshape(self.shape)

    def demand(self, entries: Entries, values: np.ndarray) -> np.ndarray:
        """By scenario, item and period. `values` are the entries' numbers, with NaN where they have none."""
        used, step, position = self.locate(entries)
        entries, values = entries.take(used), values[used]
        self.look_for_repeats("demand", entries, step, position)
        may_be_negative = self.as_history or self.adds_rows  # a return among the orders
        is_doubtful = ~(np.abs(values) <= LARGEST) | ((values < 0) & (not may_be_negative))
        for at in np.flatnonzero(is_doubtful).tolist():
            values[at] = self._doubtful(entries, at, position[at])
        returns = values[values < 0]
        if self.as_history and self.adds_rows and returns.size:
            self.layout.note(
                f"took {counted(returns.size, 'return')}, of {-returns.sum() * self.scale:,.10g} in all, off sales.",
            )
        counts = self.count(position)
        demand = np.bincount(position, values, counts.size).astype(float) * self.scale
        if self.scale != 1 or (counts > 1).any():  # 0.1 + 0.2 is 0.3, and 1.1 thousand is 1100
            demand = np.array([float(f"{value:.15g}") for value in demand.tolist()])
        for negative in np.flatnonzero((demand < 0) & (not self.as_history)).tolist():
            problem = BadValue(f"adds up to {demand[negative]:,.10g}.", "Remove the returns, or use longer periods.")
            self.problems.add(problem.about(self.describe("demand", negative)))
        self.cells_read += len(used)
        is_absent = self._absent(step, position)
        if self.zeros:
            count = is_absent.sum() + is_doubtful.sum()
            if count:
                self.layout.note(f"{counted(count, 'blank or absent value')} read as 0.")
            self._warn_of_empty(counts)
        else:
            demand[is_absent.ravel()] = np.nan
            if not self.as_history:
                self.refuse_absent(is_absent, counts > 0)
        return demand.reshape(self.shape)

    def _doubtful(self, entries: Entries, entry: int, position: int) -> float:
        """What to count for a cell that holds no usable number. It is a problem unless a gap is allowed."""
        cell = entries.cell(entry)
        if cell is None or cell in _NOTHING:
            if self.zeros:
                return 0
            if self.as_history:
                return np.nan
        elif self.as_history and text_or_blank(cell).lower() in ("na", "n/a", "nan", "null"):
            return np.nan
        if not self.problems.is_full:
            try:
                (_ANY_SIGN if self.as_history else AMOUNT).read(self.layout.numbers.read(cell))
            except BadValue as problem:
                problem.fix += self._or_zeros if cell is None or cell in _NOTHING else ""
                self.problems.add(problem.about(self.describe("demand", position)), *entries.place(entry))
        return np.nan

    def _absent(self, step: np.ndarray, position: np.ndarray) -> np.ndarray:
        """Where an item lacks a period, or one of the months or weeks that are added into it. Days may be skipped."""
        steps = len(self.timeline.steps)
        counts = self.count(np.unique(position * steps + step) // steps)
        periods = self.timeline.period_of
        needed = np.bincount(periods[periods >= 0], minlength=self.shape[2])
        return counts < (np.maximum(needed, 1) if "per" in self.options and not self.timeline.has_days else 1)

    def refuse_absent(self, is_absent: np.ndarray, is_given: np.ndarray, measure: str = "demand") -> None:
        """Name the items, the periods and the single values that the table lacks."""
        items, periods = self.axes.items.names, np.array(self.timeline.periods, dtype=object)
        other_way = ""
        if measure == "demand":
            other_way = " " + _ADD_DATES if self.timeline.has_days and not self.timeline.per else self._or_zeros
        for scenario, name in enumerate(self.axes.scenarios.names):
            within = f" in scenario {show(name)}" if name else ""
            has_any, covered = is_given[scenario].any(axis=1), is_given[scenario].any(axis=0)
            if measure == "demand" and not has_any.all():
                absent = some(map(show, compress(items, ~has_any)), 20)
                self.problems.add(
                    Message(f"has no demand for {absent}{within}.", "Add every item, with 0 where there is none.")
                )
            if has_any.any() and not covered.all():
                absent = some(periods[~covered], 20)
                self.problems.add(
                    Message(f"has no {measure} for period {absent}{within}.", "Add every period." + other_way)
                )
            gaps = is_absent[scenario] & has_any[:, None] & covered
            for item in np.flatnonzero(gaps.any(axis=1)):
                subject = f"the {measure} of {show(items[item])}" + (f" of scenario {show(name)}" if name else "")
                extent = "a part of " if is_given[scenario, item][gaps[item]].any() else ""
                text = f"is missing for {extent}period {some(periods[gaps[item]])}."
                self.problems.add(Message(text, "Add it, with 0 if there is none." + other_way, subject=subject))

    def _warn_of_empty(self, counts: np.ndarray) -> None:
        for noun, names, axes in (("item", self.axes.items.names, (0, 2)), ("period", self.timeline.periods, (0, 1))):
            empty = [show(names[at]) for at in np.flatnonzero(counts.sum(axis=axes) == 0)]
            if empty:
                self.layout.warn(f"has no row for {noun} {some(empty)}, which gets no demand at all.")

    def look_for_repeats(self, measure: str, entries: Entries, step: np.ndarray, position: np.ndarray) -> None:
        """Note that entries of one item and period are added up, if they may be. Otherwise refuse them."""
        layout, timeline = self.layout, self.timeline
        keys = position * len(timeline.steps) + step if timeline.per else position
        _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
        original = firsts[inverse]  # by entry: the first that has its key
        is_in_its_row = entries.row == entries.row[original]

        for column in np.unique(entries.column[is_in_its_row & (entries.column != entries.column[original])]).tolist():
            twice = Message(f"{layout.across} {show(layout.spread[column])} has two columns.", "Keep one.")
            self.problems.add(twice, layout.header, column)

        repeats = np.flatnonzero(~is_in_its_row)
        repeats = repeats[np.unique(entries.row[repeats], return_index=True)[1]]  # one for each row
        if not repeats.size:
            return
        pairs = [(entries.place(original[at])[0], entries.place(at)[0]) for at in repeats[:_COMPARED]]
        differing, labels = _differing_columns(layout, pairs)
        # An actual and a forecast of one day are not two orders.
        versions = set(filter(_is_version, (row.cells.get(at) for pair in pairs for row in pair for at in differing)))
        if self.adds_rows and ("repeats" in self.options or len(versions) < 2):
            across = f", across {some(show(layout.heading(at)) for at in labels or differing)}" if differing else ""
            self.layout.note(f"added {counted(repeats.size, 'row')} to others of the same item and period{across}.")
            return
        are_orders = timeline.has_days and not layout.across and not timeline.per
        for (first, second), at in zip(pairs, repeats[:_EXAMPLES], strict=False):
            earlier = "" if layout.sheet.origin == "array" else f", first in row {first.number}"
            fix = _ADD_DATES if are_orders else _ways_out(layout, first, second)
            self.problems.add(
                Message(f"is given twice{earlier}.", fix, subject=self.describe(measure, position[at])), second
            )
        if repeats.size > _EXAMPLES:
            more = counted(repeats.size - _EXAMPLES, "more row")
            self.problems.add(Message(f"has {more} of an item and period that is already given."))

    def describe(self, measure: str, position: int) -> str:
        """A value by its flat position, in words."""
        scenario, item, period = np.unravel_index(position, self.shape)
        name = self.axes.scenarios.names[scenario]
        text = f"the {measure} of {show(self.axes.items.names[item])} in period {self.timeline.periods[period]}"
        return text + (f" of scenario {show(name)}" if name else "")


def _differing_columns(layout: Layout, pairs: list[tuple[Row, Row]]) -> tuple[list[int], list[int]]:
    """The unread columns in which the two rows of any pair differ, and those of them that hold labels."""
    differing = [at for at in layout.other_columns if any(a.cells.get(at) != b.cells.get(at) for a, b in pairs)]
    return differing, [at for at in differing if not is_number(pairs[0][0].cells.get(at))]


def _is_version(cell: Cell) -> bool:
    return isinstance(cell, str) and (is_only(cell, "version", "final") or role_of(cell) == "demand")


def _ways_out(layout: Layout, first: Row, second: Row) -> str:
    differing, labels = _differing_columns(layout, [(first, second)])
    ways = "Keep one, or add them up with " + read_with("repeats", "sum") + "."
    for column in labels[:2] or differing[:1]:
        heading = layout.heading(column)
        conditions = (f"{heading}:{row.text(column)}" for row in (first, second))
        ways += f" They differ in {show(heading)}: " + read_with("where", *conditions) + " keeps one kind."
        if layout.product:
            ways += " If it names the items, add " + read_with("item", heading) + "."
    return ways


def read_deviations(reader: SeriesReader, entries: Entries, by_period: bool) -> dict[str, list[Any]]:
    """By item, in units or as shares such as "15%". An item has one for all periods or for none."""
    if not by_period:  # one column of them, beside a column for each period
        filled = np.flatnonzero([cell is not None for cell in entries.cells()])
        labels = np.unique(reader.timeline.step_of, return_index=True)[1]
        entries = entries.take(np.repeat(filled, len(labels)))
        entries.label = np.tile(labels, len(filled))
    used, step, position = reader.locate(entries)
    items = np.unique([entries.item[entry] for entry in used if entries.cell(entry) is not None])
    wanted = np.isin(entries.item[used], items)
    entries, step, position = entries.take(used[wanted]), step[wanted], position[wanted]
    if not (reader.problems and "demand" in reader.layout.columns):  # the demand's rows have been checked for this
        reader.look_for_repeats("deviation", entries, step, position)
    parts: dict[int, list[Any]] = {}
    for entry, at in enumerate(position.tolist()):
        parts.setdefault(at, []).append(_deviation(reader, entries, entry, at))
    is_given = reader.count(position) > 0
    if not reader.zeros and not reader.problems:
        reader.refuse_absent(~is_given, is_given, "deviation")
    if any(len(found) > 1 for found in parts.values()):
        reader.layout.note(
            "deviations in units were added up as independent errors: by the root of their squares.",
        )
    periods, absent = reader.shape[2], [0 if reader.zeros else REPORTED]
    return {
        reader.axes.items.names[item]: [
            _combined(reader, parts.get(at, absent), at) for at in range(item * periods, (item + 1) * periods)
        ]
        for item in items.astype(int).tolist()
    }


def _deviation(reader: SeriesReader, entries: Entries, entry: int, position: int) -> Any:
    cell = entries.cell(entry)
    try:
        if cell is None:
            row = entries.place(entry)[0]
            if reader.zeros and "demand" in reader.layout.columns and reader.layout.columns["demand"] not in row.cells:
                return 0
            raise BadValue("is blank.", "Fill it in, or leave the item's deviation blank in every period.")
        value = read_deviation(reader.layout.numbers.read(cell))
    except BadValue as problem:
        reader.problems.add(problem.about(reader.describe("deviation", position)), *entries.place(entry))
        return REPORTED
    return value if isinstance(value, str) or reader.scale == 1 else float(f"{value * reader.scale:.15g}")


def _combined(reader: SeriesReader, parts: list[Any], position: int) -> Any:
    if len(parts) == 1 or (is_percentage(parts[0]) and len(set(parts)) == 1):
        return parts[0]
    if REPORTED in parts or reader.problems:
        return REPORTED
    if any(map(is_percentage, parts)):
        unlike = BadValue("is made of unlike shares, which cannot be added.", "Give them in units.")
        reader.problems.add(unlike.about(reader.describe("deviation", position)))
        return REPORTED
    return math.hypot(*parts)


def deviation_entries(axes: Axes, measures: dict[str, list[Row]]) -> list[tuple[Entries, bool]]:
    """Those of the rows of deviations and those of a column of them, each with whether they are by period."""
    layout, found = axes.layout, []
    if measures.get("deviation") and layout.demand_columns:
        found.append((axes.entries(measures["deviation"], layout.demand_columns), True))
    if "deviation" in layout.columns:
        rows, by_period = [row for group in measures.values() for row in group], layout.across != "period"
        found.append((axes.entries(rows, [layout.columns["deviation"]], by_period), by_period))
    return found

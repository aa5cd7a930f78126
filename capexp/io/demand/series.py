"""Add a table's cells up by scenario, item and period, refusing whatever is unclear, repeated or missing."""

import math
from itertools import compress

import numpy as np

from capexp.io.cells.numbers import Numbers
from capexp.io.cells.sheet import text_or_blank
from capexp.io.demand.entries import Axes, Entries, Problems
from capexp.io.demand.repeats import ADD_DATES, adds_rows, check_repeats
from capexp.io.demand.table_layout import Layout
from capexp.io.demand.timeline import Timeline
from capexp.messages import Message
from capexp.schema.findings import Findings, counted, some
from capexp.schema.read_options import ReadOptions, read_with
from capexp.schema.values import AMOUNT, LARGEST, BadValue, Number, show

_ANY_SIGN = Number("a number", low=-LARGEST)
_NOTHING = ("-", "–", "—")  # how an accountant writes that there is none


class SeriesReader:
    """With `as_history`, a demand may be negative, and one that is blank or absent is NaN."""

    def __init__(
        self,
        axes: Axes,
        timeline: Timeline,
        numbers: Numbers,
        options: ReadOptions,
        findings: Findings,
        as_history: bool,
    ) -> None:
        self.axes, self.timeline, self.numbers, self.options = axes, timeline, numbers, options
        self.findings, self.as_history = findings, as_history
        self.layout: Layout = axes.layout
        self.problems: Problems = axes.problems
        self.shape = (len(axes.scenarios), len(axes.items), len(timeline.periods))
        self.scale = options.get("scale", 1)
        self.zeros = "missing" in options
        self.adds_rows = adds_rows(timeline)
        self.cells_read = 0
        self._or_zeros = " Or add " + read_with("missing", 0) + "." if self.layout.sheet.takes_options else ""

    def locate(self, entries: Entries) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The entries that are read, with the step of each and its flat position in the result."""
        step = np.array([*self.timeline.step_of, -1])[entries.label]
        period = np.append(self.timeline.period_of, -1)[step]
        for problem, unknown in {problem: at for at, problem in reversed(self.timeline.unknown.items())}.items():
            if not self.problems.is_full and (found := np.flatnonzero(step == unknown)).size:
                row, column = entries.place(found[0])
                if self.layout.across == "period":
                    self.problems.add(problem, self.layout.header, column)
                else:
                    self.problems.add(problem, row, self.layout.columns["period"])
        used = np.flatnonzero((period >= 0) & (entries.item >= 0) & (entries.scenario >= 0))
        return (
            used,
            step[used],
            np.ravel_multi_index((entries.scenario[used], entries.item[used], period[used]), self.shape),
        )

    def demand(self, entries: Entries, values: np.ndarray) -> np.ndarray:
        """By scenario, item and period. `values` are the entries' numbers, with NaN where they have none."""
        used, step, position = self.locate(entries)
        self.look_for_repeats("demand", entries, used, step, position)
        values = values[used]
        may_be_negative = self.as_history or self.adds_rows  # a return among the orders
        is_doubtful = ~(np.abs(values) <= LARGEST) | ((values < 0) & (not may_be_negative))
        for at in np.flatnonzero(is_doubtful):
            values[at] = self._doubtful(entries, used[at], position[at])
        if self.as_history and self.adds_rows and (returns := values[values < 0]).size:
            self.findings.note(
                self.layout.sheet.place,
                f"took {counted(returns.size, 'return')}, of {-returns.sum() * self.scale:,.10g} in all, off sales.",
            )
        size = math.prod(self.shape)
        demand = np.bincount(position, values, size).astype(float) * self.scale
        if self.scale != 1 or len(np.unique(position)) < len(position):  # 0.1 + 0.2 is 0.3, and 1.1 thousand is 1100
            demand = np.array([float(f"{value:.15g}") for value in demand.tolist()])
        for negative in np.flatnonzero((demand < 0) & (not self.as_history)).tolist():
            problem = BadValue(f"adds up to {demand[negative]:,.10g}.", "Remove the returns, or use longer periods.")
            self.problems.add(problem.about(self.describe("demand", negative)))
        self.cells_read += len(used)
        is_absent = self._absent(step, position)
        if self.zeros:
            if count := int(is_absent.sum()) + int(is_doubtful.sum()):
                self.findings.note(self.layout.sheet.place, f"{counted(count, 'blank or absent value')} read as 0.")
            self._warn_of_empty(np.bincount(position, minlength=size).reshape(self.shape))
        else:
            demand[is_absent.ravel()] = np.nan
            if not self.as_history:
                self.refuse_absent(is_absent, np.bincount(position, minlength=size).reshape(self.shape) > 0)
        return demand.reshape(self.shape)

    def _doubtful(self, entries: Entries, entry: int, position: int) -> float:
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
                (_ANY_SIGN if self.as_history else AMOUNT).read(self.numbers.read(cell))
            except BadValue as problem:
                problem.fix += self._or_zeros if cell is None or cell in _NOTHING else ""
                self.problems.add(problem.about(self.describe("demand", position)), *entries.place(entry))
        return np.nan

    def _absent(self, step: np.ndarray, position: np.ndarray) -> np.ndarray:
        """Where an item lacks a period, or one of the months or weeks that are added into it. Days may be skipped."""
        size, steps = math.prod(self.shape), len(self.timeline.steps)
        counts = np.bincount(np.unique(position * steps + step) // steps, minlength=size).reshape(self.shape)
        periods = self.timeline.period_of
        needed = np.bincount(periods[periods >= 0], minlength=self.shape[2])
        return counts < (np.maximum(needed, 1) if "per" in self.options and not self.timeline.has_days else 1)

    def refuse_absent(self, is_absent: np.ndarray, is_given: np.ndarray, measure: str = "demand") -> None:
        """Name the items, the periods and the single values that the table lacks."""
        items, periods = self.axes.items.names, np.array(self.timeline.periods, dtype=object)
        other_way = ""
        if measure == "demand":
            other_way = " " + ADD_DATES if self.timeline.has_days and not self.timeline.per else self._or_zeros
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
            if empty := [show(names[at]) for at in np.flatnonzero(counts.sum(axis=axes) == 0)]:
                self.findings.warn(
                    self.layout.sheet.place, f"has no row for {noun} {some(empty)}, which gets no demand at all."
                )

    def look_for_repeats(
        self, measure: str, entries: Entries, used: np.ndarray, step: np.ndarray, position: np.ndarray
    ) -> None:
        """Note or refuse the entries, as `locate` gives them, that repeat an item and period."""
        keys = position * len(self.timeline.steps) + step if self.timeline.per else position
        check_repeats(
            entries,
            used,
            keys,
            lambda at: self.describe(measure, position[at]),
            self.timeline,
            self.problems,
            self.findings,
        )

    def describe(self, measure: str, position: int) -> str:
        """A value by its flat position, in words."""
        scenario, item, period = np.unravel_index(position, self.shape)
        name = self.axes.scenarios.names[scenario]
        text = f"the {measure} of {show(self.axes.items.names[item])} in period {self.timeline.periods[period]}"
        return text + (f" of scenario {show(name)}" if name else "")

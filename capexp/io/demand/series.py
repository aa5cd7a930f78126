"""Add a table's cells up by scenario, item and period, refusing whatever is unclear, repeated or missing."""

import math
from collections.abc import Callable
from itertools import compress

import numpy as np

from capexp.io.cells.headings import is_only, role_of
from capexp.io.cells.numbers import Numbers, is_number
from capexp.io.cells.sheet import Cell, Row, text_or_blank
from capexp.io.demand.entries import Axes, Entries, Problems
from capexp.io.demand.table_layout import Layout
from capexp.io.demand.timeline import Timeline
from capexp.messages import Message, option
from capexp.schema.findings import Findings, counted, some
from capexp.schema.read_options import ReadOptions, read_with
from capexp.schema.values import AMOUNT, LARGEST, BadValue, Number, show

_ANY_SIGN = Number("a number", low=-LARGEST)
_NOTHING = ("-", "–", "—")  # how an accountant writes that there is none
ADD_DATES = "To add the dates up into months, add " + option("read", {"per": "month", "missing": 0}) + "."
_EXAMPLES = 3  # that are listed, of a problem that one option would mend everywhere
_COMPARED = 200  # pairs of rows that are looked at, to say what they differ in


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


def adds_rows(timeline: Timeline) -> bool:
    """Whether repeated rows are added up. Several orders on one day are what a list of order lines is."""
    return "repeats" in timeline.options or bool(timeline.per and timeline.has_days and not timeline.layout.across)


def check_repeats(
    entries: Entries,
    used: np.ndarray,
    keys: np.ndarray,
    describe: Callable[[int], str],
    timeline: Timeline,
    problems: Problems,
    findings: Findings,
) -> None:
    """`keys` are equal for those of the `used` entries that repeat each other. `describe` names the nth of them."""
    layout = timeline.layout
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(firsts[inverse] != np.arange(len(keys)))
    originals = firsts[inverse[repeats]]
    in_one_row = entries.row[used[repeats]] == entries.row[used[originals]]

    for entry in _one_for_each(entries.column, used[repeats[in_one_row]]):
        column = int(entries.column[entry])
        problems.add(
            Message(f"{layout.across} {show(layout.spread[column])} has two columns.", "Keep one."),
            layout.header,
            column,
        )

    repeats, originals = repeats[~in_one_row], originals[~in_one_row]
    once = np.unique(entries.row[used[repeats]], return_index=True)[1]
    if not once.size:
        return
    pairs = [(entries.place(used[originals[at]])[0], entries.place(used[repeats[at]])[0]) for at in once[:_COMPARED]]
    differing = [at for at in layout.other_columns if any(a.cells.get(at) != b.cells.get(at) for a, b in pairs)]
    # An actual and a forecast of one day are not two orders.
    versions = {cell for pair in pairs for row in pair for at in differing if _is_version(cell := row.cells.get(at))}
    if adds_rows(timeline) and ("repeats" in timeline.options or len(versions) < 2):
        labels = [at for at in differing if not is_number(pairs[0][0].cells.get(at))] or differing
        across = f", across {some(show(layout.heading(at)) for at in labels)}" if labels else ""
        note = f"added {counted(once.size, 'row')} to others of the same item and period{across}."
        findings.note(layout.sheet.place, note)
        return
    for (first, second), at in zip(pairs, once[:_EXAMPLES], strict=False):
        earlier = "" if layout.sheet.origin == "array" else f", first in row {first.number}"
        are_orders = timeline.has_days and not layout.across and not timeline.per
        fix = ADD_DATES if are_orders else _ways_out(layout, first, second)
        problems.add(Message(f"is given twice{earlier}.", fix, subject=describe(repeats[at])), second)
    if once.size > _EXAMPLES:
        problems.add(
            Message(f"has {counted(once.size - _EXAMPLES, 'more row')} of an item and period that is already given.")
        )


def _one_for_each(columns: np.ndarray, entries: np.ndarray) -> np.ndarray:
    return entries[np.unique(columns[entries], return_index=True)[1]]


def _is_version(cell: Cell) -> bool:
    return isinstance(cell, str) and (is_only(cell, "version", "final") or role_of(cell) == "demand")


def _ways_out(layout: Layout, first: Row, second: Row) -> str:
    differing = [at for at in layout.other_columns if first.cells.get(at) != second.cells.get(at)]
    labels = [at for at in differing if not is_number(first.cells.get(at))]
    ways = "Keep one, or add them up with " + read_with("repeats", "sum") + "."
    for column in labels[:2] or differing[:1]:
        heading = layout.heading(column)
        conditions = (f"{heading}:{text_or_blank(row.cells.get(column))}" for row in (first, second))
        ways += f" They differ in {show(heading)}: " + read_with("where", *conditions) + " keeps one kind."
        if layout.product:
            ways += " If it names the items, add " + read_with("item", heading) + "."
    return ways

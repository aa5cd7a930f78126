"""Add a table's cells up by scenario, item and period, refusing whatever is unclear, repeated or missing."""

import math
from typing import Any

import numpy as np

from capexp.io.tables.entries import Axes, Entries, Problems
from capexp.io.tables.headings import is_only, role_of
from capexp.io.tables.layout import Layout
from capexp.io.tables.numbers import Numbers, is_number
from capexp.io.tables.sheet import Cell, Row, text_or_blank
from capexp.io.tables.timeline import Timeline
from capexp.schema.findings import REPORTED, Findings, counted, some
from capexp.schema.read_options import ReadOptions, flag
from capexp.schema.values import AMOUNT, LARGEST, BadValue, Number, is_percentage, read_deviation, show

_ANY_SIGN = Number("a number", low=-LARGEST)
_EXAMPLES = 3  # of a problem that one option would mend everywhere
_NOTHING = ("-", "–", "—")  # how an accountant writes that there is none


def _is_version(cell: Cell) -> bool:
    return isinstance(cell, str) and (is_only(cell, "version", "final") or role_of(cell) == "demand")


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
        # Several orders on one day are what a list of order lines is.
        self.adds_rows = "repeats" in options or ("per" in options and timeline.has_days and not self.layout.across)
        self.cells_read = 0
        self._or_zeros = f" Or add {flag('missing', 0)}." if self.layout.sheet.takes_options else ""

    def _locate(self, entries: Entries) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The entries that are read, with the step of each and its flat position in the result."""
        step = np.array([*self.timeline.step_of, -1])[entries.label]
        period = np.append(self.timeline.period_of, -1)[step]
        for problem, unknown in {problem: at for at, problem in reversed(self.timeline.unknown.items())}.items():
            if not self.problems.is_full and (found := np.flatnonzero(step == unknown)).size:
                row, column = entries.place(found[0])
                is_heading = self.layout.across == "period"
                self.problems.add(
                    problem, *((self.layout.header, column) if is_heading else (row, self.layout.columns["period"]))
                )
        used = np.flatnonzero((period >= 0) & (entries.item >= 0) & (entries.scenario >= 0))
        return (
            used,
            step[used],
            np.ravel_multi_index((entries.scenario[used], entries.item[used], period[used]), self.shape),
        )

    def demand(self, entries: Entries, values: np.ndarray) -> np.ndarray:
        """By scenario, item and period. `values` are the entries' numbers, with NaN where they have none."""
        used, step, position = self._locate(entries)
        self._check_repeats("demand", entries, used, step, position)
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
        for at in np.flatnonzero(demand < 0)[:_EXAMPLES] if not self.as_history else ():
            self.problems.add(
                f"{self._describe('demand', at)} adds up to {demand[at]:,.10g}. "
                "Remove the returns, or use longer periods."
            )
        self.cells_read += len(used)
        is_absent = self._absent(step, position)
        if self.zeros:
            if count := int(is_absent.sum()) + int(is_doubtful.sum()):
                self.findings.note(self.layout.sheet.place, f"{counted(count, 'blank or absent value')} read as 0.")
            self._warn_of_empty(np.bincount(position, minlength=size).reshape(self.shape))
        else:
            demand[is_absent.ravel()] = np.nan
            if not self.as_history:
                self._refuse_absent(is_absent, np.bincount(position, minlength=size).reshape(self.shape) > 0)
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
                hint = self._or_zeros if cell is None or cell in _NOTHING else ""
                self.problems.add(f"{self._describe('demand', position)} {problem}{hint}", *entries.place(entry))
        return np.nan

    def _absent(self, step: np.ndarray, position: np.ndarray) -> np.ndarray:
        """Where an item lacks a period, or one of the months or weeks that are added into it. Days may be skipped."""
        size, steps = math.prod(self.shape), len(self.timeline.steps)
        counts = np.bincount(np.unique(position * steps + step) // steps, minlength=size).reshape(self.shape)
        periods = self.timeline.period_of
        needed = np.bincount(periods[periods >= 0], minlength=self.shape[2])
        return counts < (np.maximum(needed, 1) if "per" in self.options and not self.timeline.has_days else 1)

    def _refuse_absent(self, is_absent: np.ndarray, is_given: np.ndarray, measure: str = "demand") -> None:
        items, periods = self.axes.items.names, np.array(self.timeline.periods, dtype=object)
        option = self._or_zeros if measure == "demand" else ""
        if self.timeline.has_days and "per" not in self.options and measure == "demand":
            option = f" To add the dates up into months, add {flag('per', 'month')} {flag('missing', 0)}."
        for scenario, name in enumerate(self.axes.scenarios.names):
            within = f" in scenario {show(name)}" if name else ""
            has_any, covered = is_given[scenario].any(axis=1), is_given[scenario].any(axis=0)
            if measure == "demand" and not has_any.all():
                absent = some((show(items[at]) for at in np.flatnonzero(~has_any)), 20)
                self.problems.add(f"has no demand for {absent}{within}. Add every item, with 0 where there is none.")
            if has_any.any() and not covered.all():
                self.problems.add(
                    f"has no {measure} for period {some(periods[~covered], 20)}{within}. Add every period.{option}"
                )
            gaps = is_absent[scenario] & has_any[:, None] & covered
            lacking = np.flatnonzero(gaps.any(axis=1))
            for item in lacking[:_EXAMPLES]:
                subject = f"the {measure} of {show(items[item])}" + (f" of scenario {show(name)}" if name else "")
                extent = "a part of " * bool(is_given[scenario, item][gaps[item]].any())
                self.problems.add(
                    f"{subject} is missing for {extent}period {some(periods[gaps[item]])}. "
                    f"Add it, with 0 if there is none.{option}"
                )
            if len(lacking) > _EXAMPLES:
                self.problems.add(
                    f"the {measure} of {some(show(items[at]) for at in lacking[_EXAMPLES:])} has gaps too."
                )

    def _warn_of_empty(self, counts: np.ndarray) -> None:
        for noun, names, axes in (("item", self.axes.items.names, (0, 2)), ("period", self.timeline.periods, (0, 1))):
            if empty := [show(names[at]) for at in np.flatnonzero(counts.sum(axis=axes) == 0)]:
                self.findings.warn(
                    self.layout.sheet.place, f"has no row for {noun} {some(empty)}, which gets no demand at all."
                )

    def _check_repeats(
        self, measure: str, entries: Entries, used: np.ndarray, step: np.ndarray, position: np.ndarray
    ) -> None:
        keys = position * len(self.timeline.steps) + step if "per" in self.options else position
        _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
        repeats = np.flatnonzero(firsts[inverse] != np.arange(len(keys)))
        again, first = used[repeats], used[firsts[inverse[repeats]]]
        in_one_row = entries.row[again] == entries.row[first]
        for column, at in dict(
            zip(entries.column[again[in_one_row]].tolist(), position[repeats[in_one_row]], strict=True)
        ).items():
            _, item, period = np.unravel_index(at, self.shape)
            name = self.axes.items.names[item] if self.layout.across == "item" else self.timeline.periods[period]
            self.problems.add(
                f"{self.layout.across} {show(name)} has two columns. Keep one.", self.layout.header, column
            )
        rows, once = np.unique(entries.row[again[~in_one_row]], return_index=True)
        if not len(rows):
            return
        again, first, at = again[~in_one_row][once], first[~in_one_row][once], position[repeats[~in_one_row]][once]
        pairs = [(entries.place(a)[0], entries.place(b)[0]) for a, b in zip(first[:200], again[:200], strict=True)]
        differing = [c for c in self.layout.other_columns if any(a.cells.get(c) != b.cells.get(c) for a, b in pairs)]
        # An actual and a forecast of one day are not two orders.
        versions = {cell for pair in pairs for row in pair for c in differing if _is_version(cell := row.cells.get(c))}
        if self.adds_rows and ("repeats" in self.options or len(versions) < 2):
            across = f", across {some(show(self.layout.heading(c)) for c in differing)}" if differing else ""
            self.findings.note(
                self.layout.sheet.place,
                f"added {counted(len(rows), 'row')} of {measure} to others of the same item and period{across}.",
            )
            return
        for (one, other), where in list(zip(pairs, at, strict=False))[:_EXAMPLES]:
            earlier = "" if self.layout.sheet.origin == "array" else f", first in row {one.number}"
            self.problems.add(
                f"{self._describe(measure, where)} is given twice{earlier}. {self._ways_out(one, other)}", other
            )
        if len(rows) > _EXAMPLES:
            self.problems.add(
                f"has {counted(len(rows) - _EXAMPLES, 'more row')} of an item and period that is already given."
            )

    def _ways_out(self, first: Row, second: Row) -> str:
        layout = self.layout
        if self.timeline.has_days and not layout.across and "per" not in self.options:
            return f"To add the dates up into months, add {flag('per', 'month')} {flag('missing', 0)}."
        differing = [at for at in layout.other_columns if first.cells.get(at) != second.cells.get(at)]
        differing = [at for at in differing if not is_number(first.cells.get(at))][:2] or differing[:1]
        ways = [f"Keep one, or add them up with {flag('repeats', 'sum')}."]
        for column in differing:
            heading, texts = layout.heading(column), [text_or_blank(row.cells.get(column)) for row in (first, second)]
            ways.append(
                f"They differ in {show(heading)}: "
                f"{' or '.join(flag('where', f'{heading}:{text}') for text in texts)} keeps one kind."
            )
            if layout.product:
                ways.append(f"If it names the items, add {flag('item', heading)}.")
        return " ".join(ways)

    def deviations(self, entries: Entries, by_period: bool) -> dict[str, list[Any]]:
        """By item, in units or as shares such as "15%". An item has one for all periods or for none."""
        if not by_period:  # one column of them, beside a column for each period
            filled = np.flatnonzero([cell is not None for cell in entries.cells()])
            labels = np.unique(self.timeline.step_of, return_index=True)[1]
            arrays = (
                np.repeat(array[filled], len(labels))
                for array in (entries.row, entries.column, entries.scenario, entries.item)
            )
            entries = Entries(entries.rows, *arrays, np.tile(labels, len(filled)))  # type: ignore[call-arg]
        used, step, position = self._locate(entries)
        items = np.unique([entries.item[entry] for entry in used if entries.cell(entry) is not None])
        wanted = np.isin(entries.item[used], items)
        used, step, position = used[wanted], step[wanted], position[wanted]
        if not (self.problems and "demand" in self.layout.columns):  # the demand's rows have been checked for this
            self._check_repeats("deviation", entries, used, step, position)
        parts: dict[int, list[Any]] = {}
        for entry, at in zip(used.tolist(), position.tolist(), strict=True):
            parts.setdefault(at, []).append(self._deviation(entries, entry, at))
        is_given = np.bincount(position, minlength=math.prod(self.shape)).reshape(self.shape) > 0
        if not self.zeros and not self.problems:
            self._refuse_absent(~is_given, is_given, "deviation")
        if any(len(found) > 1 for found in parts.values()):
            self.findings.note(
                self.layout.sheet.place,
                "deviations in units were added up as independent errors: by the root of their squares.",
            )
        periods, absent = self.shape[2], [0 if self.zeros else REPORTED]
        return {
            self.axes.items.names[item]: [
                self._combined(parts.get(at, absent), at) for at in range(item * periods, (item + 1) * periods)
            ]
            for item in items.astype(int).tolist()
        }

    def _deviation(self, entries: Entries, entry: int, position: int) -> Any:
        try:
            if (cell := entries.cell(entry)) is None:
                row = entries.place(entry)[0]
                if self.zeros and "demand" in self.layout.columns and self.layout.columns["demand"] not in row.cells:
                    return 0
                raise BadValue("is blank. Fill it in, or leave the item's deviation blank in every period.")
            value = read_deviation(self.numbers.read(cell))
        except BadValue as problem:
            self.problems.add(f"{self._describe('deviation', position)} {problem}", *entries.place(entry))
            return REPORTED
        return value if isinstance(value, str) or self.scale == 1 else float(f"{value * self.scale:.15g}")

    def _combined(self, parts: list[Any], position: int) -> Any:
        if len(parts) == 1 or (is_percentage(parts[0]) and len(set(parts)) == 1):
            return parts[0]
        if REPORTED in parts or self.problems:
            return REPORTED
        if any(map(is_percentage, parts)):
            self.problems.add(
                f"{self._describe('deviation', position)} is made of unlike shares, which cannot be added. "
                "Give them in units."
            )
            return REPORTED
        return math.hypot(*parts)

    def _describe(self, measure: str, position: int) -> str:
        scenario, item, period = np.unravel_index(position, self.shape)
        name = self.axes.scenarios.names[scenario]
        text = f"the {measure} of {show(self.axes.items.names[item])} in period {self.timeline.periods[period]}"
        return text + (f" of scenario {show(name)}" if name else "")

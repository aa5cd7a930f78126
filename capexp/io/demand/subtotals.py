"""Periods and columns that total others: tell a subtotal from a period of its own, and compare it with its parts."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from capexp.io.calendar.moments import IN_A_YEAR, UNIT_OF, Moment, readings
from capexp.io.calendar.periods import pace_of
from capexp.io.cells.sheet import Row
from capexp.io.demand.table_layout import Layout
from capexp.io.demand.totals import ADVICE, agree, amounts, mentions_total, mismatch, rest_of_total, says_total
from capexp.schema.values import show

# By step: the sum of its parts by item if it differs from them, and None if it agrees.
Subtotals = dict[int, np.ndarray | None]


def has_several_lengths(moments: Sequence[Moment | None]) -> bool:
    """Whether there could be subtotals among these."""
    return len({moment.unit for moment in moments if moment} - {"number"}) > 1


def find_subtotals(moments: Sequence[Moment | None], numbers: np.ndarray, planned: Container[int]) -> Subtotals:
    """The steps of a timeline that only repeat shorter ones.

    `numbers` are by item and step. The `planned` steps are periods of the instance, and so never subtotals.
    """
    dated = {step: moment for step, moment in enumerate(moments) if moment and moment.unit != "number"}
    found: Subtotals = {}
    # From short to long, so that a year is compared with its months, and not with its quarters too.
    units = sorted({moment.unit for moment in dated.values()}, key=IN_A_YEAR.__getitem__, reverse=True)
    for unit in units[1:]:
        alike = [step for step, moment in dated.items() if moment.unit == unit]
        shorter = [
            step for step, moment in dated.items() if IN_A_YEAR[moment.unit] > IN_A_YEAR[unit] and step not in found
        ]
        beside = _LongerPeriods(dated, numbers, alike, shorter)
        fiscal = {} if alike[0] in planned else beside.fiscal_totals()
        found |= {step: parts for step, parts in (fiscal or beside.totals()).items() if step not in planned}
    return dict(sorted(found.items()))


@dataclass
class _LongerPeriods:
    """The steps of one length, `alike`, beside the `shorter` ones that they may add up."""

    dated: dict[int, Moment]
    numbers: np.ndarray
    alike: list[int]
    shorter: list[int]

    def fiscal_totals(self) -> Subtotals:
        """All of them, if most add up the shorter ones in turn, as Q1 and Q2 do after October to March."""
        blocks = _blocks([self.dated[step] for step in self.shorter], self.dated[self.alike[0]].unit)
        # Without an overlap, they are next year's quarters, however like this year's.
        if len(blocks) != len(self.alike) or not any(map(self._inside, self.alike)):
            return {}
        totals: Subtotals = {}
        for step, block in zip(self.alike, blocks, strict=True):
            summed = self.numbers[:, self.shorter][:, block].sum(axis=1)
            totals[step] = None if agree(self.numbers[:, step], summed, len(blocks[0])) else summed
        return totals if 2 * sum(parts is None for parts in totals.values()) > len(totals) else {}

    def totals(self) -> Subtotals:
        """Those that hold shorter periods, stand in among them, or add up those just before them."""
        found: Subtotals = {}
        parts_lack_years = not self.dated[self.shorter[0]].year
        for previous, step in pairwise([-1, *self.alike]):
            moment, stated = self.dated[step], self.numbers[:, step]
            # In Jan, Feb, 2028, 2029, nothing says that the months are of these years.
            inside = [] if parts_lack_years and moment.unit == "year" and len(self.alike) > 1 else self._inside(step)
            # A fiscal quarter or year is not the calendar's, but its parts come just before it.
            before = [other for other in self.shorter if previous < other < step]
            is_among = before and self.shorter[-1] > step and not moment.year
            sums = [(self.numbers[:, parts].sum(axis=1), len(parts)) for parts in (inside, before) if parts]
            is_sum = any(summed.any() and agree(stated, summed, count) for summed, count in sums)
            if inside or is_among or (is_sum and self._is_no_coincidence(step, before, parts_lack_years)):
                found[step] = None if is_sum or not stated.any() else sums[0][0]
        return found

    def _inside(self, step: int) -> list[int]:
        return [other for other in self.shorter if _lies_in(self.dated[other], self.dated[step])]

    def _is_no_coincidence(self, step: int, before: list[int], parts_lack_years: bool) -> bool:
        """Whether a step that equals the sum of those `before` it can be trusted to be their total."""
        unit, shorter_unit = self.dated[step].unit, self.dated[self.shorter[0]].unit
        are_enough = len(before) * IN_A_YEAR[unit] == IN_A_YEAR[shorter_unit] or (parts_lack_years and len(before) > 1)
        if not are_enough or (unit == "year" and not parts_lack_years):  # dated months are of an earlier year
            return False
        # Steady demand makes any quarter equal the three months before it, as in Jan, Feb, Mar, Q2, Q3.
        starts_longer_periods = step == self.alike[0] and len(self.alike) > 1 and self.shorter[-1] < step
        return not starts_longer_periods or bool(np.ptp(self.numbers[:, before], axis=1).any())


def _possible_parts(moments: Sequence[Moment | None], longer: Moment) -> list[list[int]]:
    """The groups of positions that a longer period may be made of. A fiscal Q1 may be any quarter of the calendar."""
    dated = [moment for moment in moments if moment]
    if len(dated) < len(moments):
        return []
    in_calendar = defaultdict(list)
    for position, moment in enumerate(dated):
        found = moment.within(longer.unit)
        if found:
            in_calendar[found].append(position)
    groups = list(in_calendar.values())
    return groups + [block for block in _blocks(dated, longer.unit) if block not in groups]


def _blocks(moments: Sequence[Moment], unit: str) -> list[list[int]]:
    """The positions in each longer `unit`, if the first of those starts with the first moment."""
    pace = pace_of(moments)
    size = pace.in_a_year // IN_A_YEAR[unit] if pace else 0
    positions = list(range(len(moments)))
    return [positions[start : start + size] for start in positions[::size]] if size else []


def _lies_in(part: Moment, longer: Moment) -> bool:
    if not part.year:  # months with no year of their own are those of any year beside them
        longer = longer._replace(year=0)
        return longer.unit == "year" or part.within(longer.unit) == longer
    found = part.within(longer.unit)
    return found is not None and longer in (found, found._replace(year=0))


def compare_total_columns(layout: Layout, rows: list[Row], parts: Mapping[int, Moment | None]) -> None:
    """Warn unless each total is the sum of all the `parts`, of those since another total, or of its own period's."""
    columns = [at for at in layout.other_columns if _totals_units(layout.heading(at))]
    if not columns or not parts or not rows:
        return
    values = np.nan_to_num(amounts(rows, list(parts), layout.numbers))
    names = [f"row {row.number}" for row in rows]
    taken = []  # so that Q2 cannot pass by repeating Q1
    for column in columns:
        stated = amounts(rows, [column], layout.numbers)[:, 0]
        spans = [[start < at < column for at in parts] for start in [-1, *columns] if start < column]
        sums = [values.sum(axis=1), *(values[:, span].sum(axis=1) for span in spans if any(span))]
        period = _period_of(layout.heading(column))
        if period:
            for group in _possible_parts(list(parts.values()), period):
                if (period.unit, group) in taken:
                    continue
                sums.append(values[:, group].sum(axis=1))
                if agree(stated, sums[-1], len(group)):
                    taken.append((period.unit, group))
                    break
        if not any(agree(stated, summed, len(parts)) for summed in sums):
            nearest = min(sums, key=lambda summed: np.nansum(np.abs(stated - summed)))
            problem = f"the column {show(layout.heading(column))} {mismatch(stated, nearest, names)}."
            layout.warn(problem, ADVICE, layout.header, column)


def _totals_units(heading: str) -> bool:
    """True of "Total", "2027 Total" and "FY Total", but not of "Total cost"."""
    has_number = mentions_total(heading) and any(letter.isdigit() for letter in heading)
    return says_total(heading) or has_number or _period_of(heading) is not None


def _period_of(heading: str) -> Moment | None:
    """The period that a total is of, such as Q1, or any year for "FY Total"."""
    rest = rest_of_total(heading) or ""
    if UNIT_OF.get(rest.removeprefix("full ")) == "year":
        return Moment("year", 0, 1)
    return next((moment for moment in readings(rest).values() if moment.unit != "number"), None)

"""Periods and columns that total others: tell a subtotal from a period of its own, and compare it with its parts."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from capexp.io.calendar.moments import IN_A_YEAR, UNIT_OF, Moment, readings
from capexp.io.calendar.periods import pace_of
from capexp.io.cells.numbers import Numbers
from capexp.io.cells.sheet import Row
from capexp.io.demand.table_layout import Layout
from capexp.io.demand.totals import ADVICE, agree, amounts, mentions_total, mismatch, rest_of_total, says_total
from capexp.schema.findings import Findings
from capexp.schema.values import show


class Subtotal(NamedTuple):
    """A step of a timeline that repeats others. `parts` is their sum by item, if the subtotal differs from it."""

    step: int
    parts: np.ndarray | None


def has_several_lengths(moments: Sequence[Moment | None]) -> bool:
    """Whether there could be subtotals among these."""
    return len({moment.unit for moment in moments if moment} - {"number"}) > 1


def find_subtotals(moments: Sequence[Moment | None], numbers: np.ndarray, planned: Container[int]) -> list[Subtotal]:
    """`numbers` are by item and step. The `planned` steps are periods of the instance, and so never subtotals."""
    dated = {step: moment for step, moment in enumerate(moments) if moment and moment.unit != "number"}
    in_a_year = {step: IN_A_YEAR[moment.unit] for step, moment in dated.items()}
    most = max(in_a_year.values())
    found: dict[int, Subtotal] = {}
    # Quarters come before years, so that a year is compared with its months and not with both.
    for step in sorted(dated, key=lambda step: -in_a_year[step]):
        if in_a_year[step] == most or step in planned or step in found:
            continue
        shorter = [other for other in dated if in_a_year[other] > in_a_year[step] and other not in found]
        alike = [other for other in dated if in_a_year[other] == in_a_year[step]]
        if step == alike[0] and (fiscal := _fiscal_totals(dated, numbers, alike, shorter)):
            found |= {at: subtotal for at, subtotal in fiscal.items() if at not in planned}
            continue
        lacks_years = not dated[shorter[0]].year

        inside = [other for other in shorter if _lies_in(dated[other], dated[step])]
        if lacks_years and dated[step].unit == "year" and len(alike) > 1:
            inside = []  # Jan, Feb, 2028, 2029: nothing says that the months are of these years
        # A fiscal quarter or year is not the calendar's, but its parts come just before it.
        start = max((other for other in alike if other < step), default=-1)
        before = [other for other in shorter if start < other < step]
        are_enough = len(before) * in_a_year[step] == in_a_year[shorter[0]] or (lacks_years and len(before) > 1)
        is_between = bool(before) and shorter[-1] > step and not dated[step].year

        sums = [(numbers[:, parts].sum(axis=1), len(parts)) for parts in (inside, before) if parts]
        is_sum = any(summed.any() and agree(numbers[:, step], summed, count) for summed, count in sums)
        # Steady demand makes any quarter equal the three months before it, as in Jan, Feb, Mar, Q2, Q3.
        starts_longer_periods = step == alike[0] and len(alike) > 1 and shorter[-1] < step
        is_steady = bool(before) and not np.ptp(numbers[:, before], axis=1).any()
        is_later_year = dated[step].unit == "year" and not lacks_years
        is_coincidence = (starts_longer_periods and is_steady) or is_later_year
        if inside or is_between or (is_sum and are_enough and not is_coincidence):
            found[step] = Subtotal(step, None if is_sum or not numbers[:, step].any() else sums[0][0])
    return [found[step] for step in sorted(found)]


def _fiscal_totals(
    dated: dict[int, Moment], numbers: np.ndarray, alike: list[int], shorter: list[int]
) -> dict[int, Subtotal]:
    """The `alike` steps, if they add up the `shorter` ones in turn, as Q1 and Q2 do after October to March."""
    blocks = _blocks([dated[step] for step in shorter], dated[alike[0]].unit)
    # Without an overlap, they are next year's quarters, however like this year's.
    if len(blocks) != len(alike) or not any(_lies_in(dated[a], dated[b]) for a in shorter for b in alike):
        return {}
    sums = [numbers[:, shorter][:, block].sum(axis=1) for block in blocks]
    agreeing = [agree(numbers[:, step], summed, len(blocks[0])) for step, summed in zip(alike, sums, strict=True)]
    if 2 * sum(agreeing) <= len(alike):
        return {}
    return {step: Subtotal(step, None if agreeing[n] else sums[n]) for n, step in enumerate(alike)}


def possible_parts(moments: Sequence[Moment | None], longer: Moment) -> list[list[int]]:
    """The groups of positions that a longer period may be made of. A fiscal Q1 may be any quarter of the calendar."""
    dated = [moment for moment in moments if moment]
    if len(dated) < len(moments):
        return []
    in_calendar = defaultdict(list)
    for position, moment in enumerate(dated):
        if found := moment.within(longer.unit):
            in_calendar[found].append(position)
    groups = list(in_calendar.values())
    return groups + [block for block in _blocks(dated, longer.unit) if block not in groups]


def _blocks(moments: Sequence[Moment], unit: str) -> list[list[int]]:
    """The positions in each longer `unit`, if the first of those starts with the first moment."""
    pace = pace_of(moments)
    size = IN_A_YEAR.get(pace.unit, 0) // pace.step // IN_A_YEAR[unit] if pace else 0
    positions = list(range(len(moments)))
    return [positions[start : start + size] for start in positions[::size]] if size else []


def _lies_in(part: Moment, longer: Moment) -> bool:
    if not part.year:  # months with no year of their own are those of any year beside them
        longer = longer._replace(year=0)
        return longer.unit == "year" or part.within(longer.unit) == longer
    found = part.within(longer.unit)
    return found is not None and longer in (found, found._replace(year=0))


def compare_total_columns(
    layout: Layout, rows: list[Row], parts: Mapping[int, Moment | None], numbers: Numbers, findings: Findings
) -> None:
    """Warn unless each total is the sum of all the `parts`, of those since another total, or of its own period's."""
    columns = [at for at in layout.other_columns if _totals_units(layout.heading(at))]
    if not columns or not parts or not rows:
        return
    values = np.nan_to_num(amounts(rows, list(parts), numbers))
    names = [f"row {row.number}" for row in rows]
    taken: dict[str, list[list[int]]] = defaultdict(list)  # so that Q2 cannot pass by repeating Q1
    for column in columns:
        stated = amounts(rows, [column], numbers)[:, 0]
        spans = [[start < at < column for at in parts] for start in [-1, *columns] if start < column]
        sums = [values.sum(axis=1), *(values[:, span].sum(axis=1) for span in spans if any(span))]
        if period := _period_of(layout.heading(column)):
            for group in (
                group for group in possible_parts(list(parts.values()), period) if group not in taken[period.unit]
            ):
                sums.append(values[:, group].sum(axis=1))
                if agree(stated, sums[-1], len(group)):
                    taken[period.unit].append(group)
                    break
        if not any(agree(stated, summed, len(parts)) for summed in sums):
            nearest = min(sums, key=lambda summed: np.nansum(np.abs(stated - summed)))
            problem = f"the column {show(layout.heading(column))} {mismatch(stated, nearest, names)}."
            findings.warn(layout.sheet.at(layout.header, column), problem, ADVICE)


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

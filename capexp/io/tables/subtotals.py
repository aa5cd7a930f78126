"""Tell a quarter or year that is the total of shorter periods beside it from one that is a period itself."""

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from capexp.io.tables.moments import IN_A_YEAR, Moment
from capexp.io.tables.totals import agree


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
        if in_a_year[step] == most or step in planned:
            continue
        shorter = [other for other in dated if in_a_year[other] > in_a_year[step] and other not in found]
        alike = [other for other in dated if in_a_year[other] == in_a_year[step]]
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
        if inside or is_between or (is_sum and are_enough):
            found[step] = Subtotal(step, None if is_sum or not numbers[:, step].any() else sums[0][0])
    return [found[step] for step in sorted(found)]


def _lies_in(part: Moment, longer: Moment) -> bool:
    if not part.year:  # months with no year of their own are those of any year beside them
        longer = longer._replace(year=0)
        return longer.unit == "year" or part.within(longer.unit) == longer
    found = part.within(longer.unit)
    return found is not None and longer in (found, found._replace(year=0))

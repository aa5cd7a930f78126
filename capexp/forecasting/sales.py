"""Read a history and the planner's own forecast, and match their labels."""

from dataclasses import dataclass
from itertools import compress
from os import PathLike
from typing import Any

import numpy as np

from capexp.errors import InputError
from capexp.forecasting.history import History
from capexp.forecasting.method import OwnForecast
from capexp.io.calendar.continuation import following
from capexp.io.calendar.periods import periods_in_a_year
from capexp.io.cells.labels import Labels, positions
from capexp.io.demand.demand_table import DemandTable, read_demand
from capexp.io.demand.timeline import warn_of_part_periods
from capexp.messages import option
from capexp.schema.documents import Label
from capexp.schema.findings import Findings, counted, first_few, some
from capexp.schema.read_options import ReadOptions, read_with
from capexp.schema.values import BadValue

_DAYS = 365
_EXAMPLES = 3
_LONGEST_WAIT = 120  # periods between the history's end and the start of the planner's forecast


@dataclass(frozen=True, eq=False)
class Sales:
    """A history with its labels."""

    place: str
    items: list[str]
    periods: list[Label]
    history: History
    per_year: int | None  # None if neither the labels nor the planner say

    def next_periods(self, count: int) -> list[Label]:
        """The labels that follow the history's own."""
        try:
            return list(following(self.periods, count))
        except BadValue as problem:
            raise InputError.at(
                self.place,
                f"cannot tell which period follows {self.periods[-1]} ({problem}).",
                "Label the periods like 2027-01, 2027-Q1 or 2027, or number them.",
            ) from None


def read_sales(source: Any, read: ReadOptions | None, until: Any, season: int | None, findings: Findings) -> Sales:
    """The history up to and including the period `until`. Returns and gaps are named, and never become demand."""
    place = _place(source, "history")
    table = read_demand(source, findings, read=read, as_history=True)
    length = len(table.periods) if until is None else _position(until, table.periods, place) + 1
    periods, demand = list(table.periods[:length]), table.demand[:, :length]
    in_part = (table.part_periods[label] for label in map(str, periods) if label in table.part_periods)
    warn_of_part_periods(place, in_part, findings)
    per_year = season or table.periods_in_a_year
    if per_year == _DAYS:
        raise InputError.at(
            place, "its periods are days, which are too short to plan by.", "Add " + read_with("per", "month") + "."
        )

    def cells(where: np.ndarray) -> str:
        return first_few([f'"{table.items[i]}" in {periods[t]}' for i, t in np.argwhere(where)], _EXAMPLES)

    is_known = ~np.isnan(demand)
    history = History(np.maximum(np.nan_to_num(demand), 0), per_year or 1)
    # Blanks before an item's first figure mean that it was not yet on sale, which is told later. So do those after
    # its last, if enough of them follow to show that it has ended.
    has_begun = is_known.cumsum(axis=1) > 0
    goes_on = (is_known[:, ::-1].cumsum(axis=1)[:, ::-1] > 0) | history.on_sale[:, None]
    is_gap = ~is_known & has_begun & goes_on
    if is_gap.any():
        raise InputError.at(
            place,
            f"has no figure for {cells(is_gap)}.",
            "If nothing was sold then, add "
            + read_with("missing", 0)
            + ". If the figure is unknown, fill in your best estimate, or end the history before it with "
            + option("until")
            + ".",
        )
    if (demand < 0).any():
        findings.warn(
            "",
            f"Returns exceed sales for {cells(demand < 0)}. That is counted as no demand. Returns also hide demand "
            "in other periods, so use sales before returns if you have them.",
        )
    return Sales(place, list(table.items), periods, history, per_year)


def read_own(
    source: Any, read: ReadOptions | None, sales: Sales, count: int | None, findings: Findings
) -> tuple[list[str], list[Label], OwnForecast]:
    """The items, periods and numbers of the planner's forecast: its first `count` periods after the history."""
    place = _place(source, "demand")
    table = _read_own_table(source, read, findings)
    horizons = _horizons(list(table.periods), sales, place, findings)
    ahead = np.flatnonzero(horizons > 0)
    if count is not None and count > len(ahead):
        raise InputError.at(
            place,
            f"has {counted(len(ahead), 'period')} after the history's last, {sales.periods[-1]}, but "
            + option("periods")
            + f" is {count}.",
            "Extend the forecast, or leave " + option("periods") + " out.",
        )
    ahead = ahead[:count]
    found = positions("item", table.items, sales.items)
    places = np.array([found.get(at, -1) for at in range(len(table.items))])
    if (places < 0).all():
        raise InputError.at(
            place,
            f"none of its items ({some(table.items, 3)}) is in the history, which has {some(sales.items, 3)}.",
            "Give them the same names.",
        )
    left_out = [item for n, item in enumerate(sales.items) if n not in places and sales.history.on_sale[n]]
    if left_out:
        findings.warn("", f"Your forecast leaves out what still sells: {first_few(left_out)}. So does this one.")
    if table.deviation:
        findings.note(place, "its deviations are replaced by those from the history.")
    own = OwnForecast(table.demand[:, ahead], places, horizons[ahead])
    return list(table.items), [table.periods[t] for t in ahead], own


def _read_own_table(source: Any, read: ReadOptions | None, findings: Findings) -> DemandTable:
    """The reader's advice names `read`, which here is the history's option. This table's is `read_demand`."""
    first = len(findings.warnings)
    try:
        table = read_demand(source, findings, read=read)
    except InputError as error:
        raise InputError(*(problem.renamed("read", "read_demand") for problem in error.problems)) from None
    findings.warnings[first:] = [warning.renamed("read", "read_demand") for warning in findings.warnings[first:]]
    return table


def _horizons(periods: list[Label], sales: Sales, place: str, findings: Findings) -> np.ndarray:
    """How many periods after the history's last each of these is. Those within the history have 0 or less."""
    per_year = periods_in_a_year(periods)
    if per_year and sales.per_year and per_year != sales.per_year and len(periods) > 1:
        raise InputError.at(
            place,
            f"has {counted(per_year, 'period')} a year, but the history has {sales.per_year}.",
            "Add up the shorter ones, with " + read_with("per", "month", "quarter", "year") + ".",
        )
    found = positions("period", periods, [*sales.periods, *sales.next_periods(len(periods) + _LONGEST_WAIT)])
    horizons = np.array(list(found.values())) + 1 - len(sales.periods)
    if len(found) == len(periods) and horizons.max() > 0:
        past = first_few(compress(periods, horizons <= 0))
        if past:
            findings.note(place, f"left out {past}, which the history already has.")
        return horizons
    if per_year and periods_in_a_year(sales.periods):
        raise InputError.at(
            place,
            f"its periods, {periods[0]} to {periods[-1]}, do not follow the history's last, {sales.periods[-1]}.",
            "Give a later forecast, or end the history earlier with " + option("until") + ".",
        )
    findings.warn(
        "",
        f"The labels do not show when your forecast starts, so its period {periods[0]} is taken to follow the "
        f"history's last, {sales.periods[-1]}.",
    )
    return np.arange(1, len(periods) + 1)


def _position(label: Any, periods: Any, place: str) -> int:
    found = Labels("period", periods).position(str(label))
    if found is None:
        raise InputError(
            option("until", label) + f" is not a period of {place}, which has {periods[0]} to {periods[-1]}."
        )
    return found


def _place(source: Any, name: str) -> str:
    return str(source) if isinstance(source, str | PathLike) else name

"""Compare a table's columns of totals with their parts."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from capexp.io.calendar.moments import UNIT_OF, Moment, readings
from capexp.io.cells.numbers import Numbers
from capexp.io.cells.sheet import Row
from capexp.io.demand.subtotals import possible_parts
from capexp.io.demand.table_layout import Layout
from capexp.io.demand.totals import ADVICE, agree, amounts, mentions_total, mismatch, rest_of_total, says_total
from capexp.schema.findings import Findings
from capexp.schema.values import show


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

"""Compare a table's columns of totals with their parts."""

from collections.abc import Sequence

import numpy as np

from capexp.io.tables.layout import Layout
from capexp.io.tables.numbers import Numbers
from capexp.io.tables.sheet import Row
from capexp.io.tables.totals import ADVICE, agree, amounts, mentions_total, mismatch, says_total
from capexp.schema.findings import Findings
from capexp.schema.values import show


def compare_total_columns(
    layout: Layout, rows: list[Row], parts: Sequence[int], numbers: Numbers, findings: Findings
) -> None:
    """Warn if a column of totals is the sum neither of all the `parts`, nor of those since an earlier such column."""
    columns = [at for at in layout.other_columns if _totals_units(layout.heading(at))]
    if not columns or not parts or not rows:
        return
    values = np.nan_to_num(amounts(rows, parts, numbers))
    names = [f"row {row.number}" for row in rows]
    for column in columns:
        stated = amounts(rows, [column], numbers)[:, 0]
        spans = [[start < at < column for at in parts] for start in [-1, *columns] if start < column]
        sums = [values.sum(axis=1), *(values[:, span].sum(axis=1) for span in spans if any(span))]
        if not any(agree(stated, summed, len(parts)) for summed in sums):
            nearest = min(sums, key=lambda summed: np.nansum(np.abs(stated - summed)))
            problem = f"the column {show(layout.heading(column))} {mismatch(stated, nearest, names)}. {ADVICE}"
            findings.warn(layout.sheet.at(layout.header, column), problem)


def _totals_units(heading: str) -> bool:
    """True of "Total" and "2027 Total", but not of "Total cost"."""
    return says_total(heading) or (mentions_total(heading) and any(letter.isdigit() for letter in heading))

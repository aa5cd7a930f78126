"""Leave a table's rows and columns of totals out, after comparing each with its parts."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from capexp.io.tables.headings import fold, role_of
from capexp.io.tables.layout import MEASURES, Known, Layout
from capexp.io.tables.numbers import Numbers
from capexp.io.tables.sheet import Cell, Row, text_or_blank
from capexp.io.tables.totals import Sums, agree, amounts, family_heads, mentions_total, mismatch, says_total
from capexp.schema.findings import Findings, some
from capexp.schema.values import show

_MOST_WARNINGS = 5
_ADVICE = "The parts are read, and the total is not. Check that none is missing or mistyped."


def without_totals(layout: Layout, rows: list[Row], known: Known, numbers: Numbers, findings: Findings) -> list[Row]:
    """The rows that are not totals of others. One of the instance's own items never is."""
    return _TotalRows(layout, rows, known, numbers, findings).data()


class _TotalRows:
    def __init__(self, layout: Layout, rows: list[Row], known: Known, numbers: Numbers, findings: Findings) -> None:
        self.layout, self.rows, self.known, self.numbers, self.findings = layout, rows, known, numbers, findings
        self.summed = list(layout.spread) or [at for role, at in layout.columns.items() if role in MEASURES][:1]
        self.labels = {at: role for role, at in layout.columns.items() if role in ("item", "period", "year")}
        self.item = layout.columns.get("item", -1)
        # The distinct cells of each column of text, and those of them with a word such as "Total".
        columns = {*self.labels, *layout.other_columns, *(at for row in rows[-1:] for at in row.cells)}
        self.cells = {at: {row.cells.get(at) for row in rows} for at in sorted(columns - {*layout.value_columns})}
        self.worded = {at: found for at in self.cells if (found := set(filter(self._is_worded(at), self.cells[at])))}

    def _is_worded(self, column: int):  # type: ignore[no-untyped-def]
        names = self.known.get(self.labels.get(column, ""), ())
        return lambda cell: isinstance(cell, str) and mentions_total(cell) and cell not in names

    def data(self) -> list[Row]:
        suspects = self._suspects()
        if not suspects and not self._may_have_families():
            return self.rows
        sums = Sums(self.rows, self._values(), suspects)
        totals, wrong = set(), {}
        for nth, position in enumerate(suspects):
            row, stated = self.rows[position], sums.stated[position]
            candidates = list(sums.candidates(nth, self._shared_labels(row))) or [(np.zeros(len(stated)), 0)]
            adds_up = any(agree(stated, *candidate) for candidate in candidates)
            nearest = min((summed for summed, _ in candidates), key=lambda summed: np.nansum(np.abs(stated - summed)))
            if not self._is_total(row, stated, nearest if adds_up else candidates[0][0], adds_up):
                sums.restore(position)
                continue
            totals.add(position)
            if not adds_up:
                wrong[position] = nearest
        kept = [position for position in range(len(self.rows)) if position not in totals]
        if heads := self._families(sums, kept, list(wrong)):
            totals |= heads
            wrong.clear()
        self._report(sorted(totals), wrong, sums)
        return [self.rows[position] for position in kept if position not in totals]

    def _values(self) -> np.ndarray:
        values = amounts(self.rows, self.summed, self.numbers)
        if (column := self.layout.columns.get("measure")) is not None:  # deviations do not add up
            values[[role_of(row.cells.get(column)) == "deviation" for row in self.rows]] = np.nan
        return values

    def _suspects(self) -> list[int]:
        """Rows with a word such as "Total" for a label, and rows with no label at all."""
        unlabelled = bool(self.labels) and all(None in self.cells[at] for at in self.labels)
        if not self.worded and not unlabelled:
            return []
        counts = Counter(tuple(map(row.cells.get, self.labels)) for row in self.rows)
        suspects = []
        for position, row in enumerate(self.rows):
            labels, worded = tuple(map(row.cells.get, self.labels)), self._worded_in(row)
            # Under "Warehouse", Total is the sum of an item's other rows. If it has no others, it may be a brand.
            is_inner = (counts[labels] > 1 or None in labels) and any(self._is_outright(row.cells[at]) for at in worded)
            if is_inner or not self.labels.keys().isdisjoint(worded) or (unlabelled and not any(labels)):
                suspects.append(position)
        return suspects

    def _worded_in(self, row: Row) -> list[int]:
        return [at for at, cells in self.worded.items() if row.cells.get(at) in cells]

    def _is_outright(self, cell: Cell) -> bool:
        """Whether a label is "Total", or that with another label of the table, as in "North Total"."""
        if not hasattr(self, "_texts"):
            self._texts = {fold(text_or_blank(cell)) for cells in self.cells.values() for cell in cells}
        return says_total(cell, [self._texts])

    def _shared_labels(self, row: Row) -> dict[int, Cell]:
        columns = [*self.cells, *(at for role, at in self.layout.columns.items() if role in ("scenario", "measure"))]
        labels = (at for at in columns if at in row.cells and at not in self._worded_in(row))
        return {
            at: row.cells[at] for at in labels if at in self.layout.columns.values() or isinstance(row.cells[at], str)
        }

    def _is_total(self, row: Row, stated: np.ndarray, nearest: np.ndarray, adds_up: bool) -> bool:
        worded = self._worded_in(row)
        if not worded:
            return adds_up and len(self.rows) > 2 and not np.isnan(stated).all()
        name = text_or_blank(row.cells.get(self.item))
        if worded != [self.item] and any(
            self._is_outright(row.cells[at]) or at in self.labels for at in worded if at != self.item
        ):
            return True
        if adds_up and nearest.any() and (np.nansum(stated) or self._is_outright(name)):
            return True
        # Only its size is left to tell a total that is out of date from an item with such a name.
        share = np.nansum(stated) / (nearest.sum() or np.inf)
        if self._is_outright(name):
            lacks_measure = self.layout.columns.get("measure", self.item) not in row.cells
            is_total = (
                bool(self.known) or share >= 0.5 or fold(name) != "total" or lacks_measure or np.isnan(stated).all()
            )
        else:
            is_total = bool(0.9 <= share <= 1.1) and fold(name).split()[0] != "all"
        if not is_total and not self.known and says_total(name):
            self.findings.warn(
                self.layout.sheet.at(row), f"{show(name)} is read as an item, as it is not the sum of the others."
            )
        elif not is_total and not self.known and fold(name).endswith("total"):
            self.findings.warn(
                self.layout.sheet.at(row),
                f"{show(name)} is read as an item, as it is not the sum of the rows beside it.",
            )
        return is_total

    def _may_have_families(self) -> bool:
        return self.layout.across == "period" and self.item >= 0 and len(self.rows) > 2

    def _families(self, sums: Sums, kept: list[int], wrong: list[int]) -> set[int]:
        """Subtotals that no word marks. Small tables add up by chance, so it takes two families or a grand total."""
        if not self._may_have_families():
            return set()
        for order in (kept, kept[::-1]):
            heads = [order[at] for at in family_heads(sums.values[order])]
            names = [self.rows[at].cells.get(self.item) for at in heads]
            if not heads or any(name in self.known.get("item", ()) for name in names):
                continue
            is_confirmed = any(agree(sums.stated[at], sums.values[heads].sum(axis=0)) for at in wrong)
            varies = len(np.unique(sums.values[heads[0]])) > 1
            if is_confirmed or (len(heads) > 1 and len(kept) >= 3 * len(heads) - 1 and varies):
                return set(heads)
            if len(kept) > 2 * len(heads) and varies:
                self.findings.warn(
                    self.layout.sheet.at_rows([self.rows[at] for at in sorted(heads)]),
                    f"{some(map(show, names))} is read as an item, but equals the sum of the rows beside it. "
                    "If it is a total, add the word Total to its name.",
                )
                break
        return set()

    def _report(self, totals: list[int], wrong: dict[int, np.ndarray], sums: Sums) -> None:
        sheet = self.layout.sheet
        if totals:
            rows = [self.rows[at] for at in totals]
            names = [row.cells.get([*self._worded_in(row), self.item][0]) for row in rows[:50]]
            said = some(dict.fromkeys(show(name) if name else "no label" for name in names), 4)
            self.findings.note(sheet.at_rows(rows), f"left out as totals ({said}).")
        headings = [self.layout.heading(at) for at in self.summed]
        for position, summed in list(wrong.items())[:_MOST_WARNINGS]:
            self.findings.warn(
                sheet.at(self.rows[position]),
                f"the total {mismatch(sums.stated[position], summed, headings)}. {_ADVICE}",
            )
        if more := [self.rows[position] for position in list(wrong)[_MOST_WARNINGS:]]:
            self.findings.warn(sheet.at_rows(more), "these totals differ from their parts too.")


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
            problem = f"the column {show(layout.heading(column))} {mismatch(stated, nearest, names)}. {_ADVICE}"
            findings.warn(layout.sheet.at(layout.header, column), problem)


def _totals_units(heading: str) -> bool:
    """True of "Total" and "2027 Total", but not of "Total cost"."""
    return says_total(heading) or (mentions_total(heading) and any(letter.isdigit() for letter in heading))

"""Leave a table's rows of totals out, after comparing each with its parts."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from capexp.io.cells.headings import role_of
from capexp.io.cells.sheet import Cell, Row, text_or_blank
from capexp.io.demand.table_layout import MEASURES, Layout
from capexp.io.demand.totals import (
    ADVICE,
    Sums,
    agree,
    amounts,
    family_heads,
    mentions_total,
    mismatch,
    runs_that_add_up,
    says_total,
)
from capexp.io.text import fold
from capexp.schema.findings import some
from capexp.schema.values import show

_NEARLY = 0.1  # how far a family's total may be out of date, and still be taken for one


class _Comparison(NamedTuple):
    """A row that may be a total, beside the sums of rows that it could stand for."""

    position: int
    stated: np.ndarray
    likeliest: np.ndarray
    nearest: np.ndarray
    parts: int  # the most rows that add up to it, or 0 if none do


class TotalRows:
    """Tells totals by their words and their numbers together. One of the instance's own items never is one."""

    def __init__(self, layout: Layout, rows: list[Row]) -> None:
        self.layout, self.rows, self.known = layout, rows, layout.known
        self.summed = list(layout.spread) or [at for role, at in layout.columns.items() if role in MEASURES][:1]
        self.labels = {at: role for role, at in layout.columns.items() if role in ("item", "period", "year")}
        self.item = layout.columns.get("item", -1)
        columns = {*self.labels, *layout.other_columns, *(at for row in rows[-1:] for at in row.cells)}
        # The distinct cells of each column of labels, and those of them with a word such as "Total".
        self.cells = {at: {row.cells.get(at) for row in rows} for at in sorted(columns - {*layout.value_columns})}
        self.worded = {at: self._worded_cells(at) for at in self.cells}

    def _worded_cells(self, column: int) -> set[Cell]:
        names = self.known.get(self.labels.get(column, ""), ())
        return {cell for cell in self.cells[column] if type(cell) is str and mentions_total(cell) and cell not in names}

    def data(self) -> list[Row]:
        """The rows that are not totals of others."""
        if self.worded.get(self.item):
            self.worded[self.item] -= self._items_with_such_names()
        totals = [found for found in self._compare() if found.parts > 1 or self._worded_in(self.rows[found.position])]
        wrong = [found for found in totals if not found.parts]
        left_out = {found.position for found in totals}
        heads = self._families([at for at in range(len(self.rows)) if at not in left_out], wrong)
        if heads:
            left_out, wrong = left_out | heads, []
        self._report(sorted(left_out), wrong)
        return [row for at, row in enumerate(self.rows) if at not in left_out]

    @cached_property
    def _values(self) -> np.ndarray:
        values = amounts(self.rows, self.summed, self.layout.numbers)
        for column in self.layout.columns_of("measure"):  # deviations do not add up
            values[[role_of(row.cells.get(column)) == "deviation" for row in self.rows]] = np.nan
        return values

    @cached_property
    def _finite_values(self) -> np.ndarray:
        return np.nan_to_num(self._values, posinf=0, neginf=0)

    def _compare(self) -> Iterator[_Comparison]:
        suspects = self._suspects()
        if not suspects:
            return
        sums = Sums(self.rows, self._finite_values, suspects)
        for nth, position in enumerate(suspects):
            stated, row = self._values[position], self.rows[position]
            if np.isnan(stated).all() and not self._worded_in(row):
                continue
            found, parts = [], 0
            for summed, count in sums.candidates(nth, self._shared_labels(row)):
                found.append(summed)
                if agree(stated, summed, count):
                    parts = max(parts, count)
                if parts > 1:
                    break
            if not found:  # the other rows are all zero
                found, parts = [np.zeros(len(stated))], int(not np.nansum(stated))
            nearest = found[int(np.nansum(np.abs(stated - np.array(found)), axis=1).argmin())]
            yield _Comparison(position, stated, found[0], nearest, parts)

    def _suspects(self) -> list[int]:
        """Rows with a word such as "Total" for a label, and rows with no label at all."""
        has_unlabelled = bool(self.labels) and all(None in self.cells[at] for at in self.labels)
        if not any(self.worded.values()) and not has_unlabelled:
            return []
        counts = Counter(tuple(map(row.cells.get, self.labels)) for row in self.rows)
        suspects = []
        for position, row in enumerate(self.rows):
            labels, worded = tuple(map(row.cells.get, self.labels)), self._worded_in(row)
            # Under "Warehouse", Total is the sum of an item's other rows. If it has no others, it may be a brand.
            is_inner = (counts[labels] > 1 or None in labels) and any(self._is_outright(row.cells[at]) for at in worded)
            if is_inner or not self.labels.keys().isdisjoint(worded) or (has_unlabelled and not any(labels)):
                suspects.append(position)
        return suspects

    def _worded_in(self, row: Row) -> list[int]:
        return [at for at, cells in self.worded.items() if row.cells.get(at) in cells]

    @cached_property
    def _texts(self) -> set[str]:
        return {fold(text_or_blank(cell)) for cells in self.cells.values() for cell in cells}

    def _is_outright(self, cell: Cell) -> bool:
        """Whether a label is "Total", or that with another label of the table, as in "North Total"."""
        return says_total(cell, [self._texts])

    def _shared_labels(self, row: Row) -> dict[int, Cell]:
        """The cells that a total's parts would have too: a long table's total for 2027 is that of the rows of 2027."""
        roles = [at for role, at in self.layout.columns.items() if role not in MEASURES]
        words = [at for at in self.cells if at not in roles and isinstance(row.cells.get(at), str)]
        return {at: row.cells[at] for at in [*roles, *words] if at in row.cells and at not in self._worded_in(row)}

    def _items_with_such_names(self) -> set[Cell]:
        """The names such as "Total Care" that are items, as most of their rows are not like totals."""
        suspects = list(self._compare())
        # Those sums leave every suspect out, but "Total Care" may be one of the parts of "Tools Total".
        runs = runs_that_add_up(self._finite_values, (found.position for found in suspects))
        named = [
            (self.rows[found.position].text(self.item), found._replace(parts=max(found.parts, runs[found.position])))
            for found in suspects
        ]
        # Once "Total Tools" is the sum of several rows, "Total Toys" is written like the table's totals.
        totals_start_so = any(found.parts > 1 and self._starts_like_one(name) for name, found in named)
        votes: dict[Cell, list[bool]] = defaultdict(list)
        for name, found in named:
            row = self.rows[found.position]
            is_marked_elsewhere = any(
                self._is_outright(row.cells[at]) for at in self._worded_in(row) if at != self.item
            )
            if name in self.worded[self.item] and (self._is_outright(name) or not is_marked_elsewhere):
                votes[name].append(self._is_like_a_total(name, found, totals_start_so and self._starts_like_one(name)))
        items = {name for name, each in votes.items() if 2 * sum(each) <= len(each)}
        for name in sorted(items) if not self.known else ():
            if says_total(name) or fold(name).endswith("total") or (totals_start_so and self._starts_like_one(name)):
                self.layout.warn(f"{show(name)} is read as an item, as it is not the sum of the others.")
        return items

    def _starts_like_one(self, name: str) -> bool:
        return fold(name).startswith(("total ", "subtotal ", "summe ")) and not self._is_outright(name)

    def _is_like_a_total(self, name: str, found: _Comparison, starts_like_the_totals: bool) -> bool:
        """The plainer its name says "total", the less its numbers need to show it."""
        has_numbers, size = not np.isnan(found.stated).all(), np.nansum(found.stated)
        if self._is_outright(name):
            has_measure = self.layout.columns.get("measure", self.item) in self.rows[found.position].cells
            could_be_an_item = (
                fold(name) in ("total", "all", "result", "sum") and has_numbers and has_measure and not self.known
            )
            # Only its size can tell a total that is out of date from an item that is called Total.
            is_large = size >= 0.5 * found.likeliest.sum() > 0
            return not could_be_an_item or is_large or (found.parts > 0 and len(self.rows) > 1)
        ends_so = fold(name).rstrip(":) ").endswith(("total", "result", "ergebnis"))
        starts_so = starts_like_the_totals and len(self.summed) > 1  # one number may equal its neighbour by chance
        if found.parts and size > 0:
            return ends_so or found.parts > 1 or (starts_so and not self._equals_a_total(found))
        is_near = size > 0 and np.all(np.abs(np.nan_to_num(found.stated - found.nearest)) <= _NEARLY * found.nearest)
        return (ends_so or starts_so) and (not has_numbers or bool(is_near))

    def _equals_a_total(self, found: _Comparison) -> bool:
        """Whether a row has the numbers of the total under it, as the only item of a family does."""
        below = self.rows[found.position + 1 : found.position + 2]
        return any(map(self._worded_in, below)) and agree(found.stated, self._values[found.position + 1])

    def _families(self, kept: list[int], wrong: list[_Comparison]) -> set[int]:
        """Subtotals that no word marks. Small tables add up by chance, so it takes two families or a grand total."""
        if self.layout.across != "period" or self.item < 0 or len(kept) < 3:
            return set()
        if len({self.rows[at].cells.get(self.item) for at in kept}) < len(kept):
            return set()
        values = self._finite_values
        for order in (kept, kept[::-1]):  # a family stands above its items, or below them
            heads = [order[at] for at in family_heads(values[order])]
            names = [self.rows[at].cells.get(self.item) for at in heads]
            if not heads or any(name in self.known.get("item", ()) for name in names):
                continue
            if any(agree(total.stated, values[heads].sum(axis=0)) for total in wrong):
                return set(heads)
            if len(kept) <= 2 * len(heads) or len(np.unique(values[heads[0]])) == 1:
                continue  # such rows add up too easily
            if len(heads) > 1 and order is kept:
                self.layout.warn(
                    f"{some(map(show, names))} are taken for families and left out, "
                    "as each equals the sum of the rows under it.",
                )
                return set(heads)
            self.layout.warn(
                f"{show(names[0])} is read as an item, but equals the sum of the rows beside it.",
                "If it is their total, add the word Total to its name.",
                self.rows[heads[0]],
            )
        return set()

    def _report(self, totals: list[int], wrong: list[_Comparison]) -> None:
        rows = [self.rows[at] for at in totals]
        if rows:
            names = [row.cells.get(next(iter(self._worded_in(row)), self.item)) for row in rows]
            said = some(dict.fromkeys(show(name) if name else "no label" for name in names), 4)
            self.layout.note(f"left out as totals ({said}).", rows)
        headings = [self.layout.heading(at) for at in self.summed]
        for total in wrong:
            problem = f"the total {mismatch(total.stated, total.nearest, headings)}."
            self.layout.warn(problem, ADVICE, self.rows[total.position])

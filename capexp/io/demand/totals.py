"""Tell totals from data, and from an item that happens to be called "Total"; and compare them with their rows."""

import math
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from capexp.io.cells.headings import role_of
from capexp.io.cells.numbers import Numbers
from capexp.io.cells.sheet import Cell, Row, text_or_blank
from capexp.io.text import fold

_WORD = (
    r"(?:(?:grand |overall |sub[- ]?|sous[- ])?(?:totals?|totale|totales|totaal|totaux|totalt|results?)"
    r"(?: general| generale| geral| complessivo)?|sum|(?:gesamt|zwischen)?(?:summe|ergebnis)|(?:ins)?gesamt|somme|suma|"
    r"eindtotaal|razem|итого|all|overall)"
)
_TOTAL = re.compile(rf"[*(\s]*(?:{_WORD}(?:[ :_-]+(?:of |for )?(.+?))?|(.+?)[ :_-]+\(?{_WORD})[:*)\s]*")
_HAS_WORD = re.compile(_WORD)
ADVICE = "The parts are read, and the total is not. Check that none is missing or mistyped."
_NOISE = 1e-6  # the share by which any total may differ from its rows
_MOST_ROUNDING = 0.02  # and the share that rounding can explain at most
_LEVELS = 60  # how many earlier totals a total's rows may start after


def rest_of_total(cell: Cell) -> str | None:
    """The words beside "Total", or None if a label has no such word at either end."""
    text = fold(text_or_blank(cell)[:200])
    found = _HAS_WORD.search(text) and _TOTAL.fullmatch(text)
    return (found[1] or found[2] or "") if found else None


def mentions_total(cell: Cell) -> bool:
    """True of "Total" and "Tools Total", but also of a product such as "Total Care"."""
    return rest_of_total(cell) is not None


def says_total(cell: Cell, known: Iterable[Container[object]] = ()) -> bool:
    """True of "Total", "Total demand" and "item1 total", but not of a product such as "Total Care"."""
    rest = rest_of_total(cell) if isinstance(cell, str) else None
    if rest is None:
        return False
    return not rest or bool(role_of(rest.removeprefix("all "))) or any(rest in labels for labels in known)


def agree(stated: np.ndarray, summed: np.ndarray, count: int = 0) -> bool:
    """Whether each stated number is the sum beside it, give or take the rounding of `count` rows.

    Each may be off by half of the last digit that is written, so a table in tonnes is held as closely as one in grams.
    """
    return next(_differing(stated, summed, count), None) is None


def _differing(stated: np.ndarray, summed: np.ndarray, count: float) -> Iterator[int]:
    difference, size = np.abs(stated - summed), np.abs(summed)
    for at in np.flatnonzero(difference > _NOISE * size).tolist():  # which is never true of a blank
        rounding = (count + 1) / 2 * max(_last_digit(stated[at]), _last_digit(summed[at]))
        if difference[at] > min(rounding + _NOISE * size[at], _MOST_ROUNDING * size[at]):
            yield at


def _last_digit(value: float) -> float:
    """0.01 for 3.25, and 1 for any whole number."""
    decimals = np.format_float_positional(value, 12, fractional=False, trim="-").partition(".")[2]
    return 10.0 ** -len(decimals)


def amounts(rows: Sequence[Row], columns: Sequence[int], numbers: Numbers) -> np.ndarray:
    """The numbers by row and column, with NaN for whatever is not one."""
    values = (numbers.amount(row.cells.get(column)) for row in rows for column in columns)
    return np.fromiter(values, float).reshape(len(rows), len(columns))


def adds_up(total: Row, others: Sequence[Row], columns: Sequence[int], numbers: Numbers) -> bool:
    """Whether each number of a row is the sum of its column."""
    return agree(
        amounts([total], columns, numbers)[0], np.nansum(amounts(others, columns, numbers), axis=0), len(others)
    )


def mismatch(stated: np.ndarray, summed: np.ndarray, names: Sequence[str]) -> str:
    """The first place in which a total differs from its parts, in words. One that rounding could explain comes last."""
    at = next(chain(_differing(stated, summed, math.inf), _differing(stated, summed, 0)), 0)
    return f"is {stated[at]:,.10g} for {names[at]}, but its parts add up to {summed[at]:,.10g}"


def _running_sums(values: np.ndarray) -> np.ndarray:
    """The sums of the first 0, 1, 2, ... rows, so that any run of rows adds up to the difference of two."""
    return np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])


class Sums:
    """The sums of rows that a total may stand for. `suspects` are the positions of the rows that may be totals."""

    def __init__(self, rows: Sequence[Row], values: np.ndarray, suspects: Sequence[int]) -> None:
        self.rows, self.suspects = rows, list(suspects)
        self.values = values.copy()
        self.values[self.suspects] = 0
        self._running = _running_sums(self.values)
        self._counts = np.append(0, np.cumsum(self.values.any(axis=1)))
        self._groups: dict[tuple[int, ...], dict[tuple[Cell, ...], list[int]]] = {}

    def candidates(self, nth: int, labels: dict[int, Cell]) -> Iterator[tuple[np.ndarray, int]]:
        """Sums for the nth suspect, likeliest first, each with its count of rows. `labels` are those its rows share."""
        group = self._group(tuple(labels)).get(tuple(labels.values())) if labels else None
        if group:
            yield self.values[group].sum(axis=0), len(group)
        at, last = self.suspects[nth], len(self.rows)
        above = [(earlier + 1, at) for earlier in reversed(self.suspects[max(nth - _LEVELS, 0) : nth])]
        below = [(at + 1, later) for later in self.suspects[nth + 1 : nth + 1 + _LEVELS]]
        for start, end in [*above, (0, at), (0, last), *below, (at + 1, last)]:
            summed = self._running[end] - self._running[start]
            if summed.any():
                yield summed, int(self._counts[end] - self._counts[start])

    def _group(self, columns: tuple[int, ...]) -> dict[tuple[Cell, ...], list[int]]:
        if columns not in self._groups:
            groups, suspects = defaultdict(list), set(self.suspects)
            for position, row in enumerate(self.rows):
                if position not in suspects:
                    groups[tuple(map(row.cells.get, columns))].append(position)
            self._groups[columns] = groups
        return self._groups[columns]


def runs_that_add_up(values: np.ndarray, positions: Iterable[int]) -> dict[int, int]:
    """For each of these rows, how many of those just above it, or else just below, add up to it. Or 0."""
    running = _running_sums(values)
    sizes, lengths = running.sum(axis=1), {}
    for at in positions:
        size = values[at].sum() * (1 + _NOISE)
        above = (min(int(np.searchsorted(sizes, sizes[at] - size)), at), at)
        below = (at + 1, max(int(np.searchsorted(sizes, sizes[at + 1] + size, side="right")) - 1, at + 1))
        fitting = (end - start for start, end in (above, below) if agree(values[at], running[end] - running[start]))
        lengths[at] = max(fitting, default=0)
    return lengths


def family_heads(values: np.ndarray) -> list[int]:
    """The rows that are each the sum of those that follow, if the whole table is made of such families.

    A pivot table in its compact form lists a family above its items, with no word to mark it.
    """
    heads, at = [], 0
    running = _running_sums(values)
    sizes = running.sum(axis=1)
    while at < len(values):
        size = values[at].sum()
        end = int(np.searchsorted(sizes, sizes[at + 1] + size * (1 + 1e-9), side="right")) - 1
        if size <= 0 or end <= at + 1 or not np.allclose(running[end] - running[at + 1], values[at], rtol=1e-9, atol=0):
            return []
        heads.append(at)
        at = end
    return heads

"""How forecast errors behave: an instance's `[errors]`, and the flags and arguments of the same names."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from capexp.errors import did_you_mean
from capexp.schema.documents import Document
from capexp.schema.findings import REPORTED, some
from capexp.schema.keys import NOT_GIVEN, Key
from capexp.schema.values import BadValue, Number, show

NORMAL = "normal"
# Takes the keys down to a value, what is wrong with it, and the fix.
Report = Callable[[tuple[str, ...], str, str], None]


@dataclass(frozen=True)
class _Tails(Number):
    def read(self, value: Any) -> Any:
        if str(value).strip().lower() in (NORMAL, "none", "inf"):
            return NORMAL
        if isinstance(value, str):
            raise BadValue(f"is {show(value)}, but it is {self.meaning}.", self.hint)
        return super().read(value)


CORRELATION = Number("a correlation, from -1 to 1", low=-1, high=1, percent=True)
TAILS = _Tails("a number above 2", low=2, above_low=True, hint=f'Write 5, or "{NORMAL}" for no heavy tails.')

# They are no part of the plant's arrays, and so are not among KEYS.
ERROR_KEYS = {
    key.name: key
    for key in (
        Key("plant", "correlation", CORRELATION, "How far the items' errors move together", 0, example=0.3),
        Key("plant", "persistence", CORRELATION, "How far an error carries into the next period", 0, example=0.6),
        Key("plant", "tails", TAILS, "Heavy tails: the degrees of freedom of Student's t", NOT_GIVEN, example=5),
    )
}


def check_errors(given: Any, items: Collection[str], report: Report) -> Document:
    """A clean copy of `[errors]`. A matrix of correlations is filled in, so that it has every pair both ways."""
    if not isinstance(given, dict):
        report(("errors",), f"is {show(given)}, but it is a section.", "Start it with [errors].")
        return {}
    clean: Document = {}
    for name, value in given.items():
        if name not in ERROR_KEYS:
            report(("errors", name), "is not a known key.", did_you_mean(name, ERROR_KEYS))
        elif name == "correlation" and isinstance(value, dict):
            clean[name] = _matrix(value, items, report)
        elif value is not REPORTED:
            try:
                clean[name] = ERROR_KEYS[name].kind.read(value)
            except BadValue as problem:
                report(("errors", name), problem.text, problem.fix)
    return clean


def _matrix(rows: Document, items: Collection[str], report: Report) -> dict[str, dict[str, float]]:
    path = ("errors", "correlation")
    matrix: dict[str, dict[str, Any]] = {item: {item: 1} for item in items}
    for item, row in rows.items():
        if not isinstance(row, dict):
            report((*path, item), f"is {show(row)}, but it is a table by item.", "Write it like { OTHER = 0.5 }.")
            return {}
        if unknown := [name for name in (item, *row) if name not in items]:
            report(path, f'names "{unknown[0]}", which is not in items.', did_you_mean(unknown[0], items))
            return {}
        for other, given in row.items():
            try:
                value = CORRELATION.read(given)
                if (known := matrix[item].setdefault(other, value)) != value:
                    why = "an item's correlation with itself" if item == other else "the other way round it"
                    raise BadValue(f"is {value:g}, but {why} is {known:g}.", "Make the two equal.")
                matrix[other][item] = value
            except BadValue as problem:
                report((*path, item, other), problem.text, problem.fix)
                return {}
    if lacking := some(f"{a} with {b}" for a, b in combinations(items, 2) if b not in matrix[a]):
        report(path, f"has no value for {lacking}.", "Give every pair, with 0 if they are unrelated.")
        return {}
    return {item: {other: matrix[item][other] for other in items} for item in items}

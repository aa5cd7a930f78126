"""How forecast errors behave: an instance's `[errors]`, and the flags and arguments of the same names."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from capexp.errors import did_you_mean
from capexp.schema.documents import Document
from capexp.schema.findings import some
from capexp.schema.keys import NOT_GIVEN, Key
from capexp.schema.values import BadValue, Number, show

NORMAL = "normal"


@dataclass(frozen=True)
class _Tails(Number):
    def read(self, value: Any) -> Any:
        if str(value).strip().lower() in (NORMAL, "none", "inf"):
            return NORMAL
        if isinstance(value, str):
            raise self.refusal(value, self.hint)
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


def read_error_key(name: str, value: Any, items: Collection[str]) -> Any:
    """One checked value of `[errors]`. Raises BadValue."""
    if name not in ERROR_KEYS:
        raise BadValue("is not a known key.", did_you_mean(name, ERROR_KEYS))
    if name == "correlation" and isinstance(value, dict):
        return _matrix(value, items)
    return ERROR_KEYS[name].kind.read(value)


def _matrix(rows: Document, items: Collection[str]) -> dict[str, dict[str, float]]:
    """The correlations, filled in so that they have every pair both ways."""
    matrix: dict[str, dict[str, Any]] = {item: {item: 1} for item in items}
    for item, row in rows.items():
        if not isinstance(row, dict):
            raise BadValue(f"is {show(row)}, but it is a table by item.", "Write it like { OTHER = 0.5 }.").under(item)
        for name in (item, *row):
            if name not in items:
                raise BadValue(f'names "{name}", which is not in items.', did_you_mean(name, items))
        for other, given in row.items():
            try:
                value = CORRELATION.read(given)
                known = matrix[item].setdefault(other, value)
                if known != value:
                    why = "an item's correlation with itself" if item == other else "the other way round it"
                    raise BadValue(f"is {value:g}, but {why} is {known:g}.", "Make the two equal.")
            except BadValue as problem:
                raise problem.under(item, other) from None
            matrix[other][item] = value
    lacking = some(f"{a} with {b}" for a, b in combinations(items, 2) if b not in matrix[a])
    if lacking:
        raise BadValue(f"has no value for {lacking}.", "Give every pair, with 0 if they are unrelated.")
    return {item: {other: matrix[item][other] for other in items} for item in items}

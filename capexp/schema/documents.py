"""An instance document: nested dicts and lists of plain values, as TOML gives them."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from capexp.errors import InputError
from capexp.schema import limits
from capexp.schema.values import BadValue, show

Document = dict[str, Any]
Label = int | str


def plain(document: Mapping[str, Any], place: str = "") -> Document:
    """A copy in TOML's types. Python users pass tuples and NumPy values where it has lists and numbers."""

    def copy(value: Any, depth: int) -> Any:
        if depth > limits.NESTING:
            raise too_deep(place)
        if isinstance(value, Mapping):
            return {str(name): copy(inner, depth + 1) for name, inner in value.items()}
        if isinstance(value, list | tuple | range):
            return [inner if type(inner) in (int, float) else copy(inner, depth + 1) for inner in value]
        dtype = getattr(value, "dtype", None)
        if getattr(dtype, "tz", None):  # NumPy would move these dates to UTC
            return list(value)
        if getattr(dtype, "kind", "") == "M":  # dates in nanoseconds would turn into ints
            value = np.asarray(value, dtype="datetime64[s]")
        return value.tolist() if hasattr(value, "tolist") else value

    if not isinstance(document, Mapping):
        raise InputError(
            f"An instance is built from a dict, not a {type(document).__name__}.", fix="Use capexp.load(path)."
        )
    return copy(document, 0)


def too_deep(place: str) -> InputError:
    """The error for a document that is nested past the limit."""
    subject = f"{place}:" if place else "The instance"
    return InputError(
        f"{subject} is nested deeper than the limit of {limits.NESTING} levels.", fix="Remove the extra levels."
    )


def period_labels(given: Any) -> list[Label]:
    """Whole numbers, or else text throughout."""
    if not isinstance(given, list) or not given:
        state = "missing" if given is None else "empty" if given == [] else show(given)
        raise BadValue(f"is {state}.", "List their labels in order, such as [2027, 2028, 2029].")
    labels = [_period_label(value) for value in given]
    return [str(label) for label in labels] if any(isinstance(label, str) for label in labels) else labels


def date_label(date: datetime.date) -> str:
    """Such as 2027-01-31, on the date's own clock, whatever its time zone."""
    return date.isoformat()[:19].removesuffix("T00:00:00")


def _period_label(value: Any) -> Label:
    if isinstance(value, datetime.date):
        return date_label(value)
    if isinstance(value, str) and value.strip():
        return value.strip()
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e15:
        return int(value) if value == int(value) else str(value)
    raise BadValue(f"holds {show(value)}, which is not a label.", 'Use numbers or text, such as 2027 or "2027-Q1".')

"""Put a pandas Series or a one-dimensional DataArray in the instance's order, by its labels."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd
import xarray as xr

from capexp.errors import InputError
from capexp.io.cells.labels import positions
from capexp.io.cells.sheet import text_of
from capexp.schema.documents import period_labels, plain
from capexp.schema.findings import some
from capexp.schema.keys import BY_NAME, SPELLINGS, Key
from capexp.schema.values import BadValue


def is_labelled(value: Any) -> bool:
    """Whether a value has labels of its own. The 0, 1, 2 that pandas gives by default are mere positions."""
    if isinstance(value, xr.DataArray):
        return value.ndim == 1 and value.dims[0] in value.coords
    return isinstance(value, pd.Series) and not value.index.equals(pd.RangeIndex(len(value)))


def by_label(name: str, value: Any, labels: Sequence[object], noun: str = "period") -> Any:
    """A labelled value as a list in the order of `labels`. Any other value is returned as it is."""
    if not is_labelled(value):
        return value
    series = value.to_series() if isinstance(value, xr.DataArray) else value
    given = [text_of(label) for label in series.index]
    found = positions(noun, given, labels)
    if len(given) != len(labels) or len(set(found.values())) < len(labels):
        raise InputError(
            f"{name} is labelled {some(given)}, but needs one value for each {noun}: {some(labels, 12)}.",
            fix="Correct its labels, or give a plain list in that order.",
        )
    values = series.tolist()
    return [values[at] for at in sorted(found, key=found.__getitem__)]


def with_labels_matched(document: Any) -> Any:
    """A copy of an instance document in which each labelled value is a list or a table, as TOML would give it."""
    if not isinstance(document, Mapping):
        return document
    periods: Sequence[object] = ()
    with suppress(BadValue):  # validation will say what is wrong with them
        periods = period_labels(plain({"periods": document.get("periods")})["periods"])

    def match(value: Any, path: tuple[str, ...]) -> Any:
        if isinstance(value, Mapping) and len(path) < 4:
            return {name: match(inner, (*path, str(name))) for name, inner in value.items()}
        key = _key_at(path) if is_labelled(value) else None
        if key is None:
            return value.to_numpy() if isinstance(value, xr.DataArray) and value.ndim < 2 else value
        series = value.to_series() if isinstance(value, xr.DataArray) else value
        if key.by and len(path) == 3 and all(str(label) in document.get(key.by, ()) for label in series.index):
            return series.to_dict()
        if key.per == "shift":
            return by_label(".".join(path), series, range(1, len(series) + 1), "shift")
        return by_label(".".join(path), series, periods) if key.per and periods else series

    return match(document, ())


def _key_at(path: tuple[str, ...]) -> Key | None:
    """The key of a value at a path such as labour.wage, or items.NAME.rate.NAME."""
    name = path[min(len(path), 3) - 1]
    return BY_NAME.get(SPELLINGS.get(name, name))

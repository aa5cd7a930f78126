"""Spread a checked document over labelled arrays: one variable per key, defaults filled in."""

from typing import Any

import numpy as np
import xarray as xr

from capexp.schema.documents import Document
from capexp.schema.keys import KEYS, SECTIONS, Key
from capexp.schema.values import FLAG, SHARE_OF_DEMAND, TEXT

_DIMENSION = {"technologies": "technology", "items": "item"}


def to_dataset(document: Document) -> xr.Dataset:
    shifts = document.get("max_shifts", SECTIONS["plant"]["max_shifts"].default)
    coords = {
        "item": list(document["items"]),
        "technology": list(document["technologies"]),
        "period": document["periods"],
        "shift": list(range(1, shifts + 1)),
    }
    variables = {key.name: _variable(key, document, coords) for key in KEYS if key.kind is not TEXT}
    # A cost for a pair that cannot be made is never used; clearing it makes equal plants compare equal.
    variables["unit_cost"][1][variables["rate"][1] == 0] = 0
    for _, array in variables.values():
        array.flags.writeable = False
    labels = {key.name: document.get(key.name, key.default) for key in KEYS if key.kind is TEXT}
    return xr.Dataset(variables, coords=coords, attrs=labels)


def _variable(key: Key, document: Document, coords: dict[str, list[Any]]) -> tuple[list[str], np.ndarray]:
    owner = _DIMENSION.get(key.section)
    dims = [dim for dim in (owner, _DIMENSION.get(key.by or ""), key.per) if dim]
    array = np.zeros([len(coords[dim]) for dim in dims], dtype=bool if key.kind is FLAG else float)
    if owner is None:
        value = (document if key.section == "plant" else document["labour"]).get(key.name, key.default)
        array[...] = value[: len(array)] if isinstance(value, list) else value
        return dims, array

    columns = {name: position for position, name in enumerate(document[key.by])} if key.by else {}
    for row, table in enumerate(document[key.section].values()):
        value = table.get(key.name, key.default)
        if key.name == "deviation":
            value = _deviation_in_units(value, table["demand"], len(coords["period"]))
        if isinstance(value, dict):
            for name, inner in value.items():
                array[row, columns[name]] = inner
        else:
            array[row] = value
    if dims[:2] == ["technology", "item"]:
        return ["item", "technology", "period"], np.ascontiguousarray(array.swapaxes(0, 1))
    return dims, array


def _deviation_in_units(deviation: Any, demand: Any, periods: int) -> list[float]:
    given = deviation if isinstance(deviation, list) else [deviation] * periods
    return [
        SHARE_OF_DEMAND.read(value) * units if isinstance(value, str) else value
        for value, units in zip(given, np.broadcast_to(demand, periods), strict=True)
    ]

"""Spread a checked document over labelled arrays: one variable per key, defaults filled in."""

from typing import Any

import numpy as np
import xarray as xr

from capexp.schema.consistency import centres_of
from capexp.schema.documents import Document
from capexp.schema.keys import BY_NAME, GROUPS, KEYS, Key
from capexp.schema.values import FLAG, SHARE_OF_DEMAND, TEXT


def to_dataset(document: Document) -> xr.Dataset:
    """The read-only dataset of a document that has been validated."""
    shifts = document.get("max_shifts", BY_NAME["max_shifts"].default)
    coords = {
        "item": list(document["items"]),
        "technology": list(document["technologies"]),
        "period": document["periods"],
        "shift": list(range(1, shifts + 1)),
    }
    if isinstance(document["labour"].get("initial_shifts"), dict):
        # The name "centre" is taken, by the variable that gives each technology's.
        coords["work_centre"] = centres_of(document["technologies"])
    titles = [key for key in KEYS if key.kind is TEXT and key.section == "plant"]
    variables = {key.name: _variable(key, document, coords) for key in KEYS if key not in titles}

    # Each item gives either its rates or its hours, and the dataset has both. A pair that cannot be made has 0.
    rate, hours = variables["rate"][1], variables["hours_per_unit"][1]
    np.divide(1, hours, out=rate, where=hours > 0)
    hours[...] = np.divide(1, rate, out=np.zeros(rate.shape), where=rate > 0)
    # A cost for such a pair is never used; clearing it makes equal plants compare equal.
    variables["unit_cost"][1][rate == 0] = 0
    for _, array in variables.values():
        array.flags.writeable = False
    return xr.Dataset(variables, coords=coords, attrs={key.name: document.get(key.name, key.default) for key in titles})


def _variable(key: Key, document: Document, coords: dict[str, list[Any]]) -> tuple[list[str], np.ndarray]:
    default = (key.without_machines or 0) if key.required else key.default
    dtype = bool if key.kind is FLAG else float
    if key.section not in GROUPS:
        value = key.value_in(document, default)
        if isinstance(value, dict):
            return ["work_centre"], np.array([value.get(centre, default) for centre in coords["work_centre"]], dtype)
        if key.per is None:
            return [], np.array(value, dtype)
        array = np.zeros(len(coords[key.per]), dtype)
        array[:] = value[: len(array)] if isinstance(value, list) else value
        return [key.per], array

    tables = document[key.section].values()
    dims = [dim for dim in (GROUPS[key.section], GROUPS.get(key.by), key.per) if dim]  # type: ignore[arg-type]
    if key.kind is TEXT:
        return dims, np.array([table.get(key.name, default) for table in tables])
    array = np.zeros([len(coords[dim]) for dim in dims], dtype)
    columns = {name: position for position, name in enumerate(document[key.by])} if key.by else {}
    for row, table in enumerate(tables):
        value = table.get(key.name, default)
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

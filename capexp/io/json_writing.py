"""Labelled arrays as JSON that a person can read."""

import json
from typing import Any

import numpy as np
import xarray as xr


def nested(array: xr.DataArray) -> Any:
    """Dicts by label, down to lists along the last dimension. Routes that are never used are left out."""

    def nest(values: np.ndarray, labels: list[list[Any]], drop_zeros: bool) -> Any:
        if not labels:
            return values.tolist()
        rows = zip(labels[0], values, strict=True)
        return {label: nest(row, labels[1:], drop_zeros) for label, row in rows if not drop_zeros or row.any()}

    labels = [array[dim].values.tolist() for dim in array.dims[:-1]]
    return nest(array.values, labels, drop_zeros=array.dims == ("item", "technology", "period"))


def to_json(value: Any, indent: str = "") -> str:
    """One key a line, with each list of numbers kept on its line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(str(key))}: {to_json(entry, inner)}" for key, entry in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + to_json(entry, inner) for entry in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)

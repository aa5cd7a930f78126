"""How a sweep's parameters are named and shown."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import xarray as xr

from capexp.errors import InputError

# A dataset cannot have a dimension and a variable of one name, and `service_level` is the level that was reached.
TARGET = "service_level_target"
SHARES = ("confidence", "service_level", TARGET)


def label(value: Any, name: str = "") -> str:
    """A parameter's value, as a reader would write it."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    number = float(value)
    if name in SHARES and 0 <= number <= 1:
        return f"{100 * number:.12g}%"
    return f"{number:,.15g}"


def setting(parameters: Mapping[str, Any]) -> str:
    """A point in words, such as "gamma = 1, shifts = 2"."""
    return ", ".join(f"{name} = {label(value, name)}" for name, value in parameters.items())


def entire_grid(dataset: xr.Dataset) -> xr.Dataset:
    """A sweep, or a selection from one, with a dimension for each parameter again."""
    names = [*dataset.attrs.get("parameters", ()), "technology"] if isinstance(dataset, xr.Dataset) else []
    if len(names) < 2 or not all(name in dataset.variables for name in (*names, "status", "machines")):
        raise InputError(
            "This is not a sweep.", fix="Pass the dataset that capexp.sweep returns, or a selection from it."
        )
    return dataset.expand_dims([name for name in names if name not in dataset.dims]).transpose(*names)


def mix_of(dataset: xr.Dataset) -> str:
    """The variable that shows a sweep's technologies: "machines", or "workers" for a plant of people alone."""
    return dataset.attrs.get("mix", "machines")

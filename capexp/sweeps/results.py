"""A sweep's rows as a dataset."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from capexp.analysis.noise import describe_errors
from capexp.plans.options import default_rule
from capexp.plant.instance import arrays_of
from capexp.schema.error_keys import NORMAL
from capexp.sweeps.grid import Grid
from capexp.sweeps.labels import label
from capexp.sweeps.points import BY_TECHNOLOGY, FIGURES, Row
from capexp.uncertainty.base import BUILT_IN

PENDING: Row = {"status": "pending", "message": "The sweep was interrupted before this point was finished."}


def to_dataset(grid: Grid, rows: Sequence[Row]) -> xr.Dataset:
    """What `capexp.sweep` returns. The rows are in the order of the grid's points."""
    dims = [axis.dimension for axis in grid.axes]
    technologies = list(arrays_of(grid.instance).technology)

    def column(name: str, kind: type) -> tuple[list[str], np.ndarray]:
        return dims, np.array([row.get(name) for row in rows], dtype=kind).reshape(grid.shape)

    def by_technology(name: str) -> tuple[list[str], np.ndarray]:
        counts = [[row.get(name, {}).get(technology) for technology in technologies] for row in rows]
        return [*dims, "technology"], np.array(counts, dtype=float).reshape(*grid.shape, -1)

    return xr.Dataset(
        {
            **{name: column(name, str) for name in ("status", "message")},
            **{name: column(name, float) for name in FIGURES},
            **{name: by_technology(name) for name in BY_TECHNOLOGY},
        },
        coords={**{axis.dimension: _coordinate(axis.labels) for axis in grid.axes}, "technology": technologies},
        attrs={
            "parameters": dims,
            "name": grid.instance.name,
            "currency": grid.instance.currency,
            "description": _description(grid),
            **({"mix": "workers"} if arrays_of(grid.instance).is_people_alone.all() else {}),
        },
    )


def _coordinate(labels: list[Any]) -> np.ndarray:
    """Among words such as "free", numbers stay numbers."""
    is_mixed = len({isinstance(value, str) for value in labels}) > 1
    return np.array(labels, dtype=object if is_mixed else None)


def _description(grid: Grid) -> str:
    """One sentence on what was held fixed."""
    request, varied = grid.request, grid.keys
    requests = [point.request for point in grid.points]
    held = []
    if "set" not in varied and all(each.service_level is None for each in requests):
        sets = {each.set_name for each in requests}
        if len(sets) == 1:
            held.append(f"the {name} set" if (name := sets.pop()) else "no protection against forecast errors")
    for key in ("gamma", "confidence", "budget", "service_level"):
        if (value := getattr(request, key)) is not None:
            held.append(f"{key.replace('_', ' ')} {'by period' if np.ndim(value) else label(value, key)}")
    if "rule" not in varied and (rule := _rule(grid)):
        held.append(f"the {rule} rule")
    if request.fix:
        held.append("the decisions of --fix")
    if "shifts" not in varied and not (request.fix and request.shifts is None):
        fixed = "by period" if np.ndim(request.shifts) else f"at {request.shifts}"
        held.append("freely chosen shifts" if request.shifts is None else f"shifts fixed {fixed}")
    if request.time_limit is not None:
        held.append(f"at most {label(request.time_limit)} s a point")
    return f"Solved with {', '.join(held) or 'nothing else fixed'}; {_noise(grid)}."


def _rule(grid: Grid) -> str | None:
    """The rule, if every point that has a set uses the same."""
    defaults = {
        default_rule(BUILT_IN[name], grid.instance)
        for point in grid.points
        if "set" not in grid.keys and (name := point.request.set_name)
    }
    return grid.request.rule or (defaults.pop() if len(defaults) == 1 else None)


def _noise(grid: Grid) -> str:
    if np.isnan(arrays_of(grid.instance).deviation).any() and not any("deviation" in key for key in grid.keys):
        return "service levels are unknown, as not every item has a deviation"
    plain: dict[str, Any] = {"correlation": 0, "persistence": 0, "tails": NORMAL}
    varied = {name: value for name, value in plain.items() if name in grid.keys or f"errors.{name}" in grid.keys}
    noise = describe_errors(replace(grid.request, **varied).errors(grid.instance).to_dict())
    if "correlation" in varied:
        noise = noise.replace("independent errors", "errors with each point's correlation")
    noise += "".join(f" and each point's {name}" for name in varied if name != "correlation")
    return f"service levels are simulated under {noise} (seed {grid.request.seed})"

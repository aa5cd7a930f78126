"""A sweep's rows as a dataset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from capexp.plans.options import default_rule
from capexp.plant.instance import arrays_of
from capexp.schema.error_keys import NORMAL
from capexp.simulation.noise import describe_errors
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
    """An axis's labels as an array in which numbers stay numbers, even among words such as "free"."""
    is_mixed = len({isinstance(value, str) for value in labels}) > 1
    return np.array(labels, dtype=object if is_mixed else None)


def _description(grid: Grid) -> str:
    """One sentence on what was held fixed."""
    held = [*_fixed_protection(grid), *_fixed_decisions(grid)]
    if grid.request.time_limit is not None:
        held.append(f"at most {label(grid.request.time_limit)} s a point")
    return f"Solved with {', '.join(held) or 'nothing else fixed'}; {_forecast_errors(grid)}."


def _fixed_protection(grid: Grid) -> Iterator[str]:
    """The set, its size and the rule, as far as they are the same at every point."""
    requests = [point.request for point in grid.points]
    sets = {request.set_name for request in requests}
    has_a_level = any(request.service_level is not None for request in requests)
    if "set" not in grid.keys and len(sets) == 1 and not has_a_level:
        (name,) = sets
        yield f"the {name} set" if name else "no protection against forecast errors"
    for key in ("gamma", "confidence", "budget", "service_level"):
        value = getattr(grid.request, key)
        if value is not None:
            yield f"{key.replace('_', ' ')} {'by period' if np.ndim(value) else label(value, key)}"
    if "rule" in grid.keys:
        return
    if grid.request.rule:
        yield f"the {grid.request.rule} rule"
        return
    defaults = {default_rule(BUILT_IN[name], grid.instance) for name in sets if name}
    if len(defaults) == 1:
        yield f"the {defaults.pop()} rule"


def _fixed_decisions(grid: Grid) -> Iterator[str]:
    fix, shifts = grid.request.fix, grid.request.shifts
    if fix:
        yield "the decisions that were given"
    if "shifts" in grid.keys:
        return
    if shifts is not None:
        yield "shifts fixed by period" if np.ndim(shifts) else f"shifts fixed at {shifts}"
    elif not fix:
        yield "freely chosen shifts"


def _forecast_errors(grid: Grid) -> str:
    """The errors that the points' service levels are simulated under, in words."""
    if np.isnan(arrays_of(grid.instance).deviation).any() and not any("deviation" in key for key in grid.keys):
        return "service levels are unknown, as not every item has a deviation"
    # Word the errors with the varied ones at their neutral values, and then name those.
    neutral: dict[str, Any] = {"correlation": 0, "persistence": 0, "tails": NORMAL}
    varied = {name: value for name, value in neutral.items() if name in grid.keys or f"errors.{name}" in grid.keys}
    noise = describe_errors(replace(grid.request, **varied).errors(grid.instance).to_dict())
    if "correlation" in varied:
        noise = noise.replace("independent errors", "errors with each point's correlation")
    noise += "".join(f" and each point's {name}" for name in varied if name != "correlation")
    return f"service levels are simulated under {noise} (seed {grid.request.seed})"

"""A plan as one tidy table, with a row for each figure."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from capexp.plans.measures import BY_ROUTE, MEASURES
from capexp.plans.plan import Plan, has_machines
from capexp.report.results.plan.view import OF_MACHINES

_LABELS = ("period", "technology", "item", "kind")


def csv_rows(plan: Plan) -> Iterator[Sequence[Any]]:
    """The headings, and then for each figure its measure, its labels and its value."""
    labels = (*_LABELS, "centre") if plan.data.sizes["centre"] > 1 else _LABELS
    yield "measure", *labels, "value"
    for name in ("total_cost", "bound", "gap"):
        yield name, *[None] * len(labels), getattr(plan, name)
    for measure in MEASURES:
        is_unused = measure.if_absent and not plan.data[measure.name].values.any()
        is_moot = measure.name in OF_MACHINES and not has_machines(plan)
        is_repeat = "centre" in measure.dims and "centre" not in labels
        if not (measure.is_rule or is_unused or is_moot or is_repeat):
            yield from tidy_rows(measure.name, labels, plan.data[measure.name])
    yield from tidy_rows("demand", labels, plan.instance.data["demand"])


def tidy_rows(measure: str, labels: Sequence[str], *arrays: xr.DataArray) -> Iterator[Sequence[Any]]:
    """A row for each cell of some arrays of one shape. Most items use few technologies, so those zeros are left out."""
    dims, values = arrays[0].dims, [array.values for array in arrays]
    names = [arrays[0][dim].values.tolist() for dim in dims]
    cells = np.argwhere(values[0]).tolist() if dims == BY_ROUTE else np.ndindex(values[0].shape)
    for at in cells:
        cell = {dim: own[n] for dim, own, n in zip(dims, names, at, strict=True)}
        yield measure, *map(cell.get, labels), *(array[tuple(at)] for array in values)

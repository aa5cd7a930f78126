"""The variables of Plan.data. The plan's file, its CSV and the audit's first checks all read this table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from capexp.plans.costs import KINDS
from capexp.plant.arrays import Arrays

Values = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Measure:
    """One variable of a plan. docs/reference/outputs.md says what each means."""

    name: str
    dims: tuple[str, ...]
    is_count: bool = False
    # For a measure that older plan files lack: its value in those, from the measures above it.
    if_absent: Callable[[Values], Any] | None = None
    is_rule: bool = False  # a coefficient of the production rule, which means nothing in a spreadsheet

    @property
    def json_key(self) -> str:
        """Its key in a plan's file, whose top level has the names of the two by kind for their totals."""
        return f"{self.name}_by_period" if "kind" in self.dims else self.name


def _zero(_: Values) -> int:
    return 0


BY_TECHNOLOGY = ("technology", "period")
BY_ITEM = ("item", "period")
BY_ROUTE = ("item", "technology", "period")

MEASURES = (
    Measure("shifts", ("period",), is_count=True),
    Measure("ordered", BY_TECHNOLOGY, is_count=True),
    Measure("delivered", BY_TECHNOLOGY, is_count=True),
    Measure("retired", BY_TECHNOLOGY, is_count=True),
    Measure("machines", BY_TECHNOLOGY, is_count=True),
    Measure("running", BY_TECHNOLOGY, is_count=True),
    Measure("workers", BY_TECHNOLOGY, is_count=True),
    Measure("hired", BY_TECHNOLOGY, is_count=True),
    Measure("fired", BY_TECHNOLOGY, is_count=True),
    Measure("hours", BY_TECHNOLOGY),
    Measure("worst_hours", BY_TECHNOLOGY),
    Measure("forecast_hours", BY_TECHNOLOGY),
    Measure("production", BY_ROUTE),
    Measure("rule_base", BY_ROUTE, is_rule=True),
    Measure("rule_response", BY_ROUTE, is_rule=True),
    Measure("bought_in", BY_ITEM),
    Measure("bought_in_base", BY_ITEM, is_rule=True),
    Measure("bought_in_response", BY_ITEM, is_rule=True),
    Measure("unserved", BY_ITEM),
    Measure("worst_demand", BY_ITEM),
    Measure("cost", ("kind", "period")),
    Measure("forecast_cost", ("kind", "period")),
    Measure("shifts_by_centre", ("centre", "period"), is_count=True, if_absent=lambda values: values["shifts"]),
    Measure("moved_in", BY_TECHNOLOGY, is_count=True, if_absent=_zero),
    Measure("moved_out", BY_TECHNOLOGY, is_count=True, if_absent=_zero),
    Measure("overtime_available", BY_TECHNOLOGY, if_absent=_zero),
    Measure("worst_overtime", BY_TECHNOLOGY, if_absent=_zero),
    Measure("overtime_used", BY_TECHNOLOGY, if_absent=_zero),
    Measure("overtime_production", BY_ROUTE, if_absent=_zero),
    Measure("overtime_base", BY_ROUTE, if_absent=_zero, is_rule=True),
    Measure("overtime_response", BY_ROUTE, if_absent=_zero, is_rule=True),
    Measure("stock", BY_ITEM, if_absent=_zero),
    Measure("backlog", BY_ITEM, if_absent=_zero),
    Measure("most_stock", BY_ITEM, if_absent=_zero),
    Measure("forecast_stock", BY_ITEM, if_absent=_zero),
    Measure("forecast_backlog", BY_ITEM, if_absent=_zero),
    Measure("worst_shortage", BY_ITEM, if_absent=_zero),
    Measure("shortage_base", BY_ITEM, if_absent=_zero, is_rule=True),
    Measure("shortage_response", BY_ITEM, if_absent=_zero, is_rule=True),
)


def labels_of(plant: Arrays) -> dict[str, list[Any]]:
    """The labels along each dimension of a plan for this plant."""
    return {dim: getattr(plant, dim) for dim in ("item", "technology", "centre", "period")} | {"kind": list(KINDS)}


def to_dataset(plant: Arrays, values: Values) -> xr.Dataset:
    """Plan.data from an array for every measure. A count that is not whole stays as it is, for the audit to find."""
    labels, variables = labels_of(plant), {}
    for measure in MEASURES:
        shape = [len(labels[dim]) for dim in measure.dims]
        array = np.broadcast_to(values[measure.name], shape) + 0.0  # which also turns -0.0 into 0.0
        if measure.is_count and np.all(np.abs(array) < 1e15) and np.all(array % 1 == 0):
            array = array.astype(int)
        variables[measure.name] = measure.dims, array
    return xr.Dataset(variables, labels)


def values_of(data: xr.Dataset) -> Values:
    """The reverse: each measure as a plain array."""
    return {measure.name: data.variables[measure.name].values for measure in MEASURES}

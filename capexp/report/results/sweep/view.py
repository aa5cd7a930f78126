"""A sweep as every part of a report reads it: as a list of points, and laid flat for drawing."""

from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from capexp.report.table import Kind, plain
from capexp.sweeps.labels import TARGET, entire_grid, label, mix_of
from capexp.sweeps.points import BY_TECHNOLOGY

_SAME_COST = 1e-4  # a smaller difference, as a share, may be only the gap


Point = dict[str, Any]  # as the JSON has it

# The figures of a point, with their headings.
FIGURES: dict[str, tuple[str, Kind]] = {
    "total_cost": ("Total cost", "amount"),
    "forecast_cost": ("Cost at the forecast", "amount"),
    "gap": ("Gap", "percent"),
    "service_level": ("Service level", "level"),
    "service_level_low": ("95% interval from", "percent"),
    "service_level_high": ("95% interval to", "percent"),
    "aggregate_shifts": ("Aggregate shifts", "amount"),
}


class SweepView:
    """Laid flat, the parameter that goes `across` labels the `columns`, and the `others` label the `rows`."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset = entire_grid(dataset)
        self.parameters = list(dataset.attrs["parameters"])
        # Numbers go across if there are any, and of those the parameter with the most values.
        self.across = max(self.parameters, key=lambda name: (_is_scale(dataset[name]), dataset.sizes[name]))
        self.others = [name for name in self.parameters if name != self.across]
        self.numeric = _is_scale(dataset[self.across])
        self._in_order = dataset.sortby(self.across) if self.numeric else dataset
        values = self._in_order[self.across].values
        self.x = values.astype(float) if self.numeric else np.arange(len(values))
        self.columns = self.labels(self.across)
        self.rows = [", ".join(values) for values in product(*map(self.labels, self.others))]
        self.currency = dataset.attrs.get("currency", "")
        self.technologies = dataset["technology"].values.tolist()
        self.mix = mix_of(dataset)
        self.has_no_plan = np.isnan(self["total_cost"])
        # Whether any point's total is a worst case, rather than its cost at the forecast.
        self.is_robust = (np.abs(self["total_cost"] - self["forecast_cost"]) > _SAME_COST * self["total_cost"]).any()
        self.cost_name = "Worst-case cost" if self.is_robust else "Total cost"

    def __getitem__(self, name: str) -> np.ndarray:
        """A variable by row and column, and then by technology if it has that dimension."""
        values = self._in_order[name].transpose(*self.others, self.across, ...).values
        return values.reshape(len(self.rows), len(self.columns), *values.shape[len(self.parameters) :])

    def labels(self, parameter: str) -> list[str]:
        """A parameter's values, as a reader would write them."""
        return [label(value, parameter) for value in self._in_order[parameter].values.tolist()]

    @property
    def row_names(self) -> list[str]:
        """Each row's values with their parameters, by the last word of each where that tells them apart."""
        short = [name.rpartition(".")[2] for name in self.others]
        names = short if len(set(short)) == len(short) else self.others
        rows = product(*map(self.labels, self.others))
        return [", ".join(f"{name} {value}" for name, value in zip(names, row, strict=True)) for row in rows]

    @cached_property
    def points(self) -> list[Point]:
        """One dict per point, as the JSON has it. The last parameter changes fastest."""
        dataset = self.dataset
        keys = ["service_level" if name == TARGET else name for name in self.parameters]
        figures = {name: dataset[name].values.ravel() for name in ("status", "message", *FIGURES)}
        counts = {
            name: dataset[name].values.reshape(-1, len(self.technologies)) for name in BY_TECHNOLOGY if name in dataset
        }
        points = []
        for n, values in enumerate(product(*(dataset[name].values.tolist() for name in self.parameters))):
            point: Point = {"parameters": dict(zip(keys, values, strict=True))}
            point |= {name: plain(column[n]) for name, column in figures.items()}
            has_plan = point["aggregate_shifts"] is not None
            if has_plan:
                point["aggregate_shifts"] = int(point["aggregate_shifts"])
            for name, rows in counts.items():
                point[name] = dict(zip(self.technologies, map(int, rows[n]), strict=True)) if has_plan else None
            points.append(point)
        return points


def _is_scale(values: xr.DataArray) -> bool:
    return values.dtype.kind in "iuf" and values.size > 1 and bool(np.isfinite(values.values).all())

"""A sweep's dataset laid flat for drawing: one parameter across, and a row for each combination of the others."""

from itertools import product

import numpy as np
import xarray as xr

from capexp.sweeps.labels import label, whole_grid

_SAME_COST = 1e-4  # a smaller difference, as a share, may be only the gap


class SweepAxes:
    """The parameter that goes `across` labels the `columns`, and the `others` label the `rows`."""

    def __init__(self, dataset: xr.Dataset) -> None:
        dataset = whole_grid(dataset)
        self.parameters = list(dataset.attrs["parameters"])
        # Numbers go across if there are any, and of those the parameter with the most values.
        self.across = max(self.parameters, key=lambda name: (_is_scale(dataset[name]), dataset.sizes[name]))
        self.others = [name for name in self.parameters if name != self.across]
        self.numeric = _is_scale(dataset[self.across])
        self.dataset = dataset.sortby(self.across) if self.numeric else dataset
        values = self.dataset[self.across].values
        self.x = values.astype(float) if self.numeric else np.arange(len(values))
        self.columns = self.labels(self.across)
        self.rows = [", ".join(values) for values in product(*map(self.labels, self.others))]
        self.currency = str(dataset.attrs.get("currency", ""))

    def __getitem__(self, name: str) -> np.ndarray:
        """A variable by row and column, and then by technology if it has that dimension."""
        values = self.dataset[name].transpose(*self.others, self.across, ...).values
        return values.reshape(len(self.rows), len(self.columns), *values.shape[len(self.parameters) :])

    def labels(self, parameter: str) -> list[str]:
        """A parameter's values, as a reader would write them."""
        return [label(value, parameter) for value in self.dataset[parameter].values.tolist()]

    @property
    def row_names(self) -> list[str]:
        """Each row's values with their parameters, by the last word of each where that tells them apart."""
        short = [name.rpartition(".")[2] for name in self.others]
        names = short if len(set(short)) == len(short) else self.others
        rows = product(*map(self.labels, self.others))
        return [", ".join(f"{name} {value}" for name, value in zip(names, row, strict=True)) for row in rows]

    @property
    def is_robust(self) -> bool:
        """Whether any point's total is a worst case, rather than its cost at the forecast."""
        difference = np.abs(self["total_cost"] - self["forecast_cost"])
        return bool((difference > _SAME_COST * self["total_cost"]).any())

    @property
    def cost_label(self) -> str:
        """What to call `total_cost`."""
        return "Worst-case cost" if self.is_robust else "Total cost"


def _is_scale(values: xr.DataArray) -> bool:
    return values.dtype.kind in "iuf" and values.size > 1 and bool(np.isfinite(values.values).all())

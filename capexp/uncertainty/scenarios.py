"""Demand as any blend of a few given forecasts."""

from collections.abc import Mapping
from copy import copy
from os import PathLike
from typing import Any

import cvxpy as cp
import numpy as np
import xarray as xr

from capexp.io.json_writing import nested
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.read_options import ReadOptions
from capexp.uncertainty.base import Period, UncertaintySet, WorstCase


class Scenarios(UncertaintySet, built_in="scenarios"):
    """In each period, demand is any weighted average of the scenarios' demands.

    `demand` is a DataArray by scenario, item and period, or a long table with those columns and `demand`:
    a DataFrame or a file. `read` says how to read the table, as an instance's `[read]` does.
    """

    _arguments = ("scenarios",)

    def __init__(self, demand: Any, *, read: ReadOptions | None = None) -> None:
        self.demand = demand
        self._read = read

    def worst_case(self, weights: cp.Expression, period: Period) -> WorstCase:
        """The worst blend is always one scenario alone."""
        errors = self._errors(period)
        unit = np.abs(errors).max() or 1.0  # keeps the new variables near 1
        return unit * cp.max(weights @ (errors.T / unit), axis=1), []

    def describe(self) -> str:
        """How many scenarios there are."""
        count = len(self.demand)
        return f"any blend of the {count} demand scenarios" if count > 1 else "the demand of one scenario"

    def __repr__(self) -> str:
        return f"Scenarios({self.demand!r})" if isinstance(self.demand, str | PathLike) else "Scenarios(<table>)"

    def _saved(self) -> dict[str, Any]:
        return {"scenarios": nested(self.demand)}

    @classmethod
    def _of(cls, options: Mapping[str, Any]) -> UncertaintySet:
        return cls(options["scenarios"])

    @classmethod
    def _from_saved(cls, saved: Mapping[str, Any], plant: Arrays) -> UncertaintySet:
        scenarios = saved["scenarios"]
        demand = [[by_item[item] for item in plant.item] for by_item in scenarios.values()]
        coords = {"scenario": list(scenarios), "item": plant.item, "period": plant.period}
        return cls(xr.DataArray(demand, coords, tuple(coords)))

    def _for_instance(self, instance: Instance) -> UncertaintySet:
        from capexp.io.demand.scenario_table import read_scenarios

        checked = copy(self)
        plant = arrays_of(instance)
        checked.demand = read_scenarios(self.demand, plant.item, plant.period, instance.read_options, self._read)
        checked._read = None  # the array is in units, and matched
        return checked

    def _errors(self, period: Period) -> np.ndarray:
        return self.demand.values[:, :, period.index] - period.forecast

    def _worst_errors(self, weights: np.ndarray, period: Period) -> np.ndarray:
        errors = self._errors(period)
        return errors[np.argmax(weights @ errors.T, axis=1)]

    def _error_range(self, period: Period) -> tuple[np.ndarray, np.ndarray]:
        errors = self._errors(period)
        return errors.min(axis=0), errors.max(axis=0)

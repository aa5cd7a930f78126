"""How the items' forecast errors move together. The ellipsoid and the simulation share it."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse as sp
import xarray as xr

from capexp.errors import InputError
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.arguments import read_number
from capexp.schema.error_keys import CORRELATION
from capexp.schema.findings import Findings
from capexp.schema.values import BadValue

_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Correlation:
    """A checked correlation between the items of one instance."""

    value: float | dict[str, dict[str, float]]  # as JSON keeps it
    factor: Any  # L, with L Lᵀ the correlation matrix; sparse where it can be

    @classmethod
    def of(cls, given: Any, instance: Instance) -> "Correlation":
        """From one number for every pair, or a matrix labelled by item: a file, a DataFrame or nested dicts.

        None is the instance's own, or else 0.
        """
        items = arrays_of(instance).item
        given = instance.errors.get("correlation") if given is None else given
        if given is None or isinstance(given, Real):
            value = read_number("correlation", CORRELATION, given or 0)
            return cls(value, _common_factor(value, len(items)))

        import pandas as pd

        from capexp.io.plant_tables.correlation_table import read_correlation

        place = "correlation" if isinstance(given, dict | pd.DataFrame | xr.DataArray) else str(given)
        matrix = read_correlation(pd.DataFrame(given).T if isinstance(given, dict) else given, items).values
        _check_entries(matrix, items, place)
        rows = {item: dict(zip(items, row, strict=True)) for item, row in zip(items, matrix.tolist(), strict=True)}
        return cls(rows, _factor(matrix, place))

    @property
    def is_none(self) -> bool:
        """Whether the items are independent."""
        if isinstance(self.value, dict):
            return sum(entry != 0 for row in self.value.values() for entry in row.values()) == len(self.value)
        return self.value == 0


def _common_factor(correlation: float, items: int) -> Any:
    if correlation < 0:
        if correlation * (items - 1) < -1 - _TOLERANCE:
            raise InputError(
                f"correlation is {correlation:g}, but {items} items cannot all move against each other that much.",
                fix=f"Give at least {-1 / (items - 1):.4g}.",
            )
        return _factor(np.where(np.eye(items, dtype=bool), 1, correlation), "correlation")
    own = [np.sqrt(1 - correlation) * sp.eye_array(items)] if correlation < 1 else []
    shared = [sp.csr_array(np.full((items, 1), np.sqrt(correlation)))] if correlation > 0 else []
    return sp.hstack([*own, *shared], format="csr")


def _check_entries(matrix: np.ndarray, items: list[str], place: str) -> None:
    findings = Findings()
    for a, b in zip(*np.triu_indices(len(items)), strict=True):
        entry, mirror = matrix[a, b], matrix[b, a]
        if a == b and abs(entry - 1) > _TOLERANCE:
            problem = BadValue(
                f"is {entry:g}, but an item's correlation with itself is 1.", "Give correlations, not covariances."
            )
        elif abs(entry) > 1 + _TOLERANCE:
            problem = BadValue(f"is {entry:g}.", "Write a number from -1 to 1.")
        elif abs(entry - mirror) > _TOLERANCE:
            problem = BadValue(f"is {entry:g}, but the other way round it is {mirror:g}.", "Make the two equal.")
        else:
            continue
        findings.add(problem.about(f"{items[a]} with {items[b]}", place))
    findings.raise_problems()


def _factor(matrix: np.ndarray, place: str) -> np.ndarray:
    # Eigenvectors rather than Cholesky, which fails on valid but singular matrices such as all ones.
    variances, directions = np.linalg.eigh(matrix)
    if variances[0] < -_TOLERANCE * len(matrix):
        shrink = np.floor(100 / (1 - variances[0])) / 100
        raise InputError.at(
            place,
            "these correlations contradict each other (the matrix is not positive semidefinite).",
            f"Check their signs, or multiply all but the diagonal by {shrink:g}.",
        )
    kept = variances > _TOLERANCE
    return directions[:, kept] * np.sqrt(variances[kept])

"""Decisions that are given, not chosen."""

from dataclasses import dataclass, fields

import numpy as np


@dataclass(frozen=True, eq=False)
class Fixed:
    """NaN leaves a decision free."""

    shifts: np.ndarray  # by centre and period
    ordered: np.ndarray  # by technology and period, as are the next two
    running: np.ndarray
    workers: np.ndarray

    def items(self) -> list[tuple[str, np.ndarray]]:
        """Each decision's name and values."""
        return [(field.name, getattr(self, field.name)) for field in fields(self)]

    @property
    def largest(self) -> float:
        """The largest value that is fixed."""
        return max(float(np.nan_to_num(values).max()) for _, values in self.items())

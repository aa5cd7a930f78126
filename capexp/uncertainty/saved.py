"""A set as a plan file gives it back."""

from collections.abc import Mapping
from typing import Any

import cvxpy as cp

from capexp.errors import InputError
from capexp.plant.instance import Instance, arrays_of
from capexp.uncertainty.base import BUILT_IN, Period, UncertaintySet, WorstCase


class SavedSet(UncertaintySet):
    """Stands for a user's own set in a plan read from a file, which keeps its description but not its code."""

    def __init__(self, name: str, description: str) -> None:
        self.name, self.description = name, description

    def worst_case(self, weights: cp.Expression, period: Period) -> WorstCase:
        """Always an error, as the code is gone."""
        raise InputError(f"A plan file does not hold the code of the set {self.name}.", fix="Pass the set itself.")

    def describe(self) -> str:
        """What the set said of itself when the plan was saved."""
        return self.description

    def _to_dict(self) -> dict[str, Any]:
        return super()._to_dict() | {"name": self.name}


def set_from_dict(saved: Mapping[str, Any], instance: Instance) -> UncertaintySet | None:
    """The set that a plan file's options hold."""
    if saved["set"] is None:
        return None
    if saved["set"] == "custom":
        return SavedSet(saved["name"], saved["description"])
    return BUILT_IN[saved["set"]]._from_saved(saved, arrays_of(instance))._for_instance(instance)

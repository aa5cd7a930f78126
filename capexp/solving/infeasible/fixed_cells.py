"""Which fixed decisions leave no plan, and the least change to them that gives one."""

from collections.abc import Callable, Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from capexp.formulations.model import Formulation
from capexp.plans.fixed import Cell, Fixed
from capexp.plant.arrays import Arrays


def in_conflict(cells: Sequence[Cell], rule_out_a_plan: Callable[[list[Cell]], bool]) -> list[Cell]:
    """Some of the cells that together rule out a plan, none of which can be left out. Earlier ones are preferred.

    Halves are dropped at a time (Junker's QuickXplain), so a few cells among hundreds take a few dozen solves.
    """

    def needed(kept: list[Cell], candidates: list[Cell], kept_has_grown: bool) -> list[Cell]:
        if kept_has_grown and rule_out_a_plan(kept):
            return []
        if len(candidates) <= 1:
            return candidates
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        of_second = needed(kept + first, second, True)
        return needed(kept + of_second, first, bool(of_second)) + of_second

    return needed([], list(cells), False)


def distance_from(fixed: Fixed, model: Formulation) -> cp.Expression:
    """How many machines, shifts and workers the model's decisions are away from the fixed ones, in all."""
    distance: Any = 0
    for name, values in fixed.items():
        is_fixed = ~np.isnan(values)
        if is_fixed.any():
            distance += cp.norm1(getattr(model.fleet, name)[is_fixed] - values[is_fixed])
    return distance


def moved_to_fit(fixed: Fixed, model: Formulation) -> Fixed:
    """The same cells, with the values that the model's variables hold."""
    chosen = {name: getattr(model.fleet, name).value for name, _ in fixed.items()}
    cells = {cell: round(chosen[cell.decision][cell.row, cell.t]) for cell in fixed.cells()}
    return Fixed.of(model.task.plant, cells, fixed.places)


def described(fixed: Fixed, cells: Sequence[Cell], plant: Arrays) -> list[dict[str, Any]]:
    """Some cells, as a Diagnosis holds them."""
    values = fixed.cells()
    return [
        {
            "decision": cell.decision,
            "centre" if cell.decision == "shifts" else "technology": cell.owner(plant),
            "period": plant.period[cell.t],
            "value": values[cell],
            "name": cell.describe(plant),
            "place": fixed.places.get(cell),
        }
        for cell in cells
    ]

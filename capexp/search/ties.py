"""Among plans of equal cost, take one that orders no machine, moves no worker and works no overtime for nothing.

A solver has no reason to avoid what is free. So where one of these can be free, the plan is solved once more with a
token price on it, and the result is kept if it truly costs no more.
"""

from typing import NamedTuple

import numpy as np

from capexp import solvers
from capexp.formulations.model import Formulation
from capexp.formulations.plant_options import residual_credit
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program

_TOKEN = 1e-7  # of the plan's cost
_NODES = 300
_SECONDS = 3  # only a guard: the limit on nodes ends the search first, so that the result repeats
_SMALL = 2000  # entries in the matrix, up to which the running machines may be chosen again too


def tidied(model: Formulation, program: Program, x: np.ndarray, solver: str) -> np.ndarray:
    """A solution that costs no more than x, with the least waste that a short search finds."""
    return with_least_waste(Waste.of(model, program), program, x, solver)


class Waste(NamedTuple):
    """Masks of a program's columns. The first three may be used for nothing, and the rest say what can change."""

    orders: np.ndarray
    moves: np.ndarray
    overtime: np.ndarray
    free_moves: np.ndarray
    bookkeeping: np.ndarray
    capacity: np.ndarray
    shifts: np.ndarray

    @classmethod
    def of(cls, model: Formulation, program: Program) -> "Waste":
        """Those of one plant's program."""
        plant, fleet, routes = model.task.plant, model.fleet, model.routes
        orders, overtime = (np.zeros(len(program.cost), dtype=bool) for _ in range(2))
        is_free = (plant.discount * plant.investment <= residual_credit(plant)).any(axis=1)
        orders[program.columns[fleet.delivered][is_free]] = True
        moves = program.mask(fleet.moves[:1])
        in_overtime = np.flatnonzero(routes.is_made & (routes.source >= routes.sources.overtime.start))
        has_free_overtime = (plant.crew[routes.source[in_overtime] - routes.sources.overtime.start] == 0) | np.any(
            plant.overtime_cost == 0
        )
        for variable in model.production.variables:
            overtime[program.columns[variable][in_overtime[has_free_overtime]]] = True
        changeable = map(program.mask, (model.bookkeeping, model.capacity_variables, [fleet.works_shifts]))
        return cls(orders, moves, overtime, moves & np.any(plant.transfer_cost == 0), *changeable)


def with_least_waste(waste: Waste, program: Program, x: np.ndarray, solver: str, plants: int = 1) -> np.ndarray:
    """The same as `tidied`, for a program that may join the models of several `plants`."""
    is_waste = waste.orders | waste.moves | waste.overtime
    if not (x[is_waste] > 0.5e-6).any():
        return x
    columns = waste.bookkeeping | ~waste.capacity if x[waste.overtime].any() else waste.bookkeeping
    x = _with_less(is_waste, program, x, columns, solver)
    if program.matrix.nnz <= _SMALL * plants and (x[waste.free_moves] > 0.5).any():
        # Workers may have been moved only to swap one technology's machines for another's that cost the same.
        x = _with_less(is_waste, program, x, ~waste.shifts, solver)
    return x


def _with_less(is_waste: np.ndarray, program: Program, x: np.ndarray, columns: np.ndarray, solver: str) -> np.ndarray:
    cost, x = program.value(x), program.rounded(x)
    priced = program.cost + _TOKEN * max(cost, 100) * is_waste
    part = program.select(program.rows_with(columns), columns, priced, fixed=x)
    search = Parameters(nodes=_NODES, start=x[columns])
    found = solvers.run(solver, part, search, Monitor(time_limit=_SECONDS)).x
    if found is None:
        return x
    tidy = x.copy()
    tidy[columns] = part.rounded(found)
    return tidy if program.allows(tidy) and program.value(tidy) <= cost + 1e-9 * abs(cost) else x

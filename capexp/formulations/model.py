"""The whole model: capacity, a production rule, the plant's options and the tightening, put together."""

from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np

from capexp.formulations import capacity, cuts
from capexp.formulations.machine_limit import most_running
from capexp.formulations.plant_options import plant_options
from capexp.formulations.reserve import Reserve
from capexp.formulations.routes import Routes
from capexp.formulations.rules import PRODUCTION_BY_RULE
from capexp.plans.options import Options
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.uncertainty.protection import Protection

# With an integrality tolerance of 1e-6, this M still cannot run a machine on a shift count that is off.
PLAIN_M = 10_000


@dataclass(frozen=True, eq=False)
class Task:
    """What is to be solved."""

    plant: Arrays
    protection: Protection
    rule: str
    shifts: np.ndarray | None = None  # fixed, by period
    reserve: Reserve | None = None

    @classmethod
    def of(cls, instance: Instance, options: Options) -> "Task":
        """The task that these options ask of this instance."""
        plant = arrays_of(instance)
        shifts = None if options.shifts is None else np.array(options.shifts)
        return cls(plant, Protection(options.uncertainty, plant), options.rule, shifts)


class Formulation:
    """A task in CVXPY.

    `shortcuts` drop plans that another plan matches or beats. They keep the optimum of this model, but not of
    one with further constraints. `cover` adds cuts that every plan satisfies.
    """

    def __init__(self, task: Task, *, shortcuts: bool = True, cover: bool = True) -> None:
        plant = task.plant
        self.task = task
        self.routes = routes = Routes(plant)
        self.production = production = PRODUCTION_BY_RULE[task.rule](plant, routes, task.protection, shortcuts)

        least_work = cuts.least_work(plant, task.protection, task.rule)
        most_units = production.most
        if task.reserve:
            low, high = (task.reserve.demands(plant, z) for z in task.reserve.z_range)
            least_work = np.max([least_work, *(cuts.work_for(plant, demand) for demand in low)], axis=0)
            most_units = np.max([most_units, *high], axis=0)
        self.fewest_machines = cuts.fewest_machines(plant, least_work)
        most = most_running(plant, routes.by_technology @ (routes.load * most_units[routes.item]))
        if not shortcuts:
            most = np.full(most.shape, max(PLAIN_M, 2 * most.max()))
        self.fleet = fleet = capacity.make_fleet(plant, most, task.shifts)

        terms = plant_options(plant, fleet, routes, production)
        self._option_rows = [constraint for term in terms for constraint in term.constraints]
        self._reserve_rows = task.reserve.constraints(plant, routes, fleet) if task.reserve else []
        self.cost = capacity.capacity_cost(fleet, plant) + production.cost + sum(term.cost for term in terms)  # (1)
        self.enough_hours = production.load <= fleet.machine_shifts  # (3)
        self.constraints = [
            *capacity.machine_constraints(fleet, plant),
            *capacity.worker_constraints(fleet, plant),
            *production.constraints,
            self.enough_hours,
            *self._option_rows,
            *self._reserve_rows,
            *(cuts.cover_cuts(fleet, self.fewest_machines) if cover else []),
            *(cuts.tiny_work_needs_a_machine(fleet, routes, production) if cover else []),
        ]

    @cached_property
    def capacity_variables(self) -> list[cp.Variable]:
        """The fleet's, and those that the plant's options add to them."""
        of_options = (variable for constraint in self._option_rows for variable in constraint.variables())
        return _without([*self.fleet.variables, *of_options], self.production.variables)

    @property
    def bookkeeping(self) -> list[cp.Variable]:
        """Those that follow from the shifts and the running machines: deliveries, hires, and so on."""
        return _without(self.capacity_variables, [self.fleet.works_shifts, *self.fleet.running_on])

    @property
    def variables(self) -> list[cp.Variable]:
        """Those by period, in their last dimension, and P2's λ. Not those that a set adds."""
        of_reserve = (variable for constraint in self._reserve_rows for variable in constraint.variables())
        return list(dict.fromkeys([*self.capacity_variables, *self.production.variables, *of_reserve]))

    @property
    def problem(self) -> cp.Problem:
        return cp.Problem(cp.Minimize(self.cost), self.constraints)


def _without(variables: list[cp.Variable], others: list[cp.Variable]) -> list[cp.Variable]:
    ids = {variable.id for variable in others}  # `in` on variables would build a constraint
    return [variable for variable in dict.fromkeys(variables) if variable.id not in ids]

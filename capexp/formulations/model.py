"""The whole model: capacity, a production rule, the plant's options and the tightening, put together."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from capexp.arrays import Arrays
from capexp.formulations import capacity, cuts
from capexp.formulations.machine_limit import most_running
from capexp.formulations.plant_options import plant_options
from capexp.formulations.reserve import Reserve
from capexp.formulations.routes import Routes
from capexp.formulations.rules import RULES
from capexp.uncertainty.protection import Protection

# With an integrality tolerance of 1e-6, this M still cannot run a machine on a shift count that is off.
PLAIN_M = 10_000


@dataclass(frozen=True, eq=False)
class Task:
    """What is to be solved."""

    plant: Arrays
    errors: Protection
    rule: str
    shifts: np.ndarray | None = None  # fixed, by period
    reserve: Reserve | None = None


class Formulation:
    """A task in CVXPY.

    `shortcuts` drop plans that another plan matches or beats. They keep the optimum of this model, but not of
    one with further constraints. `cover` adds cuts that every plan satisfies.
    """

    def __init__(self, task: Task, *, shortcuts: bool = True, cover: bool = True) -> None:
        plant = task.plant
        self.task = task
        self.routes = routes = Routes(plant)
        self.production = production = RULES[task.rule](plant, routes, task.errors, shortcuts)

        least_work = cuts.least_work(plant, task.errors, task.rule)
        most_units = production.most
        if task.reserve:
            low, high = (task.reserve.demands(plant, z) for z in task.reserve.z_range)
            least_work = np.max([least_work, *(cuts.work_for(plant, demand) for demand in low)], axis=0)
            most_units = np.max([most_units, *high], axis=0)
        most = most_running(plant, routes.by_technology @ (routes.load * most_units[routes.item]))
        if not shortcuts:
            most = np.full(most.shape, max(PLAIN_M, 2 * most.max()))
        self.fleet = fleet = capacity.make_fleet(plant, most, task.shifts)

        terms = plant_options(plant, fleet, routes, production)
        self.cost = capacity.capacity_cost(fleet, plant) + production.cost + sum(term.cost for term in terms)  # (1)
        self.enough_hours = production.load <= fleet.machine_shifts  # (3)
        self.constraints = [
            *capacity.machine_constraints(fleet, plant),
            *capacity.worker_constraints(fleet, plant),
            *production.constraints,
            self.enough_hours,
            *(constraint for term in terms for constraint in term.constraints),
            *(task.reserve.constraints(plant, routes, fleet) if task.reserve else []),
            *(cuts.cover_cuts(fleet, least_work) if cover else []),
            *(cuts.tiny_work_needs_a_machine(fleet, routes, production) if cover else []),
        ]

    @property
    def problem(self) -> cp.Problem:
        return cp.Problem(cp.Minimize(self.cost), self.constraints)

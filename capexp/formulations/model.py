"""The entire model: capacity, a production rule, the plant's options and the tightening, put together."""

from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np

from capexp.formulations import capacity, cuts, machine_limit
from capexp.formulations.algebra import Term
from capexp.formulations.plant_options import plant_options
from capexp.formulations.reserve import Reserve
from capexp.formulations.routes import Routes
from capexp.formulations.rules import PRODUCTION_BY_RULE, Demand
from capexp.formulations.shortcuts import Shortcuts
from capexp.formulations.stock import Stock
from capexp.plans.costs import KINDS
from capexp.plans.fixed import Fixed
from capexp.plans.options import Options
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.uncertainty.protection import Protection


@dataclass(frozen=True, eq=False)
class TreeLimits:
    """What a scenario's model must allow for, as it shares decisions with others. in_stages.py works them out."""

    features: frozenset[str]  # of any scenario
    spare_stock: np.ndarray  # by item and period
    least_stock_unit: np.ndarray  # by item, as a column
    most_running: np.ndarray  # M
    is_people_alone: np.ndarray  # by technology: in every scenario


@dataclass(frozen=True, eq=False)
class Task:
    """What is to be solved."""

    plant: Arrays
    protection: Protection
    rule: str
    shifts: np.ndarray | None = None  # fixed in every centre, by period
    reserve: Reserve | None = None
    fixed: Fixed | None = None
    tree: TreeLimits | None = None  # if it is one scenario of a plan in stages

    @classmethod
    def of(cls, instance: Instance, options: Options) -> "Task":
        """The task that these options ask of this instance."""
        plant = arrays_of(instance)
        shifts = None if options.shifts is None else np.array(options.shifts)
        return cls(plant, Protection(options.uncertainty, plant), options.rule, shifts, fixed=options.fix)

    @property
    def features(self) -> frozenset[str]:
        """The plant's, and the task's own: all that decides which shortcuts hold."""
        own = {name for name in ("reserve", "fixed") if getattr(self, name) is not None}
        return (self.tree.features if self.tree else self.plant.features) | own

    @property
    def highest_demand(self) -> np.ndarray:
        """By item and period: the most in the set, and 0 or more."""
        return np.maximum(self.plant.demand + self.protection.high, 0)


class Formulation:
    """A task in CVXPY.

    `shortcuts` drop plans that another plan matches or beats. They keep the optimum of this model, but not of
    one with further constraints. `cover` adds cuts that every plan satisfies. Each is used only where shortcuts.py
    says that it holds.
    """

    def __init__(self, task: Task, *, shortcuts: bool = True, cover: bool = True) -> None:
        self.task, plant = task, task.plant
        valid = Shortcuts.valid_for(task.features)
        self.shortcuts = replace(valid if shortcuts else Shortcuts.none(), cover_cuts=valid.cover_cuts and cover)

        self.routes = routes = Routes(plant)
        self.stock = stock = self._stock()
        demand = Demand(plant, task.protection, routes, stock)
        highest_suffices = (
            self.shortcuts.highest_demand_suffices and task.rule != "static" and task.protection.peaks_together
        )
        self.production = production = PRODUCTION_BY_RULE[task.rule](demand, highest_suffices)
        self.fleet = fleet = capacity.make_fleet(plant, self._most_running(), self._allowed_shifts(), task.fixed)
        self.fewest_machines = cuts.fewest_machines(plant, self._least_work(demand))

        self.fixed_rows = self._fixed_decisions()
        of_capacity = [capacity.machines(plant, fleet), capacity.workers(plant, fleet)]
        of_options = [*plant_options(plant, fleet, routes, production), Term(constraints=self.fixed_rows)]
        self.terms = [*of_capacity, stock.term, *of_options]
        self._option_rows = [constraint for term in of_options for constraint in term.constraints]
        self._reserve_rows, self.uncovered = (
            task.reserve.constraints(demand, fleet) if task.reserve else ([], cp.Constant(0))
        )
        self.cost = sum((cost for term in self.terms for cost in term.costs.values()), production.cost)  # (1)
        self.enough_hours = production.load <= routes.available(fleet.machine_shifts)  # (3)
        self.constraints = [
            *(constraint for term in of_capacity for constraint in term.constraints),
            *production.constraints,
            *stock.term.constraints,
            self.enough_hours,
            *self._option_rows,
            *self._reserve_rows,
        ]
        if self.shortcuts.cover_cuts:
            self.constraints += cuts.cover_cuts(plant, fleet, self.fewest_machines)
            self.constraints += cuts.tiny_work_needs_a_machine(fleet, routes, production)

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
        of_supply = [*self.production.variables, *self.stock.variables]
        return list(dict.fromkeys([*self.capacity_variables, *of_supply, *of_reserve]))

    @property
    def problem(self) -> cp.Problem:
        """The cost and the constraints, as they now stand."""
        return cp.Problem(cp.Minimize(self.cost), self.constraints)

    def costs_by_kind(self, supplied: np.ndarray) -> dict[str, float]:
        """What the variables' present values cost, if these units are supplied by item, source and period."""
        units = supplied[self.routes.item, self.routes.source]
        costs = dict.fromkeys(KINDS, 0.0)
        for kind, price in self.routes.price_by_kind.items():
            costs[kind] += float((price * units).sum())
        for term in self.terms:
            for kind, cost in term.costs.items():
                costs[kind] += float(cost.value)
        return costs

    def _stock(self) -> Stock:
        plant, reserve, highest = self.task.plant, self.task.reserve, self.task.highest_demand
        spare = reserve.most_safety_stock(plant) if reserve and plant.can_stock.any() else np.zeros(highest.shape)
        least_unit: np.ndarray | float = 0
        if self.task.tree:
            spare, least_unit = self.task.tree.spare_stock, self.task.tree.least_stock_unit
        return Stock(plant, highest, spare if self.shortcuts.stock_ceiling else None, least_unit)

    def _most_running(self) -> np.ndarray:
        task = self.task
        if task.tree:
            return task.tree.most_running
        most_units = self.production.most + (task.reserve.most_surge(task.plant) if task.reserve else 0)
        tight = machine_limit.most_running(task.plant, most_work(self.routes, most_units))
        if self.shortcuts.tight_m:
            return tight
        return machine_limit.plain_most_running(task.plant, tight, task.fixed)

    def _allowed_shifts(self) -> np.ndarray:
        """By shift count, centre and period."""
        plant = self.task.plant
        counts = np.arange(1, plant.max_shifts + 1)[:, None, None]
        allowed = np.ones((plant.max_shifts, len(plant.centre), len(plant.period)))
        if self.task.shifts is not None:
            return allowed * (counts == self.task.shifts)
        if self.shortcuts.one_shift_for_people and plant.shift_premium.argmin() == 0:
            # Where places to work are free, k shifts of whole crews are no better than k times the places on one.
            needs_shifts = ~(self.task.tree or plant).is_people_alone | (plant.crew % 1 > 0)
            may_need_shifts = plant.in_centre @ needs_shifts
            fixed = self.task.fixed
            if fixed:  # that keeps the workers as they are, but not the other decisions
                may_need_shifts |= (fixed.shifts > 1).any(axis=1)
                may_need_shifts |= plant.in_centre @ ~(np.isnan(fixed.ordered) & np.isnan(fixed.running)).all(axis=1)
            allowed[1:, ~may_need_shifts] = 0
        return allowed

    def _fixed_decisions(self) -> list[cp.Constraint]:
        """Each decision that is given has its value."""
        rows = []
        for name, values in self.task.fixed.items() if self.task.fixed else ():
            is_given = ~np.isnan(values)
            if is_given.any():
                rows.append(getattr(self.fleet, name)[is_given] == values[is_given])
        return rows

    def _least_work(self, demand: Demand) -> np.ndarray:
        work = cuts.least_work(demand, self.task.rule)
        for centre, units in self.task.reserve.least_surges(demand.plant) if self.task.reserve else ():
            work[centre] = np.maximum(work[centre], cuts.work_for(demand, units, [centre])[0])
        return work


def most_work(routes: Routes, most_units: np.ndarray) -> np.ndarray:
    """By technology and period: the machine-shifts that it needs to make all these units in regular hours."""
    return (routes.by_pool @ (routes.load * most_units[routes.item]) * routes.is_open)[routes.sources.regular]


def _without(variables: list[cp.Variable], others: list[cp.Variable]) -> list[cp.Variable]:
    ids = {variable.id for variable in others}  # `in` on variables would build a constraint
    return [variable for variable in dict.fromkeys(variables) if variable.id not in ids]

"""List each period's cheap choices: a shift count, and the machines that run on each technology.

A choice's cost is that of its period's program in pricing.py. Production is counted by the planes under its
cost, so a listed cost is a lower bound until the choice has been evaluated, and no cheap choice is ever missed.
"""

from dataclasses import dataclass

import numpy as np

from capexp.formulations.model import Formulation
from capexp.plans import ledger
from capexp.solving.periods.capacity_cost import CapacityCost
from capexp.solving.periods.pricing import Pricing
from capexp.solving.periods.production_cost import ProductionCost

# Past this many partial choices, listing them is slower than a solver's search.
_MOST_LISTED = 60_000


@dataclass(eq=False)
class Choices:
    """Sorted by period."""

    period: np.ndarray
    shifts: np.ndarray
    running: np.ndarray  # by choice and technology
    crews: np.ndarray  # the same, in workers on each shift
    capacity_cost: np.ndarray
    production_cost: np.ndarray
    is_exact: np.ndarray

    @property
    def cost(self) -> np.ndarray:
        return self.capacity_cost + self.production_cost

    def __getitem__(self, which: np.ndarray) -> "Choices":
        return Choices(*(values[which] for values in vars(self).values()))

    def __len__(self) -> int:
        return len(self.period)

    def least_by_period(self, values: np.ndarray) -> np.ndarray:
        """The position of the least value in each period. Every period must have a choice."""
        order = np.lexsort((values, self.period))
        return order[np.flatnonzero(np.diff(self.period, prepend=-1))]


class Lister:
    def __init__(self, model: Formulation, pricing: Pricing) -> None:
        self.plant, program = model.task.plant, pricing.program
        parts = [pricing.part(range(t, t + 1)) for t in range(pricing.periods)]
        self.capacity = capacity = CapacityCost(model, pricing, parts)
        self.most = program.upper[capacity.running_columns]  # by period, shift count and technology
        self.fewest = model.fewest_machines.T  # by period and shift count

        counts = np.arange(1, self.plant.max_shifts + 1)[:, None]
        per_shift = np.where(capacity.allowed[:, :, None], capacity.per_machine / counts, np.inf)
        self._price = np.maximum(per_shift.min(axis=1), 0)  # of a machine-shift, by period and technology
        is_capacity = program.mask(model.capacity_variables)
        self.production = ProductionCost(
            [part for part, _ in parts],
            [~is_capacity[own] for _, own in parts],
            [(np.cumsum(own) - 1)[capacity.running_columns[t, 0]] for t, (_, own) in enumerate(parts)],
            unit=max(np.abs(capacity.per_machine).max(), np.abs(program.cost[is_capacity]).max(), 1),
        )
        self._survey()

    def _survey(self) -> None:
        """Planes all round each period's relaxed optimum, which between them rule out most choices."""
        most = (self.most * np.arange(1, self.most.shape[1] + 1)[:, None]).max(axis=1)
        # A sliver of every technology gives its true marginal worth, which none at all would leave open.
        least = np.minimum(0.01, most)
        best = self.production.probe(least, most, self._price)
        step = self.most.shape[1]  # one machine on every shift
        for j, moved in enumerate(np.eye(best.shape[1], dtype=bool)):
            self.production.probe(np.where(moved, np.minimum(best + step, most), least), most, self._price)
            if best[:, j].max() > 1:
                self.production.probe(least, np.where(moved, np.maximum(best - step, least), most), self._price)
        self._order = np.argsort(best.sum(axis=0))  # the least used first, as they have the fewest values
        self.rounding_cost = step * (self._price * best).sum(axis=1) / np.maximum(best.sum(axis=1), 1e-9)

    def cheaper_than(self, limit: np.ndarray) -> Choices | None:
        """Every choice that may cost at most its period's limit; None if there are too many."""
        counts = np.arange(1, self.most.shape[1] + 1)
        # By period, shift count, plane and technology: what one more machine adds, and at best can take away.
        adds = self.capacity.per_machine[:, :, None, :] + counts[:, None, None] * self.production.slopes[:, None]
        takes = np.minimum(adds, 0) * self.most[:, :, None, :]
        t, k = np.nonzero(self.capacity.allowed)
        room = (limit[t] - self.capacity.fixed[t, k])[:, None] - self.production.levels[t] - takes.sum(axis=3)[t, k]
        running = np.zeros((len(t), adds.shape[3]), dtype=int)
        for j in self._order:
            room += takes[t, k, :, j]
            add = adds[t, k, :, j]
            fits = room / np.where(add < 0, np.minimum(add, -1e-9), np.maximum(add, 1e-9))
            fewest = np.maximum(np.ceil(np.where(add < 0, fits, 0).max(axis=1) - 1e-6), 0)
            most = np.minimum(np.floor(np.where(add < 0, np.inf, fits).min(axis=1) + 1e-6), self.most[t, k, j])
            if j == self._order[-1]:
                fewest = np.maximum(fewest, self.fewest[t, k] - running.sum(axis=1))
            values = np.maximum(most - fewest + 1, 0).astype(int)
            if values.sum() > _MOST_LISTED:
                return None
            parent = np.repeat(np.arange(len(t)), values)
            t, k, running = t[parent], k[parent], running[parent]
            running[:, j] = fewest[parent] + np.arange(len(parent)) - (np.cumsum(values) - values)[parent]
            room = room[parent] - add[parent] * running[:, j, None]
        production_cost = np.zeros(len(t))
        for period, (levels, slopes) in enumerate(zip(self.production.levels, self.production.slopes, strict=True)):
            own = t == period
            production_cost[own] = (levels + (running[own] * counts[k[own], None]) @ slopes.T).max(axis=1)
        crews = ledger.crews(self.plant, running.T).T
        capacity_cost = self.capacity.of(t, k, running, crews)
        return Choices(t, k + 1, running, crews, capacity_cost, production_cost, np.zeros(len(t), dtype=bool))

    def evaluate(self, choices: Choices, rank: np.ndarray) -> None:
        """Make exact the cost of each period's inexact choice of lowest rank. Its plane raises the others' bounds."""
        picked = choices.least_by_period(np.where(choices.is_exact, np.inf, rank))
        machine_shifts = choices.shifts[:, None] * choices.running
        self.production.probe(machine_shifts[picked], machine_shifts[picked], self._price)
        level, slope = self.production.levels[:, -1], self.production.slopes[:, -1]
        plane = level[choices.period] + (slope[choices.period] * machine_shifts).sum(axis=1)
        choices.production_cost = np.maximum(choices.production_cost, plane)
        choices.is_exact[picked] = True

"""List each period's cheap choices: a shift count, and the machines that run on each technology.

A choice's cost is that of its period's program in pricing.py. Production is counted by the planes under its
cost, so a listed cost is a lower bound until the choice has been evaluated, and no cheap choice is ever missed.
"""

from dataclasses import dataclass

import numpy as np

from capexp.formulations.model import Formulation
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
        fleet, program = model.fleet, pricing.program
        parts, columns = zip(*(pricing.part(range(t, t + 1)) for t in range(pricing.periods)), strict=True)
        priced = np.zeros(len(program.cost))
        for part, own in zip(parts, columns, strict=True):
            priced[own] = part.cost
        self.running_columns = np.stack([program.columns[y] for y in fleet.running_on]).transpose(2, 0, 1)
        self.shift_columns = program.columns[fleet.works_shifts].T
        self.most = program.upper[self.running_columns]  # by period, shift count and technology
        self.fewest = model.fewest_machines.T  # by period and shift count

        is_capacity, follows = program.mask(model.capacity_variables), program.mask(model.bookkeeping)

        # The first period's balances tie it to no other, so `pricing` kept them. A choice needs them priced too.
        balances = program.is_equality & (pricing.first == pricing.last) & program.rows_with(follows)
        priced += (pricing.prices * balances) @ program.matrix
        constant = np.array([part.offset for part in parts])
        np.subtract.at(constant, pricing.last[balances], (pricing.prices * program.rhs)[balances])

        # What follows from the choices is taken at its cheapest, and `shortest_path` adds what it can of the rest.
        constant += np.bincount(pricing.period[follows], np.minimum(priced[follows], 0) * program.upper[follows])
        self.owning, self.hiring, self.firing = (
            np.maximum(priced[program.columns[variable]].T, 0) for variable in (fleet.owned, fleet.hired, fleet.fired)
        )
        self.machine_cost = priced[self.running_columns] + self.owning[:, None, :]
        self.fixed_cost = priced[self.shift_columns] + constant[:, None]
        self.fixed_cost[program.upper[self.shift_columns] == 0] = np.inf

        counts = np.arange(1, self.most.shape[1] + 1)[:, None]
        per_shift = np.where(np.isfinite(self.fixed_cost)[:, :, None], self.machine_cost / counts, np.inf)
        self._price = np.maximum(per_shift.min(axis=1), 0)  # of a machine-shift, by period and technology
        self.production = ProductionCost(
            list(parts),
            [~is_capacity[own] for own in columns],
            [(np.cumsum(own) - 1)[self.running_columns[t, 0]] for t, own in enumerate(columns)],
            price=max(np.abs(self.machine_cost).max(), np.abs(program.cost[is_capacity]).max(), 1),
        )
        self._survey()

    def _survey(self) -> None:
        """Planes all round each period's relaxed optimum, which between them rule out most choices."""
        most = (self.most * np.arange(1, self.most.shape[1] + 1)[:, None]).max(axis=1)
        # A sliver of every technology gives its true marginal worth, which none at all would leave open.
        least = np.minimum(0.01, most)
        best, _ = self.production.probe(least, most, self._price)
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
        adds = self.machine_cost[:, :, None, :] + counts[:, None, None] * self.production.slopes[:, None]
        takes = np.minimum(adds, 0) * self.most[:, :, None, :]
        t, k = np.nonzero(np.isfinite(self.fixed_cost))
        room = (limit[t] - self.fixed_cost[t, k])[:, None] - self.production.levels[t] - takes.sum(axis=3)[t, k]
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
        capacity_cost = self.fixed_cost[t, k] + (self.machine_cost[t, k] * running).sum(axis=1)
        production_cost = limit[t] - room.min(axis=1) - capacity_cost
        return Choices(t, k + 1, running, capacity_cost, production_cost, np.zeros(len(t), dtype=bool))

    def evaluate(self, choices: Choices, rank: np.ndarray) -> None:
        """Make exact the cost of each period's inexact choice of lowest rank. Its plane raises the others' bounds."""
        picked = choices.least_by_period(np.where(choices.is_exact, np.inf, rank))
        machine_shifts = choices.shifts[:, None] * choices.running
        _, enough = self.production.probe(machine_shifts[picked], machine_shifts[picked], self._price)
        level, slope = self.production.levels[:, -1], self.production.slopes[:, -1]
        plane = level[choices.period] + (slope[choices.period] * machine_shifts).sum(axis=1)
        choices.production_cost = np.maximum(choices.production_cost, plane)
        choices.production_cost[picked[~enough]] = np.inf
        choices.is_exact[picked] = True

"""What a choice of shifts and running machines costs in its period, production aside, read off the priced program."""

import numpy as np

from capexp.formulations.model import Formulation
from capexp.solvers.program import Program
from capexp.solving.periods.pricing import Pricing


class CapacityCost:
    """At least `fixed` + `per_machine` @ running. Arrays are by period, then shift count, then technology."""

    def __init__(self, model: Formulation, pricing: Pricing, parts: list[tuple[Program, np.ndarray]]) -> None:
        fleet, program = model.fleet, pricing.program
        self.crew = model.task.plant.crew
        self.running_columns = np.stack([program.columns[y] for y in fleet.running_on]).transpose(2, 0, 1)
        self.shift_columns = program.columns[fleet.works_shifts].T
        follows = program.mask(model.bookkeeping)

        priced, constant = np.zeros(len(program.cost)), np.array([part.offset for part, _ in parts])
        for part, columns in parts:
            priced[columns] = part.cost
        # The first period's balances tie it to no other, so its part kept them. Here they are priced like the rest.
        balances = program.is_equality & (pricing.first == pricing.last) & program.rows_with(follows)
        priced += (pricing.prices * balances) @ program.matrix
        np.subtract.at(constant, pricing.last[balances], (pricing.prices * program.rhs)[balances])

        self._per_crew = np.zeros(self.running_columns.shape)
        if np.any(self.crew % 1):  # then the crews are variables, which a choice fixes
            crew_columns = np.stack([program.columns[crews] for crews in fleet.crews_on]).transpose(2, 0, 1)
            self._per_crew, follows[crew_columns] = priced[crew_columns], False

        # Whatever else follows from a choice is taken at its cheapest; shortest_path.py adds what it can of the rest.
        constant += np.bincount(pricing.period[follows], np.minimum(priced[follows], 0) * program.upper[follows])
        self.owning, self.hiring, self.firing = (
            np.maximum(priced[program.columns[variable]].T, 0) for variable in (fleet.owned, fleet.hired, fleet.fired)
        )
        self.per_machine = priced[self.running_columns] + self.owning[:, None, :] + self._per_crew * self.crew
        self.fixed = priced[self.shift_columns] + constant[:, None] + np.minimum(self._per_crew, 0).sum(axis=2)
        self.allowed = program.upper[self.shift_columns] > 0

    def of(self, t: np.ndarray, k: np.ndarray, running: np.ndarray, crews: np.ndarray) -> np.ndarray:
        """The cost of each choice, now with the rounding of its crews as it is, not at its cheapest."""
        rounding = self._per_crew[t, k] * (crews - self.crew * running) - np.minimum(self._per_crew[t, k], 0)
        return self.fixed[t, k] + (self.per_machine[t, k] * running + rounding).sum(axis=1)

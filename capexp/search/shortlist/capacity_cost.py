"""What a choice of shifts and running machines costs in its period, production aside, read off the priced program."""

import numpy as np

from capexp.formulations.model import Formulation
from capexp.search.pricing import Pricing
from capexp.solvers.program import Program


class CapacityCost:
    """A choice of k + 1 shifts in period t costs at least `fixed[t, k] + per_machine[t, k] @ running`.

    Arrays are by period, then shift count, then technology. `owning`, `hiring` and `firing` are by period and
    technology: the priced cost of one machine or worker, which shortest_path.py charges between choices.
    """

    def __init__(self, model: Formulation, pricing: Pricing, parts: list[tuple[Program, np.ndarray]]) -> None:
        fleet, program = model.fleet, pricing.program
        self._crew = model.task.plant.crew
        self.running_columns = _by_period_first([program.columns[running] for running in fleet.running_on])
        self.shift_columns = program.columns[fleet.works_shifts].T
        self.allowed = program.upper[self.shift_columns] > 0

        is_bookkeeping = program.mask(model.bookkeeping)
        cost, constant = _priced_costs(pricing, parts, is_bookkeeping)

        # With a crew such as 1.5, the workers on a shift are columns of their own, which a choice fixes.
        self._per_worker = np.zeros(self.running_columns.shape)
        is_left_open = is_bookkeeping.copy()
        if np.any(self._crew % 1):
            crew_columns = _by_period_first([program.columns[crews] for crews in fleet.crews_on])
            self._per_worker = cost[crew_columns]
            is_left_open[crew_columns] = False
        # Rounding a crew up adds less than one worker, which lowers the cost only where a worker's is negative.
        self._cheapest_rounding = np.minimum(self._per_worker, 0)

        # A column that a choice leaves open is taken at its cheapest: at 0, or at its most if its cost is negative.
        at_cheapest = np.minimum(cost[is_left_open], 0) * program.upper[is_left_open]
        constant += np.bincount(pricing.period[is_left_open], weights=at_cheapest)
        self.owning, self.hiring, self.firing = (
            np.maximum(cost[program.columns[variable]].T, 0) for variable in (fleet.owned, fleet.hired, fleet.fired)
        )
        if fleet.idle_workers is not None:
            # A worker who leaves the crews may stay on idle, and one who joins them may have been idle before. One idle
            # period may serve for both, so each is charged half of it.
            half_idle = np.maximum(cost[program.columns[fleet.idle_workers]].T, 0) / 2
            self.firing = np.minimum(self.firing, half_idle)
            self.hiring[1:] = np.minimum(self.hiring[1:], half_idle[:-1])

        # A machine that runs is also owned and staffed.
        self.per_machine = cost[self.running_columns] + self.owning[:, None, :] + self._per_worker * self._crew
        self.fixed = cost[self.shift_columns] + constant[:, None] + self._cheapest_rounding.sum(axis=2)

    def of(self, t: np.ndarray, k: np.ndarray, running: np.ndarray, crews: np.ndarray) -> np.ndarray:
        """The cost of each choice, now with the rounding of its crews as it is, not at its cheapest."""
        rounding = self._per_worker[t, k] * (crews - self._crew * running)
        by_technology = self.per_machine[t, k] * running + rounding - self._cheapest_rounding[t, k]
        return self.fixed[t, k] + by_technology.sum(axis=1)


def _priced_costs(
    pricing: Pricing, parts: list[tuple[Program, np.ndarray]], is_bookkeeping: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The cost of each column and the constant of each period, with every balance of machines and workers priced."""
    program = pricing.program
    cost = np.zeros(len(program.cost))
    for part, columns in parts:
        cost[columns] = part.cost
    constant = np.array([part.offset for part, _ in parts])

    # The first period's balances link it to no other, so its part kept them as rows. Price them like the rest.
    kept = np.flatnonzero(program.is_equality & ~pricing.is_linking & program.rows_with(is_bookkeeping))
    cost += pricing.prices[kept] @ program.matrix[kept]
    np.subtract.at(constant, pricing.last[kept], pricing.prices[kept] * program.rhs[kept])
    return cost, constant


def _by_period_first(columns_by_shift_count: list[np.ndarray]) -> np.ndarray:
    """From one array by technology and period for each shift count, to one by period, shift count and technology."""
    return np.stack(columns_by_shift_count).transpose(2, 0, 1)

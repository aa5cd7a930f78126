"""List each period's cheap choices: a shift count, and the machines that run on each technology.

A choice's cost is that of its period's part in pricing.py. Production is counted by the Benders cuts under
its cost, so a listed cost is a lower bound until the choice has been evaluated, and no cheap choice is ever missed.

Throughout, t is a period, k a shift count less one, and j a technology.
"""

from dataclasses import dataclass

import numpy as np

from capexp.formulations.model import Formulation
from capexp.plans import ledger
from capexp.search.pricing import Pricing
from capexp.search.shortlist.capacity_cost import CapacityCost
from capexp.search.shortlist.production_cost import PeriodProduction, ProductionCost

_MOST_LISTED = 60_000  # partial choices; past this, listing them is slower than a solver's search
_SLIVER = 0.01  # of a machine-shift
_NEARLY_WHOLE = 1e-6  # so that 2.9999999 machines are not rounded down to 2
_NEARLY_ZERO = 1e-9  # stands in for a divisor of 0


@dataclass(eq=False)
class Choices:
    """A table with one row for each choice, sorted by period."""

    period: np.ndarray
    shifts: np.ndarray
    running: np.ndarray  # by choice and technology
    crews: np.ndarray  # the same, in workers on each shift
    capacity_cost: np.ndarray
    production_cost: np.ndarray
    is_exact: np.ndarray  # whether production_cost is the cost itself, or only a bound on it

    @property
    def cost(self) -> np.ndarray:
        """What each choice costs in its period's part, at least."""
        return self.capacity_cost + self.production_cost

    def __getitem__(self, which: np.ndarray) -> "Choices":
        return Choices(*(values[which] for values in vars(self).values()))

    def __len__(self) -> int:
        return len(self.period)

    @property
    def period_starts(self) -> np.ndarray:
        """The position of each period's first choice. Every period must have one."""
        return np.flatnonzero(np.diff(self.period, prepend=-1))

    def least_by_period(self, values: np.ndarray) -> np.ndarray:
        """The position of the least value in each period."""
        by_period_then_value = np.lexsort((values, self.period))
        return by_period_then_value[self.period_starts]


class Lister:
    """Lists the choices below a cost, and makes their costs exact on request."""

    def __init__(self, model: Formulation, pricing: Pricing) -> None:
        self._plant = model.task.plant
        parts = [pricing.part(range(t, t + 1)) for t in range(pricing.periods)]
        self.capacity = capacity = CapacityCost(model, pricing, parts)
        self._most = pricing.program.upper[capacity.running_columns]  # by period, shift count and technology
        self._fewest_in_all = model.fewest_machines[:, 0].T  # by period and shift count
        self._shift_counts = np.arange(1, self._plant.max_shifts + 1)

        # The least that a machine-shift costs, by period and technology.
        per_shift = capacity.per_machine / self._shift_counts[:, None]
        self._price = np.where(capacity.allowed[:, :, None], per_shift, np.inf).min(axis=1).clip(min=0)

        is_capacity = pricing.program.mask(model.capacity_variables)
        periods = []
        for t, (part, columns) in enumerate(parts):
            one_shift = np.searchsorted(np.flatnonzero(columns), capacity.running_columns[t, 0])
            periods.append(PeriodProduction(part, np.flatnonzero(~is_capacity[columns]), one_shift))
        self._production = ProductionCost(periods, _unit_of_money(pricing, capacity, is_capacity))

        used = self._survey()
        self._listing_order = np.argsort(used.sum(axis=0))  # the least used first, as they have the fewest values
        # By period: one more machine of the usual kind on every shift, which is about what whole numbers cost.
        usual_price = (self._price * used).sum(axis=1) / np.maximum(used.sum(axis=1), _NEARLY_ZERO)
        self.rounding_cost = self._plant.max_shifts * usual_price

    def _survey(self) -> np.ndarray:
        """Add cuts all round each period's relaxed optimum, which between them rule out most choices.

        Returns that optimum, in machine-shifts by period and technology.
        """
        most = (self._most * self._shift_counts[:, None]).max(axis=1)
        # A sliver of every technology gives its true marginal worth, which none at all would leave open.
        least = np.minimum(_SLIVER, most)
        used = self._production.probe(least, most, self._price)

        one_machine_more = np.minimum(used + self._plant.max_shifts, most)
        one_machine_fewer = np.maximum(used - self._plant.max_shifts, least)
        for j, is_moved in enumerate(np.eye(used.shape[1], dtype=bool)):
            self._production.probe(np.where(is_moved, one_machine_more, least), most, self._price)
            if used[:, j].max() > 1:
                self._production.probe(least, np.where(is_moved, one_machine_fewer, most), self._price)
        return used

    def cheaper_than(self, limit: np.ndarray) -> Choices | None:
        """Every choice that may cost at most its period's limit; None if there are too many.

        Under each cut the cost is linear in the machines, so the choices are the whole-number points of a
        polytope. They are found one technology at a time. A partial choice keeps its `room` under each cut: what
        is left of the limit if the technologies still to come are as cheap as they can be.
        """
        # By period, shift count, cut and technology. A machine costs money, and saves some in production.
        in_production = self._shift_counts[:, None, None] * self._production.slopes[:, None]
        per_machine = self.capacity.per_machine[:, :, None, :] + in_production
        at_cheapest = np.minimum(per_machine, 0) * self._most[:, :, None, :]

        # One row for each partial choice. At first, that is each period with each of its shift counts.
        t, k = np.nonzero(self.capacity.allowed)
        running = np.zeros((len(t), per_machine.shape[3]), dtype=int)
        cost_so_far = self.capacity.fixed[t, k][:, None] + self._production.levels[t]
        room = limit[t, None] - cost_so_far - at_cheapest.sum(axis=3)[t, k]

        for j in self._listing_order:
            room += at_cheapest[t, k, :, j]  # this technology is now counted as it is
            cost_of_one = per_machine[t, k, :, j]
            fewest, most = _machines_that_fit(room, cost_of_one)
            most = np.minimum(most, self._most[t, k, j])
            if j == self._listing_order[-1]:  # the last one must make up the cover cut
                fewest = np.maximum(fewest, self._fewest_in_all[t, k] - running.sum(axis=1))
            branches = np.maximum(most - fewest + 1, 0).astype(int)
            if branches.sum() > _MOST_LISTED:
                return None

            # Each partial choice gives way to one row for each count from its fewest to its most.
            parent = np.repeat(np.arange(len(t)), branches)
            first_branch = np.cumsum(branches) - branches
            t, k, running = t[parent], k[parent], running[parent]
            running[:, j] = fewest[parent] + np.arange(len(parent)) - first_branch[parent]
            room = room[parent] - cost_of_one[parent] * running[:, j, None]
        return self._with_costs(t, k, running)

    def _with_costs(self, t: np.ndarray, k: np.ndarray, running: np.ndarray) -> Choices:
        shifts = self._shift_counts[k]
        machine_shifts = shifts[:, None] * running
        production_cost = np.zeros(len(t))
        for period, (levels, slopes) in enumerate(zip(self._production.levels, self._production.slopes, strict=True)):
            is_now = t == period
            production_cost[is_now] = (levels + machine_shifts[is_now] @ slopes.T).max(axis=1)  # the highest cut
        crews = ledger.crews(self._plant, running.T).T
        capacity_cost = self.capacity.of(t, k, running, crews)
        return Choices(t, shifts, running, crews, capacity_cost, production_cost, np.zeros(len(t), dtype=bool))

    def evaluate(self, choices: Choices, rank: np.ndarray) -> None:
        """Make exact the cost of each period's inexact choice of lowest rank. Its cut raises the others' bounds."""
        picked = choices.least_by_period(np.where(choices.is_exact, np.inf, rank))
        machine_shifts = choices.shifts[:, None] * choices.running
        self._production.probe(machine_shifts[picked], machine_shifts[picked], self._price)
        level, slope = self._production.levels[:, -1], self._production.slopes[:, -1]
        on_new_cut = level[choices.period] + (slope[choices.period] * machine_shifts).sum(axis=1)
        choices.production_cost = np.maximum(choices.production_cost, on_new_cut)
        choices.is_exact[picked] = True


def _machines_that_fit(room: np.ndarray, cost_of_one: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fewest and the most machines with cost_of_one × machines <= room under every cut (the columns).

    A cut on which a machine saves money sets a floor, and one on which it costs money sets a ceiling.
    """
    saves = cost_of_one < 0
    break_even = room / np.where(saves, np.minimum(cost_of_one, -_NEARLY_ZERO), np.maximum(cost_of_one, _NEARLY_ZERO))
    floor = np.where(saves, break_even, 0).max(axis=1)
    ceiling = np.where(saves, np.inf, break_even).min(axis=1)
    return np.ceil(floor - _NEARLY_WHOLE).clip(min=0), np.floor(ceiling + _NEARLY_WHOLE)


def _unit_of_money(pricing: Pricing, capacity: CapacityCost, is_capacity: np.ndarray) -> float:
    """The dearest cost of capacity, but no more than an average period costs.

    A price that means "never" would otherwise be the unit, and all of production would fall below the LP's tolerance.
    """
    dearest = max(np.abs(capacity.per_machine).max(), np.abs(pricing.program.cost[is_capacity]).max())
    average_period = pricing.relaxed.bound / pricing.periods
    return min((cost for cost in (dearest, average_period) if cost > 0), default=1.0)

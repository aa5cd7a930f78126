"""One period of a plan against given demands, with its machines, shifts and workers kept as they are.

The period serves as many units as it can. Then it comes as near to its target for stock as it can, and then it takes
the cheapest way to do so. The plan's own shortage and backlog are allowed, and do not count against the first aim.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from capexp.plans import ledger
from capexp.plans.decisions import Decisions
from capexp.plans.measures import Values
from capexp.plant.arrays import Arrays
from capexp.plant.features import PAPERS_PLANT, PLANT_OPTIONS, RUNNING_PLANT
from capexp.plant.sources import Sources, steps_of
from capexp.solvers.priorities import Priorities

# Plans meet their constraints to about this share, so a smaller shortfall is none.
TOLERANCE = 1e-6
_SLIVER = 1e-4  # of a source's hours
_AMPLE = 1e4  # times a source's hours, which no set of items can fill if each alone fits into them
_NO_LIMIT = 1e9  # times an item's size

# A new key or decision may change what a period can supply, or what that costs. It is refused until someone has checked
# this file, tabulate.py and simulation/screen.py for it, and listed it here.
_KNOWN_KEYS = PAPERS_PLANT | PLANT_OPTIONS | RUNNING_PLANT
_KNOWN_DECISIONS = {"shifts", "ordered", "running", "workers", "moved", "net_stock", "base", "response"}


class Commitments:
    """What a plan has settled before demand is known.

    `worth` is what a unit of each item counts for when hours run out. By default the most units are served.
    """

    def __init__(self, plant: Arrays, values: Values, worth: np.ndarray | None = None) -> None:
        decisions = {decision.name for decision in fields(Decisions)}
        unknown = (plant.features - _KNOWN_KEYS) | (decisions - _KNOWN_DECISIONS)
        if unknown:
            raise NotImplementedError(f"A simulation would ignore {', '.join(sorted(unknown))}. See {__name__}.")
        self.plant, self.sources = plant, Sources(plant)
        self.hours = self.sources.with_hours(values["hours"], values["overtime_available"])  # by source and period
        self.target = values["stock"] - values["backlog"]  # by item and period, as is the next
        self.shortage = values["worst_shortage"]
        self.prices = ledger.prices(plant)
        self.steps = steps_of(plant)
        self.worth = np.ones(len(plant.item)) if worth is None else worth


@dataclass(frozen=True, eq=False)
class Served:
    """How a period went, by draw and item."""

    unserved: np.ndarray  # of the period's own demand: lost, or still owed at its end
    lost: np.ndarray
    closing: np.ndarray  # stock, less what is owed
    cost: np.ndarray  # by draw: all that follows demand, at present value


class Dispatcher:
    """The LP of one period. Each item counts in its own `size`, so that a small one is not lost beside a large one.

    A column is a way to cover an item's need: a source, then stock that stays below its target, then leaving it
    unserved. A row is a step of an item, then the hours of a source, then a cap on one column.
    """

    def __init__(self, commitments: Commitments, t: int) -> None:
        plant, sources = commitments.plant, commitments.sources
        self.plant, self._sources, self.t = plant, sources, t
        self._worth = commitments.worth
        self.solves = 0  # a measure of the work done
        self.target = commitments.target[:, t]
        self.planned_shortfall = commitments.shortage[:, t] + np.maximum(-self.target, 0)  # lost or late, by item
        growth = self.target - (commitments.target[:, t - 1] if t else plant.initial_stock)
        spread = np.nan_to_num(plant.deviation[:, t])
        self.typical_need = np.maximum(plant.demand[:, t] + growth, 0) + spread
        size = plant.demand[:, t] + spread + np.abs(growth)
        self.size = np.where(size > 0, size, np.where(self.target != 0, np.abs(self.target), 1))

        # The two ways that are not sources follow those that are.
        self._below_target, self._unserved = sources.count, sources.count + 1
        hours = commitments.hours[:, t]
        unlimited = np.where(plant.can_make, np.inf, 0)
        bought_in = np.where(plant.can_buy_in, plant.outsource_limit[:, t], 0)
        from_sources = sources.by_item(unlimited, unlimited, bought_in, commitments.shortage[:, t])
        from_sources[:, np.flatnonzero(hours == 0)] = 0
        most_units = np.column_stack([from_sources, np.maximum(self.target, 0), np.full(len(size), np.inf)])
        self.item, self.way = np.nonzero(most_units)
        # These columns neither fail a customer nor use stock.
        self.is_delivery = ~np.isin(self.way, [sources.shortage, self._below_target, self._unserved])
        self._price = np.pad(commitments.prices[:, :, t], ((0, 0), (0, 2)))[self.item, self.way]

        self.step_item, can_do = commitments.steps
        of_the_same_item = sp.coo_array(self._by_item(np.ones(len(self.item)))[self.step_item])
        can_do = np.pad(can_do, ((0, 0), (0, 2)), constant_values=True)
        of_the_same_item.data *= can_do[of_the_same_item.row, self.way[of_the_same_item.col]]
        self.supply = sp.csr_array(of_the_same_item)
        self.supply.eliminate_zeros()

        # Hours and caps both count in shares of what there is, so that every such row is at most 1.
        made = np.flatnonzero(self.is_delivery & (self.way != sources.bought_in))
        self.sources_with_hours, row = np.unique(self.way[made], return_inverse=True)
        unit_hours = plant.hours_per_unit[self.item[made], sources.technology[self.way[made]], t]
        load = unit_hours * self.size[self.item[made]] / hours[self.way[made]]
        self.load = sp.csr_array((load, (row, made)), shape=(len(self.sources_with_hours), len(self.item)))
        caps = most_units[self.item, self.way] / self.size[self.item]
        self.capped = np.flatnonzero(caps < _NO_LIMIT)
        self.caps = caps[self.capped]

    def serve(self, demands: np.ndarray, opening: np.ndarray) -> Served:
        """How the period goes for each row of demands and of opening stock."""
        results = self._lp.solve_many(self._rhs(demands, opening), self._readout)
        self.solves = self._lp.solves
        return self._served(demands, opening, results)

    def supplied(
        self, demand: np.ndarray, opening: np.ndarray, usual_load: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For one demand: the units by item and source, with all that is lost as a shortage; and the closing stock.

        Among equally cheap ways, it loads no source above its `usual_load`, a share of its hours, if it can.
        """
        lp = self._with_least_excess(self._objectives)
        rhs = np.append(self._rhs(demand[None], opening[None])[0], usual_load[self.sources_with_hours])
        x = lp.solve(rhs)[: self._matrix.shape[1]]

        served = self._served(demand[None], opening[None], (self._readout @ x)[None])
        units = np.zeros((len(demand), self._unserved + 1))
        units[self.item, self.way] = x[: len(self.item)] * self.size[self.item]
        units[:, self._sources.shortage] = served.lost[0]
        return units[:, : self._sources.count], served.closing[0]

    def short_if_first(self, demands: np.ndarray, opening: np.ndarray) -> np.ndarray:
        """By draw and item: whether it would fall short even if it were served before all others."""
        return demands - opening > (self._most_alone + TOLERANCE * self.size) * (1 + TOLERANCE)

    def short_if_last(self, demands: np.ndarray, opening: np.ndarray) -> np.ndarray:
        """By draw and item: whether it would fall short if it were served after all others.

        The draws must be ones in which some item falls short. An item then does if it needs hours that are all taken,
        as the others would take its share of them.
        """
        is_short = self._needs_a_full_source(self._rhs(demands, opening), np.ones(len(self.sources_with_hours)))
        return is_short | (self.planned_shortfall > TOLERANCE * self.size)

    def crowded_in_a_centre(self, demands: np.ndarray, opening: np.ndarray) -> np.ndarray:
        """By draw and item: whether it needs hours that are all taken in some centre, if that is looked at alone.

        Every item asks for as much as it could get if it came first. This finds the risks that `short_if_last` misses
        where an item that is cut in one centre seems to leave room in the next. It may also find some that are none.
        """
        is_short = np.zeros(demands.shape, dtype=bool)
        rhs = self._rhs(np.minimum(demands, opening + self._most_alone), opening)
        centre = self.plant.centre_of[self._sources.technology[self.sources_with_hours]]
        for own in np.unique(centre):
            is_short |= self._needs_a_full_source(rhs, np.where(centre == own, 1, _AMPLE))
        return is_short

    def _needs_a_full_source(self, rhs: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """By draw and item, if each source has this multiple of its hours.

        The LP serves what it can, and then keeps the last sliver of each source's hours free if it can. So a source
        whose sliver is used is full of necessity.
        """
        sources, ways, columns = len(hours), len(self.item), self._matrix.shape[1]
        rhs = np.hstack([rhs, np.tile(hours - _SLIVER, (len(rhs), 1))])
        rhs[:, len(self.step_item) : len(self.step_item) + sources] = hours
        x = self._lp_of_full_sources.solve_many(rhs, sp.eye_array(columns + sources, columns + 2 * sources))

        is_full = x[:, columns:] > _SLIVER / 2
        is_at_risk = (is_full @ (self.load != 0)) | (self.way == self._unserved)  # by draw and column
        return (is_at_risk & (x[:, :ways] > TOLERANCE)) @ self._by_item(np.ones(ways)).T > 0

    @cached_property
    def _most_alone(self) -> np.ndarray:
        """By item: the most units that could be delivered in the period if it had every source to itself."""
        most_by_column = np.where(self.is_delivery, np.inf, 0)
        most_by_column[self.capped] = self.caps * self.is_delivery[self.capped]
        made = self.load.tocoo()
        most_by_column[made.col] = 1 / made.data
        return self.size * self._of_slowest_step(most_by_column)

    def need(self, demands: np.ndarray, opening: np.ndarray) -> np.ndarray:
        """The units that would meet demand and leave the target. Below 0, the stock stays above its target."""
        return demands + self.target - opening

    @cached_property
    def _lp(self) -> Priorities:
        return Priorities(self._matrix, self._objectives)

    @cached_property
    def _lp_of_full_sources(self) -> Priorities:
        shares_unserved = np.pad(self.way == self._unserved, (0, self._matrix.shape[1] - len(self.item)))
        return self._with_least_excess([shares_unserved * 1.0])

    def _with_least_excess(self, objectives: list[np.ndarray]) -> Priorities:
        """The LP with one last aim: to load each source that has hours as little as it can above a given level.

        A further row for each says load - excess + slack = level. The columns of excess come before those of slack.
        """
        (rows, columns), count = self._matrix.shape, len(self.sources_with_hours)
        ones = np.ones(count)
        matrix = _placed(
            (self._matrix, 0, 0), (self.load, rows, 0), (-ones, rows, columns), (ones, rows, columns + count)
        )
        excess = np.repeat([0.0, 1.0, 0.0], [columns, count, count])
        return Priorities(matrix, [*(np.pad(objective, (0, 2 * count)) for objective in objectives), excess])

    @cached_property
    def _matrix(self) -> sp.csr_array:
        (steps, ways), hours, capped = self.supply.shape, self.load.shape[0], len(self.capped)
        caps = sp.csr_array((np.ones(capped), self.capped, np.arange(capped + 1)), shape=(capped, ways))
        slacks = np.ones(hours + capped)
        return _placed((self.supply, 0, 0), (self.load, steps, 0), (caps, steps + hours, 0), (slacks, steps, ways))

    @property
    def _objectives(self) -> list[np.ndarray]:
        worth = self._worth[self.item]
        per_unit = (worth * (self.way == self._unserved), worth * (self.way == self._below_target), self._price)
        slacks = self._matrix.shape[1] - len(self.item)
        return [np.pad(values * self.size[self.item], (0, slacks)) for values in per_unit]

    def _rhs(self, demands: np.ndarray, opening: np.ndarray) -> np.ndarray:
        need = np.maximum(self.need(demands, opening), 0) / self.size
        # No more sales can be lost than there are.
        is_shortage = self.way[self.capped] == self._sources.shortage
        sales = (demands / self.size)[:, self.item[self.capped]]
        caps = np.where(is_shortage, np.minimum(self.caps, sales), self.caps)
        return np.hstack([need[:, self.step_item], np.ones((len(demands), self.load.shape[0])), caps])

    def _by_item(self, weights: np.ndarray) -> sp.csr_array:
        """Adds up the weighted columns of each item."""
        return sp.csr_array((weights, (self.item, np.arange(len(self.item)))), shape=(len(self.size), len(self.item)))

    @cached_property
    def _readout(self) -> sp.csr_array:
        """From a solution: each item's units unserved, below target and in the plan's shortage; then the cost."""
        units = self.size[self.item]
        ways = (self._unserved, self._below_target, self._sources.shortage)
        cost = sp.csr_array((self._price * units * self.is_delivery)[None])
        readout = sp.vstack([*(self._by_item(units * (self.way == way)) for way in ways), cost], format="csr")
        readout.eliminate_zeros()
        readout.resize((readout.shape[0], self._matrix.shape[1]))
        return readout

    def _served(self, demands: np.ndarray, opening: np.ndarray, results: np.ndarray) -> Served:
        plant, t, need = self.plant, self.t, self.need(demands, opening)
        rounding = 1e-3 * TOLERANCE * self.size
        failed, below_target, planned_loss = np.split(results[:, :-1], 3, axis=1)
        negligible = np.minimum(self._negligible, np.maximum(need, 0) / 2 + rounding)
        failed, below_target = (np.where(units > negligible, units, 0) for units in (failed, below_target))
        planned_loss = np.where(planned_loss > rounding, planned_loss, 0)

        closing = self.target + np.maximum(-need, 0) - below_target - failed * plant.can_be_late
        # Rounding must neither leave a debt nor put stock where there can be none.
        closing[np.abs(closing) <= rounding] = 0
        lost = planned_loss + failed * ~plant.can_be_late
        owed = np.maximum(-closing, 0)
        never_delivered = lost + owed if t == len(plant.period) - 1 else lost
        further_costs = (
            np.maximum(closing, 0) @ np.nan_to_num(plant.holding_cost[:, t])
            + owed @ np.nan_to_num(plant.backlog_cost[:, t])
            + never_delivered @ np.nan_to_num(plant.shortage_cost[:, t])
        )
        # Older debts are paid first, so what is owed is this period's demand before it is any other's.
        unserved = np.minimum(lost + owed, demands)
        return Served(unserved, lost, closing, results[:, -1] + plant.discount[t] * further_costs)

    @cached_property
    def _negligible(self) -> np.ndarray:
        """By item: a shortfall that the plan's own tolerance explains, as a share of the item or of its hours."""
        load = self.load.sum(axis=0)
        most_output = np.divide(self.size[self.item], load, out=np.zeros(len(load)), where=load > 0)
        return TOLERANCE * np.maximum(self.size, self._of_slowest_step(most_output))

    def _of_slowest_step(self, most_by_column: np.ndarray) -> np.ndarray:
        """By item: the most that passes through all of its steps, given the most that each column can supply."""
        most = np.full(len(self.size), np.inf)
        np.minimum.at(most, self.step_item, self.supply @ most_by_column)
        return most


def _placed(*blocks: tuple[sp.csr_array | np.ndarray, int, int]) -> sp.csr_array:
    """One matrix of these blocks, each at its first row and column. A vector stands for a diagonal.

    SciPy's block_array takes longer than solving a small period does.
    """
    entries, shape = [], np.zeros(2, dtype=int)
    for block, row, column in blocks:
        if isinstance(block, np.ndarray):
            values, rows, columns, size = block, np.arange(len(block)), np.arange(len(block)), (len(block),) * 2
        else:
            values, columns, size = block.data, block.indices, block.shape
            rows = np.repeat(np.arange(size[0]), np.diff(block.indptr))
        entries.append((values, rows + row, columns + column))
        shape = np.maximum(shape, np.add(size, (row, column)))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sp.csr_array((values, (rows, columns)), shape=tuple(shape))

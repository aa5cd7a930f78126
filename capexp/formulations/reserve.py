"""The reserve for a service level: each bottleneck can take a surge in each period, and the risks add up.

The hours that a group of items needs are about normal, so covering z of their standard deviations fails with
probability 1 - Φ(z). Over independent periods the plan succeeds with probability exp(-Σ -log Φ(z)). That sum is
convex in z, so the model itself can choose the periods and centres in which risk is cheapest to remove.

A surge is met by a copy of production that may use spare hours, overtime and buying in. With stock, a period falls
short only if the errors since some earlier period outrun the spare hours since then and the stock that is left at
its end. So there is one row for each such window of periods, and the model chooses between hours and stock.

A limit may put one window out of reach, as a full warehouse before a shutdown does. A larger reserve in the other
windows can make up for that, so a reserve may be told to leave some deviations uncovered.
"""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from scipy.special import log_ndtr

from capexp.formulations.algebra import adder, positive_or_one
from capexp.formulations.capacity import Fleet
from capexp.formulations.rules import Demand
from capexp.plant.arrays import Arrays

_STEP = 0.125  # between the values of z at which the risk is exact; chords in between overstate it by under 3%
_WINDOWS = (1, 2, 3, 4, 6, 8, 11, 15, 20, 27, 36, 48)  # in periods; the lengths in between would add little
_CATCH_UP = 3  # with stock, one period's spare hours may make up for this many times its own largest surge


@dataclass(frozen=True, eq=False)
class Bottleneck:
    """Items that compete for the same hours in one centre. Arrays are by those items and period."""

    centre: int
    items: np.ndarray
    hours: np.ndarray  # that one unit takes, on a common scale
    surge: np.ndarray  # the likeliest errors that raise the items' hours by one standard deviation
    is_watched: np.ndarray  # by period: whether it can fall short then
    family: int  # bottlenecks that tend to fall short together are of one family, and take one risk between them
    # For one item that is watched only where it has no hours: the bottleneck whose spare hours it has elsewhere.
    part_of: int | None = None


@dataclass(frozen=True, eq=False)
class Reserve:
    """What a plan must hold in reserve."""

    bottlenecks: list[Bottleneck]
    risk: float  # the most that Σ -log Φ(z) may be
    safety_factor: float  # multiplies every surge: the one number that simulation tunes
    persistence: float  # of the errors, from one period to the next
    pooled: bool  # whether periods trade risk, or each has an equal share and can be solved alone
    most_uncovered: float = 0.0  # deviations, over all bottlenecks, windows and periods together

    @property
    def shape(self) -> tuple[int, int]:
        """How many families and periods."""
        return 1 + max(bottleneck.family for bottleneck in self.bottlenecks), len(self.bottlenecks[0].is_watched)

    @property
    def z_range(self) -> tuple[float, float]:
        """From one period taking all the risk it may, to its taking a negligible part."""
        equal_share = self.risk / np.prod(self.shape)
        shares = (self.risk, equal_share / 100) if self.pooled else (equal_share, equal_share)
        low, high = (max(0.0, -NormalDist().inv_cdf(min(-np.expm1(-share), 0.5))) for share in shares)
        return low, high

    def least_surges(self, plant: Arrays) -> list[tuple[int, np.ndarray]]:
        """For each bottleneck without stock: its centre, and a demand by item and period that the centre must meet."""
        demands = []
        for bottleneck in self.bottlenecks:
            if not (plant.can_stock[bottleneck.items].any() or self.most_uncovered):
                units = np.zeros(plant.demand.shape)
                surge = self.z_range[0] * self.safety_factor * bottleneck.surge * bottleneck.is_watched
                units[bottleneck.items] = plant.demand[bottleneck.items] + surge
                demands.append((bottleneck.centre, units))
        return demands

    def most_surge(self, plant: Arrays) -> np.ndarray:
        """By item and period: the most that any copy of production is asked to make beyond the plan's own."""
        most = np.zeros(plant.demand.shape)
        for bottleneck in self.bottlenecks:
            covered = self.z_range[1] * (_CATCH_UP if plant.can_stock[bottleneck.items].any() else 1)
            most[bottleneck.items] = np.maximum(most[bottleneck.items], covered * self.safety_factor * bottleneck.surge)
        return most

    def most_safety_stock(self, plant: Arrays) -> np.ndarray:
        """By item and period: the most stock that counts towards the reserve."""
        # What its own errors could come to, and a period's demand, whose hours it frees for other items.
        errors_so_far = _spread_over(plant.deviation, len(plant.period), self.persistence)
        return self.z_range[1] * self.safety_factor * errors_so_far + plant.demand.max(axis=1, keepdims=True)

    def constraints(self, demand: Demand, fleet: Fleet) -> tuple[list[cp.Constraint], cp.Expression]:
        """The copies of production, the windows and the sum of the risks; and the deviations left uncovered."""
        plant, (low, high) = demand.plant, self.z_range
        z = cp.Variable(self.shape, name="deviations_covered", bounds=[low, high])
        constraints = self._risks_add_up(z)
        waived: list[cp.Variable] = []

        def to_cover(bottleneck: Bottleneck) -> cp.Expression:
            """The deviations that one row for each period asks for."""
            required = z[bottleneck.family : bottleneck.family + 1]
            if not self.most_uncovered:
                return required
            waived.append(cp.Variable(required.shape, name=f"uncovered_{len(waived) + 1}", bounds=[0, high]))
            return required - waived[-1]

        # By bottleneck and period: the surge, in standard deviations, that the period's own hours can take.
        taken_by_hours: list[cp.Expression] = []
        for n, bottleneck in enumerate(self.bottlenecks):
            if plant.can_stock[bottleneck.items].any():
                spare = cp.Variable((1, len(plant.period)), name=f"spare_hours_{n + 1}", bounds=[0, _CATCH_UP * high])
                constraints += self._windows(bottleneck, n, demand, spare[0], to_cover)
                has_hours = ~bottleneck.is_watched
                if bottleneck.part_of is not None and has_hours.any():
                    constraints.append(spare[0, has_hours] <= taken_by_hours[bottleneck.part_of][0, has_hours])
                taken_by_hours.append(spare)
            else:
                taken_by_hours.append(cp.multiply(bottleneck.is_watched[None] * 1.0, to_cover(bottleneck)))

        uncovered = cp.sum(cp.vstack(waived)) if waived else cp.Constant(0)
        if waived:
            constraints.append(uncovered <= min(self.most_uncovered, high * len(waived) * len(plant.period)))
        return [*self._copies(demand, fleet, cp.vstack(taken_by_hours)), *constraints], uncovered

    def _copies(self, demand: Demand, fleet: Fleet, deviations: cp.Expression) -> list[cp.Constraint]:
        """Each bottleneck's items can be supplied, in its centre, when they surge by so many deviations."""
        plant, routes = demand.plant, demand.routes
        # A row is one item of one bottleneck, and a copy is one route for one row.
        bottleneck = np.concatenate([np.full(len(own.items), n) for n, own in enumerate(self.bottlenecks)])
        item = np.concatenate([own.items for own in self.bottlenecks])
        surge = self.safety_factor * np.vstack([own.surge for own in self.bottlenecks])
        row, route = sp.coo_array(routes.by_item[item]).coords
        centre = np.array([own.centre for own in self.bottlenecks])[bottleneck]
        centre_of_route = plant.centre_of[routes.technology[route]]
        is_copied = np.where(routes.is_made[route], centre_of_route == centre[row], routes.is_bought_in[route])
        row, route = row[is_copied], route[is_copied]

        largest = plant.demand + self.most_surge(plant)
        unit = demand.stock.unit_for(largest)[item]
        share = cp.Variable((len(route), len(plant.period)), name="share_made_in_surge", nonneg=True)
        needed = ((plant.demand + demand.stock.growth)[item] + cp.multiply(surge, deviations[bottleneck])) / unit
        constraints = [adder(row, len(item)) @ share >= needed]

        made = np.flatnonzero(routes.is_made[route])
        if len(made):
            pools, pool_of_copy = np.unique(
                bottleneck[row[made]] * routes.pools + routes.source[route[made]], return_inverse=True
            )
            work = adder(pool_of_copy, len(pools)) @ cp.multiply((routes.load[route] * unit[row])[made], share[made])
            constraints.append(work <= routes.available(fleet.machine_shifts)[pools % routes.pools])
        limit = routes.limit[route]
        is_limited = limit < (largest + demand.stock.most_built)[item[row]]
        if is_limited.any():
            constraints.append(share[is_limited] <= (limit / unit[row])[is_limited])
        return constraints

    def _windows(
        self,
        bottleneck: Bottleneck,
        n: int,
        demand: Demand,
        spare: cp.Expression,
        to_cover: Callable[[Bottleneck], cp.Expression],
    ) -> list[cp.Constraint]:
        """Over each window, the spare hours and the closing stock cover z deviations of the window's errors."""
        plant, periods = demand.plant, len(bottleneck.is_watched)
        is_stocked = plant.can_stock[bottleneck.items]
        items = bottleneck.items[is_stocked]

        # Stock of an item helps the others only by freeing the hours that the item would have taken.
        most = self.most_safety_stock(plant)[items]
        unit = positive_or_one(most)
        usable = cp.Variable(most.shape, name=f"safety_stock_{n + 1}", bounds=[0, 1])
        own_errors = most - plant.demand[items].max(axis=1, keepdims=True)
        constraints = [
            usable <= demand.stock.held[items] / unit,
            usable <= ((plant.demand + demand.stock.growth)[items] + own_errors) / unit,
        ]
        hours_in_stock = cp.sum(cp.multiply(bottleneck.hours[is_stocked] * most, usable), axis=0)

        deviation = self.safety_factor * (bottleneck.hours * bottleneck.surge).sum(axis=0)  # of the hours, by period
        position = np.arange(periods)
        for length in (*(length for length in _WINDOWS if length < periods), periods):
            spread = _spread_over(deviation[None], length, self.persistence)[0]
            ends = np.flatnonzero(bottleneck.is_watched & (spread > 0))
            if len(ends):
                in_window = (position <= ends[:, None]) & (position > ends[:, None] - length)
                spare_hours = (in_window * deviation) @ spare
                constraints.append((spare_hours + hours_in_stock[ends]) / spread[ends] >= to_cover(bottleneck)[0, ends])
        return constraints

    def _risks_add_up(self, z: cp.Variable) -> list[cp.Constraint]:
        """Σ -log Φ(z) is at most the risk, by chords of that curve."""
        low, high = self.z_range
        if high == low:
            return []
        points = np.linspace(low, high, int((high - low) / _STEP) + 2)
        risks = -log_ndtr(points) / self.risk
        slopes = np.diff(risks) / np.diff(points)
        intercepts = risks[:-1] - slopes * points[:-1]
        taken = cp.Variable(z.shape, name="share_of_risk", bounds=[0, 1])
        chords = slopes[:, None] @ cp.reshape(z, (1, -1), order="F") + intercepts[:, None]
        return [cp.reshape(taken, (1, -1), order="F") >= chords, cp.sum(taken) <= 1]


def _spread_over(deviation: np.ndarray, length: int, persistence: float) -> np.ndarray:
    """For each row and period: the standard deviation of the sum of the errors in the window that ends there."""
    position = np.arange(deviation.shape[1])
    correlation = float(persistence) ** np.abs(position - position[:, None])
    spread = np.zeros(deviation.shape)
    for t in position:
        window = slice(max(t + 1 - length, 0), t + 1)
        variance = ((deviation[:, window] @ correlation[window, window]) * deviation[:, window]).sum(axis=1)
        spread[:, t] = np.sqrt(np.maximum(variance, 0))
    return spread

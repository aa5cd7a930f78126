"""Spare hours for a service level: each period holds enough for a high demand, and the risks add up.

The hours that a group of items needs are about normal, so covering z of their standard deviations fails with
probability 1 - Φ(z). Over independent periods the plan succeeds with probability exp(-Σ -log Φ(z)). That sum is
convex in z, so the model itself can choose the periods in which risk is cheapest to remove.
"""

from dataclasses import dataclass
from statistics import NormalDist

import cvxpy as cp
import numpy as np
from scipy.special import log_ndtr

from capexp.formulations.capacity import Fleet
from capexp.formulations.routes import Routes
from capexp.formulations.rules import demand_unit
from capexp.plant.arrays import Arrays

_STEP = 0.125  # between the values of z at which the risk is exact; chords in between overstate it by under 3%


@dataclass(frozen=True, eq=False)
class Reserve:
    surges: np.ndarray  # by bottleneck, item and period: the errors that raise its hours by one deviation
    risk: float  # the most that Σ -log Φ(z) may be
    pooled: bool  # whether periods trade risk, or each has an equal share and can be solved alone

    @property
    def z_range(self) -> tuple[float, float]:
        """From one period taking all the risk it may, to its taking a negligible part."""
        bottlenecks, _, periods = self.surges.shape
        equal_share = self.risk / (bottlenecks * periods)
        shares = (self.risk, equal_share / 100) if self.pooled else (equal_share, equal_share)
        low, high = (max(0.0, -NormalDist().inv_cdf(min(-np.expm1(-share), 0.5))) for share in shares)
        return low, high

    def demands(self, plant: Arrays, z: float) -> np.ndarray:
        return plant.demand + z * self.surges

    def constraints(self, plant: Arrays, routes: Routes, fleet: Fleet) -> list[cp.Constraint]:
        low, high = self.z_range
        bottlenecks, _, periods = self.surges.shape
        z = cp.Variable((bottlenecks, periods), name="deviations_covered", bounds=[low, high])
        constraints = []
        for b, highest in enumerate(self.demands(plant, high)):
            unit = demand_unit(highest)
            share = cp.Variable(routes.shape, name=f"share_made_in_surge_{b + 1}", nonneg=True)
            constraints += [
                routes.by_item @ share >= plant.demand / unit + cp.multiply(self.surges[b] / unit, z[b : b + 1]),
                routes.by_technology @ cp.multiply(routes.load * unit[routes.item], share) <= fleet.machine_shifts,
            ]
            if (limited := routes.limit < unit[routes.item]).any():
                constraints.append(share[limited] <= (routes.limit / unit[routes.item])[limited])
        if high > low:
            points = np.linspace(low, high, int((high - low) / _STEP) + 2)
            risks = -log_ndtr(points) / self.risk
            slopes = np.diff(risks) / np.diff(points)
            taken = cp.Variable(z.shape, name="share_of_risk", bounds=[0, 1])
            chords = slopes[:, None] @ cp.reshape(z, (1, -1), order="F") + (risks[:-1] - slopes * points[:-1])[:, None]
            constraints += [cp.reshape(taken, (1, -1), order="F") >= chords, cp.sum(taken) <= 1]
        return constraints

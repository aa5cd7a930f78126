"""The cheapest way through the periods' choices, counting what it costs to move from one to the next.

Pricing charges for workers and machines as if the plant only grew. A move adds what that leaves out, as far as two
neighbouring choices show it: workers let go (or hired, where that was not priced in), and machines left idle.
"""

import numpy as np
from scipy.spatial.distance import cdist

from capexp.plant.arrays import Arrays
from capexp.solving.periods.capacity_cost import CapacityCost
from capexp.solving.periods.choices import Choices


class Moves:
    def __init__(self, plant: Arrays, prices: CapacityCost, choices: Choices) -> None:
        periods = len(plant.period)
        workers = choices.shifts[:, None] * choices.crews
        initial = plant.initial_fleet.T
        owned = np.maximum(choices.running, initial[choices.period])  # at least
        # Only where nothing can retire is a machine that ran before still owned.
        still_owning = prices.owning * (np.arange(periods)[:, None] < plant.lifetime)
        still_owning[1:] *= initial[1:] == initial[:-1]

        self._ends = np.searchsorted(choices.period, np.arange(periods + 1))
        self._own = (prices.owning[choices.period] * (owned - choices.running)).sum(axis=1)
        state = np.hstack([workers, owned])
        start = np.concatenate([plant.initial_workers, initial[0]])[None, :]
        self._moves = []
        for t in range(periods):
            up = np.concatenate([prices.hiring[t], 0 * still_owning[t]])
            down = np.concatenate([prices.firing[t], still_owning[t]])
            before, after = state[self._of(t - 1)] if t else start, state[self._of(t)]
            # up × rise + down × fall = (up + down)/2 × |change| + (up - down)/2 × change
            apart, tilt = (up + down) / 2, (up - down) / 2
            self._moves.append(
                cdist(before * apart, after * apart, "cityblock") + after @ tilt - (before @ tilt)[:, None]
            )

    def _of(self, t: int) -> slice:
        return slice(self._ends[t], self._ends[t + 1])

    def shortest(self, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cheapest path's choices, and for every choice the cost of the cheapest path through it."""
        cost = cost + self._own
        up_to = [np.zeros(1)]
        for t, move in enumerate(self._moves):
            up_to.append((up_to[-1][:, None] + move).min(axis=0) + cost[self._of(t)])
        onward = [np.zeros(len(up_to[-1]))]
        path = [int(up_to[-1].argmin())]
        for t in range(len(self._moves) - 1, 0, -1):
            onward.append((self._moves[t] + (cost[self._of(t)] + onward[-1])).min(axis=1))
            path.append(int((up_to[t] + self._moves[t][:, path[-1]]).argmin()))
        return self._ends[:-1] + path[::-1], np.concatenate(up_to[1:]) + np.concatenate(onward[::-1])

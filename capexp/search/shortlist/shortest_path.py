"""The cheapest way through the periods' choices, counting what it costs to move from one to the next.

Pricing charges for workers and machines as if the plant only grew. A move adds what that leaves out, as far as two
neighbouring choices show it: workers let go (or hired, where that was not priced in), and machines left idle.
"""

import numpy as np
from scipy.spatial.distance import cdist

from capexp.plant.arrays import Arrays
from capexp.search.shortlist.capacity_cost import CapacityCost
from capexp.search.shortlist.choices import Choices


class Moves:
    """The cost of going from each choice to each choice of the next period."""

    def __init__(self, plant: Arrays, prices: CapacityCost, choices: Choices) -> None:
        periods = len(plant.period)
        self._starts = np.searchsorted(choices.period, np.arange(periods + 1))

        initial_fleet = plant.initial_fleet.T  # by period and technology, as are the prices
        least_owned = np.maximum(choices.running, initial_fleet[choices.period])
        self._idle_cost = (prices.owning[choices.period] * (least_owned - choices.running)).sum(axis=1)

        # A machine that ran before is still owned, and paid for, only where none can have retired.
        none_retire = np.arange(periods)[:, None] < plant.lifetime
        none_retire[1:] &= initial_fleet[1:] == initial_fleet[:-1]
        stopping = prices.owning * none_retire

        # A choice's state is its workers on each technology, followed by its machines.
        state = np.hstack([choices.shifts[:, None] * choices.crews, least_owned])
        cost_of_rise = np.hstack([prices.hiring, np.zeros_like(stopping)])
        cost_of_fall = np.hstack([prices.firing, stopping])
        before = np.concatenate([plant.initial_workers, initial_fleet[0]])[None, :]
        self._moves = []  # for each period: by the choice before, and its own
        for t in range(periods):
            after = state[self._of(t)]
            self._moves.append(_cost_of_change(before, after, cost_of_rise[t], cost_of_fall[t]))
            before = after

    def _of(self, t: int) -> slice:
        return slice(self._starts[t], self._starts[t + 1])

    def shortest(self, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cheapest path's choices, and for every choice the cost of the cheapest path through it."""
        cost = cost + self._idle_cost
        # Forwards: the cheapest way from the start to each choice, its own cost included.
        up_to, so_far = [], np.zeros(1)
        for t, move in enumerate(self._moves):
            so_far = (so_far[:, None] + move).min(axis=0) + cost[self._of(t)]
            up_to.append(so_far)

        # Backwards: the cheapest way on from each choice, and the choice that the path came by.
        onward, path = [np.zeros(len(so_far))], [int(so_far.argmin())]
        for t in range(len(self._moves) - 1, 0, -1):
            move = self._moves[t]
            onward.append((move + (cost[self._of(t)] + onward[-1])).min(axis=1))
            path.append(int((up_to[t - 1] + move[:, path[-1]]).argmin()))
        return self._starts[:-1] + path[::-1], np.concatenate(up_to) + np.concatenate(onward[::-1])


def _cost_of_change(before: np.ndarray, after: np.ndarray, up: np.ndarray, down: np.ndarray) -> np.ndarray:
    """For each pair of states, up @ rise + down @ fall.

    That equals (up + down)/2 @ |change| + (up - down)/2 @ change, which SciPy can work out for all pairs at once.
    """
    either_way, tilt = (up + down) / 2, (up - down) / 2
    distance = cdist(before * either_way, after * either_way, "cityblock")
    return distance + after @ tilt - (before @ tilt)[:, None]

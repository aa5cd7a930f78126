"""Solve a small seasonal plant by shortlisting for one fleet at a time.

Prices alone suit a season badly: they charge for a machine at the peak, and leave it free to use in all other periods.
So the plans are first split by how many machines of each technology they have delivered. Within one such fleet the
choices are few, and the shortest path through them is all but exact. Most fleets are ruled out by their LP alone.

Every plan is in exactly one range of fleets, so the least of the ranges' bounds is a bound on all plans.
"""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np
import scipy.sparse as sp

from capexp.formulations.model import Formulation
from capexp.search.column_map import ColumnMap
from capexp.search.incumbent import Incumbent
from capexp.search.pricing import Pricing
from capexp.search.shortlist.search import solve_by_shortlist
from capexp.solvers.monitor import ChildMonitor
from capexp.solvers.program import Program
from capexp.solvers.relaxation import Relaxed
from capexp.solvers.warm import WarmLP

_MOST_STEPS = 1500  # past this, as where machines cost next to nothing, a solver's search is the better use of time
_HEURISTIC_STEPS = 300


@dataclass(frozen=True, order=True)
class _Range:
    """The plans that have from `fewest` to `most` machines delivered, by technology. None costs less than `bound`."""

    bound: float
    fewest: tuple[int, ...]
    most: tuple[int, ...]
    relaxed: Relaxed | None = field(default=None, compare=False)


def solve_by_fleet(model: Formulation, columns: ColumnMap, best: Incumbent, *, heuristic_only: bool = False) -> None:
    """Improve `best` as far as listing can. It gives up at the first fleet that has too many choices."""
    narrow = _Narrower(model, best.program)
    waiting = [narrow.all_fleets]
    lp = WarmLP(narrow.to(waiting[0]), best.monitor)
    has_a_price = best.program.cost[narrow.delivered].max(axis=1) > 0  # else every fleet would have the same bound
    settled = math.inf  # the least bound of the fleets that have been searched
    for _ in range(_HEURISTIC_STEPS if heuristic_only else _MOST_STEPS):
        best.prove(min(settled, waiting[0].bound if waiting else math.inf, best.cost))
        if best.is_over or not waiting:
            return
        fleets = heapq.heappop(waiting)
        is_open = has_a_price & np.less(fleets.fewest, fleets.most)  # by technology
        if fleets.relaxed is None:
            lp.switch_to(narrow.to(fleets))
            if lp.solve():
                heapq.heappush(waiting, replace(fleets, bound=lp.value, relaxed=Relaxed(lp.x, lp.prices, lp.value)))
            elif not lp.has_no_solution:
                return
        elif is_open.any():
            # The technology that the relaxation buys most of decides most.
            bought = fleets.relaxed.x[narrow.delivered].sum(axis=1)
            j = int(np.where(is_open, bought, -1).argmax())
            for part in _split(fleets, j, bought[j]):
                heapq.heappush(waiting, part)
        else:
            own = _OneFleet(narrow.to(fleets), best)
            own.prove(fleets.bound)
            solve_by_shortlist(model, Pricing(own.program, columns.node, fleets.relaxed), own)
            if own.x is not None:
                best.offer(own.x)
            if not own.is_proven:
                return
            settled = min(settled, own.bound)


class _OneFleet(Incumbent):
    """It is done once it is known to have nothing much cheaper than the best plan of any fleet."""

    def __init__(self, program: Program, overall: Incumbent) -> None:
        super().__init__(program, overall.solver, 0, ChildMonitor(overall.monitor, is_a_part=True))
        self.gap, self._elsewhere = overall.gap, overall.cost

    @property
    def cutoff(self) -> float:
        return min(self.cost, self._elsewhere)


def _split(fleets: _Range, j: int, bought: float) -> list[_Range]:
    """By technology j's machines: about as many as the relaxation has bought, fewer, or more."""
    usual = int(np.clip(round(bought), fleets.fewest[j], fleets.most[j]))

    def with_count(counts: tuple[int, ...], count: int) -> tuple[int, ...]:
        return (*counts[:j], count, *counts[j + 1 :])

    return [
        _Range(fleets.bound, with_count(fleets.fewest, low), with_count(fleets.most, high))
        for low, high in ((fleets.fewest[j], usual - 1), (usual, usual), (usual + 1, fleets.most[j]))
        if low <= high
    ]


class _Narrower:
    """Narrows a program to a range of fleets, whose most machines are also a smaller M for (6)."""

    def __init__(self, model: Formulation, program: Program) -> None:
        fleet, self._program, self._given = model.fleet, program, model.task.plant.given_fleet
        self.delivered, self._owned = program.columns[fleet.delivered], program.columns[fleet.owned]
        self._running = np.stack([program.columns[variable] for variable in fleet.running_on])
        most = program.upper[self.delivered].sum(axis=1).astype(int)
        self.all_fleets = _Range(0, (0,) * len(most), tuple(most))

        picks = sp.eye_array(len(program.cost), format="csr")
        in_all = sp.csr_array(np.array([picks[columns].sum(axis=0) for columns in self.delivered]))
        self._works = np.broadcast_to(program.columns[fleet.works_shifts][:, None], self._running.shape).ravel()
        self._rows = sp.csr_array(sp.vstack([picks[self._running.ravel()], in_all, -in_all]))

    def to(self, fleets: _Range) -> Program:
        """The program of these plans alone. It always has the same rows and columns."""
        most, upper = np.array(fleets.most)[:, None], self._program.upper.copy()
        upper[self.delivered] = np.minimum(upper[self.delivered], most)
        for machines in (self._owned, self._running):
            upper[machines] = np.minimum(upper[machines], most + self._given)
        big_m = upper[self._running].ravel()
        if_worked = sp.csr_array((big_m, (np.arange(len(big_m)), self._works)), self._rows.shape)
        rhs = np.concatenate([0 * big_m, fleets.most, np.negative(fleets.fewest)])
        return replace(self._program, upper=upper).with_rows(self._rows - if_worked, rhs)

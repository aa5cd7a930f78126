"""Good plans for a tree whose nodes are tightly tied, by a season or by stock, and so cannot be planned in turn.

These steps only find plans. They prove nothing, and every plan is checked against the whole program.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from capexp import solvers
from capexp.solvers.base import Parameters
from capexp.solvers.program import Program
from capexp.solvers.warm import WarmLP
from capexp.stages.nodes import Nodes

_BATCHES = 3  # of periods that a dive settles at once
_ROUND_UP_FROM = 0.25  # one shift too few needs new machines, while one too many only costs its premium
_DUST = 1e-6
_WIDTH, _MOST_NODES = 4, 8  # periods and nodes of a window
_REACH = 1  # machines of a technology
_SEARCH_NODES = 200
_FEW_COLUMNS = 6000  # up to here, the supply of every scenario may change with a window
_WORTH_ANOTHER_PASS = 0.1  # of the gap


class _Slot(NamedTuple):
    """One centre at one node, with its columns."""

    node: int
    t: int
    shifts: np.ndarray  # by shift count
    running: np.ndarray  # by shift count and technology


class Tied:
    """Improves the plan of `nodes.best`."""

    def __init__(self, nodes: Nodes) -> None:
        self.nodes, self.best, self.program = nodes, nodes.best, nodes.best.program
        self.periods = nodes.node_of.shape[1]
        slots = {}
        for scenario, own, node_of in zip(nodes.model.scenarios, nodes.model.columns, nodes.node_of, strict=True):
            fleet, plant, columns = (
                scenario.formulation.fleet,
                scenario.formulation.task.plant,
                scenario.program.columns,
            )
            shifts = own[columns[fleet.works_shifts]].reshape(plant.max_shifts, len(plant.centre), -1)
            running = own[np.stack([columns[variable] for variable in fleet.running_on])]
            for t, node in enumerate(node_of.tolist()):
                for c, members in enumerate(plant.in_centre):
                    slots[node, c] = _Slot(node, t, shifts[:, c, t], running[:, members, t])
        self.slots = list(slots.values())

    def dive(self) -> None:
        """In the relaxation, settle the shifts and then the running machines, some periods at a time."""
        program, lp = self.program, WarmLP(self.program, self.best.monitor)
        if not lp.solve():
            return
        batches = [[s for s in self.slots if s.t * _BATCHES // self.periods == n] for n in range(_BATCHES)]
        for choices in (self._shift_choices, self._machine_choices):
            for batch in filter(None, batches):
                columns, *candidates = choices(batch, lp.x)
                for values in candidates:
                    allowed = values.clip(program.lower[columns], program.upper[columns])
                    lp.limit(columns, allowed, allowed)
                    if lp.solve():
                        break
                else:
                    return
        self.nodes.offer_completed(lp.x)

    def _shift_choices(self, slots: list[_Slot], x: np.ndarray) -> list[np.ndarray]:
        """The columns, their values at the mean count of the running machines, and those at the most shifts."""
        usual, most = [], []
        for slot in slots:
            machines, counts = x[slot.running].sum(axis=1), np.arange(len(slot.shifts))
            weights = machines if machines.sum() > _DUST else x[slot.shifts]
            allowed = counts[self.program.upper[slot.shifts] > 0]
            count = int(weights @ counts / weights.sum() + 1 - _ROUND_UP_FROM)
            usual.append(counts == (count if count in allowed else allowed[-1]))
            most.append(counts == allowed[-1])
        return [
            np.concatenate([slot.shifts for slot in slots]),
            np.concatenate(usual) * 1.0,
            np.concatenate(most) * 1.0,
        ]

    def _machine_choices(self, slots: list[_Slot], x: np.ndarray) -> list[np.ndarray]:
        columns = np.concatenate([slot.running.ravel() for slot in slots])
        return [columns, np.floor(x[columns] + 1 - _ROUND_UP_FROM), np.ceil(x[columns] - _DUST)]

    def improve(self) -> None:
        """Choose each window's shifts and machines again, with the stock free to follow, while that gains enough."""
        best = self.best
        while best.x is not None and not best.is_over:
            before = best.cost
            for window in self._windows():
                if not best.is_over:
                    self._search(window)
            if before - best.cost <= _WORTH_ANOTHER_PASS * (best.cost - best.bound):
                return

    def _windows(self) -> list[set[int]]:
        """Sets of nodes: one node, and those that come from it in the next few periods."""
        node_of, windows = self.nodes.node_of, []
        for t in range(0, max(self.periods - _WIDTH // 2, 1), _WIDTH // 2):
            for first in np.unique(node_of[:, t]):
                ahead = node_of[node_of[:, t] == first, t : t + _WIDTH]
                if len(np.unique(ahead)) <= _MOST_NODES:
                    windows.append(set(ahead.ravel().tolist()))
                else:
                    windows += [set(path) for path in np.unique(ahead, axis=0).tolist()]
        return windows

    def _search(self, window: set[int]) -> None:
        program, best, nodes = self.program, self.best, self.nodes
        assert best.x is not None
        x, is_free = program.rounded(best.x), nodes.bookkeeping | ~program.is_integer
        if len(x) > _FEW_COLUMNS:
            is_affected = np.arange(len(x)) >= nodes.model.size
            for s in np.flatnonzero((nodes.node_of == min(window)).any(axis=1)):
                is_affected[nodes.model.columns[s]] = True
            is_free &= is_affected
        lower, upper = np.where(is_free, program.lower, x), np.where(is_free, program.upper, x)
        for slot in (slot for slot in self.slots if slot.node in window):
            # On other shifts: as many machines as run now, or as many as would do the same work.
            counts, running = np.arange(1, len(slot.shifts) + 1)[:, None], x[slot.running]
            alike = np.maximum(running.sum(axis=0), np.ceil((counts * running).sum(axis=0) / counts))
            lower[slot.shifts], upper[slot.shifts] = 0, 1
            lower[slot.running], upper[slot.running] = 0, alike + _REACH
        self._offer_best_of(
            replace(program, lower=np.maximum(lower, program.lower), upper=np.minimum(upper, program.upper)), x
        )

    def _offer_best_of(self, narrowed: Program, x: np.ndarray) -> None:
        part, is_free = narrowed.without_fixed()
        search = Parameters(self.best.gap / 4, nodes=_SEARCH_NODES, start=x[is_free], is_subproblem=True)
        if (found := solvers.run(self.best.solver, part, search, self.best.monitor).x) is not None:
            x = narrowed.lower.copy()
            x[is_free] = part.rounded(found)
            if self.program.allows(x):
                self.best.offer(x)

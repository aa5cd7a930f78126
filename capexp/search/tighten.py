"""A program with the same optimum and a tighter relaxation."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from capexp.search.column_map import ColumnMap
from capexp.search.shift_cuts import as_matrix, slots_of
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.warm import WarmLP

_SPARE = 0.05  # of a machine, which is far more than an LP can be out by
_COST_MARGIN = 1e-6
_MOST_ROUNDS = 30
_FIRST_ROUNDS = 8  # these gain little, as the LP has many ways round the first cuts
_LEVELLED_OFF = 0.015  # of all that the cuts have gained


def with_fewer_machines(program: Program, outline: ColumnMap, x: np.ndarray, monitor: Monitor) -> Program:
    """The program without fleets so large that they must cost more than the solution x.

    Every solution that costs no more than x is in the relaxation with that limit on its cost. So it has at most as many
    machines delivered as that LP can, and never owns or runs more than those and the given ones. Only dearer solutions
    are lost, so a bound on what is left is a bound on all.
    """
    cost = program.value(x)
    if cost <= 0:
        return program
    unit = np.abs(program.cost).max()
    no_dearer = sp.csr_array(program.cost[None] / unit), np.array([cost * (1 + _COST_MARGIN) - program.offset]) / unit
    lp, upper = WarmLP(program.with_rows(*no_dearer), monitor), program.upper.copy()
    for j, delivered in enumerate(outline.delivered):
        lp.charge(-1.0 * np.isin(np.arange(len(x)), delivered))
        if lp.solve() and (most := np.floor(_SPARE - lp.value)) >= x[delivered].sum().round():
            upper[delivered] = np.minimum(upper[delivered], most)
            machines = np.vstack([outline.owned[j], outline.running_on[:, j]])
            upper[machines] = np.minimum(upper[machines], most + outline.given[j])
    return replace(program, upper=upper)


def with_shift_cuts(program: Program, outline: ColumnMap, monitor: Monitor) -> tuple[Program, float]:
    """The program with the cuts that bind after some rounds of them, and the bound that its relaxation gives."""
    if not (lp := WarmLP(program, monitor)).solve():
        return program, 0.0
    slots, first_bound = slots_of(program, outline, lp.prices, monitor), lp.value
    all_cuts = binding = sp.csr_array((0, len(program.cost)))
    for done in range(_MOST_ROUNDS):
        before = lp.value
        if not (cuts := [cut for slot in slots if (cut := slot.cut_off(lp.x))]):
            break
        added = as_matrix(cuts, len(program.cost))
        lp.add_rows(added, np.zeros(len(cuts)))
        if not lp.solve():
            break
        monitor.note(np.inf, lp.value)
        all_cuts = sp.csr_array(sp.vstack([all_cuts, added]))
        binding = all_cuts[lp.prices[len(program.rhs) :] > 0]
        if done >= _FIRST_ROUNDS and lp.value - before <= _LEVELLED_OFF * (lp.value - first_bound):
            break
    return program.with_rows(binding, np.zeros(binding.shape[0])), lp.value

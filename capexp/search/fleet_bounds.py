"""Rule out the fleets that are too large to beat a known plan, which makes M of (6) small."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from capexp.search.column_map import ColumnMap
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.warm import WarmLP

_SPARE = 0.05  # of a machine, which is far more than an LP can be out by
_COST_MARGIN = 1e-6


def with_fewer_machines(program: Program, columns: ColumnMap, x: np.ndarray, monitor: Monitor) -> Program:
    """The program without fleets so large that they must cost more than the solution x.

    Every solution that costs no more than x is in the relaxation with that limit on its cost. So it has at most as many
    machines delivered as that LP can, and never owns or runs more than those and the ones that x owns. Only dearer
    solutions are lost, so a bound on what is left is a bound on all.
    """
    cost = program.value(x)
    if cost <= 0:
        return program
    unit = np.abs(program.cost).max()
    no_dearer = sp.csr_array(program.cost[None] / unit), np.array([cost * (1 + _COST_MARGIN) - program.offset]) / unit
    lp, upper = WarmLP(program.with_rows(*no_dearer), monitor), program.upper.copy()
    for j, delivered in enumerate(columns.delivered):
        is_delivered = np.isin(np.arange(len(x)), delivered)
        lp.charge(-1.0 * is_delivered)
        most = np.floor(lp.x[is_delivered].sum() + _SPARE) if lp.solve() else np.inf
        if most >= x[is_delivered].sum().round():
            upper[delivered] = np.minimum(upper[delivered], most)
            machines = np.vstack([columns.owned[j], columns.running_on[:, j]])
            upper[machines] = np.minimum(upper[machines], most + x[columns.owned[j]].round())
    return replace(program, upper=upper)

"""From a solution with fractions to a plan: round the machines up, and find the orders and hires that they need."""

import numpy as np

from capexp import solvers
from capexp.search.column_map import ColumnMap
from capexp.search.incumbent import Incumbent
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor

_GRACE = 2  # seconds for completing a plan, which is quick, and worth doing even when the time is up


def rounded_up(columns: ColumnMap, relaxed: np.ndarray) -> np.ndarray:
    """Whole machines, on the most shifts that the relaxation makes use of. Orders and hires are left as they were."""
    x = relaxed.copy()
    counts = np.arange(1, len(columns.running_on) + 1)[:, None, None]
    machine_shifts = (counts * x[columns.running_on]).sum(axis=0)
    shifts = (counts * (x[columns.shifts_on] > 1e-6)).max(axis=0)  # by centre and node
    x[columns.shifts_on] = counts == shifts
    machines = np.ceil(machine_shifts / shifts[columns.centre_of] - 1e-7).clip(0)
    x[columns.running_on] = x[columns.shifts_on][:, columns.centre_of] * machines
    return x


def completed(best: Incumbent, x: np.ndarray, is_open: np.ndarray) -> np.ndarray | None:
    """The solution with the open columns chosen again and the others as in x, if the plant's limits allow one."""
    parameters = Parameters(nodes=100, is_subproblem=True)
    monitor = Monitor(time_limit=max(best.monitor.remaining, _GRACE))
    return best.program.solved_again(x, is_open, lambda part: solvers.run(best.solver, part, parameters, monitor).x)


def offer_completed(best: Incumbent, x: np.ndarray | None, is_open: np.ndarray) -> None:
    """Offer the completion of x, if there is an x and it has one."""
    plan = None if x is None else completed(best, x, is_open)
    if plan is not None:
        best.offer(plan)

"""A first plan in no time: the relaxation's production, on machines rounded up."""

import numpy as np

from capexp.formulations.model import Formulation
from capexp.search.incumbent import Incumbent
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program


def rounded_up(model: Formulation, program: Program, relaxed: np.ndarray) -> np.ndarray:
    """Whole machines, on the most shifts that the relaxation makes use of. Orders and hires are left as they were."""
    running = np.stack([program.columns[y] for y in model.fleet.running_on])
    works = program.columns[model.fleet.works_shifts].reshape(len(running), -1, running.shape[2])
    return machines_rounded_up(relaxed, running, works, model.task.plant.centre_of)


def machines_rounded_up(
    relaxed: np.ndarray, running: np.ndarray, works: np.ndarray, centre_of: np.ndarray
) -> np.ndarray:
    """The same, given the columns of Y and of W: by shift count, then technology or centre, then period."""
    x = relaxed.copy()
    counts = np.arange(1, len(running) + 1)[:, None, None]
    machine_shifts = (counts * x[running]).sum(axis=0)
    shifts = (counts * (x[works] > 1e-6)).max(axis=0)  # by centre and period
    x[works] = counts == shifts
    x[running] = x[works][:, centre_of] * np.ceil(machine_shifts / shifts[centre_of] - 1e-7).clip(0)
    return x


def offer_with_bookkeeping(best: Incumbent, x: np.ndarray, is_bookkeeping: np.ndarray) -> None:
    """Find the orders and hires that these shifts and running machines need, if the plant's limits allow any."""
    # That is quick, and worth doing even when the time is up.
    best.search_near(x, is_bookkeeping, Parameters(nodes=100), Monitor(time_limit=max(best.monitor.remaining, 2)))

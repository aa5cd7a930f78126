"""M of (6): the most machines that some optimal plan runs, by shift count, technology and period.

Demand alone does not bound it. When firing or idleness is dear, the optimum staffs machines that have no work.
So take any plan, and trim one technology:

- Cap its workers at a level that can staff the most work it could get, and no lower than the initial workers.
  Stop the machines above that cap, and cut its orders to as many as can still run.
- The trimmed plan is feasible: it has the hours, and it orders, owns and hires no more in any period. (A cap
  that rises over time only puts hiring off, and is used only where later hiring is allowed and no dearer.)
- If every shift count can staff the cap exactly, it fires no more either. Otherwise let the cap sink by less
  than one crew on every shift each period, which fires at most that many more.
- A stopped machine saves its crew's wage, and may cost idleness instead.

Where idleness never costs more than the crew and the cap is exact, trimming loses nothing, and the cap is M.
Otherwise it loses a bounded amount, while each machine beyond the trimmed fleet saves its price and its crew's
wage. A plan that runs enough of those is dearer than its trimmed self, so it is not optimal.
"""

import math

import numpy as np

from capexp.errors import InputError
from capexp.formulations.capacity import deliverable
from capexp.plant.arrays import Arrays
from capexp.schema.values import crew_fraction


def most_running(plant: Arrays, most_work: np.ndarray) -> np.ndarray:
    """`most_work` is the most machine-shifts that an optimal plan needs, by technology and period."""
    most = np.stack([_for_technology(plant, j, work) for j, work in enumerate(most_work)], axis=1)
    most = np.minimum(most, np.minimum(plant.max_machines, plant.initial_fleet + np.cumsum(deliverable(plant), axis=1)))
    for j in np.flatnonzero(np.isinf(most).any(axis=(0, 2))):
        raise InputError(
            f"technologies.{plant.technology[j]}: in some period its machines and their crews cost nothing, "
            "so there is no end to how many might run. Give it a price, or a max_machines."
        )
    return most


def _for_technology(plant: Arrays, j: int, work: np.ndarray) -> np.ndarray:
    counts = np.arange(1, plant.max_shifts + 1)[:, None]
    running, extra_fired = _trimmed(plant, j, np.ceil(work / counts).astype(int))

    wage = plant.discount * plant.wage * plant.crew[j]
    if plant.crew[j] % 1:
        wage = wage / 2  # rounding up can leave part of a stopped machine's crew, but less than half
    price = plant.discount * plant.investment[j]
    orders_alive = 1 if plant.lifetime[j] >= len(work) else plant.lifetime[j]
    fleet = plant.initial_machines[j] + orders_alive * running.max()
    loss = fleet * np.maximum(plant.idle_cost_share[j] * price - wage, 0).sum()
    loss += extra_fired * (plant.staffing_discount @ plant.fire_cost)
    if loss == 0:
        return running.astype(float)
    with np.errstate(divide="ignore", over="ignore"):
        return fleet + np.floor(loss / (np.minimum.accumulate(price) + counts * wage))


def _trimmed(plant: Arrays, j: int, needed: np.ndarray) -> tuple[np.ndarray, int]:
    """The machines that the cap on workers lets run, and how many more it may fire in a period."""
    p, q = crew_fraction(plant.crew[j]).as_integer_ratio()
    if p == 0:
        return needed, 0
    counts = np.arange(1, plant.max_shifts + 1)[:, None]
    cap = np.maximum((counts * -(-p * needed // q)).max(axis=0), int(plant.initial_workers[j]))
    hiring_can_wait = np.isinf(plant.max_hires).all() and np.all(
        np.diff(plant.staffing_discount * plant.hire_cost) <= 0
    )
    cap = np.maximum.accumulate(cap) if hiring_can_wait else np.full_like(cap, cap.max())

    # Any number of workers a shift can be staffed exactly if crew <= 1; else any multiple of p.
    exact_step = math.lcm(*range(1, plant.max_shifts + 1)) * (p if p > q else 1)
    sink = plant.max_shifts * math.ceil(p / q)
    if exact_step <= sink * max(len(cap), 4):
        return -(-cap // exact_step) * exact_step * q // (counts * p), 0
    return np.full_like(cap, cap.max() + sink * len(cap)) * q // (counts * p), sink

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

The most work allows for building stock, and is all done in regular hours: moving it there from overtime costs no
more. Machines on order count as initial ones, and a price is net of its residual value. Other centres are untouched.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from capexp.errors import InputError
from capexp.formulations.capacity import deliverable
from capexp.formulations.plant_options import residual_credit
from capexp.plans.fixed import Fixed
from capexp.plant.arrays import Arrays
from capexp.schema.values import crew_fraction

# With an integrality tolerance of 1e-6, this M still cannot run a machine on a shift count that is off.
PLAIN_M = 10_000


def most_running(plant: Arrays, most_work: np.ndarray) -> np.ndarray:
    """M, given the most machine-shifts that an optimal plan needs, by technology and period."""
    net_price = plant.discount * plant.investment - residual_credit(plant)
    arrives_too_late = np.arange(len(plant.period)) + plant.lead_time[:, None] >= len(plant.period)
    net_price[arrives_too_late] = np.inf
    most = np.stack([_for_technology(plant, j, work, net_price[j]) for j, work in enumerate(most_work)], axis=1)
    most = np.minimum(most, _most_owned(plant))
    for j in np.flatnonzero(np.isinf(most).any(axis=(0, 2))):
        raise InputError(
            f"technologies.{plant.technology[j]}: in some period its machines and their crews cost nothing, so there "
            "is no end to how many might run.",
            fix="Give it a price, or a max_machines.",
        )
    return most


def most_running_at_no_loss(plant: Arrays, most_work: np.ndarray) -> np.ndarray:
    """M for each technology that can be trimmed at no loss, and no limit for the others."""
    return np.stack([_for_technology(plant, j, work, None) for j, work in enumerate(most_work)], axis=1)


def plain_most_running(plant: Arrays, tight: np.ndarray, fixed: Fixed | None) -> np.ndarray:
    """Where the argument above does not hold: a limit far beyond what the plant could have a use for.

    It is a stated limit of the model and not a proof. A technology may run 10,000 machines, or twice the most that its
    own work or a fixed decision calls for, or twice as many as would keep all the plant's workers busy: where
    dismissal is dear they may all move to it, however small its crew.
    """
    counts = np.arange(1, plant.max_shifts + 1)[:, None, None]
    machine_shifts = (counts * tight).max(axis=(0, 2))  # by technology, as are the next ones
    workers = np.maximum(np.ceil(plant.crew * machine_shifts), plant.initial_workers)
    if fixed:
        fixed_machines = np.nan_to_num(np.fmax(fixed.ordered, fixed.running)).max(axis=1)
        machine_shifts = np.maximum(machine_shifts, plant.max_shifts * fixed_machines)
        fixed_workers = np.nan_to_num(fixed.workers).max(axis=1)
        workers = np.max([workers, fixed_workers, np.ceil(plant.crew * machine_shifts)], axis=0)
    for_all_workers = np.divide(workers.sum(), plant.crew, out=np.zeros(len(workers)), where=plant.crew > 0)
    most = np.maximum(PLAIN_M, np.ceil(2 * np.maximum(machine_shifts, for_all_workers)))
    return np.minimum(np.broadcast_to(most[:, None], tight.shape), _most_owned(plant))


def _most_owned(plant: Arrays) -> np.ndarray:
    return np.minimum(plant.max_machines, plant.given_fleet + np.cumsum(deliverable(plant), axis=1))


class _Trim(NamedTuple):
    running: np.ndarray  # the machines that the cap on workers lets run, by shift count and period
    extra_fired: int  # the most that it fires in a period beyond what the untrimmed plan does


def _for_technology(plant: Arrays, j: int, work: np.ndarray, net_price: np.ndarray | None) -> np.ndarray:
    shift_counts = np.arange(1, plant.max_shifts + 1)[:, None]
    trim = _trimmed(plant, j, np.ceil(work / shift_counts).astype(int))

    # What stopping one machine saves on each of its shifts, at the least.
    crew_saved = plant.crew[j]
    if plant.crew[j] % 1:
        crew_saved = crew_saved / 2  # rounding up can leave part of a stopped machine's crew, but less than half
    saving = plant.discount * (plant.wage * crew_saved + plant.running_cost[j])

    orders_alive = 1 if plant.lifetime[j] >= len(work) else plant.lifetime[j]
    trimmed_fleet = plant.initial_machines[j] + plant.on_order[j].sum() + orders_alive * trim.running.max()
    idleness = plant.discount * plant.idle_cost_share[j] * plant.investment[j]
    loss_from_idling = trimmed_fleet * np.maximum(idleness - saving, 0).sum()
    loss_from_firing = trim.extra_fired * (plant.staffing_discount @ plant.fire_cost)
    loss = loss_from_idling + loss_from_firing
    if loss == 0:
        return trim.running.astype(float)
    if net_price is None:  # there is no saving to set against the loss
        return np.full(trim.running.shape, np.inf)

    cheapest_price_so_far = np.minimum.accumulate(net_price)
    cost_of_one_more = cheapest_price_so_far + shift_counts * saving
    with np.errstate(divide="ignore", over="ignore"):
        return trimmed_fleet + np.floor(loss / cost_of_one_more)


def _trimmed(plant: Arrays, j: int, machines_needed: np.ndarray) -> _Trim:
    """The first two steps of the argument, for the machines that the most work needs by shift count and period."""
    p, q = crew_fraction(plant.crew[j]).as_integer_ratio()  # the crew is p workers for q machines
    if p == 0:
        return _Trim(machines_needed, 0)
    shift_counts = np.arange(1, plant.max_shifts + 1)[:, None]
    workers_per_shift = _ceil_div(p * machines_needed, q)
    workers_needed = (shift_counts * workers_per_shift).max(axis=0)
    worker_cap = np.maximum(workers_needed, int(plant.initial_workers[j]))

    hiring_gets_no_dearer = np.all(np.diff(plant.staffing_discount * plant.hire_cost) <= 0)
    if hiring_gets_no_dearer and np.isinf(plant.max_hires).all():
        worker_cap = np.maximum.accumulate(worker_cap)
    else:
        worker_cap = np.full_like(worker_cap, worker_cap.max())

    # A shift can have any number of workers if the crew is at most 1, and else any multiple of p. So every shift
    # count can staff a multiple of this exactly.
    exact_step = math.lcm(*range(1, plant.max_shifts + 1)) * (p if p > q else 1)
    sinks_by = plant.max_shifts * _ceil_div(p, q)  # in each period, if the cap is not exact
    periods = len(worker_cap)
    if exact_step <= sinks_by * max(periods, 4):  # rounding up then gives about the lower cap of the two
        worker_cap, extra_fired = _ceil_div(worker_cap, exact_step) * exact_step, 0
    else:
        worker_cap, extra_fired = np.full_like(worker_cap, worker_cap.max() + sinks_by * periods), sinks_by
    return _Trim(worker_cap * q // (shift_counts * p), extra_fired)


def _ceil_div(top: Any, bottom: int) -> Any:
    return -(-top // bottom)

"""Machines, shifts and workers: constraints (4) to (8) and their costs. Arrays are by technology and period."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from capexp.formulations.algebra import Term, change, count_variable, delayed, times, total, weighted_sum
from capexp.plans.decisions import Timing
from capexp.plans.fixed import Fixed
from capexp.plant.arrays import Arrays
from capexp.schema.values import crew_fraction


@dataclass(frozen=True, eq=False)
class Fleet:
    """The capacity decisions."""

    delivered: cp.Variable  # V, counted in the period of first use; without the machines already on order
    owned: cp.Variable
    works_shifts: cp.Variable  # W: a row for each centre on one shift, then for each centre on two, and so on
    running_on: list[cp.Variable]  # Y, one variable per shift count
    crews_on: list[cp.Expression]  # workers on each shift, one entry per shift count
    workers: cp.Expression
    idle_workers: cp.Variable | None  # those beyond the crews, if the plant may keep any
    hired: cp.Variable
    fired: cp.Variable
    moves: list[cp.Variable]  # workers moved in and moved out, if the plant allows that
    most_running: np.ndarray  # M, by shift count, technology and period
    ordered: cp.Expression  # V, counted in the period of the order
    most_ordered: np.ndarray  # in any one period, by technology

    @property
    def variables(self) -> list[cp.Variable]:
        """Every variable of the fleet, each once."""
        decisions = [self.delivered, self.owned, self.works_shifts, *self.running_on, self.hired, self.fired]
        return list(dict.fromkeys([*decisions, *self.moves, *self.workers.variables()]))

    @property
    def running(self) -> cp.Expression:
        """Machines that run, on however many shifts."""
        return weighted_sum(np.ones(len(self.running_on)), self.running_on)

    @property
    def machine_shifts(self) -> cp.Expression:
        """Running machines times their shifts."""
        return on_all_shifts(self.running_on)

    @property
    def works_on(self) -> list[cp.Expression]:
        """W by centre and period, one entry per shift count."""
        centres = self.works_shifts.shape[0] // len(self.running_on)
        return [self.works_shifts[k * centres : (k + 1) * centres] for k in range(len(self.running_on))]

    @property
    def shifts(self) -> cp.Expression:
        """The number of shifts, by centre and period."""
        return on_all_shifts(self.works_on)


def make_fleet(plant: Arrays, most_running: np.ndarray, allowed: np.ndarray, fixed: Fixed | None) -> Fleet:
    """The variables, each with finite bounds, which pricing by period needs.

    `allowed` is by shift count, centre and period.
    """
    counts = np.arange(1, plant.max_shifts + 1)[:, None, None]
    may_move = "transfer_cost" in plant.features
    # An order for more machines than ever run, or more workers than ever have a crew, can be cut at no cost.
    most_running = most_running * allowed[:, plant.centre_of]
    most_delivered = np.minimum(most_running.max(axis=(0, 2))[:, None], deliverable(plant))
    most_owned = np.minimum(plant.given_fleet + np.cumsum(most_delivered, axis=1), plant.max_machines)
    most_crews = np.ceil(plant.crew[:, None] * most_running)
    most_workers = np.maximum((counts * most_crews).max(axis=(0, 2)), plant.initial_workers)
    if fixed:  # with idle workers, more may be fixed than all the crews
        most_workers = np.maximum(most_workers, np.nan_to_num(fixed.workers).max(axis=1))
    most_workers = np.broadcast_to(most_workers.sum() if may_move else most_workers[:, None], most_owned.shape)

    running_on = [
        count_variable(f"running_on_{k}_shifts", most, Timing.AT_REVIEW) for k, most in enumerate(most_running, start=1)
    ]
    if np.all(plant.crew % 1 == 0):
        crews_on = [times(plant.crew[:, None], running) for running in running_on]
        workers = times(plant.crew[:, None], on_all_shifts(running_on))
    else:
        crews_on = [
            count_variable(f"crews_on_{k}_shifts", most, Timing.AT_REVIEW) for k, most in enumerate(most_crews, start=1)
        ]
        workers = on_all_shifts(crews_on)
    idle_workers = count_variable("idle_workers", most_workers, Timing.AT_REVIEW) if plant.keep_idle_workers else None
    if idle_workers is not None:
        workers = workers + idle_workers

    delivered = count_variable("delivered", most_delivered, Timing.ON_ORDER)
    ordered, most_ordered = delayed(delivered, -plant.lead_time), most_running.max(axis=(0, 2))
    most_late = _most_late_orders(plant, fixed) if fixed else np.zeros(0)
    if most_late.any():
        ordered = ordered + count_variable("ordered_for_later", most_late, Timing.AT_REVIEW)
        most_ordered = np.maximum(most_ordered, most_late.max(axis=1))
    return Fleet(
        delivered=delivered,
        owned=count_variable("machines", most_owned, Timing.AT_REVIEW),
        # Not boolean=True, whose bounds CVXPY ignores.
        works_shifts=count_variable("works_shifts", np.vstack(list(allowed)), Timing.AT_REVIEW),
        running_on=running_on,
        crews_on=crews_on,
        workers=workers,
        idle_workers=idle_workers,
        hired=count_variable("hired", most_workers, Timing.AT_REVIEW),
        fired=count_variable("fired", most_workers, Timing.AT_REVIEW),
        moves=[count_variable(name, most_workers, Timing.AT_REVIEW) for name in ("moved_in", "moved_out") if may_move],
        most_running=most_running,
        ordered=ordered,
        most_ordered=most_ordered,
    )


def _most_late_orders(plant: Arrays, fixed: Fixed) -> np.ndarray:
    """An order that arrives after the horizon is placed only if it is fixed, and the budget can pay for it."""
    arrives_late = np.arange(len(plant.period)) + plant.lead_time[:, None] >= len(plant.period)
    return np.minimum(arrives_late * np.nan_to_num(fixed.ordered), _affordable(plant))


def machines(plant: Arrays, fleet: Fleet) -> Term:
    """Pay for orders and idle machines. Run only those that are owned, with all of a centre's on the same shifts."""
    added = fleet.delivered + np.diff(plant.given_fleet, axis=1, prepend=0)
    if np.any(plant.lifetime < len(plant.period)):
        added -= delayed(fleet.delivered, plant.lifetime)
    constraints = [
        change(fleet.owned) == added,
        fleet.running <= fleet.owned,  # (4)
        weighted_sum(np.ones(plant.max_shifts), fleet.works_on) == 1,  # (5)
        *(
            running <= cp.multiply(most, (plant.in_centre.T * 1.0) @ works)  # (6)
            for running, most, works in zip(fleet.running_on, fleet.most_running, fleet.works_on, strict=True)
        ),
    ]
    price = plant.discount * plant.investment
    costs = {
        "investment": total(price, fleet.ordered),
        "idle": total(plant.idle_cost_share * price, fleet.owned - fleet.running),
    }
    return Term(costs, constraints)


def workers(plant: Arrays, fleet: Fleet) -> Term:
    """Pay, hire, fire and move workers to match the crews of the running machines."""
    joined = fleet.hired - fleet.fired
    if fleet.moves:
        moved_in, moved_out = fleet.moves
        joined += moved_in - moved_out
    constraints = [change(fleet.workers, plant.initial_workers) == joined]  # (7, 8)
    if np.any(plant.crew % 1):
        # With a crew of p workers for q machines, this says crews = ceil(crew × running) in whole numbers.
        p, q = np.array([crew_fraction(crew).as_integer_ratio() for crew in plant.crew]).T[:, :, None]
        for crews, running in zip(fleet.crews_on, fleet.running_on, strict=True):
            spare = cp.multiply(q, crews) - cp.multiply(p, running)
            constraints += [spare >= 0, spare <= np.broadcast_to(q - 1, spare.shape)]
    costs = {
        "labour": total(plant.discount * plant.wage, fleet.workers),
        "hiring": total(plant.staffing_discount * plant.hire_cost, fleet.hired),
        "firing": total(plant.staffing_discount * plant.fire_cost, fleet.fired),
    }
    return Term(costs, constraints, opposites=[(fleet.hired, fleet.fired)])


def deliverable(plant: Arrays) -> np.ndarray:
    """The most machines that can arrive: none before the lead time, and no more than the budget pays for."""
    placed = np.arange(len(plant.period)) - plant.lead_time.astype(int)[:, None]
    when_placed = np.take_along_axis(_affordable(plant), np.maximum(placed, 0), axis=1)
    return np.where(placed >= 0, when_placed, 0)


def _affordable(plant: Arrays) -> np.ndarray:
    """The most machines that a period's whole budget pays for."""
    affordable = np.full(plant.investment.shape, np.inf)
    with np.errstate(over="ignore"):
        np.divide(plant.capital_budget, plant.investment, out=affordable, where=plant.investment > 0)
    return np.floor(affordable + 1e-9)


def on_all_shifts(per_shift: list[cp.Expression]) -> cp.Expression:
    """The first entry once, the second twice, and so on."""
    return weighted_sum(np.arange(1, len(per_shift) + 1), per_shift)

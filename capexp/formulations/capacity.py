"""Machines, shifts and workers: constraints (4) to (8) and their costs. Arrays are by technology and period."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from capexp.plant.arrays import Arrays
from capexp.schema.values import crew_fraction


@dataclass(frozen=True, eq=False)
class Fleet:
    """The capacity decisions."""

    delivered: cp.Variable  # V, counted in the period of first use
    owned: cp.Variable
    works_shifts: cp.Variable  # W, by shift count and period
    running_on: list[cp.Variable]  # Y, one variable per shift count
    crews_on: list[cp.Expression]  # workers on each shift, one entry per shift count
    workers: cp.Expression
    hired: cp.Variable
    fired: cp.Variable
    most_running: np.ndarray  # M, by shift count, technology and period

    @property
    def variables(self) -> list[cp.Variable]:
        decisions = [self.delivered, self.owned, self.works_shifts, *self.running_on, self.hired, self.fired]
        return list(dict.fromkeys([*decisions, *self.workers.variables()]))

    @property
    def running(self) -> cp.Expression:
        return weighted_sum(np.ones(len(self.running_on)), self.running_on)

    @property
    def machine_shifts(self) -> cp.Expression:
        return on_all_shifts(self.running_on)

    @property
    def shifts(self) -> cp.Expression:
        return np.arange(1, len(self.running_on) + 1) @ self.works_shifts


def make_fleet(plant: Arrays, most_running: np.ndarray, shifts: np.ndarray | None) -> Fleet:
    """The variables, each with finite bounds, which pricing by period needs."""
    counts = np.arange(1, plant.max_shifts + 1)[:, None]
    allowed = np.ones((plant.max_shifts, len(plant.period))) if shifts is None else 1.0 * (counts == shifts)
    most_running = most_running * allowed[:, None, :]

    # An order for more machines than ever run, or more workers than ever have a crew, can be cut at no cost.
    peak = most_running.max(axis=(0, 2))[:, None]
    most_delivered = np.minimum(peak, deliverable(plant))
    most_owned = np.minimum(plant.initial_fleet + np.cumsum(most_delivered, axis=1), plant.max_machines)
    most_crews = np.ceil(plant.crew[:, None] * most_running)
    most_workers = np.maximum((counts[:, None] * most_crews).max(axis=(0, 2)), plant.initial_workers)
    most_workers = np.broadcast_to(most_workers[:, None], most_owned.shape)

    running_on = [count_variable(f"running_on_{k}_shifts", most) for k, most in enumerate(most_running, start=1)]
    if np.all(plant.crew % 1 == 0):
        crews_on = [cp.multiply(plant.crew[:, None], running) for running in running_on]
        workers = cp.multiply(plant.crew[:, None], on_all_shifts(running_on))
    else:
        crews_on = [count_variable(f"crews_on_{k}_shifts", most) for k, most in enumerate(most_crews, start=1)]
        workers = on_all_shifts(crews_on)
    if plant.keep_idle_workers:
        workers = workers + count_variable("idle_workers", most_workers)

    return Fleet(
        delivered=count_variable("delivered", most_delivered),
        owned=count_variable("machines", most_owned),
        # Not boolean=True, whose bounds CVXPY ignores.
        works_shifts=count_variable("works_shifts", allowed),
        running_on=running_on,
        crews_on=crews_on,
        workers=workers,
        hired=count_variable("hired", most_workers),
        fired=count_variable("fired", most_workers),
        most_running=most_running,
    )


def machine_constraints(fleet: Fleet, plant: Arrays) -> list[cp.Constraint]:
    """Run only machines that are owned, all on the same number of shifts."""
    added = fleet.delivered + np.diff(plant.initial_fleet, axis=1, prepend=0)
    if np.any(plant.lifetime < len(plant.period)):
        added -= delayed(fleet.delivered, plant.lifetime)
    return [
        change(fleet.owned) == added,
        fleet.running <= fleet.owned,  # (4)
        cp.sum(fleet.works_shifts, axis=0) == 1,  # (5)
        *(
            running <= cp.multiply(fleet.most_running[k], fleet.works_shifts[k : k + 1])  # (6)
            for k, running in enumerate(fleet.running_on)
        ),
    ]


def worker_constraints(fleet: Fleet, plant: Arrays) -> list[cp.Constraint]:
    """Hire and fire to match the crews of the running machines."""
    at_the_start = np.outer(plant.initial_workers, np.eye(1, len(plant.period)))
    constraints = [change(fleet.workers) - at_the_start == fleet.hired - fleet.fired]  # (7, 8)
    if np.any(plant.crew % 1):
        # With crew = p/q, this says crews = ceil(crew × running) in whole numbers.
        p, q = np.array([crew_fraction(crew).as_integer_ratio() for crew in plant.crew]).T[:, :, None]
        for crews, running in zip(fleet.crews_on, fleet.running_on, strict=True):
            spare = cp.multiply(q, crews) - cp.multiply(p, running)
            constraints += [spare >= 0, spare <= np.broadcast_to(q - 1, spare.shape)]
    return constraints


def capacity_cost(fleet: Fleet, plant: Arrays) -> cp.Expression:
    """The terms of (1) other than production, at present value."""
    price = plant.discount * plant.investment
    return (
        total(at_order_time(price, plant), fleet.delivered)
        + total(plant.idle_cost_share * price, fleet.owned - fleet.running)
        + total(plant.discount * plant.wage, fleet.workers)
        + total(plant.staffing_discount * plant.hire_cost, fleet.hired)
        + total(plant.staffing_discount * plant.fire_cost, fleet.fired)
    )


def ordered(fleet: Fleet, plant: Arrays) -> cp.Expression:
    return delayed(fleet.delivered, -plant.lead_time)


def deliverable(plant: Arrays) -> np.ndarray:
    """The most machines that can arrive: none before the lead time, and no more than the budget pays for."""
    affordable = np.full(plant.investment.shape, np.inf)
    with np.errstate(over="ignore"):
        np.divide(plant.capital_budget, plant.investment, out=affordable, where=plant.investment > 0)
    return at_order_time(np.floor(affordable + 1e-9), plant)


def at_order_time(values: np.ndarray, plant: Arrays) -> np.ndarray:
    """For each period of delivery, the value in the period of its order; 0 if that is before the start."""
    placed = np.arange(len(plant.period)) - plant.lead_time.astype(int)[:, None]
    return np.where(placed >= 0, np.take_along_axis(values, np.maximum(placed, 0), axis=1), 0)


def count_variable(name: str, most: np.ndarray) -> cp.Variable:
    return cp.Variable(most.shape, name=name, integer=True, bounds=[np.zeros(most.shape), np.array(most, dtype=float)])


def total(prices: np.ndarray, amounts: cp.Expression) -> cp.Expression:
    return np.broadcast_to(prices, amounts.shape).ravel(order="F") @ cp.vec(amounts, order="F")


def weighted_sum(weights: np.ndarray, terms: list[cp.Expression]) -> cp.Expression:
    first, *rest = (term if weight == 1 else weight * term for weight, term in zip(weights, terms, strict=True))
    return sum(rest, start=first)


def on_all_shifts(per_shift: list[cp.Expression]) -> cp.Expression:
    return weighted_sum(np.arange(1, len(per_shift) + 1), per_shift)


def change(level: cp.Expression) -> cp.Expression:
    """Each period's level less the one before; the first less nothing."""
    periods = level.shape[-1]
    return level @ (np.eye(periods) - np.eye(periods, k=1))


def delayed(amounts: cp.Expression, lags: np.ndarray) -> cp.Expression:
    """Each technology's row moved later by its lag. What moves off the horizon is dropped."""
    periods = amounts.shape[1]
    return sum(
        cp.multiply((lags == lag)[:, None] * 1.0, amounts) @ np.eye(periods, k=int(lag))
        for lag in np.unique(lags[np.abs(lags) < periods])
    ) + cp.Constant(np.zeros(amounts.shape))

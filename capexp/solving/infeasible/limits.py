"""The limits that can leave a plant without a plan, and how each is eased."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from capexp.formulations.capital_budget import spending
from capexp.formulations.model import Formulation
from capexp.messages import option
from capexp.plans.options import Options
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.documents import Document
from capexp.schema.values import LARGEST

SHIFTS, FIX = "shifts", "fix"  # options, not keys of the instance
_ROUND_THE_CLOCK = 3
# Past this many, the items' limits of one kind are named as one, as each costs a solve to look at.
_ITEMS_NAMED = 25
_SIGNIFICANT_DIGITS = 4  # of a cure that is not a count, where whole units would be too coarse


@dataclass(frozen=True, eq=False)
class Limit:
    """Either bounds a `usage` by period, so that the least change can be solved for, or is tried in `steps`."""

    key: str
    given: Any
    lifted: Any = None  # the value at which it no longer binds; None removes the key
    usage: Callable[[Formulation], list[cp.Expression]] | None = None
    is_floor: bool = False  # the usage must be at least this, and not at most
    steps: Sequence[int] = ()  # the nearest first
    # Whether a further step can lose a plan that a nearer one has. A machine that lasts longer, or comes sooner than
    # the budget lets its order be put off, can break a max_machines.
    may_backfire: bool = False

    def change(self, model: Formulation) -> tuple[cp.Expression, list[cp.Constraint]]:
        """How far the limit must move: one number stays one number, and a list moves where it must."""
        assert self.usage
        given = np.array(self.given, dtype=float)
        if self.key == SHIFTS:  # these are fixed, not capped: fewer may be the cure
            shifts = model.fleet.shifts
            return cp.norm1(shifts[0] - given), [shifts[centre] == shifts[0] for centre in range(1, shifts.shape[0])]
        usages = self.usage(model)
        binds = np.broadcast_to(given > 0 if self.is_floor else given < LARGEST, usages[0].shape)
        # Money and units may be in millions or in millionths, so rows count in thousandths of the smallest limit.
        smallest = given[given > 0].min(initial=np.inf)
        unit = smallest / 1000 if smallest < LARGEST else 1
        move = cp.Variable(given.shape, nonneg=True)
        violations = (given - usage if self.is_floor else usage - given for usage in usages)
        return cp.sum(move), [(violation / unit - move)[binds] <= 0 for violation in violations if binds.any()]

    def moved_to_fit(self, model: Formulation) -> Any:
        """The nearest value that allows the solution which the model's variables hold."""
        assert self.usage
        used = np.max([usage.value for usage in self.usage(model)], axis=0).tolist()
        if self.key == SHIFTS:
            return [round(count) for count in used]
        given = self.given if isinstance(self.given, list) else [self.given] * len(used)
        nearest = min if self.is_floor else max
        fitted = [
            nearest(now, _rounded(max(need, 0), self.is_floor, now)) for now, need in zip(given, used, strict=True)
        ]
        return fitted if isinstance(self.given, list) else nearest(fitted)


def name_of_limit(key: str) -> str:
    """A limit as a message names it: two of them are options, and the rest are keys of the instance."""
    return option(key) if key in (SHIFTS, FIX) else key


def _rounded(need: float, down: bool, given: float) -> float:
    """A number that a planner would type, on the safe side of what is needed; `given` if that is already enough."""
    noise = 1e-9 * max(need, min(given, 1))
    if abs(need - given) <= noise:
        return given
    if need <= 1e-12:
        return 0
    scale = 10 ** max(_SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(need)), 0)
    steps = math.floor((need + noise) * scale) if down else math.ceil((need - noise) * scale)
    return steps // scale if steps % scale == 0 else steps / scale


def limits_of(instance: Instance, options: Options) -> Iterator[Limit]:
    """Those that are set, the hardest for a planner to change first: they are the first to be cleared of blame."""
    document, plant = instance.to_dict(), arrays_of(instance)
    if options.fix:
        yield Limit(FIX, options.fix)
    if options.shifts:
        yield Limit(SHIFTS, list(options.shifts), usage=lambda model: [model.fleet.shifts[0]])
    if plant.max_shifts < _ROUND_THE_CLOCK:
        yield Limit("max_shifts", plant.max_shifts, _ROUND_THE_CLOCK, steps=range(plant.max_shifts + 1, 4))
    yield from _of_technologies(document, plant)
    yield from _of_items(document)

    labour = document["labour"]
    if "overtime_hours" in labour:
        now, doubled_shift = math.floor(plant.overtime_hours.max()), math.ceil(plant.hours_per_shift.max())
        if now < doubled_shift:
            steps = range(now + 1, doubled_shift + 1)
            yield Limit("labour.overtime_hours", labour["overtime_hours"], doubled_shift, steps=steps)
    if "max_hires" in labour:
        # Lifted to a number, as with no limit at all the model may put hiring off.
        hires = labour["max_hires"]
        yield Limit("labour.max_hires", hires, 1e18, usage=lambda model: [cp.sum(model.fleet.hired, axis=0)])
    if "capital_budget" in document:
        budget = document["capital_budget"]
        yield Limit("capital_budget", budget, usage=lambda model: [spending(model.task.plant, model.fleet)])


def _of_technologies(document: Document, plant: Arrays) -> Iterator[Limit]:
    periods = len(plant.period)
    for key in ("lifetime", "initial_remaining_life", "lead_time", "max_machines"):
        for j, (name, technology) in enumerate(document["technologies"].items()):
            path, given = f"technologies.{name}.{key}", technology.get(key)
            if given is None:
                continue
            if key == "max_machines":
                yield Limit(path, given, usage=partial(_machines, j))
            elif key == "lead_time" and given > 0:
                # Without a budget, an order that would come too soon can simply be placed later.
                sooner = range(min(given, periods) - 1, -1, -1)
                yield Limit(path, given, steps=sooner, may_backfire="capital_budget" in document)
            elif key != "lead_time" and given < periods:
                longer = range(given + 1, periods + 1)
                yield Limit(path, given, periods, steps=longer, may_backfire="max_machines" in technology)


def _of_items(document: Document) -> Iterator[Limit]:
    usages = {"outsource_limit": _bought_in, "max_stock": _stock, "min_stock": _stock, "final_stock": _final_stock}
    for key, usage in usages.items():
        limited = [(i, name, item[key]) for i, (name, item) in enumerate(document["items"].items()) if key in item]
        if len(limited) > _ITEMS_NAMED:
            yield Limit(f"items.*.{key}", None)
            continue
        for i, name, given in limited:
            is_floor = key in ("min_stock", "final_stock")
            yield Limit(f"items.{name}.{key}", given, usage=partial(usage, i), is_floor=is_floor)


def _machines(j: int, model: Formulation) -> list[cp.Expression]:
    return [model.fleet.owned[j]]


def _bought_in(i: int, model: Formulation) -> list[cp.Expression]:
    (route,) = np.flatnonzero(model.routes.is_bought_in & (model.routes.item == i))
    return [peak[route] for peak in model.production.peaks]


def _stock(i: int, model: Formulation) -> list[cp.Expression]:
    return [(model.stock.held - model.stock.owed)[i]]


def _final_stock(i: int, model: Formulation) -> list[cp.Expression]:
    return [(model.stock.held - model.stock.owed)[i, -1:]]

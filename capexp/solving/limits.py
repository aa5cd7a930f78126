"""The limits that can leave a plant without a plan, and how each is eased."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from capexp.formulations.model import Formulation
from capexp.formulations.plant_options import spending
from capexp.plans.options import Options
from capexp.plant.instance import Instance, arrays_of

SHIFTS = "shifts"  # an option, not a key of the instance
_ROUND_THE_CLOCK = 3
# Past this many, the items' limits on buying in are named as one, as each costs a solve to look at.
_ITEMS_NAMED = 25


@dataclass(frozen=True, eq=False)
class Limit:
    """Either caps a `usage` by period, so that the least raise can be solved for, or is tried in `steps`."""

    key: str
    given: Any
    lifted: Any = None  # the value at which it no longer binds; None removes the key
    usage: Callable[[Formulation], list[cp.Expression]] | None = None
    steps: Sequence[int] = ()
    may_backfire: bool = False  # machines that last longer can break a max_machines

    def change(self, model: Formulation) -> tuple[cp.Expression, list[cp.Constraint]]:
        """How far the limit must move: one number stays one number, and a list moves where it must."""
        assert self.usage
        given = np.array(self.given, dtype=float)
        if self.key == SHIFTS:  # these are fixed, not capped: fewer may be the cure
            return cp.norm1(model.fleet.shifts - given), []
        rise = cp.Variable(given.shape, nonneg=True)
        limited = np.broadcast_to(given < 1e15, len(model.task.plant.period))
        # Money and units run to millions, so rows are in thousandths of the smallest limit.
        unit = max(given.min() / 1000, 1)
        return cp.sum(rise), [(usage / unit - given / unit - rise)[limited] <= 0 for usage in self.usage(model)]

    def moved_to_fit(self, model: Formulation) -> Any:
        assert self.usage
        used = np.max([usage.value for usage in self.usage(model)], axis=0)
        rounded_up = np.ceil(used - 1e-4).astype(int).tolist()
        if self.key == SHIFTS:
            return rounded_up
        if not isinstance(self.given, list):
            return max(self.given, *rounded_up)
        return [now if need <= now + 1e-4 else up for now, need, up in zip(self.given, used, rounded_up, strict=True)]


def limits_of(instance: Instance, options: Options) -> Iterator[Limit]:
    """Those that are set, the hardest for a planner to change first: they are the first to be cleared of blame."""
    document, plant = instance.to_dict(), arrays_of(instance)
    periods = len(plant.period)
    if options.shifts:
        yield Limit(SHIFTS, list(options.shifts), usage=lambda model: [model.fleet.shifts])
    if plant.max_shifts < _ROUND_THE_CLOCK:
        yield Limit("max_shifts", plant.max_shifts, _ROUND_THE_CLOCK, steps=range(plant.max_shifts + 1, 4))

    for key in ("lifetime", "initial_remaining_life", "lead_time", "max_machines"):
        for j, (name, technology) in enumerate(document["technologies"].items()):
            path, given = f"technologies.{name}.{key}", technology.get(key)
            if given is None:
                continue
            if key == "max_machines":
                yield Limit(path, given, usage=partial(_machines, j))
            elif key == "lead_time" and given > 0:
                yield Limit(path, given, steps=range(min(given, periods) - 1, -1, -1))
            elif key != "lead_time":
                fits = plant.max_machines[j] >= plant.initial_machines[j]
                longest = periods if key == "lifetime" or fits.all() else int(fits.argmin())
                if given < longest:
                    steps = range(given + 1, longest + 1)
                    yield Limit(path, given, longest, steps=steps, may_backfire="max_machines" in technology)

    limited = [(i, name, item) for i, (name, item) in enumerate(document["items"].items()) if "outsource_limit" in item]
    if len(limited) > _ITEMS_NAMED:
        yield Limit("items.*.outsource_limit", None)
    else:
        for i, name, item in limited:
            yield Limit(f"items.{name}.outsource_limit", item["outsource_limit"], usage=partial(_bought_in, i))

    if "max_hires" in document["labour"]:
        # Lifted to a number, as with no limit at all the model may put hiring off.
        hires = document["labour"]["max_hires"]
        yield Limit("labour.max_hires", hires, 1e18, usage=lambda model: [cp.sum(model.fleet.hired, axis=0)])
    if "capital_budget" in document:
        budget = document["capital_budget"]
        yield Limit("capital_budget", budget, usage=lambda model: [spending(model.task.plant, model.fleet)])


def _machines(j: int, model: Formulation) -> list[cp.Expression]:
    return [model.fleet.owned[j]]


def _bought_in(i: int, model: Formulation) -> list[cp.Expression]:
    (route,) = np.flatnonzero(model.routes.bought_in & (model.routes.item == i))
    return [peak[route] for peak in model.production.peaks]

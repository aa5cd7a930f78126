"""How a plan is asked for, checked and with its defaults filled in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capexp.errors import InputError
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.arguments import all_checked, one_of, read_number
from capexp.schema.values import Number
from capexp.solvers import check_solver
from capexp.uncertainty import UncertaintySet

# How production may respond to forecast errors. formulations/rules.py has the algebra of each.
RULES = {
    "cumulative": "production follows the errors so far",
    "static": "production is fixed in advance",
    "adaptive": "production follows each period's demand",
}
METHODS = ("auto", "whole", "periods")

_GAP = Number("a share of the cost, from 0 to 1", high=1, percent=True)
_SECONDS = Number("a number of seconds above 0", above_low=True)

Shifts = int | Sequence[int] | None


@dataclass(frozen=True)
class Options:
    uncertainty: UncertaintySet | None
    rule: str
    shifts: tuple[int, ...] | None  # fixed, by period
    gap: float
    time_limit: float | None
    solver: str
    method: str
    added_constraints: bool = False  # a modeller's own, or a service level's: the options do not describe these


def check_options(
    instance: Instance,
    uncertainty: UncertaintySet | None = None,
    rule: str | None = None,
    shifts: Shifts = None,
    gap: float = 1e-4,
    time_limit: float | None = None,
    solver: str = "scip",
    method: str = "auto",
) -> Options:
    arrays_of(instance)
    default_rule = getattr(uncertainty, "default_rule", "static")
    return Options(
        *all_checked(
            lambda: _check_set(uncertainty, instance),
            lambda: one_of("rule", rule or default_rule, RULES),
            lambda: _check_shifts(shifts, instance),
            lambda: read_number("gap", _GAP, gap),
            lambda: None if time_limit is None else read_number("time limit", _SECONDS, time_limit),
            lambda: check_solver(solver),
            lambda: one_of("method", method, METHODS),
        )
    )


def _check_set(uncertainty: UncertaintySet | None, instance: Instance) -> UncertaintySet | None:
    if uncertainty is None:
        return None
    if not isinstance(uncertainty, UncertaintySet):
        raise InputError(f"{uncertainty!r} is not an uncertainty set. Pass one such as Box(gamma=2.58), or None.")
    return uncertainty._for_instance(instance)


def _check_shifts(shifts: Shifts, instance: Instance) -> tuple[int, ...] | None:
    if shifts is None:
        return None
    plant = arrays_of(instance)
    kind = Number(
        f"a whole number from 1 to max_shifts, {plant.max_shifts}", low=1, high=plant.max_shifts, integer=True
    )
    given = np.array(shifts, dtype=object)
    if given.ndim and given.shape != (len(plant.period),):
        raise InputError(
            f"shifts has {given.size} values, but there are {len(plant.period)} periods. "
            "Give one value per period, or one number for all."
        )
    return tuple(int(read_number("shifts", kind, count)) for count in np.broadcast_to(given, len(plant.period)))

"""How a plan is asked for, checked and with its defaults filled in."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from capexp.errors import InputError, did_you_mean
from capexp.formulations.model import Task
from capexp.formulations.rules import RULES
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.values import Number
from capexp.solvers import check_solver
from capexp.uncertainty import UncertaintySet
from capexp.uncertainty.gamma import read_number
from capexp.uncertainty.protection import Protection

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

    def task(self, instance: Instance) -> Task:
        plant = arrays_of(instance)
        shifts = None if self.shifts is None else np.array(self.shifts)
        return Task(plant, Protection(self.uncertainty, plant), self.rule, shifts)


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


def all_checked(*checks: Callable[[], Any]) -> list[Any]:
    """Each check's result, or one error with the problems of them all."""
    results = []
    problems: list[str] = []
    for check in checks:
        try:
            results.append(check())
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return results


def one_of(name: str, value: str, known: Collection[str]) -> str:
    if str(value).lower() not in known:
        raise InputError(f'{name} "{value}" is not known. {did_you_mean(value, known)}')
    return value.lower()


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
    kind = Number(f"a whole number from 1 to max_shifts, {plant.max_shifts}", low=1, high=plant.max_shifts, whole=True)
    given = np.array(shifts, dtype=object)
    if given.ndim and given.shape != (len(plant.period),):
        raise InputError(
            f"shifts has {given.size} values, but there are {len(plant.period)} periods. "
            "Give one value per period, or one number for all."
        )
    return tuple(int(read_number("shifts", kind, count)) for count in np.broadcast_to(given, len(plant.period)))

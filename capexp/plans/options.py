"""How a plan is asked for, checked and with its defaults filled in."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import partial
from typing import Any

import numpy as np

from capexp.errors import InputError
from capexp.io.plant_tables.labelled import by_label
from capexp.messages import Message, option
from capexp.plans.fixed import Fixed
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
_BEYOND_CUMULATIVE = {
    "centre": "several work centres",
    "holding_cost": "stock",
    "backlog_cost": "backlog",
    "shortage_cost": "shortages",
    "overtime_hours": "overtime",
}
METHODS = ("auto", "whole", "periods")

_GAP = Number("a share of the cost, from 0 to 1", high=1, percent=True)
_SECONDS = Number("a number of seconds above 0", above_low=True)

Shifts = int | Sequence[int] | None


def _check_set(uncertainty: UncertaintySet | None, instance: Instance) -> UncertaintySet | None:
    if uncertainty is None:
        return None
    if not isinstance(uncertainty, UncertaintySet):
        raise InputError(
            f"{uncertainty!r} is not an uncertainty set.", fix="Pass one such as Box(gamma=2.58), or None."
        )
    return uncertainty._for_instance(instance)


def _check_shifts(shifts: Shifts, instance: Instance) -> tuple[int, ...] | None:
    if shifts is None:
        return None
    plant = arrays_of(instance)
    kind = Number(
        f"a whole number from 1 to max_shifts, {plant.max_shifts}", low=1, high=plant.max_shifts, integer=True
    )
    given = np.array(by_label("shifts", shifts, plant.period), dtype=object)
    if given.ndim and given.shape != (len(plant.period),):
        raise InputError(
            f"shifts has {given.size} values, but there are {len(plant.period)} periods.",
            fix="Give one value per period, or one number for all.",
        )
    return tuple(int(read_number("shifts", kind, count)) for count in np.broadcast_to(given, len(plant.period)))


def _beyond_the_paper(instance: Instance) -> list[str]:
    """What the plant has that the cumulative rule was not made for."""
    features = arrays_of(instance).features
    return [words for feature, words in _BEYOND_CUMULATIVE.items() if feature in features]


def default_rule(uncertainty: UncertaintySet | type[UncertaintySet] | None, instance: Instance) -> str:
    """The rule that goes with a set, or with a kind of set, when none is asked for."""
    rule = getattr(uncertainty, "default_rule", "static")
    return "adaptive" if rule == "cumulative" and _beyond_the_paper(instance) else rule


def rules_for(instance: Instance) -> list[str]:
    """The rules that can plan this instance."""
    return [rule for rule in RULES if rule != "cumulative" or not _beyond_the_paper(instance)]


def _check_rule(rule: str, instance: Instance) -> str:
    rule = one_of("rule", rule, RULES)
    if rule not in rules_for(instance):
        raise InputError(
            "rule cumulative is the paper's, for a plant that makes each period's demand in that period, in one "
            f"step and in regular hours. This plant has {', '.join(_beyond_the_paper(instance))}.",
            fix="Use rule adaptive, which gives the same protection, or leave the rule out.",
        )
    return rule


def _check_time_limit(seconds: float | None, instance: Instance) -> float | None:
    return None if seconds is None else read_number("time limit", _SECONDS, seconds)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What every way of asking for a plan takes: `solve`, a sweep and the commands.

    A field here reaches all of them, and the plan's file. Its default must also be true of the plans that were saved
    before the field existed. Its check takes the value and the instance, and returns the value that Options holds.
    """

    rule: str | None = field(default=None, metadata={"check": _check_rule})
    shifts: Shifts = field(default=None, metadata={"check": _check_shifts})
    gap: float = field(default=1e-4, metadata={"check": lambda gap, _: read_number("gap", _GAP, gap)})
    time_limit: float | None = field(default=None, metadata={"check": _check_time_limit})
    solver: str = field(default="scip", metadata={"check": lambda solver, _: check_solver(solver)})
    method: str = field(default="auto", metadata={"check": lambda method, _: one_of("method", method, METHODS)})

    def settings(self) -> dict[str, Any]:
        """These fields by name, without those of a subclass."""
        return {setting.name: getattr(self, setting.name) for setting in fields(Settings)}


@dataclass(frozen=True)
class Options(Settings):
    """The set and the settings that a plan was made with, checked against its instance."""

    uncertainty: UncertaintySet | None
    _: KW_ONLY
    rule: str = "static"
    shifts: tuple[int, ...] | None = None  # fixed, by period
    added_constraints: bool = False  # a modeller's own, or a service level's: the options do not describe these
    fix: Fixed | None = None  # the planner's own decisions

    @property
    def asks_for_proof(self) -> bool:
        """Whether the gap is finer than the default, so that even a search of many solves must close each one's."""
        return self.gap < Settings.gap


def check_options(
    instance: Instance,
    uncertainty: UncertaintySet | None = None,
    rule: str | None = None,
    shifts: Shifts = None,
    *,
    fix: Fixed | None = None,
    **settings: Any,
) -> Options:
    """The options, or one InputError with all of their problems. `settings` are the other fields of Settings."""
    arrays_of(instance)
    given = Settings(rule=rule or default_rule(uncertainty, instance), shifts=shifts, **settings).settings()
    checks = (partial(setting.metadata["check"], given[setting.name], instance) for setting in fields(Settings))
    checked_set, *values = all_checked(partial(_check_set, uncertainty, instance), *checks)
    options = Options(checked_set, **dict(zip(given, values, strict=True)), fix=fix)
    _check_shifts_agree(options, instance)
    return options


def _check_shifts_agree(options: Options, instance: Instance) -> None:
    if not (options.fix and options.shifts):
        return
    problems = [
        Message(
            f"is {value}, but " + option("shifts") + f" has {options.shifts[cell.t]}.",
            "Make them agree, or leave one out.",
            place=options.fix.places.get(cell, "fix"),
            subject=cell.describe(arrays_of(instance)),
        )
        for cell, value in options.fix.cells().items()
        if cell.decision == "shifts" and value != options.shifts[cell.t]
    ]
    if problems:
        raise InputError(*problems)

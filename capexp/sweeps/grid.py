"""What a sweep is asked to solve: its parameters, and the point that each combination of them makes."""

import json
import math
import random
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from capexp.errors import InputError, did_you_mean
from capexp.given_plans.given_plan import fixed_for
from capexp.io.demand.scenario_table import read_scenarios
from capexp.messages import Message, option
from capexp.plant.instance import Instance, arrays_of
from capexp.plant.instance_warnings import instance_warnings
from capexp.schema.arguments import all_checked
from capexp.schema.error_keys import ERROR_KEYS, NORMAL
from capexp.schema.findings import some
from capexp.schema.keys import SECTIONS, STRUCTURE
from capexp.schema.overrides import override
from capexp.schema.values import SHARE, BadValue, is_percentage
from capexp.solving.request import Request
from capexp.sweeps.labels import SHARES, TARGET, label
from capexp.sweeps.points import Point
from capexp.sweeps.values import MOST_POINTS, read_values, too_many
from capexp.uncertainty.correlation import Correlation

OPTIONS = ("gamma", "confidence", "budget", "set", "rule", "shifts", "service_level", *ERROR_KEYS)

# When the set is varied, each is spared the options that belong to the others.
_OPTIONS_NOT_TAKEN = {
    "none": ("set", "gamma", "confidence", "budget", "scenarios"),
    "box": ("budget", "scenarios"),
    "budget": ("scenarios",),
    "ellipsoid": ("budget", "scenarios"),
    "scenarios": ("gamma", "confidence", "budget"),
}
# A problem that this many points, picked at random, all have is one that every point has.
_ENOUGH_CHECKED = 100
_PROBLEMS_SHOWN = 10


@dataclass(frozen=True)
class Axis:
    """One varied parameter."""

    key: str
    values: list[Any]  # as a point takes them
    labels: list[Any]  # as the dataset shows them: numbers or text

    @property
    def dimension(self) -> str:
        """Its name in the dataset."""
        return TARGET if self.key == "service_level" else self.key


class Grid:
    """Every combination of the varied values, as points to solve.

    Making one raises InputError for whatever would fail at every point. It also reads every file that the request
    names, so that a point can be sent to another machine.
    """

    def __init__(self, instance: Instance, vary: Mapping[str, Any], request: Request) -> None:
        arrays_of(instance)
        if not isinstance(vary, Mapping) or not vary:
            raise InputError("Nothing is varied.", fix="Add " + option("vary", {"gamma": [0, 1.28, 2.58]}) + ".")
        self.instance = instance
        axes = (partial(_axis, str(key), values, instance, request) for key, values in vary.items())
        *self.axes, self.request = all_checked(*axes, lambda: _with_files_read(request, instance))
        self.keys = [axis.key for axis in self.axes]
        self.shape = tuple(len(axis.values) for axis in self.axes)
        self._check_axes()
        if "set" in self.keys and self.request.rule is None and "rule" not in self.keys:
            # The sets' default rules differ, and their costs could then not be compared.
            self.request = replace(self.request, rule="adaptive")
        self.points = [self._point(values) for values in product(*(axis.values for axis in self.axes))]
        self._refuse_if_all_fail()

    def _check_axes(self) -> None:
        """Refuse axes that contradict each other, or that make too many points together."""
        if len(set(self.keys)) < len(self.keys):  # only that key has two spellings
            raise InputError("service_level is varied twice.", fix="Give all its values in one list.")
        for name in ERROR_KEYS:
            is_overridden = name in self.keys or getattr(self.request, name) is not None
            if f"errors.{name}" in self.keys and is_overridden:
                raise InputError(
                    f"errors.{name} is varied, but {name} overrides it at every point.", fix="Leave one out."
                )
        size = math.prod(self.shape)
        if size > MOST_POINTS:
            raise InputError(too_many(f"The grid has {' x '.join(map(str, self.shape))} = {size:,} points"))

    @property
    def files(self) -> list[Path]:
        """The files that the varied values name, which an output must not replace."""
        return [Path(str(name)) for axis in self.axes if axis.key == "correlation" for name in axis.labels]

    def warnings(self) -> list[Message]:
        """Those about the instance that only the varied values bring in, judged at the grid's two far corners."""
        found: list[Message] = []
        for point in (self.points[0], self.points[-1]):
            with suppress(InputError):  # that point's own row will say why
                found += instance_warnings(point.plant(self.instance))
        already = instance_warnings(self.instance)
        return [warning for warning in dict.fromkeys(found) if warning not in already]

    def is_optimistic(self) -> bool:
        """Whether a service level is asked for, and nothing is said of how the errors behave."""
        is_asked = self.request.service_level is not None or "service_level" in self.keys
        is_varied = any(key.rpartition(".")[2] in ERROR_KEYS for key in self.keys)
        return is_asked and not is_varied and self.request.errors(self.instance).by_default

    def _point(self, values: tuple[Any, ...]) -> Point:
        chosen = dict(zip(self.keys, values, strict=True))
        options = {key: chosen.pop(key) for key in OPTIONS if key in chosen}
        if "set" in options:  # None, like "none", is no protection
            options |= dict.fromkeys(_OPTIONS_NOT_TAKEN.get(str(options["set"]).lower(), ()))
        return Point(chosen, replace(self.request, **options))

    def _refuse_if_all_fail(self) -> None:
        """Check the points in a random order, until one passes. If none does, raise the problems that they share."""
        failures: list[tuple[str, ...]] = []
        shared: list[str] = []
        for point in random.Random(0).sample(self.points, len(self.points)):
            try:
                point.request.check(point.plant(self.instance))
                return
            except InputError as error:
                is_first = not failures
                shared = [problem for problem in error.problems if is_first or problem in shared]
                failures.append(error.problems)
            if shared and len(failures) >= _ENOUGH_CHECKED:
                break
        if shared:
            raise InputError(*shared)
        distinct = sorted({problem for problems in failures for problem in problems})
        raise InputError(*distinct[:_PROBLEMS_SHOWN])


def _axis(key: str, given: Any, instance: Instance, request: Request) -> Axis:
    """Read and check one entry of `vary`."""
    key = "service_level" if key == "service-level" else key
    if key not in OPTIONS:
        _check_key(key, instance)
    elif getattr(request, key) is not None:
        raise InputError(f"{key} is both varied and fixed by " + option(key) + ".", fix="Leave one out.")
    values = [_as_fraction(key, value) for value in read_values(key, given, arrays_of(instance).period)]
    labels = [_label(key, value, n) for n, value in enumerate(values)]
    repeated = [label(value, key) for value, count in Counter(labels).items() if count > 1]
    if repeated:
        raise InputError(f"{key} has {some(repeated)} more than once.", fix="Give each value once.")
    return Axis(key, [_for_a_point(key, value, instance) for value in values], labels)


def _check_key(key: str, instance: Instance) -> None:
    """Refuse a name that is not a key of the instance."""
    if key.replace("-", "_") in (field.name for field in fields(Request)):
        raise InputError(f"{key} cannot be varied. Vary a key of the instance, or one of {', '.join(OPTIONS)}.")
    try:
        override(instance.to_dict(), {key: 0})
    except InputError as error:
        # A bare word that is no key anywhere may as well be a misspelt option.
        if "." in key or any(key in keys for keys in (*SECTIONS.values(), STRUCTURE)) or "demand_file" in key:
            raise
        hint = did_you_mean(key, [*OPTIONS, *SECTIONS["plant"]])
        raise InputError(f"{key} is neither an option nor a key of the instance.", fix=hint) from error


def _as_fraction(key: str, value: Any) -> Any:
    """An option's "99%" is 0.99. An instance's is left as it is: a deviation of "15%" is not 0.15."""
    if key in (*SHARES, "correlation", "persistence") and is_percentage(value):
        with suppress(BadValue):
            return replace(SHARE, low=-1).read(value)
    return value


def _label(key: str, value: Any, position: int) -> Any:
    """A value as the dataset's coordinate shows it: a number where NumPy can hold it, and otherwise text."""
    if value is None:
        return "free" if key == "shifts" else "none"
    if type(value) is int and abs(value) < 2**63:
        return value
    if type(value) is float and math.isfinite(value):
        return value
    if key == "correlation" and (isinstance(value, dict) or hasattr(value, "ndim")):
        return f"matrix {position + 1}"
    return json.dumps(value, default=str, ensure_ascii=False) if isinstance(value, bool | list | dict) else str(value)


def _for_a_point(key: str, value: Any, instance: Instance) -> Any:
    """A value as a point takes it, with a matrix of correlations read."""
    if key == "shifts" and str(value).lower() == "free":
        return None
    if key == "tails" and value is None:  # which would mean the instance's own
        return NORMAL
    if key == "correlation" and not isinstance(value, int | float | None):
        return Correlation.of(Path(value) if isinstance(value, str) else value, instance).value
    return value


def _with_files_read(request: Request, instance: Instance) -> Request:
    """The request with the contents of its files in place of their names."""
    plant = arrays_of(instance)
    fixed = fixed_for(instance, request.fix, request.fix_until)
    scenarios = request.scenarios
    if scenarios is not None:
        scenarios = read_scenarios(scenarios, plant.item, plant.period, instance.read_options)
    return replace(
        request,
        fix=fixed and fixed.to_dict(plant),
        fix_until=None,
        correlation=_for_a_point("correlation", _as_fraction("correlation", request.correlation), instance),
        scenarios=scenarios,
        shifts=_for_a_point("shifts", request.shifts, instance),
    )

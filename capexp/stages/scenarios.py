"""What may happen: the scenarios of an instance, from its own section, a table, or its forecast errors."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from capexp.errors import InputError
from capexp.io.demand.scenario_table import read_scenario_section
from capexp.messages import option
from capexp.plant.instance import Instance, arrays_of
from capexp.schema import limits
from capexp.schema.arguments import read_number
from capexp.schema.documents import Document
from capexp.schema.findings import counted, some
from capexp.schema.read_options import ReadOptions
from capexp.schema.scenario_keys import changes_of, too_large
from capexp.schema.values import Number
from capexp.simulation.noise import Noise

_BRANCHES = Number("2 or 3", low=2, high=3, integer=True)
# By name: a step in standard deviations, and its chance. Each set has the normal distribution's mean and variance.
_STEPS = {
    2: {"low": (-1.0, 1 / 2), "high": (1.0, 1 / 2)},
    3: {"low": (-math.sqrt(3), 1 / 6), "mid": (0.0, 2 / 3), "high": (math.sqrt(3), 1 / 6)},
}
_DIGITS = 6  # of a demand that is made up, so that a planner can read and edit it


class Future(NamedTuple):
    """A scenario before it has a plan. `changes` turn the instance into it."""

    name: str
    probability: float
    changes: Document
    instance: Instance


def with_scenarios(instance: Instance, source: Any, read: ReadOptions | None = None) -> Instance:
    """The instance with these scenarios in place of its own: a table, or a dict shaped like `[scenarios]`."""
    if not isinstance(source, Mapping):
        plant = arrays_of(instance)
        source = read_scenario_section(source, plant.item, plant.period, instance.read_options, read)
    return instance.with_params({"scenarios": source})


def futures_of(instance: Instance) -> list[Future]:
    """The instance's scenarios, with probabilities that add up to exactly 1."""
    scenarios = instance.scenarios
    if not scenarios:
        raise InputError(
            "The instance has no scenarios.",
            fix="Give a table of them with "
            + option("scenarios", "FILE")
            + ", add [scenarios.NAME] sections to it, or add "
            + option("branches", 3)
            + " to build some from its deviations.",
        )
    _check_size(len(scenarios), instance)
    plain = instance.with_params({"scenarios": None})
    total = sum(scenario.get("probability", 1) for scenario in scenarios.values())
    return [
        Future(name, given.get("probability", 1) / total, changes_of(given), plain.with_params(changes_of(given)))
        for name, given in scenarios.items()
    ]


def _check_size(scenarios: int, instance: Instance) -> None:
    problem = too_large(scenarios, arrays_of(instance).rate.size)
    if problem:
        raise InputError(problem)


def default_reviews(periods: int) -> list[int]:
    """For scenarios that are built: the positions that cut the horizon into thirds."""
    return sorted({math.ceil(periods * third / 3) for third in (1, 2)} - {periods})


def built_scenarios(instance: Instance, branches: Any, reviews: Sequence[int], persistence: Any) -> Document:
    """Scenarios in which demand branches at the start and at each review, as a `[scenarios]` section.

    All items stray together, by a number of their own deviations that holds until the next review. From one stage to
    the next that number follows the simulation's autoregression, taken between the stages' middles.
    """
    plant = arrays_of(instance)
    steps = _STEPS[int(read_number("branches", _BRANCHES, branches))]
    lacking = some(item for item, row in zip(plant.item, plant.deviation, strict=True) if np.isnan(row).any())
    if lacking:
        raise InputError(
            option("branches") + f" builds on deviations, and there is none for {lacking}.",
            fix='Add one, such as "10%".',
        )
    stages = [range(*ends) for ends in pairwise(sorted({0, *reviews, len(plant.period)}))]
    if len(steps) ** len(stages) > limits.SCENARIOS:
        raise InputError(
            f"{len(steps)} branches at the start and at {counted(len(stages) - 1, 'review')} would give more than "
            f"the limit of {limits.SCENARIOS:,} scenarios.",
            fix="Name fewer periods in " + option("review") + ".",
        )
    per_period = Noise(instance, persistence=persistence).persistence
    carried = [0.0, *(per_period ** round((len(before) + len(after)) / 2) for before, after in pairwise(stages))]
    # An error that carries over entirely leaves nothing new to branch on.
    choices = [steps if abs(share) < 1 else {"": (0.0, 1.0)} for share in carried]
    _check_size(math.prod(map(len, choices)), instance)

    scenarios = {}
    for path in product(*(choice.items() for choice in choices)):
        errors, error = np.zeros(len(plant.period)), 0.0
        for stage, share, (_, (step, _)) in zip(stages, carried, path, strict=True):
            errors[stage] = error = share * error + math.sqrt(1 - share**2) * step
        demand = np.maximum(plant.demand + plant.deviation * errors, 0)
        scenarios["-".join(name for name, _ in path if name)] = {
            "probability": math.prod(chance for _, (_, chance) in path),
            **{f"items.{item}.demand": _readable(units) for item, units in zip(plant.item, demand, strict=True)},
        }
    return scenarios


def _readable(units: np.ndarray) -> list[float]:
    return [float(f"{value:.{_DIGITS}g}") for value in units]

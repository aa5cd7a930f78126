"""An instance's `[scenarios]`: other values for the keys that vary by period, each set with a probability."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from difflib import get_close_matches
from fractions import Fraction
from typing import Any

from capexp.errors import InputError
from capexp.messages import Message
from capexp.schema import limits
from capexp.schema.documents import Document
from capexp.schema.findings import REPORTED, Findings, some
from capexp.schema.overrides import key_named, override
from capexp.schema.values import BadValue, Number, show

# Takes the keys down to a value, what is wrong with it, and the fix.
Report = Callable[[tuple[str, ...], str, str], None]

_PROBABILITY = Number("a probability above 0, such as 0.25 or 25%", high=1, above_low=True, percent=True)

# How far from 1 the probabilities may add up. Equal ones, such as three of 33%, can only have been rounded.
_ROUNDING, _ROUNDING_OF_EQUALS = 0.0021, 0.021


def read_chance(value: Any) -> float:
    """A scenario's probability: a share, a percentage, or a fraction such as "1/3"."""
    return _PROBABILITY.read(float(Fraction(value)) if is_fraction(value) else value)


def is_fraction(value: Any) -> bool:
    """Whether it is text such as "1/3"."""
    return isinstance(value, str) and bool(re.fullmatch(r"[0-9]{1,6}/[1-9][0-9]{0,5}", value.strip()))


def changes_of(scenario: Document) -> Document:
    """A checked scenario's values, as `with_params` takes them. They also take the scenarios out of the instance."""
    return {key: value for key, value in scenario.items() if key != "probability"} | {"scenarios": None}


def check_scenarios(given: Any, plant: Document, validate: Callable[[Document], Any], report: Report) -> Document:
    """A clean copy of `[scenarios]`, with dotted keys. Each must leave a `plant` that passes `validate`."""
    if not isinstance(given, dict) or not all(isinstance(table, dict) for table in given.values()):
        report(("scenarios",), f"is {show(given)}.", "Give each scenario a section of its own: [scenarios.NAME].")
        return {}
    if any(not name.strip() for name in given):
        report(("scenarios",), "has an entry with a blank name.", "Name it.")
    clean = {name: _scenario(name, table, report) for name, table in given.items()}
    try:
        check_probabilities({name: scenario.get("probability") for name, scenario in clean.items()})
    except BadValue as error:
        report(("scenarios",), error.text, error.fix)
    # Trying each on the plant takes long. A tree that is too large is refused where it would be planned, and not here,
    # as the instance still serves for a single plan.
    plant_size = math.prod(len(plant[name]) for name in ("items", "technologies", "periods"))
    if len(given) <= limits.SCENARIOS and not too_large(len(given), plant_size):
        for name, scenario in clean.items():
            for problem in _problems_with(scenario, plant, validate):
                # The count and places of merged problems follow their fix.
                text, fix = (problem, "") if problem.merged else (problem.changed(fix=""), problem.fix)
                report(("scenarios", name), "cannot be used: " + text, fix)
    return clean


def too_large(scenarios: int, plant_size: int) -> str | None:
    """The problem with a tree of this size, if it has one. A plant's size is items x technologies x periods."""
    if scenarios * plant_size <= limits.TREE_SIZE:
        return None
    return (
        f"scenarios x items x technologies x periods is {scenarios * plant_size:,}, above the limit of "
        f"{limits.TREE_SIZE:,}. Use fewer scenarios, or group items into families."
    )


def check_probabilities(by_name: Mapping[str, float | None]) -> None:
    """Raise BadValue unless there are few enough scenarios, and either none has a probability or they add up to 1."""
    if len(by_name) > limits.SCENARIOS:
        raise BadValue(
            f"has {len(by_name):,} scenarios, above the limit of {limits.SCENARIOS:,}.", "Merge those that are alike."
        )
    given = [probability for probability in by_name.values() if probability is not None]
    if not given or REPORTED in given:
        return
    lacking = some(name for name, probability in by_name.items() if probability is None)
    if lacking:
        raise BadValue(f"has no probability for {lacking}.", "Give every scenario one, or none for equal chances.")
    if abs(sum(given) - 1) > (_ROUNDING_OF_EQUALS if len(set(given)) == 1 else _ROUNDING):
        parts = some(f"{name} {100 * probability:g}%" for name, probability in zip(by_name, given, strict=True))
        raise BadValue(
            f"has probabilities that add up to {100 * sum(given):g}% ({parts}).", "Make them add up to 100%."
        )


def _scenario(name: str, table: Document, report: Report) -> Document:
    clean: Document = {}
    if "probability" in table:
        try:
            given = table["probability"]
            clean["probability"] = given if given is REPORTED else read_chance(given)
        except BadValue as error:
            report(("scenarios", name, "probability"), error.text, error.fix)
            clean["probability"] = REPORTED

    entries = _dotted({key: value for key, value in table.items() if key != "probability"})
    # What is said of all items comes before what is said of one, in whatever order the file has them.
    for dotted, value in sorted(entries, key=lambda entry: -entry[0].count("*")):
        if dotted in clean:
            report(("scenarios", name), f"cannot be used: {dotted} is given twice.", "Keep one.")
        clean[dotted] = value
    return clean


def _problems_with(scenario: Document, plant: Document, validate: Callable[[Document], Any]) -> list[Message]:
    changed, findings = deepcopy(plant), Findings()
    for dotted, value in scenario.items():
        if dotted != "probability":
            with findings.collecting():
                _check_may_vary(changed, dotted)
                override(changed, {dotted: value})
    with findings.collecting():
        validate(changed)
    return findings.problems


def _check_may_vary(plant: Document, dotted: str) -> None:
    if get_close_matches(dotted.lower(), ["probability", "prob"], cutoff=0.75):
        raise InputError(f"{dotted} is not a key.", fix='Did you mean "probability"?')
    key = key_named(plant, dotted)
    if key is None or key.per != "period":
        raise InputError(
            f"{dotted} cannot differ between scenarios, as it does not vary by period.",
            fix="Set it in the instance itself.",
        )
    if key.name == "transfer_cost" and key.name not in plant["labour"]:
        raise InputError(
            f"{dotted} would allow moves in this scenario alone.", fix="Give the instance a transfer_cost too."
        )


def _dotted(table: Document, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value

"""The flags that several commands share, each stated once, and how their text becomes values."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from .options import option
from .readings import READ_HELP

if TYPE_CHECKING:
    from capexp.given_plans.given_plan import GivenPlan
    from capexp.solving.request import Request

Command = Callable[..., None]


def number(text: str) -> Any:
    """Text that is no number stays text, so that the library can refuse it along with every other problem."""
    from capexp.schema.overrides import parse_value

    if "," in text:  # a decimal or thousands comma, and not a list
        return text
    try:
        return int(text) if text.strip().isdecimal() else float(text)
    except ValueError:
        value = parse_value(text)
        return text if value is None else value


def _numbers(text: str) -> Any:
    return [number(part) for part in text.strip().strip("[]").split(",")] if "," in text else number(text)


def _gammas(text: str) -> Any:
    """2,58 is one number with a decimal comma, as nobody means a gamma of 58. 1,2 is a list."""
    return number(text) if re.fullmatch(r"\d,\d{2,}", text.strip()) else _numbers(text)


def _number_or_file(text: str) -> Any:
    return Path(text) if Path(text).suffix[1:].isalpha() else number(text)


def given_plan(path: str | Path) -> "GivenPlan":
    """The decisions in a file, which is read when they are first needed."""
    from capexp.given_plans.given_plan import GivenPlan

    return GivenPlan(path)


@dataclass(frozen=True)
class Flag:
    """How a flag is shown in --help, and how each use of it is read."""

    metavar: str
    read: Callable[[str], Any]
    help: str
    repeatable: bool = False


# The flag of `time_limit` is --time-limit. One that is named like a field of Request sets that field.
FLAGS = {
    "set": Flag(
        "NAME",
        str,
        "box, budget, ellipsoid or scenarios. Default: box if there is a gamma or confidence, else no protection.",
    ),
    "gamma": Flag("NUMBER", _gammas, "How many standard deviations demand may stray; or a list, one per period."),
    "confidence": Flag(
        "SHARE", number, "Gamma as the confidence for one item in one period, such as 99%. Not a service level."
    ),
    "budget": Flag("ITEMS", number, "The budget set's size: how many items are at their worst together. Not money."),
    "scenarios": Flag("FILE", Path, "A table of scenario, item, period and demand."),
    "correlation": Flag("NUMBER|FILE", _number_or_file, "Between the items' forecast errors: one number, or a matrix."),
    "persistence": Flag("NUMBER", number, "Correlation of the errors from one period to the next."),
    "tails": Flag("NUMBER", number, "Heavy tails, as the degrees of freedom of Student's t, such as 5; or normal."),
    "rule": Flag(
        "NAME",
        str,
        "cumulative, static or adaptive. Default: adaptive. Under a box it is cumulative, unless the plant has "
        "several centres, stock, backlog, lost sales or overtime.",
    ),
    "service_level": Flag(
        "SHARE", number, "Instead of a set: the cheapest plan found that meets all demand this often, such as 99%."
    ),
    "shifts": Flag("NUMBER", _numbers, "Fix the shifts; or a list, one per period."),
    "fix": Flag("FILE", given_plan, "Keep these decisions: a table of them, or a plan saved as .json or .xlsx."),
    "fix_until": Flag("PERIOD", str, "Keep them only up to and including this period."),
    "param": Flag("KEY=VALUE", str, "Override a key of the instance. Repeatable.", repeatable=True),
    "demand": Flag("FILE", Path, "Take demand from a CSV or Excel table."),
    "read": Flag("KEY=VALUE", str, READ_HELP, repeatable=True),
    "gap": Flag("SHARE", number, "Stop this close to the least cost, not when a solve stalls. Default: 1e-4."),
    "time_limit": Flag("SECONDS", number, "Stop then, with the best plan so far."),
    "solver": Flag("NAME", str, "scip (the default), highs, gurobi or cplex."),
    "method": Flag("NAME", str, "auto (the default), whole or periods."),
    "seed": Flag("NUMBER", number, "Of the simulation's draws. Default: 0."),
}


class Flags:
    """The shared flags that a command was given. They are read on demand, so within its `plain_errors`."""

    def __init__(self, texts: dict[str, Any]) -> None:
        self._texts = {name: text for name, text in texts.items() if text is not None}

    @cached_property
    def _values(self) -> dict[str, Any]:
        return {
            name: list(map(FLAGS[name].read, text)) if FLAGS[name].repeatable else FLAGS[name].read(text)
            for name, text in self._texts.items()
        }

    def get(self, name: str, default: Any = None) -> Any:
        """A flag's value, which is a list if it is repeatable."""
        return self._values.get(name, default)

    def values(self) -> dict[str, Any]:
        """Those that were given, by name."""
        return dict(self._values)

    def files(self) -> list[Path]:
        """The files that they name, which an output must not replace."""
        return [
            Path(self._texts[name]) for name, value in self._values.items() if isinstance(value, Path) or name == "fix"
        ]

    def request(self) -> "Request":
        """The plan that they ask for."""
        from capexp.solving.request import Request

        known = {field.name for field in fields(Request)}
        return Request(**{name: value for name, value in self.values().items() if name in known})


def takes(*names: str, but: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Give a command these shared flags, or without names all of them, in the place of its parameter `flags`."""
    taken = [name for name in names or FLAGS if name not in but]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_flags(**arguments: Any) -> None:
            flags = Flags({name: arguments.pop(name) for name in taken})
            command(flags=flags, **arguments)

        # Typer reads a command's flags from its signature.
        parameters: list[inspect.Parameter] = []
        for own in inspect.signature(command).parameters.values():
            parameters += map(_parameter, taken) if own.name == "flags" else [own.replace(kind=own.KEYWORD_ONLY)]
        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_flags

    return decorate


def _parameter(name: str) -> inspect.Parameter:
    flag = FLAGS[name]
    text = list[str] | None if flag.repeatable else str | None
    annotation = Annotated[text, option(f"--{name.replace('_', '-')}", flag.metavar, flag.help)]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)

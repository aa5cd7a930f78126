"""How a command takes its flags, and those that several commands share, each stated once."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from capexp.report.outputs import ResultKind

from .console import plain_errors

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
    """How a flag is shown in --help, and how each use of it is read. One with no metavar takes no value."""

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
    "read": Flag(
        "KEY=VALUE",
        str,
        "How to read a table: sheet, item, period, demand, deviation, where=COLUMN:VALUE, repeats=sum, per=month, "
        "missing=0, scale=1000, dates=day-first, decimal=comma or money=units. Repeatable.",
        repeatable=True,
    ),
    "gap": Flag("SHARE", number, "Stop this close to the least cost, not when a solve stalls. Default: 1e-4."),
    "time_limit": Flag("SECONDS", number, "Stop then, with the best plan so far."),
    "solver": Flag("NAME", str, "scip (the default), highs, gurobi or cplex."),
    "method": Flag("NAME", str, "auto (the default); whole, for the solver alone; or periods, one at a time."),
    "seed": Flag("NUMBER", number, "Of the simulation's draws. Default: 0."),
}


def shared(*names: str) -> dict[str, Flag]:
    """Some of the shared flags."""
    return {name: FLAGS[name] for name in names}


def result_flags(kind: ResultKind, formats: str = "") -> dict[str, Flag]:
    """--json and --out, for a command with this kind of result. The `formats` are by default its suffixes."""
    formats = formats or f"{', '.join(kind.suffixes[:-1])} or {kind.suffixes[-1]}"
    return {
        "json": Flag("", bool, "Print the result as JSON, and nothing else."),
        "out": Flag("FILE", Path, f"Also write the result: {formats}. Repeatable.", repeatable=True),
    }


class Flags(dict[str, Any]):
    """The value of each flag that was given, which is a list if it is repeatable. --json and --out are kept apart."""

    def __init__(self, taken: dict[str, Flag], texts: dict[str, Any]) -> None:
        self.files: list[Path] = []  # those that are read, which an output must not replace
        for name, flag in taken.items():
            text = texts[name]
            if text not in (None, False, []):  # how Typer gives a flag that was left out
                self[name] = list(map(flag.read, text)) if flag.repeatable else flag.read(text)
                if isinstance(self[name], Path) or flag.read is given_plan:
                    self.files.append(Path(text))
        self.as_json: bool = self.pop("json", False)
        self.outputs: list[Path] = self.pop("out", [])

    def only(self, *names: str) -> dict[str, Any]:
        """Those of these that were given."""
        return {name: self[name] for name in names if name in self}

    def params(self) -> dict[str, Any]:
        """What --param changes."""
        from capexp.schema.overrides import parse_params

        return parse_params(self.get("param", []))

    def reading(self, name: str = "read") -> dict[str, Any]:
        """How --read, or --read-demand, says to read a table."""
        from capexp.schema.read_options import parse_read

        return parse_read(self.get(name), name)

    def request(self) -> "Request":
        """The plan that they ask for."""
        from capexp.solving.request import Request

        return Request(**self.only(*(field.name for field in fields(Request))))


def command(taken: dict[str, Flag]) -> Callable[[Command], Command]:
    """Make a command that runs within `plain_errors`. It gets the flags that it takes as its first argument."""

    def decorate(function: Command) -> Command:
        _, *own = inspect.signature(function).parameters.values()

        @wraps(function)
        def run(**given: Any) -> None:
            with plain_errors():
                function(Flags(taken, given), *(given[parameter.name] for parameter in own))

        # Typer reads a command's flags from its signature.
        parameters = [*own, *map(_parameter, taken, taken.values())]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _parameter(name: str, flag: Flag) -> inspect.Parameter:
    text = list[str] if flag.repeatable else str if flag.metavar else bool
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=flag.metavar or None, help=flag.help)
    annotation = Annotated[text | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)

"""The options that several commands share, and how their text becomes values."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from capexp.errors import InputError

from .console import err

if TYPE_CHECKING:
    from capexp.plant.instance import Instance
    from capexp.solving.request import Request


def _option(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


# Numbers arrive as text, so that the library can report all of their problems together, in its own words.
InstanceFile = Annotated[
    Path | None,
    typer.Argument(
        metavar="[INSTANCE]", help="A TOML file or workbook. Default: the paper's example.", show_default=False
    ),
]
Set = Annotated[
    str | None,
    _option(
        "--set",
        "NAME",
        "box, budget, ellipsoid or scenarios. Default: box if there is a gamma or confidence, else no protection.",
    ),
]
Gamma = Annotated[
    str | None,
    _option("--gamma", "NUMBER", "How many standard deviations demand may stray; or a list, one per period."),
]
Confidence = Annotated[
    str | None,
    _option(
        "--confidence", "SHARE", "Gamma as the confidence for one item in one period, such as 99%. Not a service level."
    ),
]
Budget = Annotated[
    str | None,
    _option("--budget", "ITEMS", "The budget set's size: how many items are at their worst together. Not money."),
]
Scenarios = Annotated[Path | None, _option("--scenarios", "FILE", "A table of scenario, item, period and demand.")]
Correlation = Annotated[
    str | None, _option("--correlation", "NUMBER|FILE", "Between the items' forecast errors: one number, or a matrix.")
]
Persistence = Annotated[
    str | None, _option("--persistence", "NUMBER", "Correlation of the errors from one period to the next.")
]
Rule = Annotated[
    str | None,
    _option("--rule", "NAME", "cumulative, static or adaptive. Default: cumulative under a box, else adaptive."),
]
ServiceLevel = Annotated[
    str | None,
    _option(
        "--service-level",
        "SHARE",
        "Instead of a set: the cheapest plan found that meets all demand this often, such as 99%.",
    ),
]
Shifts = Annotated[str | None, _option("--shifts", "NUMBER", "Fix the shifts; or a list, one per period.")]
Params = Annotated[list[str] | None, _option("--param", "KEY=VALUE", "Override a key of the instance. Repeatable.")]
Demand = Annotated[Path | None, _option("--demand", "FILE", "Take demand from a CSV or Excel table.")]
Gap = Annotated[str | None, _option("--gap", "SHARE", "Stop when this close to the least cost. Default: 1e-4.")]
TimeLimit = Annotated[str | None, _option("--time-limit", "SECONDS", "Stop then, with the best plan so far.")]
Solver = Annotated[str | None, _option("--solver", "NAME", "scip (the default), highs, gurobi or cplex.")]
Method = Annotated[str | None, _option("--method", "NAME", "auto (the default), whole or periods.")]
Seed = Annotated[str | None, _option("--seed", "NUMBER", "Of the simulation's draws. Default: 0.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]


def outputs(formats: str) -> Any:
    return _option("--out", "FILE", f"Also write the result: {formats}. Repeatable.")


def open_instance(path: Path | None, demand: Path | None, params: list[str] | None, outputs: list[Path]) -> "Instance":
    from capexp.plant.loading import example, read_instance
    from capexp.plant.slips import likely_slips
    from capexp.report.outputs import would_replace
    from capexp.schema.findings import Findings
    from capexp.schema.overrides import parse_params

    changes = parse_params(params or [])
    if path is None:
        err.print("No instance was given, so this is the paper's example.")
    findings = Findings()
    instance = example(demand=demand) if path is None else read_instance(path, demand, findings)
    if problems := would_replace(outputs, findings.files):
        raise InputError(*problems)
    instance = instance.with_params(changes) if changes else instance
    for note in findings.notes:
        err.print(f"Note: {note}")
    for slip in likely_slips(instance):
        err.print(f"Warning: {slip}", style="yellow")
    return instance


def parse_numbers(**texts: Any) -> dict[str, Any]:
    """The options that were given. Text that is no number stays text, for the library to refuse or read as a path."""
    from capexp.schema.overrides import parse_value

    def parse(name: str, text: Any) -> Any:
        if name in ("set", "rule", "solver", "method") or not isinstance(text, str):
            return text
        if name == "correlation" and Path(text).suffix[1:].isalpha():
            return Path(text)
        parts: list[Any] = []
        for part in text.split(",") if name in ("gamma", "shifts") else [text]:
            try:
                parts.append(int(part) if part.strip().isdecimal() else float(part))
            except ValueError:
                parts.append(part if (value := parse_value(part)) is None else value)
        return parts if len(parts) > 1 else parts[0]

    return {name: parse(name, text) for name, text in texts.items() if text is not None}


def make_request(**texts: Any) -> "Request":
    from capexp.solving.request import Request

    return Request(**parse_numbers(**texts))


def input_files(instance: Path | None, demand: Path | None, request: "Request") -> list[Path | None]:
    """The files that an output must not replace."""
    return [instance, demand, *(file for file in (request.scenarios, request.correlation) if isinstance(file, Path))]

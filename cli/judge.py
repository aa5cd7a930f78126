"""capexp judge, compare and simulate: weigh up plans that are already made."""

from pathlib import Path
from typing import Annotated

import typer

import capexp
from capexp.errors import InputError
from capexp.interrupts import holding_interrupts
from capexp.report.outputs import COMPARISON, JUDGEMENT, SIMULATION

from .delivery import check_paths, deliver, exit_if_interrupted, reporting_no_plan
from .flags import Flag, Flags, command, given_plan, number, result_flags, shared
from .opening import InstanceFile, open_instance
from .progress import progress_line

_ERRORS = ("correlation", "persistence", "tails", "seed")
_SETTINGS = (*_ERRORS, "gap", "time_limit", "solver")
_PLAN = Flag("FILE", given_plan, "Your decisions: a table of them, or a plan saved as .json or .xlsx.")
_SAMPLES = Flag("NUMBER", number, "Draws. Default: 10,000, or fewer for a large plant.")


@command({"plan": _PLAN} | shared("param", "demand", "read", *_SETTINGS) | result_flags(JUDGEMENT))
def judge(flags: Flags, instance: InstanceFile = None) -> None:
    """Price your own plan, and find the cheapest that is as safe.

    A table of decisions has the columns decision, technology and centre, then one for each period. The decisions are
    ordered, running, workers and shifts. Blank cells are filled in at least cost.

    \b
    Examples:
      capexp judge plant.toml --plan budget.csv
      capexp judge plant.toml --plan last-month.xlsx --demand forecast.csv --out verdict.html

    \b
    Exit status: 0 judged, even if the plan falls short, 2 bad input,
    3 the decisions conflict, 4 stopped before any plan, 130 interrupted.
    """
    from capexp.schema.arguments import all_checked

    if "plan" not in flags:
        raise InputError("There is no plan to judge. Add --plan FILE: a table of decisions, or a saved plan.")
    plant, _ = all_checked(lambda: open_instance(instance, flags), lambda: check_paths(JUDGEMENT, flags, instance))
    with holding_interrupts():
        with reporting_no_plan(flags), progress_line() as show:
            result = capexp.judge(
                plant,
                **flags.only("plan", *_SETTINGS),
                progress=lambda at: show(f"Judging: {at.seconds:.0f} s. Ctrl-C stops."),
            )
        deliver(result, JUDGEMENT, flags)
        exit_if_interrupted(result.status)


@command(shared(*_ERRORS) | result_flags(COMPARISON))
def compare(
    flags: Flags,
    plans: Annotated[list[Path], typer.Argument(metavar="A.json B.json ...", help="From `capexp run --out`.")],
) -> None:
    """Show what differs between saved plans.

    Each is set against the first: in inputs, decisions, costs and risk. All are simulated again under the same
    errors, by default those of the last plan.

    \b
    Examples:
      capexp compare january.json february.json
      capexp compare lean.json safe.json safer.json --out options.html
    """
    check_paths(COMPARISON, flags, *plans)
    deliver(capexp.compare(*plans, **flags), COMPARISON, flags)


@command({"samples": _SAMPLES} | shared("seed", "correlation", "persistence", "tails") | result_flags(SIMULATION))
def simulate(
    flags: Flags,
    plan: Annotated[Path, typer.Argument(metavar="PLAN.json", help="From `capexp run --out plan.json`.")],
) -> None:
    """Try a saved plan on random demands.

    The correlation, persistence and tails default to those that the plan was run with.

    \b
    Examples:
      capexp simulate plan.json
      capexp simulate plan.json --correlation 0.5 --persistence 0.8 --out risk.html
    """
    check_paths(SIMULATION, flags, plan)
    with progress_line() as show:
        result = capexp.simulate(capexp.load_plan(plan), **flags, progress=lambda done: show(f"Simulating: {done:.0%}"))
    deliver(result, SIMULATION, flags)

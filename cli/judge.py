"""capexp judge and capexp compare: plans side by side."""

from pathlib import Path
from typing import Annotated

import typer

from capexp.errors import InputError
from capexp.interrupts import holding_interrupts

from . import options as o
from .console import INTERRUPTED, plain_errors
from .delivery import deliver, reporting_no_plan
from .flags import Flags, given_plan, takes
from .progress import progress_line

_ERRORS = ("correlation", "persistence", "tails", "seed")
_SOLVING = ("gap", "time_limit", "solver")
Outputs = Annotated[list[Path] | None, o.outputs(".json, .xlsx or .html")]


@takes("param", "demand", "read", *_ERRORS, *_SOLVING)
def judge(
    instance: o.InstanceFile = None,
    plan: Annotated[
        Path | None, o.option("--plan", "FILE", "Your decisions: a table of them, or a plan saved as .json or .xlsx.")
    ] = None,
    *,
    flags: Flags,
    as_json: o.AsJson = False,
    out: Outputs = None,
) -> None:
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
    with plain_errors():
        import capexp
        from capexp.report.outputs import JUDGEMENT, check_outputs
        from capexp.schema.arguments import all_checked

        if plan is None:
            raise InputError("There is no plan to judge. Add --plan FILE: a table of decisions, or a saved plan.")
        paths = out or []
        theirs = given_plan(plan)
        plant, _ = all_checked(
            lambda: o.open_instance(instance, flags, paths, judged=theirs),
            lambda: check_outputs(paths, JUDGEMENT, [instance, plan, *flags.files()]),
        )
        settings = {name: value for name, value in flags.values().items() if name in (*_ERRORS, *_SOLVING)}
        with holding_interrupts():
            with reporting_no_plan(as_json), progress_line() as show:
                result = capexp.judge(
                    plant, theirs, **settings, progress=lambda at: show(f"Judging: {at.seconds:.0f} s. Ctrl-C stops.")
                )
            deliver(result, JUDGEMENT, paths, as_json)
            if result.status == "interrupted":
                raise typer.Exit(INTERRUPTED)


@takes(*_ERRORS)
def compare(
    plans: Annotated[list[Path], typer.Argument(metavar="A.json B.json ...", help="From `capexp run --out`.")],
    *,
    flags: Flags,
    as_json: o.AsJson = False,
    out: Outputs = None,
) -> None:
    """Show what differs between saved plans.

    Each is set against the first: in inputs, decisions, costs and risk. All are simulated again under the same
    errors, by default those of the last plan.

    \b
    Examples:
      capexp compare january.json february.json
      capexp compare lean.json safe.json safer.json --out options.html
    """
    with plain_errors():
        import capexp
        from capexp.report.outputs import COMPARISON, check_outputs

        check_outputs(out or [], COMPARISON, [*plans, *flags.files()])
        deliver(capexp.compare(*plans, **flags.values()), COMPARISON, out or [], as_json)

"""capexp simulate: try a saved plan on random demands."""

from pathlib import Path
from typing import Annotated

import typer

from . import options as o
from .console import plain_errors
from .delivery import deliver
from .flags import Flags, number, takes
from .progress import progress_line


@takes("seed", "correlation", "persistence", "tails")
def simulate(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.json", help="From `capexp run --out plan.json`.")],
    samples: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="Draws. Default: 10,000, or fewer for a large plant.")
    ] = None,
    *,
    flags: Flags,
    as_json: o.AsJson = False,
    out: Annotated[list[Path] | None, o.outputs(".json, .xlsx, .csv or .html")] = None,
) -> None:
    """Try a saved plan on random demands.

    The correlation, persistence and tails default to those that the plan was run with.

    \b
    Examples:
      capexp simulate plan.json
      capexp simulate plan.json --correlation 0.5 --persistence 0.8 --out risk.html
    """
    with plain_errors():
        import capexp
        from capexp.report.outputs import SIMULATION, check_outputs

        settings = flags.values() | ({} if samples is None else {"samples": number(samples)})
        check_outputs(out or [], SIMULATION, [plan, *flags.files()])
        with progress_line() as show:
            result = capexp.simulate(
                capexp.load_plan(plan), **settings, progress=lambda done: show(f"Simulating: {done:.0%}")
            )
        deliver(result, SIMULATION, out or [], as_json)

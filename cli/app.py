"""The `capexp` command. Commands import the library only when they run, which keeps --help quick."""

import glob
import os
import sys
from typing import Annotated

import typer

from capexp.version import __version__

from .console import stop_as_on_ctrl_c, tolerate_any_console
from .forecast import forecast
from .init import check, init
from .judge import compare, judge, simulate
from .run import run
from .stages import stages
from .sweep import paper, sweep

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"capexp {__version__}")
        raise typer.Exit


@app.callback()
def capexp(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan machines, shifts and workers at least cost when demand is uncertain.

    \b
    Examples:
      capexp run --set box --gamma 2.58      the paper's example
      capexp init plant.xlsx                 a workbook to fill in
      capexp run plant.xlsx --service-level 99% --out plan.xlsx
    """


for command in (run, stages, judge, compare, simulate, sweep, forecast, init, check, paper):
    app.command()(command)


def _expanded(arguments: list[str]) -> list[str]:
    """Expand ~, variables and wildcards, which the shells of Windows leave to the program.

    Typer would do it, but it takes brackets for a pattern, and so reads plan1.xlsx when asked for plan[1].xlsx.
    """
    expanded = []
    for argument in arguments:
        name = os.path.expandvars(os.path.expanduser(argument))  # noqa: PTH111
        matches = glob.glob(name.replace("[", "[[]"), recursive=True)  # noqa: PTH207
        expanded += sorted(matches) or [name]
    return expanded


def main() -> None:
    """Run the command line. This sets up the process, so other programs call the library instead."""
    # Before NumPy loads. Its matrices are small here, and its further threads would only take a core from the solvers.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    tolerate_any_console()
    stop_as_on_ctrl_c()
    app(_expanded(sys.argv[1:]) if os.name == "nt" else None, prog_name="capexp")

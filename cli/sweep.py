"""capexp sweep: plan one plant at every point of a grid."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from capexp.errors import InputError
from capexp.interrupts import holding_interrupts
from capexp.messages import Message

from . import options as o
from .console import INTERRUPTED, err, plain_errors
from .delivery import deliver
from .flags import Flags, number, takes
from .progress import progress_line
from .readings import print_to_stderr

if TYPE_CHECKING:
    import xarray as xr

    from capexp.sweeps.grid import Grid
    from capexp.sweeps.work import Work

_BAR = 20

Vary = Annotated[
    list[str] | None,
    o.option(
        "--vary",
        "KEY=VALUES",
        "A list, or FIRST:LAST:STEP with both ends. KEY is gamma, confidence, budget, set, rule, shifts, "
        "service_level, correlation, persistence, tails or a key of the instance. Several make a grid.",
    ),
]
Jobs = Annotated[str | None, o.option("--jobs", "NUMBER", "Points solved at once. Default: one per core.")]
Scheduler = Annotated[str | None, o.option("--scheduler", "ADDRESS", "Solve on this Dask cluster instead.")]
JournalFile = Annotated[
    Path | None, o.option("--journal", "FILE", "Keep finished points here, and solve only those it lacks.")
]


@takes()
def sweep(
    instance: o.InstanceFile = None,
    vary: Vary = None,
    *,
    flags: Flags,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    journal: JournalFile = None,
    as_json: o.AsJson = False,
    out: Annotated[list[Path] | None, o.outputs(".json, .xlsx, .csv or .html")] = None,
) -> None:
    """Compare plans as options or the plant's figures change.

    After Ctrl-C or a crash, the same command goes on where it stopped. --time-limit is for each point.

    \b
    Examples:
      capexp sweep --vary confidence=80%,90%,99% --out sweep.html
      capexp sweep plant.toml --gamma 2.58 --vary shifts=free,1,2,3
      capexp sweep --gamma 1.64 --vary technologies.type3.crew=1:20:1

    \b
    Exit status: 0 some point has a plan, 2 bad input, 3 no plan exists at
    any point, 4 none was found and some points failed, 130 interrupted.
    """
    with plain_errors():
        from capexp.report.outputs import SWEEP, check_outputs
        from capexp.report.results.plan.warnings import LIKELY_OPTIMISTIC
        from capexp.schema.arguments import all_checked
        from capexp.schema.overrides import parse_params
        from capexp.sweeps.grid import Grid
        from capexp.sweeps.run import check_jobs, complete
        from capexp.sweeps.values import parse_vary
        from capexp.sweeps.work import Work

        request, paths = flags.request(), out or []
        processes = None if jobs is None else number(jobs)

        def checked_grid() -> "Grid":
            varied = parse_vary(vary or [])
            if both := [key for key in parse_params(flags.get("param", [])) if key in varied]:
                raise InputError(*(f"{key} is both varied and fixed by --param. Leave one out." for key in both))
            return Grid(o.open_instance(instance, flags, paths), varied, request)

        grid, *_ = all_checked(
            checked_grid,
            lambda: check_jobs(processes, scheduler),
            lambda: check_outputs(paths, SWEEP, [instance, *flags.files()]),
        )
        check_outputs(paths, SWEEP, grid.files)
        if journal and journal.resolve() in [path.resolve() for path in paths]:
            raise InputError(f"{journal}: is both the journal and an output. Give each its own name.")
        print_to_stderr(warning.changed(place="with the varied values") for warning in grid.warnings())
        if grid.is_optimistic():
            print_to_stderr([LIKELY_OPTIMISTIC])
        work = Work(grid)
        _resume(work, journal)
        with holding_interrupts():
            with progress_bar() as show:
                dataset = complete(work, processes, scheduler, lambda done, total: show("Solving", done, total))
            deliver(dataset, SWEEP, paths, as_json)
            _conclude(dataset, work, keep_journal=journal is not None)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a function that takes what is being done, the points done, and the number of all points."""
    started = time.monotonic()
    with progress_line() as line:

        def show(what: str, done: int, total: int) -> None:
            bar = f"[{'#' * (_BAR * done // total):-<{_BAR}}] " if err.is_terminal else ""
            line(f"{what}: {bar}{done:,} of {total:,} points, {time.monotonic() - started:.0f} s")

        yield show


def _resume(work: "Work", path: Path | None) -> None:
    from capexp.sweeps.journal import Journal, cached_path

    if path:
        work.resume(Journal(path))
    else:
        try:
            work.resume(Journal(cached_path(work.keys)))
        except (OSError, RuntimeError, InputError):
            err.print("Note: the cache folder cannot be written. To be able to resume, add --journal FILE.")
    if work.done:
        err.print(f"Resuming: {work.done:,} of {len(work.keys):,} points were already solved.")


def _conclude(dataset: "xr.Dataset", work: "Work", keep_journal: bool) -> None:
    from capexp.sweeps.points import is_final

    statuses = dataset["status"].values.ravel().tolist()
    journal = work.journal
    if journal and journal.problem:
        print_to_stderr([Message.warning(journal.problem)])
    if "pending" in statuses:
        advice = " Repeat the command to go on." if journal else ""
        err.print(f"Interrupted after {work.done:,} of {len(statuses):,} points.{advice}")
        raise typer.Exit(INTERRUPTED)
    if "failed" in statuses:
        err.print(f"{statuses.count('failed'):,} of {len(statuses):,} points failed.", style="yellow")
    # Otherwise the journal stays, so that only the other points are tried again.
    if journal and not keep_journal and all(map(is_final, work.rows.values())):
        with suppress(OSError):
            journal.path.unlink()
    if dataset["total_cost"].isnull().all():
        raise typer.Exit(4 if "failed" in statuses else 3)

"""capexp sweep and paper: plan one plant at every point of a grid, or of the paper's grids."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from capexp.errors import InputError
from capexp.interrupts import holding_interrupts
from capexp.messages import Message
from capexp.report.outputs import SWEEP

from .console import INTERRUPTED, err, print_document, print_to_stderr
from .delivery import check_paths, deliver
from .flags import FLAGS, Flag, Flags, command, number, result_flags
from .opening import InstanceFile, open_instance
from .progress import progress_line

if TYPE_CHECKING:
    import xarray as xr

    from capexp.sweeps.grid import Grid
    from capexp.sweeps.work import Work

_BAR = 20
_JOBS = {"jobs": Flag("NUMBER", number, "Points solved at once. Default: one per core.")}
_FLAGS = {
    "vary": Flag(
        "KEY=VALUES",
        str,
        "A list, or FIRST:LAST:STEP with both ends. KEY is gamma, confidence, budget, set, rule, shifts, "
        "service_level, correlation, persistence, tails or a key of the instance. Several make a grid.",
        repeatable=True,
    ),
    **FLAGS,
    **_JOBS,
    "scheduler": Flag("ADDRESS", str, "Solve on this Dask cluster instead."),
    "journal": Flag("FILE", str, "Keep finished points here, and solve only those it lacks."),
}


@command(_FLAGS | result_flags(SWEEP))
def sweep(flags: Flags, instance: InstanceFile = None) -> None:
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
    from capexp.report.results.plan.warnings import LIKELY_OPTIMISTIC
    from capexp.schema.arguments import all_checked
    from capexp.sweeps.grid import Grid
    from capexp.sweeps.run import check_jobs, complete
    from capexp.sweeps.values import parse_vary
    from capexp.sweeps.work import Work

    jobs, scheduler = flags.get("jobs"), flags.get("scheduler")
    journal = Path(flags["journal"]) if "journal" in flags else None

    def checked_grid() -> "Grid":
        varied = parse_vary(flags.get("vary", []))
        both = [key for key in flags.params() if key in varied]
        if both:
            raise InputError(*(f"{key} is both varied and fixed by --param. Leave one out." for key in both))
        return Grid(open_instance(instance, flags), varied, flags.request())

    grid, *_ = all_checked(
        checked_grid, lambda: check_jobs(jobs, scheduler), lambda: check_paths(SWEEP, flags, instance)
    )
    check_paths(SWEEP, flags, *grid.files)
    if journal and journal.resolve() in map(Path.resolve, flags.outputs):
        raise InputError(f"{journal}: is both the journal and an output. Give each its own name.")
    print_to_stderr(warning.changed(place="with the varied values") for warning in grid.warnings())
    if grid.is_optimistic():
        print_to_stderr([LIKELY_OPTIMISTIC])
    work = Work(grid)
    _resume(work, journal)
    with holding_interrupts():
        with _progress_bar() as show:
            dataset = complete(work, jobs, scheduler, lambda done, total: show("Solving", done, total))
        deliver(dataset, SWEEP, flags)
        _conclude(dataset, work, keep_journal=journal is not None)


@command(_JOBS)
def paper(
    flags: Flags,
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="The folder for the tables, the pictures and study.html.")
    ] = Path("paper-study"),
) -> None:
    """Reproduce the paper's study, as tables and pictures.

    Figures 1, 2, 3, 5 and 6, and fixed against free shifts: about 90 plans, each solved to a gap of 0.
    """
    from capexp.paper.results import tables
    from capexp.paper.saving import PAGE, prepare_folder, save_study
    from capexp.paper.study import run_study
    from capexp.report.document import Document, Section
    from capexp.sweeps.run import check_jobs

    processes = check_jobs(flags.get("jobs"))
    prepare_folder(out)
    with _progress_bar() as show:
        study = run_study(processes, show)
    with holding_interrupts():
        save_study(study, out)
    print_document(Document(kind="The paper's study", sections=[Section("", [*tables(study).values()])]))
    err.print(f"\nWrote {out / PAGE}, with each table and picture beside it.")


@contextmanager
def _progress_bar() -> Iterator[Callable[[str, int, int], None]]:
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

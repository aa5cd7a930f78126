"""capexp paper: the paper's study, solved again."""

from pathlib import Path
from typing import Annotated

import typer

from capexp.interrupts import holding_interrupts

from .console import err, plain_errors, print_document
from .flags import number
from .sweep import Jobs, progress_bar


def paper(
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="The folder for the tables, the pictures and study.html.")
    ] = Path("paper-study"),
    jobs: Jobs = None,
) -> None:
    """Reproduce the paper's study, as tables and pictures.

    Figures 1, 2, 3, 5 and 6, and fixed against free shifts: about 90 plans, each solved to a gap of 0.
    """
    with plain_errors():
        from capexp.paper.saving import PAGE, prepare_folder, save_study
        from capexp.paper.study import run_study
        from capexp.paper.tables import tables
        from capexp.report.document import Document, Section
        from capexp.sweeps.run import check_jobs

        processes = check_jobs(None if jobs is None else number(jobs))
        prepare_folder(out)
        with progress_bar() as show:
            study = run_study(processes, show)
        with holding_interrupts():
            save_study(study, out)
        print_document(Document(kind="The paper's study", sections=[Section("", [*tables(study).values()])]))
        err.print(f"\nWrote {out / PAGE}, with each table and picture beside it.")

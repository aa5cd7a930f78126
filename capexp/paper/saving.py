"""The study as a folder: each table as CSV, each picture as SVG, and one page with them all."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from capexp.errors import InputError
from capexp.io.files import atomic_write, check_writable
from capexp.paper import figures
from capexp.paper.study import Study
from capexp.paper.tables import tables
from capexp.report.layout import Chart, Page, render
from capexp.report.old_svg import inline_svg
from capexp.report.render.csv import write_csv

PAGE = "study.html"
_SOURCE = "Section 4 of Weston, Escalona, Angulo and Stegmaier, ICORES 2017, with its model P2 solved to a gap of 0."


def prepare_folder(folder: Path) -> None:
    """Make the folder, and refuse it if the study could not be written there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror}). Choose another name.") from None
    check_writable(folder / PAGE)


def save_study(study: Study, folder: Path) -> None:
    """Write each table, each picture, and the page that has them all."""
    prepare_folder(folder)
    pictures, results = _pictures(study), tables(study)
    sections: dict[str, list[Any]] = {}
    for name in sorted(results, key=lambda name: name != "comparison"):
        table = results[name]
        with atomic_write(folder / f"{name}.csv") as draft:
            rows = zip(*(column.values for column in table.columns), strict=True)
            write_csv(draft, [column.heading for column in table.columns], rows)
        sections[table.title] = [replace(table, title="")]
        if picture := pictures.get(name):
            sections[table.title].insert(0, Chart(picture, study, ""))
            _write(folder / f"{name}.svg", _standalone(inline_svg(partial(picture, study), name)))
    page = Page("The paper's study", study.costs.attrs["name"], _SOURCE, [], [], sections)
    _write(folder / PAGE, render("page.html", page=page))


def _pictures(study: Study) -> dict[str, Callable[..., Any]]:
    pictures: dict[str, Any] = {
        "figure1": figures.cost_figure,
        "figure2": figures.route_figure,
        "shifts": figures.shifts_figure,
    }
    for number in study.mixes:
        name = f"figure{number}"
        pictures[name] = partial(figures.mix_figure, number=number)
        pictures[name].__name__ = name  # which keeps the ids of a page's charts apart
    return pictures


def _standalone(svg: str) -> str:
    """Outside a page, an SVG has to name its vocabularies."""
    namespaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return svg.replace("<svg ", f"<svg {namespaces} ", 1).strip() + "\n"


def _write(path: Path, text: str) -> None:
    with atomic_write(path) as draft:
        draft.write_text(text, encoding="utf-8")

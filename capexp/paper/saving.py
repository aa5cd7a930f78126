"""The study as a folder: each table as CSV, each picture as SVG, and one page with them all."""

from dataclasses import replace
from pathlib import Path

from capexp.errors import InputError
from capexp.io.files import atomic_write, check_writable
from capexp.paper.results import route_chart, tables
from capexp.paper.study import Study
from capexp.report.chart import Chart, Drawing
from capexp.report.charts.drawing import WIDE
from capexp.report.charts.svg import inline_svg
from capexp.report.document import Document, Section
from capexp.report.render import csv, html

PAGE = "study.html"
_SOURCE = "Section 4 of Weston, Escalona, Angulo and Stegmaier, ICORES 2017, with its model P2 solved to a gap of 0."


def prepare_folder(folder: Path) -> None:
    """Make the folder, and refuse it if the study could not be written there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError.at(
            str(folder), f"cannot be made a folder ({error.strerror}).", "Choose another name."
        ) from None
    check_writable(folder / PAGE)


def save_study(study: Study, folder: Path) -> None:
    """Write each table, each picture, and the page that has them all, in a folder that was prepared."""
    pictures, results = _pictures(study), tables(study)
    sections = []
    for name in sorted(results, key=lambda name: name != "comparison"):
        table, picture = results[name], pictures.get(name)
        with atomic_write(folder / f"{name}.csv") as draft:
            csv.write(table.records, draft)
        if picture:
            with atomic_write(folder / f"{name}.svg") as draft:
                draft.write_text(_standalone(inline_svg(picture, WIDE, name)), encoding="utf-8")
        sections.append(Section(table.title, [picture, replace(table, title="")]))
    page = Document(kind="The paper's study", name=study.costs.attrs["name"], intro=[_SOURCE], sections=sections)
    with atomic_write(folder / PAGE) as draft:
        html.write(page, draft)


def _pictures(study: Study) -> dict[str, Chart | Drawing]:
    def drawing(function: str, **options: str) -> Drawing:
        return Drawing(f"capexp.paper.results:{function}", study, options=options)

    mixes = {f"figure{number}": drawing("mix_figure", number=number) for number in study.mixes}
    return {
        "figure1": drawing("cost_figure"),
        "figure2": route_chart(study),
        "shifts": drawing("shifts_figure"),
        **mixes,
    }


def _standalone(svg: str) -> str:
    """Outside a page, an SVG has to name its vocabularies."""
    namespaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return svg.replace("<svg ", f"<svg {namespaces} ", 1).strip() + "\n"

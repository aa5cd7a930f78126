"""A document as HTML: a page that needs no other file and no network, or a fragment for a notebook."""

from collections.abc import Callable
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from capexp.messages import Option, Phrase, as_flag, as_keyword
from capexp.report.chart import Chart, Drawing
from capexp.report.document import DETAIL, MAIN, Document, Section, Steps
from capexp.report.table import Table
from capexp.version import __version__

DOWN_TO = DETAIL


def write(document: Document, path: Path) -> None:
    """Write the page. Warnings come first, and notes follow the last of the most prominent sections."""
    warnings, notes = document.warnings, document.remarks
    if document.status and document.status.severity == "warning":
        warnings.insert(0, document.status)
    elif document.status:
        notes.append(document.status)
    sections = document.sections_at(DOWN_TO, with_charts=True)
    if notes:
        last_main = max(n for n, section in enumerate(sections) if section.prominence is MAIN)
        sections.insert(last_main + 1, Section("Notes", [notes]))

    numbers = count()
    page = _template("document.html", _for_a_reader).render(
        document=document,
        alerts=[*document.alerts, *warnings],
        sections=sections,
        svg=lambda chart, narrow: Markup(chart_svg(chart, narrow, f"chart{next(numbers)}")),
    )
    path.write_text(page, encoding="utf-8")


def fragment(document: Document) -> str:
    """What is most prominent, in a notebook's own style, with nothing drawn."""
    return _template("fragment.html", as_keyword).render(document=document, sections=document.sections_at(MAIN))


def chart_svg(chart: Chart | Drawing, narrow: bool, name: str) -> str:
    """A phone gets a `narrow` drawing of its own, as a shrunken one could not be read."""
    from capexp.report.charts import drawing, svg

    return svg.inline_svg(chart, drawing.NARROW if narrow else drawing.WIDE, name)


def _small_panels(chart: Chart) -> Markup:
    from capexp.report.charts import svg

    return Markup(_template("small_panels.html", as_flag).render(svg.small_panels(chart)))


def _for_a_reader(option: Option) -> str:
    """A page is sent on to people who never ran the command, and its assumptions name the rule in words."""
    return f"The {option.value} rule" if option.name == "rule" else as_flag(option)


@cache
def _template(name: str, name_option: Callable[[Option], str]) -> Any:
    """One of this package's templates. It escapes every value, and words each option with `name_option`."""
    environment = Environment(
        loader=PackageLoader("capexp.report.render", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value.worded(name_option) if isinstance(value, Phrase) else value,
    )
    environment.globals.update(version=__version__, small_panels=_small_panels)
    environment.tests.update(
        steps=lambda block: isinstance(block, Steps),
        table=lambda block: isinstance(block, Table),
        small_chart=lambda block: isinstance(block, Chart) and block.small,
    )
    return environment.get_template(name)

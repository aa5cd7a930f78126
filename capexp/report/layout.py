"""What a report is made of, and how that becomes HTML."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from capexp.version import __version__


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    value: str
    remark: str = ""


@dataclass(frozen=True)
class Chart:
    """A chart of a result, which is drawn only when the page is written."""

    draw: Callable[..., Any]
    result: Any
    caption: str

    def svg(self, narrow: bool) -> Markup:
        """A phone gets its own drawing, as a shrunken one could not be read."""
        from capexp.report.charts.drawing import NARROW, WIDE
        from capexp.report.old_svg import inline_svg

        width = NARROW if narrow else WIDE
        return Markup(inline_svg(partial(self.draw, self.result, width=width), f"{self.draw.__name__}-{width}"))


@dataclass(frozen=True)
class Aside:
    """Terms under a heading, set in by their depth in a tree."""

    depth: int
    heading: str
    remark: str
    terms: dict[str, str]


@dataclass(frozen=True)
class Page:
    """A section's blocks are paragraphs (str), bullets (list), terms and their text (dict), Asides, Charts, Tables."""

    kind: str
    title: str
    subtitle: str
    alerts: Sequence[str]
    tiles: Sequence[Tile]
    sections: dict[str, list[Any]]


def render(template: str, **values: Any) -> str:
    """Fill in one of this package's HTML templates. Every value is escaped."""
    return _environment().get_template(template).render(version=__version__, **values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FunctionLoader(lambda name: files("capexp.report.render").joinpath(name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.tests["aside"] = lambda block: isinstance(block, Aside)
    return environment

"""The look that every chart shares. Nothing here touches pyplot or rcParams."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from capexp.errors import InputError
from capexp.report import chart
from capexp.report.chart import Series
from capexp.report.charts.lettering import SIZE, fitted, fonts_for, inches

WIDE, NARROW = 7.6, 3.5  # inches: a printed page, and a phone
INK, MUTED, GRID, PALE = "#1F2933", "#5B6673", "#E3E6EA", "#C9D3DD"
# They differ in lightness as well as in hue, so that they stay apart under each kind of colour blindness.
COLOURS = BLUE, ORANGE, SKY, WINE, GREEN, YELLOW = "#1F5A96", "#E08A00", "#8CCBF0", "#7A1F2B", "#3A9B7A", "#F0E060"
_HATCHES = ("", "////", "....")
_NEUTRAL = {chart.INK: INK, chart.PALE: PALE}
_UNITS = ((1e9, "bn"), (1e6, "M"), (1e3, "k"))
_AXIS = 0.75  # inches taken by the numbers at the left
_BOLD = 1.2  # how much wider a title is than plain text

Legend = dict[str, Artist]  # a sign for each name


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain Figure as a picture only once pyplot has been used."""
        picture = BytesIO()
        self.savefig(picture, format="png", dpi=110)
        return picture.getvalue()


def panels(width: float, titles: Iterable[str], heights: Sequence[float]) -> tuple[Figure, list[Axes]]:
    """Panels one under another, which share their horizontal axis."""
    if not (isinstance(width, int | float) and 3 <= width <= 50):
        raise InputError(f"width is {width!r}, but it is in inches, from 3 to 50.", fix=f"Try {WIDE}.")
    figure = _Figure(figsize=(width, sum(heights) + 0.4 * len(heights) + 0.3), facecolor="white")
    figure.set_layout_engine("constrained", h_pad=0.07)
    axes = list(figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0])
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(_wrapped(title, width - _AXIS), loc="left", fontsize=SIZE + 0.5, fontweight="bold", color=INK)
        panel.set_facecolor("none")
        panel.spines[["top", "right", "left"]].set_visible(False)
        panel.spines["bottom"].set_color(MUTED)
        panel.tick_params(labelsize=SIZE, colors=MUTED, length=0, pad=4)
        panel.grid(axis="y", color=GRID)
        panel.set_axisbelow(True)
    return figure, axes


def _wrapped(title: str, room: float) -> str:
    """A title in lines of at most this many inches."""
    if not title:
        return title
    share_that_fits = room / (_BOLD * inches(title))
    return textwrap.fill(title, max(int(len(title) * share_that_fits), 1))


def finish(figure: Figure, key: Legend | None = None) -> Figure:
    """Add the legend, and have all text drawn as it was typed."""
    if key:
        width = figure.get_figwidth()
        labels = fitted(key, width - 0.7)
        across = int(np.clip(width // (max(map(inches, labels)) + 0.55), 1, len(key)))
        # The labels are set afterwards, as matplotlib hides any that starts with an underscore.
        legend = figure.legend(
            list(key.values()), ["-"] * len(key), loc="outside lower left", ncols=across, frameon=False,
            fontsize=SIZE, labelcolor=INK, handlelength=1.6, handleheight=1, columnspacing=1.3, handletextpad=0.5,
        )  # fmt: skip
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
        figure.set_figheight(figure.get_figheight() + 0.22 * math.ceil(len(key) / across) + 0.1)
    texts = figure.findobj(Text)
    fonts = fonts_for("".join(text.get_text() for text in texts))
    for text in texts:
        text.set(parse_math=False, usetex=False, fontfamily=fonts)
        if len(fonts) > 1:  # such fonts often have no bold, and matplotlib would complain
            text.set_fontweight("normal")
    return figure


def colour(n: int) -> str:
    """The colour at a place in the palette, as report/chart.py numbers them."""
    return _NEUTRAL[n] if n in _NEUTRAL else COLOURS[n % len(COLOURS)]


def fill(n: int) -> dict[str, Any]:
    """The look of a bar in the nth colour, with a pattern once the colours have all been used."""
    lap = max(n, 0) // len(COLOURS)
    edge = INK if lap and colour(n) in (SKY, YELLOW) else "white"
    return {"facecolor": colour(n), "hatch": _HATCHES[lap % 3] or None, "edgecolor": edge, "linewidth": 0.4}


def stack(panel: Axes, bars: Sequence[Series]) -> Legend:
    """Draw bars on top of one another, and those below zero downwards."""
    top: Any = 0
    for series in bars:
        bottom = np.where(series.values < 0, 0, top)
        # Most of a tall stack's bars are empty, and would only make the file larger.
        there = np.flatnonzero(series.values) if len(bars) > 1 else np.arange(len(series.values))
        panel.bar(there, series.values[there], 0.7, bottom[there], **fill(series.colour))
        top = top + series.values.clip(min=0)
    return {series.name: Patch(**fill(series.colour)) for series in bars}


def label_bars(panel: Axes, tops: np.ndarray, labels: Sequence[str], width: float) -> None:
    """Write on each bar, if there is room on them all."""
    if max(map(inches, labels)) + 0.03 <= (width - _AXIS) / len(labels):
        for x, (top, label) in enumerate(zip(tops, labels, strict=True)):
            panel.annotate(
                label,
                (x, top),
                (0, 2),
                textcoords="offset points",
                ha="center",
                va="bottom",
                size=SIZE - 0.5,
                color=INK,
            )


def label_slots(panel: Axes, names: Sequence[Any], title: str, width: float, ordered: bool = True) -> None:
    """Name the positions 0, 1, 2, ... Where they do not all fit, ordered names are thinned and others slanted."""
    labels, slot = fitted(names, 1.3), (width - _AXIS) / len(names)
    step = math.ceil((max(map(inches, labels)) + 0.06) / slot)
    slant: dict[str, Any] = {}
    if step > 1 and (not ordered or len(names) / step < 3):
        step, slant = math.ceil(0.16 / slot), {"rotation": 90}
        panel.figure.figure.set_figheight(panel.figure.figure.get_figheight() + max(map(inches, labels)))
    panel.set_xticks(range(0, len(names), step), labels[::step], **slant)
    panel.tick_params(axis="x", length=3 if step > 1 else 0)
    panel.set_xlim(-0.6, len(names) - 0.4)
    name_axis(panel, title, width)


def name_axis(panel: Axes, title: str, width: float) -> None:
    """Title the horizontal axis, shortened to fit."""
    room = min(width - 0.2, panel.figure.figure.get_figwidth() - 1.1)
    panel.set_xlabel(fitted([title], room)[0], fontsize=SIZE, color=MUTED)


def from_zero(panel: Axes, top: float, integer: bool = False) -> None:
    """Run the vertical axis from 0 to a little above `top`, which leaves room for labels."""
    panel.set_ylim(0, 1.18 * top or 1)
    show_amounts(panel.yaxis, integer and top >= 1)


def round_ticks(most: Any = "auto", integer: bool = False) -> MaxNLocator:
    """Ticks at multiples of 1, 2 or 5."""
    return MaxNLocator(most, integer=integer, steps=[1, 2, 5, 10])


def show_amounts(axis: Axis, integer: bool = False) -> None:
    """Mark an axis with round amounts, such as 12.5M."""
    axis.set_major_locator(round_ticks(integer=integer))
    axis.set_major_formatter(lambda value, _: compact(value, 9))


def show_shares(axis: Axis) -> None:
    """Mark an axis with round percentages."""
    axis.set_major_locator(round_ticks())
    axis.set_major_formatter(lambda share, _: f"{round(100 * share, 8):g}%" if 0 <= share <= 1 + 1e-9 else "")


def compact(amount: float, digits: int = 3) -> str:
    """Such as 12.5M."""
    size, suffix = next(((size, suffix) for size, suffix in _UNITS if abs(amount) >= size), (1, ""))
    rounded = float(f"{amount / size:.{digits}g}")
    return np.format_float_positional(rounded, trim="-") + suffix


def note(panel: Axes, text: str) -> None:
    """Say why a panel is empty."""
    label = panel.text(0.5, 0.55, text, transform=panel.transAxes, ha="center", va="center", fontsize=SIZE, color=MUTED)
    label.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 2})

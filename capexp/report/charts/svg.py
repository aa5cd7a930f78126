"""Charts as SVG that can sit inside a page."""

import re
import threading
import warnings
from io import StringIO
from pkgutil import resolve_name
from typing import Any

import numpy as np
from matplotlib import style

from capexp.formatting import listed
from capexp.report.chart import Chart, Drawing, Panel
from capexp.report.charts import drawing as draw
from capexp.report.charts.panels import BAND_OPACITIES, figure_of, known_points

_LOCK = threading.Lock()  # matplotlib's settings are the whole process's, while they are borrowed
# The plotting area of a small panel, in the units of render/small_panels.html.
_LEFT, _RIGHT, _TOP, _BOTTOM = 38, 258, 6, 96


def inline_svg(chart: Chart | Drawing, width: float, name: str) -> str:
    """`name` keeps the ids of one page's charts apart. The user's matplotlib settings have no say."""
    text = StringIO()
    with _LOCK, style.context(["default", {"svg.fonttype": "none", "svg.hashsalt": name}]), warnings.catch_warnings():
        # Text stays text, so it is the reader's browser that needs the letters.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        if isinstance(chart, Chart):
            figure = figure_of(chart, width)
        else:
            figure = resolve_name(chart.function)(chart.result, width=width, **chart.options)
        figure.savefig(text, format="svg", dpi=200, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    root = re.search(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', text.getvalue())
    assert root
    body = re.sub(r"<style.*?</style>|<!--.*?-->", "", text.getvalue()[root.end() :], flags=re.DOTALL)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    return f"<svg {root[1]}>" + re.sub(r"\s*\n\s*", " ", body)


def small_panels(chart: Chart) -> dict[str, Any]:
    """What the template needs to draw small panels of lines and bands. Matplotlib would take minutes over 1,000."""
    area = {"left": _LEFT, "right": _RIGHT, "top": _TOP, "bottom": _BOTTOM}
    return {"panels": map(_small_panel, chart.panels), "periods": chart.periods, "draw": draw, **area}


def _small_panel(panel: Panel) -> dict[str, Any]:
    highest = np.nanmax([series.values for series in panel.series]) or 1

    def points(values: np.ndarray) -> list[str]:
        x, y = known_points(values)
        across = _LEFT + (_RIGHT - _LEFT) * x / (len(values) - 1)
        down = _BOTTOM - (_BOTTOM - _TOP) * y / highest
        return [f"{a:.1f},{b:.1f}" for a, b in zip(across.tolist(), down.tolist(), strict=True)]

    lines, bands = [], []
    opacities = iter(BAND_OPACITIES)
    for series in panel.series:
        if series.low is None:
            lines.append((" ".join(points(series.values)), draw.colour(series.colour)))
        else:
            outline = points(series.low) + points(series.values)[::-1]
            bands.append((" ".join(outline), draw.colour(series.colour), next(opacities)))
    shows = listed([series.name.lower() for series in panel.series if series.low is None])
    return {"title": panel.title, "shows": shows, "highest": draw.compact(highest), "lines": lines, "bands": bands}

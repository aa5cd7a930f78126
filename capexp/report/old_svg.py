"""A chart as SVG that can sit inside a page."""

import re
import threading
import warnings
from collections.abc import Callable
from io import StringIO

from matplotlib import style
from matplotlib.figure import Figure

_LOCK = threading.Lock()  # matplotlib's settings are the whole process's, while they are borrowed


def inline_svg(chart: Callable[[], Figure], name: str) -> str:
    """`name` keeps the ids of one page's charts apart. The user's matplotlib settings have no say."""
    text = StringIO()
    with _LOCK, style.context(["default", {"svg.fonttype": "none", "svg.hashsalt": name}]), warnings.catch_warnings():
        # Text stays text, so it is the reader's browser that needs the letters.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        chart().savefig(text, format="svg", dpi=200, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    root = re.search(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', text.getvalue())
    assert root
    body = re.sub(r"<style.*?</style>|<!--.*?-->", "", text.getvalue()[root.end() :], flags=re.DOTALL)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    return f"<svg {root[1]}>" + re.sub(r"\s*\n\s*", " ", body)

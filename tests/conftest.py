import inspect
import os
import signal

os.environ.setdefault("OMP_NUM_THREADS", "1")  # before NumPy loads, as the command does

import pytest

import capexp
from capexp.messages import Phrase
from capexp.report.render import html


@pytest.fixture(scope="session")
def sachet():
    return capexp.example()


@pytest.fixture
def ctrl_c():
    """A function that presses Ctrl-C. It works in a background job too, which starts with that signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def undrawn(monkeypatch):
    """Reports without their charts, whose drawing takes nearly all of the time."""
    monkeypatch.setattr(html, "chart_svg", lambda chart, narrow, name: "")


@pytest.fixture
def drawn_once(monkeypatch):
    """Reports without the narrow copy of each chart, which has the same words."""
    chart_svg = html.chart_svg
    monkeypatch.setattr(html, "chart_svg", lambda chart, narrow, name: "" if narrow else chart_svg(chart, narrow, name))


@pytest.fixture(autouse=True)
def options_stay_data(monkeypatch):
    """An f-string would keep only the Python wording of an option, and a command would then give the wrong advice."""

    def as_text(phrase, spec):
        caller = inspect.currentframe().f_back.f_globals["__name__"]
        assert not (phrase.options and caller.startswith("capexp")), f"{caller} formats {phrase!r}. Join it with +."
        return format(str(phrase), spec)

    monkeypatch.setattr(Phrase, "__format__", as_text)

import signal

import pytest

import capexp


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
    monkeypatch.setattr("capexp.report.layout.Chart.svg", lambda self, narrow: "")

import os
import sys

import pytest
from capexp.cli.progress import until_stalled

from capexp.solvers.monitor import UntilStalled


@pytest.mark.parametrize(
    ("has_a_size", "flags", "may_stall"), [(True, {}, True), (True, {"gap": 0}, False), (False, {}, False)]
)
def test_a_solve_may_stall_only_at_a_screen_and_with_no_limit(monkeypatch, has_a_size, flags, may_stall):
    """On Windows, the null device claims to be a terminal too. But it has no size."""
    if has_a_size:
        monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((80, 24)))
    with open(os.devnull, "rb") as nowhere, monkeypatch.context() as patch:  # noqa: PTH123
        nowhere.isatty = lambda: True
        for name in ("stdin", "stdout", "stderr"):
            patch.setattr(sys, name, nowhere)
        assert isinstance(until_stalled(print, flags), UntilStalled) == may_stall

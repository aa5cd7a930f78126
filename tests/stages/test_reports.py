"""What is said of a search that is under way, or was cut short, is true."""

import numpy as np
import pytest

import capexp
from capexp.solvers.monitor import Monitor
from capexp.stages import solve
from capexp.stages.search import TreeSearch
from tests.support import PLANTS, same_cost


@pytest.fixture
def eager(monkeypatch):
    """Report each better plan at once, so that no test depends on the clock."""
    note = Monitor.note

    def note_and_report(monitor, cost, bound):
        note(monitor, cost, bound)
        monitor._last_report = -np.inf

    monkeypatch.setattr(Monitor, "note", note_and_report)


@pytest.fixture(scope="module")
def dear_boom(shop):
    """The boom must buy in 2,000 units, at a price so high that the search starts with it capped."""
    return shop.with_params({"technologies.press.max_machines": 1, "items.soap.outsource_cost": 1e5})


def test_progress_gives_the_cost_at_true_prices_while_they_are_capped(dear_boom, eager):
    reports = []
    staged = capexp.solve_in_stages(dear_boom, jobs=1, progress=reports.append)
    assert staged.objective == same_cost(1300 + 0.25 * 2000 * 1e5)
    assert min(at.cost for at in reports if at.cost) == same_cost(staged.objective)


def test_a_plan_that_pays_a_capped_price_is_kept_if_the_search_stops_as_the_cap_is_raised(dear_boom, monkeypatch):
    set_up = TreeSearch._set_up

    def stop_when_raised(search, level):
        search.monitor.interrupted |= level > 0
        set_up(search, level)

    monkeypatch.setattr(TreeSearch, "_set_up", stop_when_raised)
    staged = capexp.solve_in_stages(dear_boom, review="none", jobs=1, method="whole")
    assert (staged.status, staged.objective) == ("interrupted", same_cost(1300 + 0.25 * 2000 * 1e5))


def test_progress_gives_the_objective_while_ties_are_broken(eager):
    reports = []
    capexp.solve_in_stages(capexp.load(PLANTS / "cvar-ties.toml"), cvar_weight=1, jobs=1, progress=reports.append)
    assert min(at.cost for at in reports if at.cost) == same_cost(46_490)


def test_the_gap_is_given_in_money_and_only_the_default_gap_is_called_optimal(staged):
    wide = capexp.solve_in_stages(capexp.load(PLANTS / "stages-200.toml"), gap=0.05, jobs=1)
    assert wide.to_dict()["gap_cost"] == wide.gap_cost == pytest.approx(wide.objective - wide.bound)
    assert (wide.status, wide.gap > 1e-4) == ("optimal", True)
    assert ["Optimal" in own._repr_html_() for own in (staged, wide)] == [True, False]


@pytest.mark.parametrize(
    ("flat", "boom", "expected"),
    [
        (("time_limit", 1400, 0.2), ("time_limit", 3600, 0.2), None),
        (("optimal", 1300, 0.03), ("optimal", 3500, 0.03), None),  # as at a wide --gap
        (("optimal", 1200, 0), ("time_limit", 3600, 0.2), None),
        (("time_limit", 1200, 0.2), ("optimal", 3500, 0), 1775),
        (("optimal", 1300, 0), ("optimal", 3500, 0), 1850),
    ],
)
def test_foresight_is_unknown_unless_a_plan_beats_the_trees_or_none_can(shop, monkeypatch, flat, boom, expected):
    """In stages the two scenarios cost 1,300 and 3,500."""
    rows = [dict(zip(("status", "total_cost", "gap"), row, strict=True)) for row in (flat, boom)]
    monkeypatch.setattr(solve, "plan_each_alone", lambda *_: rows)
    staged = capexp.solve_in_stages(shop, jobs=1)
    assert staged.cost_with_foresight == same_cost(expected)
    assert ("The worth of foresight is unknown" in staged._repr_html_()) == (expected is None)

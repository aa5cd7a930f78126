"""No plan is given with a machine that it would be cheaper without, or that could as well come later."""

from dataclasses import replace

import numpy as np
import pytest

import capexp
from benchmarks.generate import random_plant as growing_plant
from benchmarks.generate_running import running_plant
from capexp.search import steps
from capexp.search.incumbent import Incumbent
from capexp.solvers.monitor import Monitor
from capexp.sweeps.points import failed
from capexp.uncertainty import Box, Ellipsoid
from tests.support import CASES, same_cost

EARLY = CASES / "bought-too-early.toml"


@pytest.mark.parametrize("solver", ["scip", "highs"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"technologies.press.crew": 0, "technologies.press.initial_workers": 0},
        {"labour.keep_idle_workers": True, "technologies.press.initial_workers": 2, "labour.fire_cost": 1e4},
        {"items.bolt.holding_cost": 0, "items.bolt.demand": 100},
    ],
    ids=["idle", "runs for nothing", "spare workers", "free stock"],
)
def test_among_plans_of_equal_cost_the_order_is_placed_last(changes, solver):
    plan = capexp.solve(capexp.load(EARLY).with_params(changes), solver=solver)
    assert plan.data.ordered.values.tolist() == [[0, 0, 0, 1, 0]]


def three_workers():
    """With so many at the start, the model lets three machines run."""
    return capexp.load(EARLY).with_params({"technologies.press.initial_workers": 3})


def start_from(monkeypatch, **decisions):
    """Make the search end with the best plan that has these values in these columns, and a gap that is open."""

    def first_plan(search):
        best, columns = search.best, search.columns
        lower, upper = best.program.lower.copy(), best.program.upper.copy()
        for name, values in decisions.items():
            lower[getattr(columns, name)] = upper[getattr(columns, name)] = values
        forced = Incumbent(replace(best.program, lower=lower, upper=upper), "scip", 0, Monitor())
        forced.branch_and_bound()
        best.offer(forced.x)

    monkeypatch.setattr(steps.Search, "first_plan", first_plan)
    monkeypatch.setattr(steps.Search, "close_gap", lambda search: None)


@pytest.mark.parametrize("uncertainty", [None, Box(1), Ellipsoid(1)], ids=repr)
def test_a_machine_that_runs_but_is_not_needed_is_dropped_and_another_is_put_off(monkeypatch, uncertainty):
    plant = three_workers().with_params({"discount_rate": 0.01, "items.bolt.deviation": 5})
    least = capexp.solve(plant, uncertainty, rule="adaptive", gap=0).total_cost
    start_from(monkeypatch, delivered=[[1, 1, 0, 0, 0]], running_on=[[[2, 3, 3, 2, 2]]])
    plan = capexp.solve(plant, uncertainty, rule="adaptive")
    assert plan.data.ordered.values.tolist() == [[0, 0, 0, 1, 0]]
    assert plan.total_cost == same_cost(least)


def test_a_machine_gives_way_to_a_second_shift(monkeypatch):
    changes = {"max_shifts": 2, "items.bolt.demand": 190, "technologies.press.initial_remaining_life": None}
    plant = capexp.load(EARLY).with_params(changes | {"labour.shift_premium": [0, 0.1]})
    start_from(monkeypatch, delivered=[[1, 0, 0, 0, 0]])
    plan = capexp.solve(plant)
    assert (plan.data.ordered.values.sum(), plan.data.shifts.values.tolist()) == (0, [2] * 5)


@pytest.mark.parametrize("uncertainty", [None, Ellipsoid(1)], ids=repr)
def test_two_machines_that_share_an_operator_are_dropped_together(monkeypatch, uncertainty):
    # Each machine saves 100 more than its price, and their operator costs 225. So dropping one alone loses money.
    press = {"crew": 0.5, "initial_machines": 2, "initial_remaining_life": None, "investment": 400}
    bolt = {"demand": 400, "deviation": 0.1, "outsource_cost": 2}
    changes = {f"technologies.press.{key}": value for key, value in press.items()}
    plant = capexp.load(EARLY).with_params(changes | {f"items.bolt.{key}": value for key, value in bolt.items()})
    plant = plant.with_params({"labour.wage": 45})
    start_from(monkeypatch, delivered=[[2, 0, 0, 0, 0]])
    assert not capexp.solve(plant, uncertainty).data.ordered.values.any()


def test_an_order_that_was_fixed_stays(monkeypatch):
    start_from(monkeypatch)
    plan = capexp.solve(capexp.load(EARLY), fix={"ordered": {"press": {"2027-01": 2}}})
    assert plan.data.ordered.values.tolist() == [[2, 0, 0, 0, 0]]


def test_a_tree_puts_an_order_off_until_the_branch_that_needs_it(monkeypatch):
    plant = capexp.load(EARLY).with_params({"discount_rate": 0.01, "technologies.press.initial_remaining_life": None})
    scenarios = {"flat": {}, "boom": {"items.bolt.demand": [90, 90, 95, 190, 190]}}
    least = capexp.solve_in_stages(plant, scenarios=scenarios, gap=0, jobs=1).objective
    monkeypatch.setattr("capexp.stages.solve._without_reviews", lambda search: (None, False))
    monkeypatch.setattr("capexp.stages.solve.plan_each_alone", lambda request, _: [failed("")] * 2)
    start_from(monkeypatch, delivered=[[1, 0, 0, 0, 0, 0, 0]])
    assert capexp.solve_in_stages(plant, scenarios=scenarios, method="whole").objective == same_cost(least)


@pytest.mark.parametrize("seed", range(2))
def test_at_a_wide_gap_no_order_is_worth_cutting_by_one(seed):
    plant = running_plant(7, 2, 12, seed).with_params({"items.*.demand": "x1.6"})
    plan = capexp.solve(plant, gap=0.05)
    ordered, names = plan.data.ordered.values, plan.data.technology.values
    assert ordered.any()
    for j, t in np.argwhere(ordered):
        fewer = ordered.copy()
        fewer[j, t] -= 1
        try:
            other = capexp.solve(plant, fix={"ordered": dict(zip(names, fewer.tolist(), strict=True))}, gap=0.05)
        except capexp.NoPlanError:
            continue
        assert other.total_cost >= 0.998 * plan.total_cost


def test_a_time_limit_leaves_time_to_try_the_orders(monkeypatch):
    def use_all_the_time(search):
        search.best.monitor.started -= search.best.monitor.remaining

    start_from(monkeypatch, delivered=[[1, 1, 0, 0, 0]], running_on=[[[2, 3, 3, 2, 2]]])
    monkeypatch.setattr(steps.Search, "close_gap", use_all_the_time)
    plan = capexp.solve(three_workers(), time_limit=1000)
    assert (plan.status, plan.data.ordered.values.sum()) == ("time_limit", 1)


@pytest.mark.parametrize(("gap", "machines"), [(9e-4, 3), (2e-3, 1)])
def test_a_large_plants_orders_are_left_alone_only_if_the_bound_shows_that_little_can_be_saved(
    monkeypatch, gap, machines
):
    """Materials are so dear here that the two spare machines are within either gap."""
    plant = three_workers().with_params({"technologies.press.unit_cost": 1e5})
    least = capexp.solve(plant, gap=0).total_cost
    start_from(monkeypatch, delivered=[[0, 0, 0, 3, 0]], running_on=[[[1, 1, 1, 3, 3]]])
    monkeypatch.setattr(steps, "_LARGE", 0)
    monkeypatch.setattr(steps.Search, "close_gap", lambda search: search.best.prove(search.best.cost * (1 - gap)))
    plan = capexp.solve(plant, gap=0.01)
    assert plan.data.ordered.values.sum() == machines
    assert plan.total_cost == pytest.approx(least, rel=1e-3)


def test_a_large_growing_plant_is_taken_past_a_wide_gap_without_trials(monkeypatch):
    plant = growing_plant(10, 5, 10, seed=3)
    least = capexp.solve(plant, Box(1.64), gap=0).total_cost
    monkeypatch.setattr(steps, "_LARGE", 0)
    monkeypatch.setattr(steps, "try_orders", lambda *arguments, **keywords: None)
    plan = capexp.solve(plant, Box(1.64), gap=0.2)
    assert plan.gap <= 1e-3
    assert plan.bound <= least * (1 + 1e-9) <= plan.total_cost * (1 + 2e-9)

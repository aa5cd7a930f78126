import pytest

import capexp
from benchmarks.generate import random_plant as growing_plant
from benchmarks.generate_running import running_plant
from capexp.solvers.monitor import NOT_PROVED
from capexp.uncertainty import Box
from tests.support import CASES, PLANTS, closed_form, last_periods


@pytest.mark.parametrize(
    ("target", "least"), [(0.9, 8_250_717), (0.95, 8_266_749), (0.99, 8_287_831), (0.999, 8_293_640)]
)
def test_the_example_reaches_each_target_at_nearly_the_least_cost(sachet, target, least):
    plan = capexp.solve(sachet, service_level=target)
    assert closed_form(plan).prod() >= target
    assert plan.risk["low"] >= plan.risk["target"] == target
    assert least - 1 <= plan.forecast_cost <= least * 1.0025


def test_errors_that_move_together_take_more_hours(sachet):
    plan = capexp.solve(sachet, service_level="95%", correlation=0.8)
    assert closed_form(plan, 0.8).prod() >= 0.95
    assert plan.forecast_cost > 8_266_749


@pytest.mark.parametrize(
    ("changes", "noise"),
    [
        ({}, {"persistence": 0.9, "correlation": 0.3}),
        ({"technologies.type3.max_machines": 2}, {}),
        ({"items.item2.rate": {"type1": 170}, "items.item3.rate": {"type2": 400, "type3": 400}}, {}),
        ({"items.item2.outsource_cost": 0.7, "items.item2.outsource_limit": 300_000}, {}),
    ],
    ids=["persistence", "mixed fleet", "barred items", "buying in"],
)
def test_a_fresh_simulation_confirms_the_level(sachet, changes, noise):
    plan = capexp.solve(last_periods(sachet, 3).with_params(changes), service_level=0.95, **noise)
    result = capexp.simulate(plan, seed=99, samples=20_000)
    assert result.persistence == noise.get("persistence", 0)
    assert result.intervals["service_level"][1] >= 0.95


def test_an_unreachable_target_gives_the_best_level_found(sachet):
    limits = {"technologies.*.max_machines": 0, "technologies.type3.max_machines": 5}
    with pytest.raises(capexp.NoPlanError, match="The best found has") as caught:
        capexp.solve(last_periods(sachet, 2).with_params(limits), service_level=0.999)
    best = caught.value.best_plan
    assert best.data.hours.values[2, -1] == pytest.approx(5 * 3 * 0.98 * 2080)
    assert best.risk["service_level"] == pytest.approx(closed_form(best).prod(), abs=0.02)


def test_a_plant_that_cannot_meet_its_forecast_is_diagnosed():
    plant = capexp.load(CASES / "one-of-each.toml").with_params({"technologies.*.max_machines": 0})
    with pytest.raises(capexp.NoPlanError) as caught:
        capexp.solve(plant, service_level=0.9)
    assert caught.value.diagnosis.cures


@pytest.mark.parametrize("options", [{"service_level": 99}, {"service_level": 1}, {"correlation": 0.5}])
def test_a_target_that_makes_no_sense_is_refused(sachet, options):
    with pytest.raises(capexp.InputError, match=r"service.level"):
        capexp.solve(sachet, **options)


@pytest.mark.parametrize(
    ("name", "target", "gamma"),
    [("unused-fast-machine", 0.95, 1.7), ("outsourced-item", 0.95, 1.7), ("six-lines", 0.99, 2.4)],
)
def test_the_search_is_no_dearer_than_a_plain_box_that_reaches_the_level(name, target, gamma, monkeypatch):
    plant = capexp.load(CASES / f"service-{name}.toml")
    box = capexp.solve(plant, Box(gamma), rule="static")
    assert capexp.simulate(box).intervals["service_level"][0] >= target
    # Either half of the search finds it alone.
    for name, stand_in in (("try_boxes", lambda *_: None), ("_with_reserve", lambda *_: None)):
        with monkeypatch.context() as patch:
            patch.setattr(f"capexp.solving.targets.service_level._Search.{name}", stand_in)
            plan = capexp.solve(plant, service_level=target)
        assert plan.risk["low"] >= target
        assert plan.total_cost == pytest.approx(plan.forecast_cost)
        assert plan.forecast_cost <= box.forecast_cost * (1 + 1e-9)


def test_centres_that_fall_short_together_share_one_risk():
    plan = capexp.solve(capexp.load(PLANTS / "wafer-fab.toml"), service_level=0.95)
    assert plan.risk["low"] >= 0.95
    assert plan.data.machines.sum() <= 946


def test_the_reserve_is_held_in_stock_or_overtime_where_that_is_cheaper():
    press = {"investment": 5000, "crew": 1, "unit_cost": 1}
    document = {"periods": [1, 2, 3], "hours_per_shift": 100, "max_shifts": 1, "labour": {"wage": 100}}
    items = {"bolt": {"rate": 10, "demand": [600, 800, 1000], "deviation": "10%", "backlog_cost": 0.01}}
    plant = capexp.Instance(document | {"technologies": {"press": press}, "items": items})
    in_hours, in_stock, in_overtime = (
        capexp.solve(plant.with_params(params), service_level=0.95)
        for params in ({}, {"items.bolt.holding_cost": 0.1}, {"labour.overtime_hours": 30, "labour.overtime_cost": 2})
    )
    assert [plan.data.machines.max() for plan in (in_hours, in_stock, in_overtime)] == [2, 1, 1]
    assert in_stock.data.stock.sel(period=2) > 100
    for plan in (in_hours, in_stock, in_overtime):
        assert not plan.data.backlog.any()
        assert capexp.simulate(plan, seed=5).intervals["service_level"][1] >= 0.95


def test_stock_carries_each_item_through_a_shutdown():
    items = {name: {"rate": 10, "demand": 200, "deviation": "20%", "holding_cost": 1} for name in "abc"}
    document = {"periods": [1, 2, 3, 4], "hours_per_shift": [900, 0, 0, 900], "labour": {"wage": 100}, "items": items}
    plan = capexp.solve(capexp.Instance(document | {"technologies": {"team": {}}}), service_level=0.9)
    # Three items must each last two periods, with a chance of 0.9 ** (1 / 3): 1.82 deviations of 40 × √2.
    assert plan.data.stock.sel(period=1).values == pytest.approx([400 + 103] * 3, abs=12)


def test_a_seasonal_plant_reaches_its_level_without_waiting_for_proofs():
    plant = running_plant(7, 2, 12, 0).with_params({"labour.overtime_hours": 2, "items.*.deviation": "30%"})
    plan = capexp.solve(plant, service_level=0.9)
    assert capexp.simulate(plan, seed=5, samples=2000).intervals["service_level"][1] >= 0.9
    assert plan.status == "optimal" or plan.stop_reason == NOT_PROVED


def test_a_large_plants_search_proves_only_the_plan_that_it_keeps(monkeypatch):
    plant = growing_plant(12, 6, 6, 0)
    with_every_proof = capexp.solve(plant, service_level=0.9)
    monkeypatch.setattr("capexp.search.steps._LARGE", 0)
    monkeypatch.setattr("capexp.search.steps.can_shortlist", lambda *_: False)
    plan = capexp.solve(plant, service_level=0.9)
    assert (plan.status, plan.stop_reason) == ("optimal", None)
    assert plan.forecast_cost == pytest.approx(with_every_proof.forecast_cost, rel=1e-3)


def test_months_without_demand_do_not_leave_the_search_on_dear_shifts():
    plant = running_plant(6, 4, 8, 200).with_params({"items.*.demand": [0, 0, 150e3, 300e3, 0, 100e3, 0, 0]})
    box, plan = capexp.solve(plant, Box(1.64), rule="static"), capexp.solve(plant, service_level=0.95)
    assert min(capexp.simulate(box).service_level, plan.risk["low"]) >= 0.95
    assert plan.forecast_cost <= box.forecast_cost
    # It has the capacity of a box that was solved briefly, so it claims no proof.
    assert (plan.stop_reason, plan.gap > 0.01) == (NOT_PROVED, True)


@pytest.mark.parametrize(
    ("changes", "fix"),
    [
        ({}, None),
        ({}, CASES / "no-orders.csv"),
        ({"hours_per_shift": [100, 100, 1, 100], "labour.overtime_hours": [20, 20, 0, 20]}, None),
    ],
    ids=["shutdown", "no orders", "one hour"],
)
def test_earlier_stock_makes_up_for_a_full_warehouse_without_a_machine(changes, fix):
    plant = capexp.load(CASES / "full-warehouse-before-shutdown.toml").with_params(changes)
    plan = capexp.solve(plant, service_level=0.95, fix=fix)
    assert plan.forecast_cost <= 808 + 100 * bool(changes)  # the one hour takes a month's wage
    assert not plan.data.ordered.values.any()
    assert capexp.simulate(plan, seed=7, samples=20_000).service_level >= 0.95


def test_a_machine_is_bought_where_it_alone_can_keep_a_full_warehouse_full():
    changes = {"items.bolt.demand": [115, 115, 100, 50], "items.bolt.initial_stock": 118}
    plant = capexp.load(CASES / "full-warehouse-before-shutdown.toml").with_params(changes)
    plan = capexp.solve(plant, service_level=0.958)
    assert plan.data.ordered.values.sum() == 1
    assert capexp.simulate(plan, seed=7, samples=20_000).intervals["service_level"][1] >= 0.958


def test_the_seconds_of_a_search_are_the_time_waited():
    reports = []
    plan = capexp.solve(capexp.load(CASES / "one-press.toml"), service_level=0.95, progress=reports.append)
    assert plan.seconds >= reports[-1].seconds

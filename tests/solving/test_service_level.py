import pytest

import capexp
from tests.support import CASES, closed_form, last_periods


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

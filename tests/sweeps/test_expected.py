"""Sweeps of the paper's example, against optima from the literal model."""

import pytest

import capexp
from capexp.sweeps.mix import mix_changes
from tests.io.inputs import INSTANCES

SAME_UNIT_COSTS = {"technologies.*.unit_cost": 0.5}


def exact(plant, vary, **options):
    return capexp.sweep(plant, vary, gap=0, jobs=1, **options)


def test_cost_rises_with_gamma_under_both_of_the_papers_rules(sachet):
    """docs/analysts/paper.md has ten values of gamma, and is compared with real output too."""
    result = exact(sachet, {"rule": ["cumulative", "static"], "gamma": [0, 0.84, 2.58]})
    costs = [8_150_578.66, 9_187_618.52, 11_212_736.70, 8_150_578.66, 9_007_929.92, 10_651_265.18]
    assert result.total_cost.values.ravel() == pytest.approx(costs, rel=1e-7)
    assert result.aggregate_shifts.sel(rule="cumulative", gamma=[0, 2.58]).values.tolist() == [27, 26]
    assert result.machines.sel(rule="cumulative", gamma=2.58).values.tolist() == [0, 0, 8]
    assert mix_changes(result) == []


def test_fixed_shifts_cost_more_than_free_ones(sachet):
    result = exact(sachet, {"shifts": "free,1:3:1"}, gamma=2.58)
    costs = [11_212_736.70, 11_727_641.31, 11_363_631.87, 11_253_294.71]
    assert result.total_cost.values == pytest.approx(costs, rel=1e-7)
    assert result.aggregate_shifts.sel(shifts=2) == 20


@pytest.mark.parametrize(
    ("key", "held", "expected"),
    [
        ("investment", {}, {20: (2, 5, 11_491_240), 130: (7, 1, 15_382_212), 131: (8, 0, 15_398_241)}),
        ("investment", SAME_UNIT_COSTS, {13: (4, 3, 10_800_810), 14: (8, 0, 10_810_943)}),
        ("unit_cost", {}, {0.74: (0, 7, 14_509_586), 0.89: (7, 1, 15_396_767)}),
        ("crew", {}, {3: (1, 6, 11_418_774), 20: (8, 0, 15_398_241)}),
    ],
)  # fmt: skip
def test_type2_takes_over_as_type3_gets_dearer(sachet, key, held, expected):
    values = [step * (25_000 if key == "investment" else 1) for step in expected]
    result = exact(sachet.with_params(held), {f"technologies.type3.{key}": values}, gamma=1.64)
    assert result.machines.values.tolist() == [[0, type2, type3] for type2, type3, _ in expected.values()]
    assert result.total_cost.values == pytest.approx([cost for *_, cost in expected.values()], abs=1)
    if key == "investment":
        step = f"from {values[-2]:,} to {values[-1]:,}"
        assert mix_changes(result) == [f"As technologies.type3.investment goes {step}, type3 drops out."]


def test_sets_are_compared_under_the_adaptive_rule_each_with_its_own_options(sachet):
    vary = {"set": "none,box,budget,ellipsoid,scenarios"}
    result = exact(sachet, vary, gamma=2.58, budget=1.5, scenarios=INSTANCES / "sachet-scenarios.csv")
    costs = [8_150_578.66, 10_651_265.18, 9_613_790.45, 9_604_278.72, 8_797_886.70]
    assert result.total_cost.values == pytest.approx(costs, rel=1e-7)
    assert result.forecast_cost.values[:4] == pytest.approx([8_150_579, 8_349_052, 8_287_831, 8_287_831], abs=1)
    assert "the adaptive rule" in result.description


def test_a_given_rule_holds_for_every_set(sachet):
    result = exact(sachet, {"set": ["box"]}, gamma=2.58, rule="cumulative")
    assert result.total_cost.item() == pytest.approx(11_212_736.70, rel=1e-7)


def test_a_smaller_budget_is_cheaper_and_fares_worse_when_errors_move_together(sachet):
    result = exact(sachet, {"correlation": [0, 1], "budget": [1, 2]}, gamma=2.58)
    assert result.total_cost[0].values == pytest.approx([9_274_190.21, 9_974_608.48], rel=1e-7)
    levels = [0.9711, 1, 0.7768, 0.9851]
    assert result.service_level.values.ravel() == pytest.approx(levels, abs=0.013)  # three standard errors
    assert ((result.service_level_low <= result.service_level) & (result.service_level_high <= 1)).all()


def test_a_varied_service_level_is_a_target_beside_the_level_reached(sachet):
    result = capexp.sweep(sachet, {"service_level": "95%,99%"}, jobs=1)
    assert result.attrs["parameters"] == ["service_level_target"]
    assert result.forecast_cost.values == pytest.approx([8_266_749, 8_287_831], rel=1e-4)
    assert (result.service_level_low >= result.service_level_target).all()


def test_a_plant_option_can_leave_no_plan(sachet):
    result = exact(sachet, {"capital_budget": "20000,60000,none"}, gamma=1.64, rule="static")
    assert result.status.values.tolist() == ["no_plan", "optimal", "optimal"]
    assert "capital_budget" in result.message[0].item()
    assert result.total_cost[1:].values == pytest.approx([14_798_102.65, 9_757_062.23], rel=1e-7)
    assert result.machines[0].isnull().all()

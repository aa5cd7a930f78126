"""Optima that were found with the literal model, outside capexp."""

import csv

import pytest

import capexp
from capexp.solving.request import Request
from capexp.uncertainty import Box, Budget, Ellipsoid, Scenarios
from tests.support import CASES, SCENARIOS

OPTIMA = list(csv.DictReader((CASES / "optima.csv").read_text().splitlines()))
TYPE3 = "technologies.type3."
ALL_COST_HALF = {"technologies.*.unit_cost": 0.5}


def exactly(cost):
    return pytest.approx(cost, rel=1e-7)


@pytest.mark.parametrize(
    ("gamma", "cumulative", "static"),
    [
        (0, 8_150_578.66, 8_150_578.66),
        (0.25, 8_434_702.75, 8_389_991.56),
        (0.52, 8_799_351.40, 8_630_920.82),
        (0.84, 9_187_618.52, 9_007_929.92),
        (1.28, 9_701_236.07, 9_430_014.38),
        (1.64, 10_105_779.82, 9_757_062.23),
        (1.96, 10_515_002.94, 10_079_099.59),
        (2.33, 10_915_423.69, 10_409_261.91),
        (2.58, 11_212_736.70, 10_651_265.18),
        (3.29, 12_044_996.41, 11_355_352.78),
    ],
)
def test_the_box_costs_what_the_papers_models_do(sachet, gamma, cumulative, static):
    assert capexp.solve(sachet, Box(gamma), gap=0).total_cost == exactly(cumulative)
    assert capexp.solve(sachet, Box(gamma), rule="static", gap=0).total_cost == exactly(static)


@pytest.mark.parametrize(
    ("gamma", "shifts", "machines", "workers"),
    [
        (0, "2 3 2 2 3 3 3 3 3 3", "1 1 2 2 2 2 3 3 4 5", "2 3 4 4 6 6 9 9 12 15"),
        (2.58, "3 3 2 3 2 2 2 3 3 3", "1 1 2 2 4 4 5 5 6 8", "3 3 4 6 8 8 10 15 18 24"),
    ],
)
def test_the_example_expands_on_type3_alone(sachet, gamma, shifts, machines, workers):
    data = capexp.solve(sachet, Box(gamma), gap=0).data
    found = [data.shifts, data.machines.sel(technology="type3"), data.workers.sel(technology="type3")]
    assert [" ".join(map(str, row.values)) for row in found] == [shifts, machines, workers]
    assert not data.machines.sel(technology=["type1", "type2"]).any()


def test_99_percent_confidence_is_a_little_under_the_papers_rounded_gamma(sachet):
    assert capexp.solve(sachet, Box(confidence="99%"), gap=0).total_cost == exactly(11_208_269)


@pytest.mark.parametrize(("shifts", "cost"), [(1, 11_727_641.31), (2, 11_363_631.87), (3, 11_253_294.71)])
def test_fixed_shifts_cost_more(sachet, shifts, cost):
    assert capexp.solve(sachet, Box(2.58), shifts=shifts, gap=0).total_cost == exactly(cost)


@pytest.mark.parametrize(
    ("changes", "machines", "cost"),
    [
        ({TYPE3 + "investment": 20 * 25_000}, [0, 2, 5], 11_491_240),
        ({TYPE3 + "investment": 60 * 25_000}, [0, 6, 2], 13_762_388),
        ({TYPE3 + "investment": 130 * 25_000}, [0, 7, 1], 15_382_212),
        ({TYPE3 + "investment": 131 * 25_000}, [0, 8, 0], 15_398_241),
        ({TYPE3 + "investment": 13 * 25_000, **ALL_COST_HALF}, [0, 4, 3], 10_800_810),
        ({TYPE3 + "investment": 14 * 25_000, **ALL_COST_HALF}, [0, 8, 0], 10_810_943),
        ({TYPE3 + "unit_cost": 0.74}, [0, 0, 7], 14_509_586),
        ({TYPE3 + "unit_cost": 0.80}, [0, 4, 3], 15_285_793),
        ({TYPE3 + "unit_cost": 0.89}, [0, 7, 1], 15_396_767),
        ({TYPE3 + "crew": 3}, [0, 1, 6], 11_418_774),
        ({TYPE3 + "crew": 10}, [0, 5, 3], 14_310_578),
        ({TYPE3 + "crew": 20}, [0, 8, 0], 15_398_241),
        ({TYPE3 + "crew": 3, **ALL_COST_HALF}, [0, 8, 0], 10_810_943),
    ],
)
def test_type3_gives_way_to_type2_as_it_gets_dearer(sachet, changes, machines, cost):
    plan = capexp.solve(sachet.with_params(changes), Box(1.64), gap=0)
    assert (plan.data.machines.values[:, -1].tolist(), plan.total_cost) == (machines, exactly(cost))


@pytest.mark.parametrize(
    ("uncertainty", "rule", "worst", "at_forecast"),
    [
        (None, None, 8_150_578.66, 8_150_579),
        (Box(2.58), None, 11_212_736.70, 8_449_104),
        (Box(2.58), "adaptive", 10_651_265.18, 8_349_052),
        (Budget(2.58, 0), None, 8_150_578.66, 8_150_579),
        (Budget(2.58, 1), None, 9_274_190.21, 8_266_749),
        (Budget(2.58, 1.5), None, 9_613_790.45, 8_287_831),
        (Budget(2.58, 2), None, 9_974_608.48, 8_330_132),
        (Budget(2.58, 4), None, 10_651_265.18, 8_349_052),
        (Ellipsoid(2.58), None, 9_604_278.72, 8_287_831),
    ],
    ids=repr,
)
def test_smaller_sets_cost_less(sachet, uncertainty, rule, worst, at_forecast):
    plan = capexp.solve(sachet, uncertainty, rule=rule, gap=0)
    assert (plan.total_cost, plan.forecast_cost) == (exactly(worst), exactly(at_forecast))


def test_the_examples_scenarios_have_their_known_cost(sachet):
    assert capexp.solve(sachet, Scenarios(SCENARIOS), gap=0).total_cost == exactly(8_797_886.70)


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({TYPE3 + "lead_time": 2}, 10_542_661.83),
        ({TYPE3 + "lifetime": 4}, 9_878_205.61),
        ({TYPE3 + "max_machines": 4}, 9_980_858.83),
        ({TYPE3 + "crew": 0.5}, 9_497_333.59),
        ({"capital_budget": 60_000}, 14_798_102.65),
        ({"labour.shift_premium": [0, 0.15, 0.6]}, 9_884_926.38),
        ({"labour.open_shift_cost": 20_000, "labour.close_shift_cost": 10_000}, 9_817_774.00),
        ({"items.item1.outsource_cost": 0.6}, 9_659_013.62),
        ({"items.item1.outsource_cost": 0.55, "items.item1.outsource_limit": 100_000}, 9_700_143.72),
        ({"items.item1.rate": {"type1": 120, "type2": 120}}, 10_407_601.01),
    ],
)
def test_each_plant_option_has_its_known_cost(sachet, changes, cost):
    assert capexp.solve(sachet.with_params(changes), Box(1.64), rule="static", gap=0).total_cost == exactly(cost)


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: f"{row['file']} {row['options']}")
def test_odd_plants_have_their_known_optima(row):
    words = row["options"].replace("--", "").split()
    options = {k: v if k in ("set", "rule") else float(v) for k, v in zip(words[::2], words[1::2], strict=True)}
    plan = Request(**options, gap=0).solve(capexp.load(CASES / row["file"]))
    assert (plan.status, plan.total_cost) == ("optimal", exactly(float(row["total_cost"])))

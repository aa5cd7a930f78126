import numpy as np
import pandas as pd
import pytest
import xarray as xr

import capexp
from capexp.io.demand import scenario_table
from capexp.io.plant_tables import correlation_table
from tests.io.inputs import DEMAND, INSTANCES, LONG, WIDE, plant, problem, write_csv, write_xlsx

SCENARIOS = [
    ["scenario", *LONG[0]],
    *(["high", a, b, 2 * c] for a, b, c in LONG[:0:-1]),
    *(["base", *r] for r in LONG[1:]),
]
THREE = plant(["a", "b", "c"])
MATRIX = [[1, 0.4, -0.25], [0.4, 1, 0], [-0.25, 0, 1]]
SQUARE = [["item", *"abc"], *([name, *row] for name, row in zip("abc", MATRIX, strict=True))]


def read_scenarios(source, instance):
    return scenario_table.read_scenarios(
        source, instance.data["item"].values.tolist(), instance.data.period.values.tolist()
    )


def read_correlation(source, instance):
    return correlation_table.read_correlation(source, instance.data["item"].values.tolist())


def test_scenarios_take_the_instances_order_from_any_source(tmp_path):
    coords = {"scenario": ["high", "base"], "item": ["cream", "lotion"], "period": [2027, 2028]}
    expected = xr.DataArray([2 * np.array(DEMAND), DEMAND], coords)
    wide = [["case", *WIDE[0]], *(["high", a, 2 * b, 2 * c] for a, b, c in WIDE[1:]), *(["base", *r] for r in WIDE[1:])]
    frame = pd.DataFrame(SCENARIOS[1:], columns=SCENARIOS[0])
    for source in (write_csv(tmp_path, SCENARIOS), write_xlsx(tmp_path, wide), frame, expected.T[::-1]):
        assert read_scenarios(source, plant()).equals(expected)


def test_the_examples_base_scenario_is_its_forecast():
    scenarios = read_scenarios(INSTANCES / "sachet-scenarios.csv", capexp.example())
    assert scenarios.sel(scenario="base", drop=True).equals(capexp.example().data.demand)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (SCENARIOS[:-1], 'the demand of "lotion" of scenario "base" is missing for period 2028'),
        (SCENARIOS[:-2], 'has no demand for "lotion" in scenario "base"'),
        ([*SCENARIOS, ["Base", "cream", 2027, 1]], "given twice, first in row 6"),
        ([*SCENARIOS, [None, "cream", 2027, 1]], "row 10: the scenario is blank"),
        ([*SCENARIOS[:-1], ["base", "lotion", 2028, None]], "row 9"),
        (SCENARIOS[:1], "has no scenarios"),
        (LONG, 'has no "scenario"'),
    ],
)
def test_scenario_refusals(tmp_path, rows, said):
    assert said in problem(read_scenarios, write_csv(tmp_path, rows), plant())


def test_scenarios_are_not_a_forecast(tmp_path):
    assert "has several scenarios" in problem(plant().with_demand, write_csv(tmp_path, SCENARIOS))


@pytest.mark.parametrize(
    "rows",
    [
        SQUARE,
        [["Correlations"], [], [None, "C", "B", "A"], *([row[0], *row[:0:-1]] for row in SQUARE[1:])],
        [SQUARE[0], ["a", 1], ["b", "40%", 1], ["c", "-0,25", 0, 1]],
        [SQUARE[0], ["a", None, 0.4, -0.25], ["b", None, None, 0]],
        [["item", "other item", "correlation"], ["a", "b", 0.4], ["c", "a", -0.25], ["b", "c", 0]],
    ],
)
def test_correlation_layouts(tmp_path, rows):
    for path in (write_csv(tmp_path, rows, ";"), write_xlsx(tmp_path, rows)):
        found = read_correlation(path, THREE)
        assert (found.dims, found.values.tolist()) == (("item", "other_item"), MATRIX)


def test_correlations_from_python_are_matched_by_label():
    frame = pd.DataFrame(MATRIX, list("abc"), list("abc")).iloc[[2, 0, 1], [1, 0, 2]]
    for source in (frame, xr.DataArray(frame, dims=["x", "y"])):
        assert read_correlation(source, THREE).values.tolist() == MATRIX
    assert "no labels" in problem(read_correlation, np.eye(3), THREE)
    assert "no row of item names" in problem(read_correlation, pd.DataFrame(MATRIX), THREE)


def test_decimal_commas_in_a_triangle_are_not_taken_for_separators(tmp_path):
    text = "item;a;b;c;d\na;1\nb;0,5;1\nc;0,5;0;1\nd;0,5;0;0;1\n"
    assert read_correlation(write_csv(tmp_path, text), plant("abcd"))[0].values.tolist() == [1, 0.5, 0.5, 0.5]


def test_an_asymmetric_table_is_passed_on_as_it_is(tmp_path):
    found = read_correlation(write_csv(tmp_path, [*SQUARE[:3], ["c", 0.9, 0, 1]]), THREE)
    assert (found[0, 2], found[2, 0]) == (-0.25, 0.9)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([row[:3] for row in SQUARE[:3]], 'has no correlations for "c"'),
        ([*SQUARE, ["d", 0, 0, 0]], 'row 5: item "d" is not in the instance'),
        ([*SQUARE, ["a", 1]], 'row 5: the correlation of "a" and "a" is given twice'),
        ([*SQUARE[:3], ["c", "high", 0, 1]], 'row 4: the correlation of "c" and "a" is "high", which is not a number'),
        ([SQUARE[0], ["a", 1], ["b", 0.4, 1], ["c", None, 0, 1]], 'of "a" and "c" is blank'),
        ([row[1:] for row in SQUARE], "its rows have no item names"),
    ],
)
def test_correlation_refusals(tmp_path, rows, said):
    assert said in problem(read_correlation, write_csv(tmp_path, rows), THREE)

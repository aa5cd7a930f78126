"""An instance's [errors]: kept in every kind of file, and the default of every command and call."""

import json

import openpyxl
import pytest

import capexp
from capexp.uncertainty import Ellipsoid
from tests.support import command, last_periods

ERRORS = {"correlation": 0.4, "persistence": 0.7, "tails": 5}
PAIRS = {"item1": {"item2": 0.5, "item3": 0, "item4": -0.1}, "item2": {"item3": 0.2, "item4": 0}, "item3": {"item4": 0}}


@pytest.fixture
def instance(sachet):
    return last_periods(sachet, 2).with_params({"errors": ERRORS})


@pytest.mark.parametrize("name", ["plant.toml", "plant.xlsx"])
@pytest.mark.parametrize("errors", [ERRORS, {"correlation": PAIRS, "tails": "normal"}, {"persistence": "30%"}])
def test_a_file_keeps_them(instance, tmp_path, name, errors):
    changed = instance.with_params({"errors": errors})
    changed.save(tmp_path / name)
    assert capexp.load(tmp_path / name) == changed != instance.with_params({"errors": None})


def test_a_pair_holds_both_ways(instance):
    matrix = instance.with_params({"errors.correlation": PAIRS}).errors["correlation"]
    assert matrix["item2"] == {"item1": 0.5, "item2": 1, "item3": 0.2, "item4": 0}


def test_an_argument_comes_before_the_plans_own_setting_and_that_before_the_instances(instance):
    assert capexp.simulate(capexp.solve(instance), samples=10).errors == ERRORS
    plan = capexp.solve(instance, service_level=0.8, correlation=0, tails="normal")
    assert capexp.simulate(plan, samples=10).errors == {"correlation": 0, "persistence": 0.7, "tails": None}
    assert capexp.simulate(plan, samples=10, persistence=0).errors["persistence"] == 0


def test_an_ellipsoid_takes_the_correlation_unless_it_has_its_own(instance):
    assert capexp.solve(instance, Ellipsoid(1)).uncertainty.correlation == 0.4
    assert capexp.simulate(capexp.solve(instance, Ellipsoid(1, 0)), samples=10).errors == ERRORS | {"correlation": 0}


def test_run_takes_them_from_the_file_then_from_param_then_from_flags(instance, tmp_path):
    instance.save(tmp_path / "plant.toml")
    changes = ["--param", "errors.persistence=x0.5", "--param", "errors.tails=3", "--tails", 9]
    risk = json.loads(command("run", tmp_path / "plant.toml", "--json", *changes).stdout)["risk"]
    assert (risk["correlation"], risk["persistence"], risk["tails"]) == (0.4, 0.35, 9)
    assert risk["moving_together"]["tails"] == 9


def test_a_sweep_varies_them_under_either_name(instance):
    as_option, as_key = (
        capexp.sweep(instance, {key: "none,2.5"}, gamma=2, jobs=1) for key in ("tails", "errors.tails")
    )
    normal, heavy = as_option["service_level"].values
    assert as_key["service_level"].values.tolist() == [normal, heavy]
    assert heavy < normal - 0.01
    assert "correlation 0.4, persistence 0.7 and each point's tails" in as_key.attrs["description"]
    with pytest.raises(capexp.InputError, match="overrides it"):
        capexp.sweep(instance, {"errors.tails": [3, 4]}, tails=5)


@pytest.mark.parametrize(
    ("params", "said"),
    [
        ({"errors.tails": 2}, "errors.tails is 2, but it is a number above 2"),
        ({"errors.persistence": 70}, 'errors.persistence is 70.*"70%"'),
        ({"errors.tail": 5}, 'Did you mean "tails"'),
        ({"tails": 5}, 'Did you mean "errors.tails"'),
        ({"errors": 5}, r"Start it with \[errors\]"),
        ({"errors.correlation": {"item1": {"item2": 0.5}}}, "no value for item1 with item3"),
        ({"errors.correlation": PAIRS | {"item4": {"item1": 0.1}}}, "the other way round it is -0.1"),
        ({"errors.correlation": {"item1": {"item1": 4}}}, "errors.correlation.item1.item1 is 4"),
        ({"errors.correlation": {"item9": {}}}, 'names "item9"'),
    ],
)
def test_a_bad_value_is_refused_with_its_place(instance, params, said):
    with pytest.raises(capexp.InputError, match=said):
        instance.with_params(params)


@pytest.mark.parametrize(
    ("cell", "typed", "said"),
    [("B6", 1, "cell B6: errors.tails is 1"), ("A6", "tail", "cell A6"), ("B4", "see Correlations", "no sheet")],
)
def test_a_bad_cell_is_named(instance, tmp_path, cell, typed, said):
    instance.save(tmp_path / "plant.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plant.xlsx")
    book["Forecast errors"][cell] = typed
    book.save(tmp_path / "plant.xlsx")
    with pytest.raises(capexp.InputError, match=said):
        capexp.load(tmp_path / "plant.xlsx")

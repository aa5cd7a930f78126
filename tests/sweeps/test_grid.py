import itertools

import numpy as np
import pytest
import xarray as xr

import capexp
from capexp.solving.request import Request
from capexp.sweeps.mix import mix_changes
from capexp.sweeps.values import read_values
from tests.sweeps.small import PRICE, small_plant


def sweep(vary, **options):
    return capexp.sweep(small_plant(), vary, **{"jobs": 1} | options)


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("0.74:0.9:0.01", [n / 100 for n in range(74, 91)]),
        ("1:6:2", [1, 3, 5]),
        ("3:1:-1", [3, 2, 1]),
        ("2:2:1", [2]),
        ("1e3:2e3:500, 9000, .5", [1000, 1500, 2000, 9000, 0.5]),
        ("0:10%:2.5%", ["0%", "2.5%", "5%", "7.5%", "10%"]),
        ("free,1:2:1", ["free", 1, 2]),
        ('[1,2],[3,4],"a,b",none,true,1/3', [[1, 2], [3, 4], "a,b", None, True, "1/3"]),
        (np.arange(2), [0, 1]),
        (xr.DataArray([0.5, 1.5]), [0.5, 1.5]),
        ([(1, 2), np.array([3, 4])], [[1, 2], [3, 4]]),
    ],
)
def test_values_are_read_exactly_and_ranges_include_both_ends(given, values):
    assert read_values("key", given) == values


@pytest.mark.parametrize(
    ("vary", "options", "words"),
    [
        ({}, {}, "Nothing is varied"),
        ({"gamma": []}, {}, "no values"),
        ({"gamma": 2}, {}, "no list"),
        ({"gamma": "1,,2"}, {}, "spare comma"),
        ({"gamma": "1,1.0"}, {}, "more than once"),
        ({"confidence": "90%,0.9"}, {}, "90% more than once"),
        ({"gamma": "1:3"}, {}, "FIRST:LAST:STEP"),
        ({"gamma": "0:inf:1"}, {}, "not a range"),
        ({"gamma": "1:3:0"}, {}, "step of 0"),
        ({"gamma": "3:1:1"}, {}, "steps away"),
        ({"confidence": "80%:90%:5"}, {}, "mixes percentages"),
        ({PRICE: "25,000"}, {}, "write 25000"),
        ({"gamma": "0:1e12:1"}, {}, "1,000,000,000,001 values"),
        ({"gamma": "0:1e300:1e-300"}, {}, "at most 10,000 points"),
        ({"gamma": itertools.count()}, {}, "more than 10,000 values"),
        ({"gamma": range(999), PRICE: range(999), "labour.wage": range(999)}, {}, "997,002,999 points"),
        ({"gama": [1]}, {}, 'Did you mean "gamma"'),
        ({"crew": [1]}, {}, "technologies.*.crew"),
        ({"technologies.robto.crew": [1]}, {}, 'Did you mean "robot"'),
        ({"solver": ["scip"]}, {}, "cannot be varied"),
        ({"gamma": [1]}, {"gamma": 2}, "both varied and fixed"),
        ({"gamma": [1, 2]}, {"confidence": 0.9}, "Give one of them"),
        ({"gamma": [-1, -2]}, {}, "gamma is -1"),
        ({"budget": [0.5, 1]}, {"set": "box", "gamma": 1}, "no part in the box set"),
        ({"set": "box,budget"}, {}, "needs a size"),
        ({PRICE: range(10_000)}, {"rule": "adaptve"}, 'Did you mean "adaptive"'),
        ({"gamma": [1]}, {"gpa": 0}, 'Did you mean "gap"'),
        ({"gamma": [1]}, {"jobs": 0}, "jobs is 0"),
        ({"gamma": [1]}, {"scheduler": "tcp://127.0.0.1:0"}, "Leave one out"),
    ],
)
def test_what_would_fail_at_every_point_is_refused_before_any_solve(monkeypatch, vary, options, words):
    monkeypatch.delattr(Request, "solve")
    with pytest.raises(capexp.InputError) as refusal:
        sweep(vary, **options)
    assert words in str(refusal.value)


def test_the_dataset_has_a_dimension_for_each_parameter_in_the_order_given():
    result = sweep({PRICE: [100, 20], "confidence": "0%,99%"}, persistence=0.5)
    assert result.machines.dims == (PRICE, "confidence", "technology")
    assert result.confidence.values.tolist() == [0, 0.99]
    assert result.machines.values.tolist() == [[[2, 0], [4, 0]], [[0, 2], [0, 4]]]  # P2 needs 150 + 3 × 51.5 hours
    assert result.total_cost.sel({PRICE: 20, "confidence": 0}) == pytest.approx(300 + 2 * 20 + 4 * 10)
    assert result.attrs == {
        "parameters": [PRICE, "confidence"],
        "name": "Small",
        "currency": "EUR",
        "description": "Solved with the box set, the cumulative rule, freely chosen shifts; "
        "service levels are simulated under independent errors, persistence 0.5 (seed 0).",
    }


def test_a_wildcard_varies_every_technology():
    assert sweep({"technologies.*.unit_cost": [1, 2]}).total_cost.values == pytest.approx([380, 680])


def test_a_deviation_in_percent_is_a_share_of_demand_and_not_units():
    result = sweep({"items.a.deviation": "10%,0.1"}, gamma=1, rule="static")
    assert result.total_cost.values == pytest.approx([380 + 2 * 15, 380 + 2 * 0.1])


def test_a_bad_value_fails_only_its_own_point():
    result = sweep({PRICE: [-1, 20]})
    assert result.status.values.tolist() == ["failed", "optimal"]
    assert f"{PRICE} is -1" in result.message[0].item()


def test_a_fault_at_one_point_spares_the_others(monkeypatch):
    solve = Request.solve
    monkeypatch.setattr(Request, "solve", lambda self, *rest: solve(self, *rest) if self.gamma else 1 / 0)
    result = sweep({"gamma": [0, 1]})
    assert result.status.values.tolist() == ["failed", "optimal"]
    assert "ZeroDivisionError" in result.message[0].item()


def test_without_deviations_there_is_a_plan_but_no_service_level():
    result = capexp.sweep(small_plant(items={"a": {"rate": 1, "demand": [150, 150]}}), {PRICE: [20]})
    assert result.total_cost.item() == pytest.approx(380)
    assert result.service_level.isnull().all()
    assert "unknown" in result.description


def test_a_change_of_mix_is_placed_between_neighbouring_plans():
    result = sweep({PRICE: [100, -1, 20, 60, 70], "labour.wage": [10, 100]})
    assert mix_changes(result) == [
        f"As {PRICE} goes from 60 to 70, hand replaces robot (at labour.wage = 10).",
        f"As labour.wage goes from 10 to 100, robot replaces hand (at {PRICE} = 70; {PRICE} = 100).",
    ]
    assert mix_changes(result.sel({"labour.wage": 100})) == []

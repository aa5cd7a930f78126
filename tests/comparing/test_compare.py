"""What differs between saved plans."""

import json
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import capexp
from capexp.comparing.changes import changes
from capexp.uncertainty import Box, Scenarios
from tests.given_plans.small import MONTHS, workshop
from tests.support import ROOT, command, same_cost, words


@pytest.fixture(scope="module")
def plan():
    return capexp.solve(workshop())


def test_a_plan_does_not_differ_from_itself(plan):
    (difference,) = capexp.compare(plan, plan).differences
    assert (difference["inputs"], difference["decisions"], difference["changes"]) == ([], [], [])
    assert (difference["forecast_cost"], difference["risk"]) == (0, {"service_level": 0})


def test_each_plan_is_set_against_the_first_in_every_format(plan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    busier = capexp.solve(workshop(**{"items.bolt.demand": [800, 1600, 3500, 4500], "labour.wage": 110}))
    for name, each in {"old": plan, "busier": busier, "kept": capexp.solve(workshop(), fix=plan)}.items():
        each.save(f"{name}.json")
    outputs = [part for suffix in ("json", "xlsx", "html") for part in ("--out", f"both.{suffix}")]
    result = command("compare", "old.json", "busier.json", "kept.json", *outputs)
    to_busier, to_kept = json.loads((tmp_path / "both.json").read_text())["differences"]

    # The deviation is a share of the demand, so its change is not a further one.
    assert {entry["key"]: (entry["from"], entry["to"]) for entry in to_busier["inputs"]} == {
        "items.bolt.demand": ([3500], [4500]),
        "labour.wage": ([100] * 4, [110] * 4),
    }
    assert {"decision": "ordered", "technology": "press", "period": "2027-03", "from": 0, "to": 1} in to_busier[
        "decisions"
    ]
    assert to_busier["costs"]["investment"] == same_cost(1000)
    assert sum(to_busier["costs"].values()) == same_cost(busier.total_cost - plan.total_cost)
    assert [entry["key"] for entry in to_kept["inputs"]] == ["--fix"]

    sentence = "Also order the third press, in 2027-03."
    assert sentence in words(result.stdout)
    assert sentence in (page := (tmp_path / "both.html").read_text(encoding="utf-8"))
    assert "Cost above or below old" in page
    assert sentence in [row[0] for row in openpyxl.load_workbook("both.xlsx")["Changes"].values]


def test_plans_of_different_horizons_are_compared_where_they_overlap(plan, tmp_path):
    later = workshop([*MONTHS[1:], "2027-05"], **{"items.bolt.demand": [1600, 3500, 3500, 3500]})
    later = later.with_params({"technologies.press.investment": 1000})
    comparison = capexp.compare(plan, capexp.solve(later))
    (difference,) = comparison.differences
    assert difference["inputs"] == [{"key": "periods", "from": ["2027-01"], "to": ["2027-05"]}]
    assert difference["decisions"] == []
    comparison.save(tmp_path / "both.xlsx")
    summary = " ".join(str(row[0]) for row in openpyxl.load_workbook(tmp_path / "both.xlsx")["Summary"].values)
    # The later plan's total is the larger, but only its dearer last month makes it so.
    assert difference["forecast_cost"] > 0
    assert difference["shared_periods"] == MONTHS[1:]
    assert difference["shared_cost"] == same_cost(0)
    assert "Plan 1 and Plan 2. In the 3 periods that they share, Plan 2 costs the same as Plan 1" in summary
    assert "Cost at the forecast in the 3 shared periods" in str(
        [*openpyxl.load_workbook(tmp_path / "both.xlsx")["Costs"].values]
    )


def inputs_that_differ(*plans):
    return {entry["key"]: (entry["from"], entry["to"]) for entry in capexp.compare(*plans).differences[0]["inputs"]}


def test_the_demands_of_scenarios_are_inputs():
    def planned(**peaks):
        rows = [(name, "bolt", month, peak) for name, peak in peaks.items() for month in MONTHS]
        table = pd.DataFrame(rows, columns=["scenario", "item", "period", "demand"])
        return capexp.solve(workshop(), Scenarios(table))

    assert inputs_that_differ(planned(low=500, flat=900, boom=1000), planned(slump=400, flat=900, boom=1900)) == {
        "scenarios": (["low"], ["slump"]),
        "scenarios.boom.items.bolt.demand": ([1000] * 4, [1900] * 4),
    }


def test_the_errors_that_a_service_level_was_made_for_are_inputs(plan):
    risk = {**capexp.compare(plan, plan).plans["Plan 1"].risk, "target": 0.95, "reached": True}
    calm, wild = (replace(plan, risk=risk | errors) for errors in ({}, {"persistence": 0.9, "tails": 3}))
    level = "a service level of 95%, assuming independent errors"
    assert inputs_that_differ(calm, wild) == {"protection": (level, f"{level}, persistence 0.9 and heavy tails (3)")}


def test_options_that_read_the_same_in_words_still_differ_in_their_figures():
    boxes = (capexp.solve(workshop(), Box(gamma)) for gamma in ([1, 2, 1, 1], [1, 1, 2, 1]))
    assert inputs_that_differ(*boxes) == {"--gamma": ([1, 2, 1, 1], [1, 1, 2, 1])}
    fixed = (capexp.solve(workshop(), fix={"ordered": {"press": [count, None, None, None]}}) for count in (1, 2))
    assert inputs_that_differ(*fixed) == {"fixed ordered of press in period 2027-01": (1, 2)}


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [
        ([1, 1, 0, 0], [0, 2, 0, 0], ["Order the second press in 2027-02, not 2027-01."]),
        ([0, 1, 2, 0], [0, 3, 0, 0], ["Order the third and fourth press in 2027-02, not 2027-03."]),
        ([0, 3, 0, 0], [0, 1, 0, 0], ["Drop 2 machines (press) from the order in 2027-02, which leaves 1."]),
    ],
)
def test_machines_are_numbered_from_those_that_the_plant_has(before, after, said):
    plans = (capexp.solve(workshop(), fix={"ordered": {"press": counts}}) for counts in (before, after))
    assert [sentence for sentence in changes(*plans) if "rder" in sentence] == said


def test_plans_of_the_first_release_can_be_compared():
    paths = sorted((ROOT / "tests/data/formats").glob("plan-version-1-*.json"))
    comparison = capexp.compare(*paths)
    assert [plan.total_cost for plan in comparison.plans.values()] == [
        json.loads(path.read_text())["total_cost"] for path in paths
    ]
    assert all("protection" in [entry["key"] for entry in each["inputs"]] for each in comparison.differences)

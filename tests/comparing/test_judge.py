"""A planner's plan, priced and set beside the cheapest that is as safe."""

import json

import pytest

import capexp
from capexp.simulation.risk import with_risk
from tests.given_plans.small import workshop
from tests.support import CASES, ROOT, command, same_cost, words

WASTEFUL = {"ordered": {"press": [3, 0, 0, 0]}, "running": {"press": [1, 4, 4, 4]}, "shifts": {"plant": [2] * 4}}


@pytest.fixture(autouse=True)
def a_shorter_search(monkeypatch):
    monkeypatch.setattr("capexp.comparing.risk.QUICK_SAMPLES", 500)
    monkeypatch.setattr("capexp.solving.targets.service_level._MOST_SOLVES", 3)


def orders(*counts):
    return {"ordered": {"press": list(counts)}}


def test_an_early_order_is_put_off():
    judged = capexp.judge(workshop(), orders(1, 0, 0, 0) | {"shifts": {"plant": [1, 2, 2, 2]}})
    assert judged.changes[0] == "Order the second press in 2027-02, not 2027-01."
    assert judged.saving == same_cost(20 + 10)  # the dearer price, and one idle month
    assert judged.cheapest.risk["service_level"] == judged.yours.risk["service_level"]


def test_the_best_plan_has_no_saving():
    judged = capexp.judge(workshop(), capexp.solve(workshop()))
    assert (judged.saving, judged.changes, judged.status) == (0, [], "complete")


def test_a_plan_that_never_fails_is_beaten_by_a_cheaper_one_that_never_does():
    judged = capexp.judge(workshop(), WASTEFUL)
    assert judged.yours.total_cost == same_cost(capexp.solve(workshop(), fix=WASTEFUL).total_cost)
    assert judged.yours.risk["service_level"] == judged.cheapest.risk["service_level"] == 1
    # The peak of 3,500 ± 350 needs three presses on two shifts. With two, it fails one month in 13.
    assert judged.cheapest.data.machines.values.max() == 3
    assert sum(judged.to_dict()["differences"]["costs"].values()) == same_cost(-judged.saving)


def test_a_plan_that_cannot_meet_the_forecast_is_told_where_and_by_how_much(tmp_path, undrawn):
    workshop().save(tmp_path / "plant.toml")
    (tmp_path / "own.csv").write_text("decision,technology,2027-01,2027-02,2027-03\nordered,press,0,0,0\n")
    job = ["judge", tmp_path / "plant.toml", "--plan", tmp_path / "own.csv"]
    result = command(*job, "--out", tmp_path / "verdict.json", "--out", tmp_path / "verdict.html")
    judged = json.loads((tmp_path / "verdict.json").read_text())
    assert result.exit_code == 0
    verdict = "it leaves 3,000 units unserved and lacks 300 machine hours, first in period 2027-03"
    assert verdict in words(result.stdout)
    assert verdict in (tmp_path / "verdict.html").read_text(encoding="utf-8")
    assert judged["yours"]["unserved"]["bolt"] == pytest.approx([0, 0, 1500, 1500], abs=0.01)
    assert judged["repaired"]["differences"]["changes"][0] == "Also order the second press, in 2027-02."


def test_only_the_centre_that_was_fixed_too_small_lacks_hours():
    document = workshop().to_dict()
    press = document["technologies"]["press"]
    document["technologies"] = {"press": press | {"centre": "pressing"}, "oven": press | {"centre": "baking"}}
    judged = capexp.judge(capexp.Instance(document), orders(0, 0, 0, 0))
    assert {row["centre"] for row in judged.hours_short} == {"pressing"}


def test_the_centre_most_at_risk_is_the_tighter_one():
    document = workshop().to_dict()
    press = document["technologies"]["press"]
    document["technologies"] = {"press": press | {"centre": "pressing"}, "oven": press | {"centre": "baking"}}
    document["items"]["bolt"]["rate"] = {"press": 10, "oven": 100}
    judged = capexp.judge(capexp.Instance(document), orders(0, 1, 0, 0))
    assert judged.risk_by_centre["baking"]["service_level"] == 1
    assert judged.risk_by_centre["pressing"]["service_level"] == judged.yours.risk["service_level"] < 1


def test_a_sale_that_waits_because_that_is_cheaper_does_not_hide_how_safe_a_plan_is():
    plant = workshop(**{"items.bolt.backlog_cost": 0.001, "discount_rate": 0.05})
    judged = capexp.judge(plant, WASTEFUL)
    assert judged.yours.risk["service_level"] == 0
    assert judged.on_time.risk["service_level"] == judged.cheapest.risk["service_level"] == 1
    assert judged.saving > 0


def test_a_plan_that_always_falls_short_once_is_not_beaten_by_one_that_is_riskier_elsewhere():
    plant = workshop(**{"items.bolt.demand": [2900, 1990, 3990, 3990], "items.bolt.shortage_cost": 50})
    plant = plant.with_params({"items.bolt.deviation": [1, 200, 400, 400]})
    judged = capexp.judge(plant, WASTEFUL)
    assert judged.yours.risk["service_level_by_period"] == [0, 1, 1, 1]
    assert judged.cheapest.risk["service_level_by_period"] == [0, 1, 1, 1]


def test_without_deviations_costs_are_still_compared():
    plant = workshop(**{"items.bolt.deviation": None})
    judged = capexp.judge(plant, WASTEFUL)
    assert judged.yours.risk is None
    assert judged.cheapest.total_cost == same_cost(capexp.solve(plant).total_cost)


def test_the_proposed_plan_is_read_back_from_the_workbook_with_its_stock(tmp_path):
    plant = workshop(**{"items.bolt.holding_cost": 0.01, "items.bolt.deviation": None})
    judged = capexp.judge(plant, orders(2, 0, 0, 0))
    judged.save(tmp_path / "verdict.xlsx")
    again = capexp.judge(plant, tmp_path / "verdict.xlsx")
    assert again.keeps_stock
    assert again.yours.forecast_cost == same_cost(judged.cheapest.forecast_cost)


def test_a_saved_plan_keeps_its_safety_stock():
    plant = workshop(**{"items.bolt.holding_cost": 0.01, "items.bolt.deviation": None})
    cautious = capexp.solve(plant.with_params({"items.bolt.min_stock": 500}))
    judged = capexp.judge(plant, cautious)
    assert judged.yours.data.stock.values.min() == pytest.approx(500)
    assert judged.saving > 0


def test_decisions_that_contradict_each_other_are_not_judged():
    with pytest.raises(capexp.NoPlanError, match="running of press in period 2027-01 to 1, not 2"):
        capexp.judge(workshop(), {"running": {"press": {"2027-01": 2}}})


def test_a_plan_of_the_first_release_can_be_judged():
    path = ROOT / "tests/data/formats/plan-version-1.json"
    old = capexp.load_plan(path)
    assert capexp.judge(old.instance, path).yours.forecast_cost == same_cost(old.forecast_cost)


@pytest.mark.parametrize("case", ["judge-level-zero", "judge-small-item"])
def test_no_saving_is_made_at_one_items_expense(case):
    assert capexp.judge(capexp.load(CASES / f"{case}.toml"), CASES / f"{case}.csv").saving == 0


def test_an_item_is_not_put_at_risk_behind_a_slower_one_that_is_always_short():
    # Serving the most units, the quick medicine never falls short on one shift. Served after the gifts, it would.
    plant = capexp.load(CASES / "judge-level-zero.toml").with_params(
        {
            "items.medicine.demand": 600,
            "items.medicine.deviation": 60,
            "items.sample.rate": {"line": 1},
            "items.sample.demand": 50,
            "items.sample.shortage_cost": 0.5,
            "items.sample.deviation": 20,
        }
    )
    assert capexp.judge(plant, CASES / "judge-level-zero.csv").saving == 0


def test_a_risk_is_not_moved_from_one_item_to_another():
    line = {"investment": 10_000, "crew": 1, "unit_cost": 1, "initial_machines": 1}
    plant = capexp.Instance(
        {
            "periods": [1],
            "hours_per_shift": 100,
            "labour": {"wage": 1000},
            "technologies": {"left": line | {"centre": "left"}, "right": line | {"centre": "right", "crew": 5}},
            "items": {
                "nut": {"rate": {"left": 1}, "demand": 95, "deviation": 20},
                "bolt": {"rate": {"right": 1}, "demand": 80, "deviation": 20},
            },
        }
    )
    # Two shifts of nuts and one of bolts would cost less and fail less often, but only bolts would fail.
    judged = capexp.judge(plant, {"shifts": {"left": [1], "right": [2]}})
    assert judged.saving == 0


def small_machines(hours, centres, items):
    technologies = {name: {"investment": 1000, "crew": 1, "unit_cost": 0, "centre": name} for name in centres}
    document = {"periods": list(range(len(hours))), "hours_per_shift": hours, "max_shifts": 1, "labour": {"wage": 100}}
    return capexp.Instance(document | {"technologies": technologies, "items": items})


def test_an_item_that_is_cut_in_one_centre_still_puts_others_at_risk_in_the_next():
    items = {
        "both": {"rate": {"saw": 1, "oven": 1}, "demand": 100, "deviation": 30},
        "sawn": {"rate": {"saw": 1}, "demand": 90, "deviation": 0},
        "baked": {"rate": {"oven": 1}, "demand": 60, "deviation": 0},
    }
    plant = small_machines([20], ["saw", "oven"], items)
    judged = capexp.judge(plant, {"running": {"saw": [15], "oven": [8]}})
    # Served first, "both" takes up to the oven's 160 hours in the saws too, and "sawn" needs 90 more.
    assert judged.cheapest.data.hours.values[0, 0] >= 250


def test_an_items_stock_is_not_put_at_risk_behind_a_slower_items():
    items = {
        "slow": {"rate": 1, "demand": [100, 0, 0], "deviation": [15, 0, 0], "holding_cost": 0.1, "min_stock": 60},
        "quick": {"rate": 2, "demand": [0, 80, 0], "deviation": 0, "holding_cost": 0.1},
    }
    judged = capexp.judge(small_machines([20, 0, 100], ["press"], items), {"running": {"press": [14, 0, 0]}})
    # The forecast takes 200 hours. If "slow" restores its stock first, each unit more is at the cost of "quick".
    assert judged.cheapest.data.hours.values[0, 0] >= 200 + 2.5 * 15


@pytest.mark.parametrize("floor", [{}, {"items.bolt.min_stock": None, "items.bolt.final_stock": 450}])
def test_stock_that_is_out_of_reach_is_explained_as_a_run_would(floor):
    plant = capexp.load(CASES / "safety-stock-out-of-reach.toml").with_params(floor)
    with pytest.raises(capexp.NoPlanError) as judged:
        capexp.judge(plant, CASES / "no-orders.csv")
    with pytest.raises(capexp.NoPlanError) as run:
        capexp.solve(plant, fix=CASES / "no-orders.csv")
    assert str(judged.value) == str(run.value)
    assert judged.value.diagnosis.hours_short == pytest.approx(370 if floor else 130)


def test_a_saved_plan_is_judged_under_the_errors_that_it_was_made_for():
    plant = workshop()
    plan = with_risk(capexp.solve(plant), persistence=0.9, tails=3)
    assert capexp.judge(plant, plan).yours.risk.items() >= {"persistence": 0.9, "tails": 3}.items()
    assert capexp.judge(plant, plan, tails="normal").yours.risk.items() >= {"persistence": 0.9, "tails": None}.items()
    # A plan that only took its instance's errors gives way to those of the newer instance.
    newer = plant.with_params({"errors.persistence": 0.5})
    assert capexp.judge(newer, with_risk(capexp.solve(plant))).yours.risk["persistence"] == 0.5

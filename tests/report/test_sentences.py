from dataclasses import replace

import pytest

import capexp
from capexp.plans.plan import is_robust
from capexp.report.results.plan import summary
from capexp.report.results.plan.view import PlanView
from capexp.report.results.plan.warnings import status_of
from capexp.uncertainty import Budget
from tests.report import results
from tests.support import CASES


def test_the_overview_counts_the_machines_the_money_and_the_workers():
    assert summary.overview(PlanView(results.nominal())) == [
        "Buy 2 machines (press), for 10,000 EUR before discounting. The first order is in period 2027.",
        "By period 2029, the fleet goes from 0 to 2 machines and the workforce goes from 0 to 4 workers.",
        "Work 1 shift throughout.",
    ]


def test_a_period_in_which_nothing_changes_has_no_decision():
    assert summary.decisions(PlanView(results.nominal())) == {
        2027: "Buy 1 machine (press). Work 1 shift. Hire 2 workers.",
        2029: "Buy 1 machine (press). Hire 2 workers.",
    }


def test_a_machine_with_a_lead_time_is_ordered_before_it_is_delivered():
    said = summary.decisions(PlanView(results.awkward()))
    assert said["+first"].startswith(f"Order 2 machines ({results.NEW}).")
    assert said["third"].startswith(f"Retire 1 machine ({results.OLD}). Take delivery of 2 machines ({results.NEW}).")
    assert f"Let 1 worker go ({results.OLD})." in said["third"]


def test_a_budget_of_no_items_is_no_worst_case():
    assert not is_robust(capexp.solve(results.small(), Budget(gamma=2, budget=0)))
    assert is_robust(capexp.solve(results.small(), Budget(gamma=2, budget=1)))


def test_an_open_gap_is_given_in_money_and_as_a_share_of_the_cost_that_can_change():
    plan = capexp.solve(capexp.load(CASES / "bought-too-early.toml"))
    assert (plan.total_cost, plan.controllable_cost) == (1950, 1500)  # 450 bolts cost 1 each in any plan
    assert status_of(plan).startswith("Optimal: gap 0%")
    loose = replace(plan, options=replace(plan.options, gap=0.02), bound=1920)
    said = status_of(loose)
    assert (loose.status, loose.to_dict()["gap_cost"]) == ("optimal", 30)
    assert said.startswith("Stopped within the gap asked for: gap 1.54%")
    assert "No plan can be more than 30 cheaper, which is 2.00% of the cost that a plan can change." in said


def test_the_cost_that_cannot_change_takes_every_step_the_opening_stock_and_the_cheapest_period():
    document = {
        "periods": [1, 2],
        "hours_per_shift": 100,
        "labour": {"wage": 0},
        "technologies": {
            "old": {"investment": 1, "crew": 0, "unit_cost": 9, "centre": "press"},
            "new": {"investment": 1, "crew": 0, "unit_cost": [2, 5], "centre": "press"},
            "oven": {"investment": 1, "crew": 0, "unit_cost": 1, "centre": "bake"},
        },
        "items": {
            "stocked": {"rate": 1, "demand": [10, 10], "holding_cost": 0, "initial_stock": 4},
            "bought": {"rate": 1, "demand": [10, 10], "outsource_cost": 4},
        },
    }
    plan = capexp.solve(capexp.Instance(document))
    assert plan.total_cost - plan.controllable_cost == pytest.approx(16 * 3 + (10 * 3 + 10 * 4))

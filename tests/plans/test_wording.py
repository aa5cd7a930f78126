import capexp
from capexp.plans import story, wording
from capexp.uncertainty import Budget
from tests.report import results


def test_the_overview_counts_the_machines_the_money_and_the_workers():
    assert story.overview(results.nominal()) == [
        "Buy 2 machines (press), for 10,000 EUR before discounting. The first order is in period 2027.",
        "By period 2029, the fleet goes from 0 to 2 machines and the workforce goes from 0 to 4 workers.",
        "Work 1 shift throughout.",
    ]


def test_a_period_in_which_nothing_changes_has_no_decision():
    assert story.decisions(results.nominal()) == {
        2027: "Buy 1 machine (press). Work 1 shift. Hire 2 workers.",
        2029: "Buy 1 machine (press). Hire 2 workers.",
    }


def test_a_machine_with_a_lead_time_is_ordered_before_it_is_delivered():
    said = story.decisions(results.awkward())
    assert said["+first"].startswith(f"Order 2 machines ({results.NEW}).")
    assert said["third"].startswith(f"Retire 1 machine ({results.OLD}). Take delivery of 2 machines ({results.NEW}).")
    assert f"Let 1 worker go ({results.OLD})." in said["third"]


def test_a_budget_of_no_items_is_no_worst_case():
    assert not wording.is_robust(capexp.solve(results.small(), Budget(gamma=2, budget=0)))
    assert wording.is_robust(capexp.solve(results.small(), Budget(gamma=2, budget=1)))

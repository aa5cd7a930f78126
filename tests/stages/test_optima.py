"""Plans in stages against known optima, the untightened model, and what must hold of any tree."""

import csv
import json
from itertools import pairwise

import pytest

import capexp
from tests.stages.trees import random_tree
from tests.support import PLANTS, ROOT, command, same_cost

with (PLANTS / "stages.csv").open() as file:
    KNOWN = [row.values() for row in csv.DictReader(file)]
SEEDS = [5, 8, 13, 14]


@pytest.mark.parametrize(("name", "options", "cost"), KNOWN, ids=str)
def test_known_objectives(name, options, cost, monkeypatch):
    # The two comparisons take most of the time, and are tested below.
    monkeypatch.setattr("capexp.stages.solve._SHARE_OF_TIME", 1e-9)
    result = command("stages", PLANTS / name, *options.split(), "--gap", 1e-8, "--time-limit", 600, "--json")
    staged = json.loads(result.stdout)
    assert (staged["status"], staged["objective"]) == ("optimal", pytest.approx(float(cost), abs=0.006))
    assert staged["bound"] == same_cost(float(cost))


def test_the_growth_paths_of_the_papers_plant(sachet):
    staged = capexp.solve_in_stages(sachet, scenarios=ROOT / "instances/sachet-growth.csv", gap=2e-4, jobs=1)
    assert staged.status == "optimal"
    assert staged.bound <= staged.expected_cost <= 8_477_428.71
    assert (round(staged.cost_if_fixed), round(staged.cost_with_foresight)) == (8_930_454, 8_460_865)
    assert staged.warnings == []


@pytest.mark.parametrize("seed", SEEDS)
def test_the_objective_is_the_untightened_models_and_lies_between_foresight_and_no_review(seed, monkeypatch):
    # Trees as small as these would go straight to the solver.
    monkeypatch.setattr("capexp.search.steps._SMALL", 0)
    monkeypatch.setattr("capexp.search.steps.is_coupled", lambda *_: seed % 2 == 1)
    tree = random_tree(seed)
    staged = tree.solve()
    assert staged.objective == same_cost(tree.least())
    assert staged.cost_if_fixed == same_cost(tree._replace(reviews=[]).least())
    assert staged.cost_with_foresight == same_cost(tree.least(foresight=True))
    assert staged.cost_with_foresight <= staged.objective <= staged.cost_if_fixed


@pytest.mark.parametrize("seed", [5, 14])
def test_one_scenario_is_a_single_plan(seed):
    tree = random_tree(seed)
    plan = capexp.solve(tree.plant, tree.uncertainty, rule="adaptive", gap=0)
    assert tree.solve(scenarios={"only": {}}).objective == same_cost(plan.total_cost)


def test_splitting_a_scenario_in_two_changes_nothing():
    tree = random_tree(13)
    half = tree.scenarios["s1"] | {"probability": tree.scenarios["s1"]["probability"] / 2}
    assert tree.solve(scenarios=tree.scenarios | {"s1": half, "twin": half}).objective == same_cost(tree.least())


def test_more_weight_on_cvar_never_raises_it():
    plans = [random_tree(9).solve(cvar_weight=weight) for weight in (0, 0.5, 1)]
    assert all(later.cvar <= earlier.cvar * (1 + 1e-9) for earlier, later in pairwise(plans))


def test_cvar_buys_before_the_price_rises_and_its_ties_go_to_the_least_expected_cost(shop):
    plant = shop.with_params({"technologies.press.investment": [1000, 1000, 1500]})
    plans = [capexp.solve_in_stages(plant, cvar_weight=weight, gap=0, jobs=1) for weight in (0, 1)]
    # Three presses cost 3,000 in any scenario, but only the boom has a use for two more workers.
    assert [(plan.cvar, plan.expected_cost) for plan in plans] == [(4500, 2100), (3500, 3350)]


@pytest.mark.parametrize("weight", [1, 0.999999])
@pytest.mark.parametrize("gap", [0, 1e-4, 0.02])
def test_a_plan_that_ignores_its_reviews_does_not_win_a_tie_in_cvar(weight, gap):
    staged = capexp.solve_in_stages(capexp.load(PLANTS / "cvar-ties.toml"), cvar_weight=weight, gap=gap, jobs=1)
    assert (staged.status, staged.cvar, staged.expected_cost) == ("optimal", same_cost(46_490), same_cost(33_874))


@pytest.mark.parametrize("weight", [0, 0.5, 1])
def test_among_trees_of_equal_cost_machines_are_ordered_late(shop, weight):
    scenarios = {"flat": {"items.soap.demand": [500, 800, 2000]}, "boom": {"items.soap.demand": [600, 900, 3000]}}
    for review, ordered in ((None, [[1, 0, 1], [1, 0, 2]]), ("none", [[1, 0, 2], [1, 0, 2]])):
        staged = capexp.solve_in_stages(shop, scenarios=scenarios, review=review, cvar_weight=weight, jobs=1)
        assert [plan.data.ordered.values[0].tolist() for _, plan in staged.scenarios.values()] == ordered


def test_fixed_decisions_hold_in_every_scenario():
    tree = random_tree(12)
    staged = tree.solve(fix={"ordered": {"m1": {3: 40}}, "shifts": {"plant": {4: 1}}})
    assert staged.objective == same_cost(tree.least(fixed={("ordered", 0, 2): 40, ("shifts", 0, 3): 1}))
    assert {int(plan.data.ordered[0, 2]) for _, plan in staged.scenarios.values()} == {40}


def test_a_quiet_scenario_holds_the_stock_that_a_busy_one_needs(shop):
    """Stock is built before the scenarios part, far beyond what the quiet one alone has any use for."""
    plant = shop.with_params({"items.soap.holding_cost": 0.01, "hours_per_shift": [100, 100, 0]})
    scenarios = {"quiet": {"items.soap.demand": [10, 10, 0]}, "busy": {"items.soap.demand": [10, 10, 5000]}}
    staged = capexp.solve_in_stages(plant, scenarios=scenarios, gap=0, jobs=1)
    assert staged.scenarios["quiet"].plan.data.stock.values[0, 1] == pytest.approx(5000)


def test_a_price_that_means_never_changes_nothing_if_it_need_not_be_paid(shop):
    costs = [
        capexp.solve_in_stages(shop.with_params({"labour.fire_cost": price}), gap=0, jobs=1).objective
        for price in (1e5, 1e12)
    ]
    assert costs[1] == same_cost(costs[0])

"""A tree, its costs and what is said of it depend neither on the unit of any item nor on the currency."""

import re
from dataclasses import replace

import numpy as np
import pytest

import capexp
from capexp.stages.audit import audit_tree
from capexp.stages.result import plans_of, tree_of
from capexp.stages.triggers import triggers
from tests.stages.trees import random_tree
from tests.support import PLANTS
from tests.units import random_recount, recounted

COSTS = ("objective", "cost_if_fixed", "cost_with_foresight")


def without_amounts(text):
    """Percentages, periods and counts of machines or workers stay."""
    return re.sub(r"[\d,.]+( to [\d,.]+)? units?|(?<= is )[\d,.]+|(?<=saves )[\d,.]+|(?<=save )[\d,.]+", "N", text)


def in_money(staged, money, names=COSTS):
    costs = (getattr(staged, name) for name in names)
    return [None if cost is None else pytest.approx(cost * money, rel=1e-5, abs=0) for cost in costs]


@pytest.mark.parametrize("seed", [3, 6, 9, 14])
def test_a_random_tree_has_the_same_costs_branches_triggers_and_warnings(seed):
    tree = random_tree(seed)
    plant = tree.plant.with_params({"scenarios": tree.scenarios})
    other, money = random_recount(plant, seed)
    before, after = (tree._replace(plant=own).solve(scenarios=None) for own in (plant, other))
    assert [getattr(after, name) for name in COSTS] == in_money(before, money)
    assert (after.status, after.warnings) == (before.status, before.warnings)
    first, second = (
        [(own["scenarios"], own["periods"], without_amounts(own["trigger"])) for own in staged.to_dict()["branches"]]
        for staged in (before, after)
    )
    assert first == second


@pytest.mark.parametrize(("name", "weight"), [("aircon", 0), ("cvar-ties", 1)])
@pytest.mark.parametrize(("unit", "money"), [(1e-4, 1e4), (1e6, 1e-6)])
def test_a_tree_with_one_best_plan_is_told_in_the_same_sentences(name, weight, unit, money):
    plant = capexp.load(PLANTS / f"{name}.toml")
    other = recounted(plant, dict.fromkeys(plant.data["item"].values, unit), money)
    before, after = (capexp.solve_in_stages(own, cvar_weight=weight, gap=0, jobs=1) for own in (plant, other))
    assert [after.objective, after.expected_cost] == in_money(before, money, ("objective", "expected_cost"))
    first, second = (without_amounts(str(staged.to_dict()["branches"])) for staged in (before, after))
    assert first == second
    savings = [re.findall(r"saves? (?:nothing|\S+ (\(.*?\)))", staged._repr_html_()) for staged in (before, after)]
    assert savings[0] == savings[1] != []


@pytest.mark.parametrize("unit", [1e-4, 1e6])
@pytest.mark.parametrize("quiet", [0, 1e-7])
def test_a_scenario_with_next_to_no_demand_holds_the_stock_that_a_busy_one_needs(shop, unit, quiet):
    scenarios = {"quiet": {"items.soap.demand": [0, 0, quiet]}, "busy": {"items.soap.demand": [0, 0, 5000]}}
    plant = shop.with_params(
        {"items.soap.holding_cost": 0.01, "hours_per_shift": [100, 100, 0], "scenarios": scenarios}
    )
    staged = capexp.solve_in_stages(recounted(plant, {"soap": unit}, 1), gap=0, jobs=1)
    assert staged.scenarios["quiet"].plan.data.stock.values[0, 1] == pytest.approx(5000 * unit)
    assert staged.objective == pytest.approx(3000 + 500 + 20 + 50 + 25)


@pytest.mark.parametrize("unit", [1e-4, 1e6])
def test_a_trigger_weighs_the_items_by_their_hours(shop, unit):
    document = shop.to_dict()
    document["items"]["gel"] = {"rate": 30, "demand": 2400}
    document["scenarios"] = {"flat": {}, "boom": {"items.soap.demand": "x1.1", "items.gel.demand": "x1.3"}}
    plant = recounted(capexp.Instance(document), {"soap": 1, "gel": unit}, 1)
    branches = [plant.with_params(changes | {"scenarios": None}) for changes in plant.scenarios.values()]
    assert triggers(plant, branches, 2)[1].text == (
        "demand in periods 2027 to 2028 totals about 351 hours of work (21% above the forecast)"
    )


def test_the_audit_sees_a_difference_in_stock_however_small_the_items_unit(shop):
    plant = recounted(shop.with_params({"items.soap.holding_cost": 0.01}), {"soap": 1e-8}, 1)
    staged = capexp.solve_in_stages(plant, jobs=1)
    flat, boom = plans_of(staged)
    more = boom.data.assign(stock=boom.data.stock + np.array([100 * 1e-8, 0, 0]))
    with pytest.raises(capexp.AuditError, match="differ in net_stock in period 2027"):
        audit_tree(tree_of(staged), list(staged.scenarios), [flat, replace(boom, data=more)])

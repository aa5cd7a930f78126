"""Each item has a unit of its own, and money has a currency. No answer depends on either."""

import random
import re

import numpy as np
import pytest

import capexp
from capexp.plant.instance import arrays_of
from capexp.plant.instance_warnings import instance_warnings
from capexp.report.results.plan.view import PlanView
from capexp.report.results.plan.warnings import notes_on
from tests.plants import random_plant, random_set
from tests.units import random_recount


def plant_with_a_hoard(seed):
    """A random running plant. In two of three, one item starts with, or must keep, far more than it will ever sell."""
    plant, rng = random_plant(seed, options=seed % 4 == 0, running=True), random.Random(f"hoard {seed}")
    hoard = 10 ** rng.uniform(7, 9)  # demands are up to 30,000, or up to 30
    plant = plant.with_params({"items.i1.demand": rng.choice(["x1", "x0.001"]), "items.i1.deviation": "15%"})
    keys = [{}, {"initial_stock": hoard}, {"initial_stock": hoard, "min_stock": hoard}][seed % 3]
    # Holding it must not cost so much that it hides all other costs.
    keys = keys and keys | {"holding_cost": 100 / hoard, "max_stock": None}
    return plant.with_params({f"items.i1.{key}": value for key, value in keys.items()})


def solved_or_none(plant, uncertainty):
    try:
        return capexp.solve(plant, uncertainty, gap=0)
    except capexp.NoPlanError:
        return None


def kinds_of(messages):
    return [re.sub(r"[\d,.]*\d%?( units?)?", "N", message) for message in messages]


@pytest.mark.parametrize("seed", range(24))
def test_the_optimum_its_notes_and_the_warnings_stay_the_same(seed):
    plant = plant_with_a_hoard(seed)
    other, money = random_recount(plant, seed)
    assert kinds_of(instance_warnings(other)) == kinds_of(instance_warnings(plant))

    uncertainty = random_set(seed, plant, ("box", "budget")[seed % 2]) if seed % 5 else None
    before, after = solved_or_none(plant, uncertainty), solved_or_none(other, uncertainty)
    assert (before is None) == (after is None)
    if before:
        assert (after.status, after.total_cost) == (
            "optimal",
            pytest.approx(before.total_cost * money, rel=1e-5, abs=0),
        )
        assert kinds_of(notes_on(PlanView(after))) == kinds_of(notes_on(PlanView(before)))


@pytest.mark.parametrize("seed", range(8))
def test_judge_never_saves_by_dropping_an_item(seed):
    plant = plant_with_a_hoard(seed).with_params({"items.*.deviation": None if seed % 2 else "1%"})
    plant = plant.with_params({"items.*.backlog_cost": None, "items.*.shortage_cost": None, "capital_budget": None})
    own = capexp.solve(plant, shifts=1, gap=0.01)
    # Every item is now a little cheaper to lose than to staff for, so the cheapest plan of all drops them.
    unit_costs = arrays_of(plant).unit_cost.max(axis=2).sum(axis=1)
    tempted = plant.with_params({f"items.i{i + 1}.shortage_cost": cost + 1e-3 for i, cost in enumerate(unit_costs)})
    other, _ = random_recount(tempted, seed)
    judged = capexp.judge(other, {name: own.to_dict()[name] for name in ("ordered", "running")}, gap=0.01)
    lost_by_yours, lost = (plan.data.unserved.values.sum(axis=1) for plan in (judged.yours, judged.cheapest))
    assert np.all(lost <= lost_by_yours + 1e-5 * other.data.demand.values.sum(axis=1))

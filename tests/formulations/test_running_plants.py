"""Stock, overtime, centres and the rest, against published optima and the literal model of tests/oracle.py."""

import csv

import numpy as np
import pytest

import capexp
from capexp.formulations.model import Formulation, Task
from capexp.formulations.shortcuts import VALID_FOR, Shortcuts
from capexp.plans.options import check_options
from capexp.plant.instance import arrays_of
from capexp.uncertainty import Box, Budget, Ellipsoid
from tests import oracle
from tests.plants import random_plant, random_set
from tests.support import CASES, PLANTS, model_cost, same_cost

with (PLANTS / "optima.csv").open() as file:
    OPTIMA = list(csv.DictReader(file))


def small(labour=None, technologies=None, **item):
    """Three periods of 100 hours, in each of which one machine makes 1,000 units."""
    return capexp.Instance(
        {
            "periods": [1, 2, 3],
            "hours_per_shift": 100,
            "max_shifts": 1,
            "labour": {"wage": 100, **(labour or {})},
            "technologies": technologies or {"press": {"investment": 1000, "crew": 1, "unit_cost": 1}},
            "items": {"bolt": {"rate": 10, "demand": [500, 500, 2000], "deviation": "10%", **item}},
        }
    )


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: f"{row['file']} {row['options'][6:12]}")
def test_the_reference_costs(row):
    options = row["options"]
    uncertainty, rule = (Box(1.64), "static") if "box" in options else (Budget(2, 1.5) if options else None, None)
    # The plants with everything at once take seconds to prove exactly. A bound and a plan around the cost do as well.
    gap = 2e-3 if row["file"].startswith("all-") and options else 0
    plan = capexp.solve(capexp.load(PLANTS / row["file"]), uncertainty, rule=rule, gap=gap)
    assert plan.status == "optimal"
    assert plan.bound * (1 - 1e-6) - 0.01 <= float(row["cost"]) <= plan.total_cost * (1 + 1e-6) + 0.01


@pytest.mark.parametrize("seed", range(40))
def test_every_method_finds_the_optimum_of_the_literal_model(seed):
    plant = random_plant(seed, options=seed % 2, running=True)
    kind, rule = (None, "box", "budget", "scenarios")[seed // 2 % 4], ("static", "adaptive")[seed // 8 % 2]
    uncertainty = kind and random_set(seed, plant, kind)
    least = oracle.least_cost(plant, oracle.corners(plant, uncertainty), rule)
    assert model_cost(plant, uncertainty, rule, tight=False) == same_cost(least)
    if least is None:
        assert model_cost(plant, uncertainty, rule) is None
        return
    for method in ("auto", "periods"):
        plan = capexp.solve(plant, uncertainty, rule=rule, gap=0, method=method)
        assert plan.total_cost == same_cost(least)
        assert plan.bound <= least * (1 + 1e-6) + 1e-6


@pytest.mark.parametrize("seed", [0, 8, 16, 32, 40, 48, 56, 72])
def test_a_nominal_plan_simulated_without_deviations_costs_its_total(seed):
    plant = random_plant(seed, running=True).with_params({"items.*.deviation": 0, "items.*.shortage_cost": 2})
    plan = capexp.solve(plant)
    assert capexp.simulate(plan, samples=2).expected_cost == same_cost(plan.total_cost)
    assert plan.forecast_cost == same_cost(plan.total_cost)


def test_an_ellipsoid_of_one_item_is_its_box():
    plant = small({"overtime_hours": 20, "overtime_cost": 3}, holding_cost=0.1, backlog_cost=0.2, shortage_cost=4)
    box = capexp.solve(plant, Box(2), gap=0)
    assert box.rule == "adaptive"
    assert capexp.solve(plant, Ellipsoid(2), gap=0).total_cost == pytest.approx(box.total_cost, rel=1e-5)


def test_stock_built_ahead_saves_a_machine():
    assert capexp.solve(small()).data.machines.max() == 2
    plan = capexp.solve(small(holding_cost=0.1))
    assert plan.data.machines.values.tolist() == [[1, 1, 1]]
    assert plan.data.stock.values.tolist() == [pytest.approx([500, 1000, 0])]
    assert plan.costs["holding"] == pytest.approx(150)


def test_a_lost_sale_cannot_be_turned_into_stock():
    plan = capexp.solve(small(holding_cost=0, shortage_cost=[0, 0, 50]))
    assert plan.data.unserved.values.tolist() == [pytest.approx([500, 500, 0])]
    assert plan.data.production.sum() == pytest.approx(2000)


def test_the_cumulative_rule_is_refused_with_the_reason():
    with pytest.raises(capexp.InputError, match=r"This plant has stock\. Use rule adaptive"):
        capexp.solve(small(holding_cost=0.1), Box(1), rule="cumulative")
    assert capexp.solve(small().with_params({"technologies.press.running_cost": 5}), Box(1)).rule == "cumulative"


def test_nothing_free_is_ordered_moved_or_worked_for_nothing():
    twin = {"investment": 0, "crew": 1, "unit_cost": 1, "max_machines": 9}
    labour = {"transfer_cost": 0, "keep_idle_workers": True, "fire_cost": 999, "overtime_hours": 50, "overtime_cost": 0}
    plant = small(labour, {"east": twin | {"initial_workers": 5}, "west": twin}, demand=1000)
    for solver in ("scip", "highs"):
        data = capexp.solve(plant, solver=solver).data
        assert not data.moved_in.any()
        assert (data.ordered.sum("period") == data.running.max("period")).all()
        assert (data.overtime_used == 0).all() or (data.forecast_hours == data.hours).all()


def test_a_machine_is_not_ordered_for_its_residual_value_alone():
    plant = small().with_params(
        {"residual_value": True, "technologies.press.lifetime": 10, "technologies.press.lead_time": 1}
    )
    plan = capexp.solve(plant.with_params({"technologies.press.initial_machines": 1}))
    assert plan.data.ordered.values.tolist() == [[0, 1, 0]]
    assert plan.costs["residual_value"] == pytest.approx(-900)


def test_a_key_that_no_shortcut_has_been_proved_for_turns_them_all_off():
    features = arrays_of(capexp.example()).features
    assert all(vars(Shortcuts.valid_for(features)).values())
    assert Shortcuts.valid_for(features | {"a_new_key"}) == Shortcuts.none()
    assert vars(Shortcuts.none()).keys() == VALID_FOR.keys()
    seasonal = capexp.example("seasonal")
    assert not Formulation(Task.of(seasonal, check_options(seasonal))).shortcuts.shortlist


def test_the_budget_holds_to_the_cent():
    rng = np.random.default_rng(0)
    for first, second in (rng.uniform(1, 9, (6, 2)) * 10.0 ** np.arange(2, 14, 2)[:, None]).round(2).tolist():
        technologies = {"a": {"investment": first}, "b": {"investment": second}}
        document = {
            "periods": [1],
            "hours_per_shift": 1,
            "labour": {"wage": 0},
            "technologies": {name: keys | {"crew": 0, "unit_cost": 0} for name, keys in technologies.items()},
            "items": {name: {"rate": {name: 1}, "demand": 6, "outsource_cost": 10 * second + first} for name in "ab"},
        }
        for all_four, spare in ((True, 0), (False, -max(0.01, 1e-8 * first))):
            plant = capexp.Instance(document | {"capital_budget": 2 * first + 2 * second + spare})
            assert (capexp.solve(plant, gap=0).data.ordered.sum() == 4) == all_four


def test_a_budget_is_not_overrun_by_a_millionth():
    assert capexp.solve(capexp.load(CASES / "budget-tolerance.toml")).total_cost == same_cost(6_400_001)

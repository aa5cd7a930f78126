import numpy as np
import pytest

import capexp
from capexp.uncertainty import Box
from tests.plants import RULES, random_plant, random_set
from tests.support import model_cost, same_cost


@pytest.mark.parametrize("seed", range(202, 214))
def test_tightening_changes_neither_the_cost_nor_whether_there_is_a_plan(seed):
    plant, rule = random_plant(seed, options=True, periods=3), RULES[seed % 3]
    uncertainty = random_set(seed, plant)
    loose = model_cost(plant, uncertainty, rule, tight=False)
    if loose is None:
        assert model_cost(plant, uncertainty, rule) is None
    else:
        assert capexp.solve(plant, uncertainty, rule=rule, gap=0).total_cost == pytest.approx(loose, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_options_at_their_neutral_values_change_nothing(seed):
    plant, rule = random_plant(seed), RULES[seed % 3]
    periods, no_limit = plant.data.sizes["period"], (1e7, 1e30)[seed % 2]
    neutral = {
        **dict.fromkeys(["capital_budget", "labour.max_hires", "technologies.*.max_machines"], no_limit),
        **dict.fromkeys(["technologies.*.lifetime", "technologies.*.initial_remaining_life"], periods),
        **dict.fromkeys(["labour.open_shift_cost", "labour.close_shift_cost", "technologies.*.lead_time"], 0),
        "labour.shift_premium": [0] * int(plant.data.max_shifts),
    }
    if rule != "cumulative":  # there, even a barred source may take a share λ of an item with no error
        neutral |= {"items.*.outsource_cost": 0, "items.*.outsource_limit": 0}
    assert model_cost(plant.with_params(neutral), Box(1), rule) == same_cost(model_cost(plant, Box(1), rule))


@pytest.mark.parametrize(
    ("seed", "key", "falling"),
    [
        (0, "technologies.m1.max_machines", [12, 3, 1]),
        (1, "capital_budget", [60_000, 8000, 500]),
        (2, "labour.max_hires", [12, 3, 1]),
        (1, "items.i1.outsource_limit", [20_000, 3000, 0]),
    ],
)
def test_a_lower_limit_never_lowers_the_cost(seed, key, falling):
    plant = random_plant(300 + seed, options=True).with_params({"items.i1.outsource_cost": 0.4})
    costs = [model_cost(plant.with_params({key: limit}), Box(1), RULES[seed]) for limit in falling]
    costs = np.array([np.inf if cost is None else cost for cost in costs])
    assert np.all(costs[1:] >= costs[:-1] * (1 - 1e-6))


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_a_budget_just_short_of_a_round_sum_does_not_pay_it(solver):
    machine = {"crew": 0, "unit_cost": 0}
    plant = capexp.Instance(
        {
            "periods": [1],
            "hours_per_shift": 1,
            "max_shifts": 1,
            "capital_budget": 4_999_999,
            "labour": {"wage": 0},
            "technologies": {"a": {"investment": 2e6, **machine}, "b": {"investment": 3e6, **machine}},
            "items": {name: {"rate": {name: 1}, "demand": 1, "outsource_cost": 1e7} for name in "ab"},
        }
    )
    assert capexp.solve(plant, solver=solver, gap=0).total_cost == same_cost(2e6 + 1e7)

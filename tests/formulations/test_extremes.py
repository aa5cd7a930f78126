"""Numbers far from the usual, each with an answer that follows from an ordinary plant's."""

import pytest

import capexp
from capexp.uncertainty import Box, Budget, Ellipsoid
from tests import oracle
from tests.support import CASES, last_periods, same_cost

PROTECTIONS = [(Box([2, 0, 2]), "cumulative"), (Budget(2, 1.5), "adaptive"), (Ellipsoid(2, 0.3), "adaptive")]
every_protection = pytest.mark.parametrize("protection", PROTECTIONS, ids=repr)


@pytest.fixture(scope="module")
def plant(sachet):
    return last_periods(sachet, 3)


def cost(plant, protection, changes=()):
    return capexp.solve(plant.with_params(dict(changes)), protection[0], rule=protection[1], gap=1e-7).total_cost


def scaled(plant, factor, section, *keys):
    tables = plant.to_dict()[section].items()
    return {
        f"{section}.{name}.{key}": [factor * x for x in value] if isinstance(value, list) else factor * value
        for name, table in tables
        for key in keys
        for value in [table[key]]
    }


@every_protection
def test_huge_limits_are_no_limits(plant, protection):
    keys = ["capital_budget", "labour.max_hires", "items.item1.outsource_limit"]
    keys += [f"technologies.*.{key}" for key in ("max_machines", "lifetime", "initial_remaining_life")]
    plant = plant.with_params({"items.item1.outsource_cost": 0.6})
    assert cost(plant, protection, dict.fromkeys(keys, 1e30)) == same_cost(cost(plant, protection))


@every_protection
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_of_demand_does_not_matter(plant, protection, factor):
    changes = scaled(plant, factor, "items", "demand", "deviation", "rate")
    changes |= scaled(plant, 1 / factor, "technologies", "unit_cost")
    assert cost(plant, protection, changes) == same_cost(cost(plant, protection))


@every_protection
def test_a_limit_holds_even_when_buying_in_is_free(plant, protection):
    free = {"items.item1.outsource_cost": 0}
    limited = cost(plant, protection, {**free, "items.item1.outsource_limit": 2e6})
    assert limited == same_cost(cost(plant, protection, free))


@pytest.mark.parametrize("protection", [*PROTECTIONS, (Budget(2, 1.5), "cumulative")], ids=repr)
def test_a_prohibitive_price_only_rules_its_source_out(plant, protection):
    without = cost(plant, protection)
    for buying_in, making in ((9999, 1e6), (1e12, 9999)):
        prices = {"items.item1.outsource_cost": buying_in, "technologies.type1.unit_cost": making}
        assert cost(plant, protection, prices) == same_cost(without)


def test_a_tiny_demand_still_takes_a_machine_and_none_takes_nothing(plant):
    tiny = capexp.solve(plant.with_params(scaled(plant, 1e-9, "items", "demand", "deviation")), Box(2))
    assert tiny.data.running.sum("technology").values.tolist() == [1, 1, 1]
    assert capexp.solve(plant.with_params({"items.*.demand": 0})).total_cost == 0


@pytest.mark.parametrize(
    "changes",
    [
        {"technologies.*.lead_time": 3, "items.*.outsource_cost": 2},
        {"items.*.rate": {}, "items.*.outsource_cost": 2},
        {"technologies.*.crew": 0},
        {"technologies.*.investment": 0},
        {"technologies.*.unit_cost": 0, "labour.wage": 0},
        {"max_shifts": 12},
        {"items.*.deviation": "90%"},
    ],
    ids=str,
)
def test_odd_plants_cost_what_the_oracle_says(plant, changes):
    plant, budget = plant.with_params(changes), Budget([2, 0, 2], 1)
    expected = oracle.least_cost(plant, oracle.corners(plant, budget), "adaptive")
    assert cost(plant, (budget, "adaptive")) == same_cost(expected)


def test_machines_that_are_free_to_buy_and_run_but_dear_to_stop_need_a_limit(plant):
    plant = plant.with_params({"technologies.type1.investment": [0, 1e4, 1e4], "technologies.type1.crew": 0})
    with pytest.raises(capexp.InputError, match=r"technologies\.type1.*max_machines"):
        capexp.solve(plant)


@pytest.mark.parametrize("changes", [{}, {"technologies.line.lead_time": 1}])
@pytest.mark.parametrize("uncertainty", [None, Box(1.64)], ids=["forecast", "box"])
def test_rounding_in_a_large_stock_does_not_call_for_a_machine(changes, uncertainty):
    plant = capexp.load(CASES / "stock-dust.toml").with_params(changes | {"items.sunscreen.deviation": [7, 0]})
    plan = capexp.solve(plant, uncertainty, gap=0)
    assert not plan.data.running.values.any()
    assert plan.forecast_cost == pytest.approx(349.95, abs=0.005)


@pytest.mark.parametrize(
    "item",
    [
        {"demand": [0.1, 0.2], "initial_stock": 0.3},
        {"demand": [0, 22.6], "initial_stock": 300_022.6, "max_stock": 300_022.6, "min_stock": 300_000},
    ],
)
def test_a_stock_that_covers_demand_exactly_needs_no_machine(item):
    plant = capexp.load(CASES / "stock-dust.toml").with_params({f"items.sunscreen.{k}": v for k, v in item.items()})
    assert not capexp.solve(plant, gap=0).data.running.values.any()


@pytest.mark.parametrize("stock", [1e10, 1e15])
def test_a_demand_far_below_the_stock_that_must_be_kept_is_still_made(stock):
    item = {"demand": [0, 100], "initial_stock": stock, "min_stock": stock, "holding_cost": 0}
    plant = capexp.load(CASES / "stock-dust.toml").with_params({f"items.sunscreen.{k}": v for k, v in item.items()})
    assert capexp.solve(plant, gap=0).total_cost == same_cost(100_000 + 5 * 3000 + 10)


@pytest.mark.parametrize("fix", [None, {"running": {"line": [3, 0]}}])
def test_workers_who_are_dear_to_dismiss_may_all_move_to_machines_with_a_tiny_crew(fix):
    plan = capexp.solve(capexp.load(CASES / "transfer-m.toml"), fix=fix, gap=0)
    assert (plan.total_cost, plan.data.running.values.max()) == (same_cost(899_010), 29_901)

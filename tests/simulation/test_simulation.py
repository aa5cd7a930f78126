import numpy as np
import pytest
from scipy.optimize import linprog

import capexp
from capexp.plans.dispatch import Commitments, Dispatcher
from capexp.plant.instance import arrays_of
from capexp.simulation.noise import Noise
from capexp.simulation.risk import with_risk
from capexp.simulation.screen import Screen
from capexp.uncertainty import Budget, Ellipsoid
from tests.plants import random_plant
from tests.support import CASES, closed_form, last_periods


@pytest.fixture(scope="module")
def nominal(sachet):
    return capexp.solve(sachet, gap=0)


def plain_lp(plant, hours, t, demand):
    """The most units that can be served, and the least cost of serving that many."""
    items, technologies, _ = plant.shape
    most = np.column_stack([np.where(plant.rate[:, :, t] > 0, np.inf, 0), plant.can_buy_in * 0.0])
    most[plant.can_buy_in, -1] = plant.outsource_limit[plant.can_buy_in, t]
    price = np.column_stack([plant.unit_cost[:, :, t], np.nan_to_num(plant.outsource_cost[:, t])]).ravel()
    per_unit = np.column_stack([plant.hours_per_unit[:, :, t], np.zeros(items)]).ravel()
    by_source = np.tile(np.eye(technologies, technologies + 1), items) * per_unit
    rows, limits = np.vstack([np.kron(np.eye(items), np.ones(technologies + 1)), by_source]), [*demand, *hours]
    bounds, ones = [(0, high) for high in most.ravel()], np.ones(len(price))
    served = -linprog(-ones, rows, limits, bounds=bounds).fun
    return served, linprog(price, np.vstack([rows, -ones]), [*limits, -served * (1 - 1e-10)], bounds=bounds).fun


def assert_dispatch_is_exact(plant, hours, t, demands):
    values = dict.fromkeys(["stock", "backlog", "worst_shortage"], np.zeros_like(plant.demand))
    by_period = np.tile(hours[:, None], len(plant.period))
    commitments = Commitments(plant, values | {"hours": by_period, "overtime_available": 0 * by_period})
    no_stock = np.zeros_like(demands)
    outcome = Dispatcher(commitments, t).serve(demands, no_stock)
    unserved, cost = outcome.unserved, outcome.cost / plant.discount[t]
    served, least = np.transpose([plain_lp(plant, hours, t, demand) for demand in demands])
    assert (demands - unserved).sum(axis=1) == pytest.approx(served, rel=3e-6, abs=1e-6)
    assert cost == pytest.approx(least, rel=1e-5, abs=1e-3)
    assert np.array_equal(Screen(Dispatcher(commitments, t)).meets(demands, no_stock)[0], ~unserved.any(axis=1))


@pytest.mark.parametrize(("correlation", "level"), [(0, 0.3316), (1, 0.1514)])
def test_one_technology_agrees_with_the_closed_form(nominal, correlation, level):
    result, exact = capexp.simulate(nominal, samples=40_000, correlation=correlation), closed_form(nominal, correlation)
    assert exact.prod() == pytest.approx(level, abs=1e-4)
    assert result.service_level == pytest.approx(level, abs=0.008)
    assert result.service_level_by_period.values == pytest.approx(exact, abs=0.008)
    assert with_risk(nominal, correlation).risk["service_level"] == pytest.approx(level, abs=0.016)


@pytest.mark.parametrize("seed", range(12))
def test_a_mixed_fleet_agrees_with_one_plain_lp_per_draw(seed):
    plant, rng = arrays_of(random_plant(seed, options=True, items=4)), np.random.default_rng(seed)
    hours = rng.choice([0, 100, 250, 400], len(plant.technology)).astype(float)
    demands = np.maximum((plant.demand[:, 0] + 500) * rng.normal(1, 0.8, (25, len(plant.item))), 0)
    assert_dispatch_is_exact(plant, hours, 0, demands)


def test_draws_clipped_to_no_demand_do_not_spoil_the_others():
    plan = capexp.solve(capexp.load(CASES / "falling-demand.toml"))
    plant = arrays_of(plan.instance)
    draws = list(Noise(plan.instance).demands(60, np.random.default_rng(0)))
    assert (draws[-1] == 0).any()
    for t in (len(draws) - 2, len(draws) - 1):
        clipped_first = draws[t][np.argsort(draws[t].min(axis=1))]
        assert_dispatch_is_exact(plant, plan.data.hours.values[:, t], t, clipped_first)


def test_the_noise_has_the_correlation_and_persistence_asked_for(sachet):
    draws = np.array(list(Noise(sachet, 0.5, 0.8).demands(20_000, np.random.default_rng(0))))
    assert pytest.approx(sachet.data.deviation.values, rel=0.03) == draws.std(axis=1).T
    assert np.corrcoef(draws[4, :, 0], draws[4, :, 2])[0, 1] == pytest.approx(0.5, abs=0.02)
    assert np.corrcoef(draws[4, :, 1], draws[6, :, 1])[0, 1] == pytest.approx(0.64, abs=0.02)


def test_certain_demand_costs_the_forecast_cost(sachet):
    plan = capexp.solve(last_periods(sachet, 3).with_params({"items.*.deviation": 0}), Budget(1, 1))
    result = capexp.simulate(plan, samples=10)
    assert (result.service_level, result.fill_rate) == (1, 1)
    assert result.expected_cost == pytest.approx(plan.forecast_cost)


def test_a_seed_gives_one_answer_and_each_estimate_lies_in_its_interval(nominal):
    first, again, other = (capexp.simulate(nominal, samples=2000, seed=seed) for seed in (1, 1, 2))
    assert first.to_dict() == again.to_dict() != other.to_dict()
    for name, (low, high) in first.intervals.items():
        assert low < getattr(first, name) < high
    for name in ("service_level", "shortfall", "shortfall_chance", "cost"):
        assert (
            (first.data[f"{name}_low"] <= first.data[name]) & (first.data[name] <= first.data[f"{name}_high"])
        ).all()
    assert 1 - first.fill_rate == pytest.approx(
        float(first.data.shortfall.sum() / nominal.instance.data.demand.sum()), 0.01
    )


def test_a_plan_is_simulated_under_its_ellipsoids_correlation(sachet):
    assert capexp.simulate(capexp.solve(last_periods(sachet, 1), Ellipsoid(1, 0.4)), samples=10).correlation == 0.4


def test_without_deviations_the_risk_is_unknown(sachet):
    plan = capexp.solve(last_periods(sachet, 1).with_params({"items.item3.deviation": None}))
    assert with_risk(plan).risk is None
    with pytest.raises(capexp.InputError, match="none is given for item3"):
        capexp.simulate(plan)

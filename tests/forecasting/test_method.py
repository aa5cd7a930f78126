"""The method on simulated histories, whose true errors are known."""

import numpy as np
import pytest

from capexp.forecasting.history import History
from capexp.forecasting.method import OwnForecast, estimate, estimate_around
from capexp.forecasting.trial import try_on_the_end

SEASON = 1 + 0.4 * np.sin(2 * np.pi * np.arange(240) / 12)


def shocks(items, periods, correlation=0, seed=0):
    rng = np.random.default_rng(seed)
    own, shared = rng.standard_normal((items, periods)), rng.standard_normal(periods)
    return np.sqrt(1 - correlation) * own + np.sqrt(correlation) * (shared - shared.mean()) / shared.std()


def steady(items=5, periods=48):
    return 1000 + 50 * shocks(items, periods)


def test_a_random_walk_has_deviations_that_grow_as_the_root_of_the_horizon_and_errors_that_persist():
    step = np.repeat([20, 100], 100)[:, None]
    found = estimate(History(100_000 + np.cumsum(step * shocks(200, 120), axis=1)), 6)
    horizons = np.arange(1, 7)
    relative = found.deviation / (step * np.sqrt(horizons))
    assert relative[:100].mean(axis=0) == pytest.approx(1, abs=0.07)
    assert relative[100:].mean(axis=0) == pytest.approx(1, abs=0.07)
    assert found.errors.growth == pytest.approx(0.5, abs=0.04)
    assert found.errors.persistence == pytest.approx(np.sqrt(horizons[:-1] / horizons[1:]).mean(), abs=0.03)


def test_plain_noise_does_not_persist_and_its_deviation_is_found():
    found = estimate(History(steady(200, 120)), 12)
    assert found.deviation.mean() == pytest.approx(50, rel=0.07)
    assert found.errors.persistence < 0.08
    assert found.errors.correlation < 0.02


@pytest.mark.parametrize("correlation", [0.3, 0.8])
def test_the_correlation_between_items_is_found_whatever_their_sizes(correlation):
    size = np.logspace(-3, 9, 40)[:, None]
    history = History(size * (1 + 0.05 * shocks(40, 90, correlation)))
    assert estimate(history, 3).errors.correlation == pytest.approx(correlation, abs=0.08)


def test_items_that_began_at_different_times_are_compared_in_the_same_months():
    demand = 1000 + 50 * shocks(20, 90, correlation=0.8)
    demand[np.arange(90) < 2 * np.arange(20)[:, None]] = 0
    assert estimate(History(demand), 3).errors.correlation == pytest.approx(0.8, abs=0.1)


def test_a_season_is_forecast_and_is_not_taken_for_error():
    found = estimate(History(steady(50, 65) * SEASON[:65], 12), 12)
    assert found.demand.mean(axis=0) == pytest.approx(1000 * SEASON[65:77], rel=0.02)
    assert (found.deviation / found.demand).mean() == pytest.approx(0.05, abs=0.02)


def test_noise_is_not_taken_for_a_season():
    assert estimate(History(steady(200), 12), 12).demand.std(axis=1).mean() < 50 / 8


def test_half_of_a_trend_is_carried_on_and_the_rest_counts_as_error():
    found = estimate(History(100 + 10.0 * np.arange(20)[None, :]), 4)
    assert found.demand[0] == pytest.approx([295, 300, 305, 310])
    assert (found.deviation[0] >= [5, 10, 15, 20]).all()


def test_units_do_not_matter():
    demand = steady() * SEASON[:48]
    small, large = (estimate(History(demand * unit, 12), 12) for unit in (1e-6, 1e6))
    assert large.deviation == pytest.approx(small.deviation * 1e12)
    assert large.errors.correlation == pytest.approx(small.errors.correlation)


@pytest.mark.parametrize("season", [1, 4, 12, 52])
def test_demand_that_never_changed_has_no_deviation(season):
    found = estimate(History(np.full((2, 110), 0.7), season), 5)
    assert found.demand == pytest.approx(0.7)
    assert not found.deviation.any()
    assert found.errors.correlation == found.errors.persistence == 0


def test_a_shutdown_has_neither_demand_nor_deviation():
    demand = steady()
    demand[:, 7::12] = 0
    found = estimate(History(demand, 12), 12)
    assert not found.demand[:, 7].any() and not found.deviation[:, 7].any()
    assert np.delete(found.demand, 7, axis=1) == pytest.approx(1000, rel=0.12)


def test_an_item_that_sells_only_in_summer_has_not_ended_in_winter():
    demand = steady(1) * np.isin(np.arange(48) % 12, [4, 5, 6, 7])
    forecast = estimate(History(demand, 12), 12).demand[0]
    assert forecast[4:8] == pytest.approx(1000, rel=0.12)
    assert not np.delete(forecast, [4, 5, 6, 7]).any()


def test_intermittent_demand_keeps_its_deviation_in_every_period():
    demand = np.random.default_rng(0).poisson(0.4, (100, 48)).astype(float)
    found = estimate(History(demand, 12), 12)
    assert (found.deviation > 0).all()
    assert found.demand.mean() == pytest.approx(0.4, rel=0.15)


def test_intermittent_demand_has_not_ended_after_a_lull_of_a_year():
    demand = np.zeros((2, 48))
    demand[0, :36:2] = demand[1, 24:26] = 3
    assert estimate(History(demand, 12), 12).deviation.any(axis=1).all()


def test_the_periods_before_a_launch_are_not_demand_of_zero():
    demand = steady(1)
    late = estimate(History(np.hstack([np.zeros((1, 17)), demand]), 12), 12)
    alone = estimate(History(demand, 12), 12)
    assert late.demand == pytest.approx(alone.demand)
    assert late.deviation == pytest.approx(alone.deviation)


def test_an_item_that_ended_or_never_sold_needs_nothing_and_a_new_one_borrows_its_deviation():
    demand = steady()
    demand[0, 40:] = demand[1] = demand[2, :47] = 0
    found = estimate(History(demand, 12), 12)
    assert not found.demand[:2].any() and not found.deviation[:2].any()
    assert found.demand[2] == pytest.approx(demand[2, -1])
    assert found.deviation[2] == pytest.approx(found.deviation[3], rel=0.4)


def test_seven_periods_are_too_few_and_eight_are_enough():
    assert estimate(History(steady(periods=7), 12), 3) is None
    assert estimate(History(np.ones((2, 1)), 12), 3) is None
    assert (estimate(History(steady(periods=8), 12), 24).deviation > 0).all()


def test_a_forecast_far_above_the_history_is_no_surer_for_its_size():
    history, items, horizons = History(steady(), 12), np.arange(5), np.arange(1, 13)
    ours = estimate(history, 12)
    found = estimate_around(history, OwnForecast(100 * ours.demand, items, horizons))
    assert found.deviation == pytest.approx(100 * ours.deviation, rel=0.03)


def test_errors_go_around_the_planners_forecast_by_item_and_horizon():
    history = History(steady() * np.arange(1, 6)[:, None], 12)
    ours = estimate(history, 12)
    demand = np.vstack([0.64 * ours.demand[3, 2:], ours.demand[0, 2:], np.full(10, 500), np.zeros(10)])
    found = estimate_around(history, OwnForecast(demand, np.array([3, 0, -1, 1]), np.arange(3, 13)))
    assert found.demand is demand
    assert found.deviation[:2] == pytest.approx(np.array([0.8 * ours.deviation[3, 2:], ours.deviation[0, 2:]]))
    assert found.deviation[2] / 500 == pytest.approx(0.05, abs=0.02)
    assert not found.deviation[3].any()


def test_the_trial_does_not_see_the_periods_that_it_is_judged_on():
    demand = steady()
    calm = try_on_the_end(History(demand, 12), 12)
    shocked = try_on_the_end(History(demand * np.where(np.arange(48) < 36, 1, 2), 12), 12)
    assert (calm.demand == shocked.demand).all() and (calm.deviation == shocked.deviation).all()
    assert calm.within(0.95).mean() > 0.9
    assert shocked.within(0.95).mean() == 0
    assert shocked.error(shocked.demand) == pytest.approx(0.5, abs=0.02)

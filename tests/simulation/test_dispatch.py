"""How a period serves demand: every item counts, whatever its size or price, and stock carries over."""

from dataclasses import make_dataclass
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array
from scipy.stats import norm

import capexp
from capexp.plans.decisions import Decisions
from capexp.plant.instance import arrays_of
from capexp.simulation.risk import screens_for
from capexp.simulation.simulation import dispatchers_for
from capexp.solvers.priorities import Priorities
from capexp.uncertainty import Box
from tests.plants import random_plant
from tests.support import CASES


def one_machine(demand, **item):
    """It makes 1,000 units a period, and no other can be bought."""
    press = {"investment": 1, "crew": 1, "unit_cost": 1, "initial_machines": 1, "max_machines": 1, "idle_cost_share": 1}
    document = {"periods": list(range(len(demand))), "hours_per_shift": 100, "max_shifts": 1, "labour": {"wage": 0}}
    items = {"bolt": {"rate": 10, "demand": demand, "deviation": 100, **item}}
    return capexp.solve(capexp.Instance(document | {"technologies": {"press": press}, "items": items}))


def play(plan, demands):
    """By period: the units unserved, the closing stock and the cost."""
    stock, history = arrays_of(plan.instance).initial_stock[None], []
    for period, demand in zip(dispatchers_for(plan), demands, strict=True):
        served = period.serve(np.array([[demand]], dtype=float), stock)
        stock = served.closing
        history.append([round(figure.item(), 6) for figure in (served.unserved, stock, served.cost)])
    return history


def test_a_small_item_beside_a_huge_one_still_falls_short():
    plan = capexp.solve(capexp.load(CASES / "small-item-shortfall.toml"))
    low, high = capexp.simulate(plan, samples=40_000).intervals["service_level"]
    assert low < norm.cdf(20 / 50) < high


@pytest.mark.parametrize("price", [5, 999_999, 1e12, 1e15])
def test_a_source_priced_to_mean_never_hides_no_other_price(price):
    plan = capexp.solve(capexp.load(CASES / "dear-source-dispatch.toml").with_params({"items.x.outsource_cost": price}))
    assert plan.forecast_cost == pytest.approx(558_000)
    assert capexp.simulate(plan, samples=2).expected_cost == pytest.approx(558_000)


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_equal_lines_are_loaded_no_more_at_the_forecast_than_at_the_worst(solver):
    data = capexp.solve(capexp.load(CASES / "equal-lines.toml"), Box(1), solver=solver).data
    assert (data.forecast_hours <= data.worst_hours + 1e-6).all()
    assert data.forecast_hours.sum() == pytest.approx(1500)


def test_stock_serves_before_it_is_restored_and_what_is_left_over_is_charged():
    plan = one_machine([800, 800, 800], holding_cost=0.5, min_stock=300, initial_stock=300)
    assert play(plan, [1400, 800, 0]) == [[100, 0, 1000], [0, 200, 1100], [0, 300, 250]]
    plan = one_machine([800, 800], holding_cost=0.5, initial_stock=1000)
    assert play(plan, [100, 100]) == [[0, 900, 450], [0, 800, 400]]


def test_what_is_not_served_is_owed_if_it_may_be_and_lost_at_the_end():
    plan = one_machine([900, 900], backlog_cost=2, shortage_cost=10)
    assert play(plan, [1300, 500]) == [[300, -300, 1600], [0, 0, 800]]
    assert play(plan, [1300, 900]) == [[300, -300, 1600], [200, -200, 1000 + 400 + 2000]]
    assert play(one_machine([900, 900], shortage_cost=10), [1300, 900]) == [[300, 0, 4000], [0, 0, 900]]


def test_the_plans_own_shortfall_is_allowed_but_is_no_service():
    plan = one_machine([1200, 500], shortage_cost=[0.5, 10])
    assert play(plan, [1000, 500]) == [[1000, 0, 500], [0, 0, 500]]
    assert capexp.simulate(plan, samples=100).service_level == 0
    assert play(one_machine([1200, 500], backlog_cost=1), [1200, 500]) == [[200, -200, 1200], [0, 0, 700]]


def test_the_chance_of_getting_through_a_shutdown_is_that_of_its_stock():
    plant = one_machine([0, 500], holding_cost=0.1).instance
    plan = capexp.solve(plant.with_params({"hours_per_shift": [100, 0], "items.bolt.deviation": [0, 100]}), Box(1))
    low, high = capexp.simulate(plan).intervals["service_level"]
    assert low < norm.cdf(1) < high


@pytest.mark.parametrize("seed", [0, 2, 4, 6, 8, 10, 12, 14])
def test_many_draws_at_once_and_the_screen_agree_with_one_draw_at_a_time(seed):
    plant = random_plant(seed, running=True).with_params({"items.*.deviation": "30%", "items.*.outsource_cost": 9})
    plan, rng = capexp.solve(plant.with_params({"items.*.outsource_limit": 9000})), np.random.default_rng(seed)
    stock = np.tile(arrays_of(plant).initial_stock, (25, 1))
    for t, screen in enumerate(screens_for(plan)):
        demands = plant.data.demand.values[:, t] * rng.uniform(0, 2.5, stock.shape)
        together = screen.period.serve(demands, stock)
        alone = [dispatchers_for(plan)[t].serve(demands[[n]], stock[[n]]) for n in range(0, 25, 5)]
        assert together.unserved[::5].sum(axis=1) == pytest.approx([one.unserved.sum() for one in alone], abs=1e-3)
        assert (screen.meets(demands, stock)[0] == ~together.unserved.any(axis=1)).all()
        stock = together.closing


@pytest.mark.parametrize("seed", range(5))
def test_priorities_agree_with_fixing_each_objective_in_turn(seed):
    rng = np.random.default_rng(seed)
    matrix = np.hstack([rng.integers(0, 3, (4, 8)), np.eye(4)])
    objectives = [rng.integers(0, top, 12) * 1.0 for top in (2, 3, 9)]
    many = rng.uniform(0, 5, (30, 4))
    found = Priorities(csr_array(matrix), objectives).solve_many(many, csr_array(np.array(objectives)))
    for rhs, values in zip(many[::3], found[::3], strict=True):
        least = []
        for n, objective in enumerate(objectives):
            earlier = {"A_ub": objectives[:n], "b_ub": np.array(least) + 1e-9} if n else {}
            least.append(linprog(objective, A_eq=matrix, b_eq=rhs, **earlier).fun)
        assert values == pytest.approx(least, abs=1e-6)


def served_in_order(plant, hours, demand, order):
    """The share of each item's demand that is served if each in turn takes all it can. A plain LP for each."""
    items, technologies, _ = plant.shape
    # The columns are the shares made by item and technology, and then the shares served.
    load = np.hstack([np.diag(plant.hours_per_unit[i, :, 0] * demand[i]) for i in range(items)])
    rows = [np.hstack([load, np.zeros((technologies, items))])]
    for i, centre in np.argwhere(plant.passes_through):
        made = np.outer(np.arange(items) == i, plant.in_centre[centre]).ravel()
        rows.append([np.append(-1.0 * made, np.arange(items) == i)])
    matrix = np.vstack(rows)
    limits = np.pad(hours, (0, len(matrix) - technologies))
    made_bounds, served = [(0, int(can)) for can in plant.can_make.ravel()], np.zeros(items)
    for i in order:
        bounds = made_bounds + [(max(share - 1e-6, 0), 1) for share in served]
        served[i] = -linprog(-np.eye(len(bounds))[len(made_bounds) + i], matrix, limits, bounds=bounds).fun
    return served


@pytest.mark.parametrize("seed", range(6))
def test_the_items_at_risk_are_those_that_some_order_of_serving_leaves_short(seed):
    rng = np.random.default_rng(seed)
    centres = {"a": "cut", "b": "cut", "c": "cut", "d": "pack"}
    technologies = {name: {"investment": 1, "crew": 1, "unit_cost": 1, "centre": c} for name, c in centres.items()}
    routes = [rng.choice(list(centres), size=rng.integers(1, 4), replace=False).tolist() for _ in range(3)]
    items = {
        f"i{i}": {"rate": {name: rng.uniform(1, 3) for name in route}, "demand": 100, "deviation": 1}
        for i, route in enumerate(routes)
    }
    document = {"periods": [1], "hours_per_shift": 100, "labour": {"wage": 1}, "technologies": technologies}
    plan = capexp.solve(capexp.Instance(document | {"items": items}))
    plant, (period,) = arrays_of(plan.instance), dispatchers_for(plan)
    demands = rng.uniform(20, 400, (12, 3))
    failed = demands[period.serve(demands, 0 * demands).unserved.any(axis=1)]
    assert len(failed)
    for demand, first, last in zip(
        failed, period.short_if_first(failed, 0 * failed), period.short_if_last(failed, 0 * failed), strict=True
    ):
        hours = plan.data.hours.values[:, 0]
        is_short = np.array(
            [served_in_order(plant, hours, demand, order) < 1 - 1e-4 for order in permutations(range(3))]
        )
        assert first.tolist() == is_short.all(axis=0).tolist()
        assert last.tolist() == is_short.any(axis=0).tolist()


def test_a_key_or_a_decision_that_the_simulation_does_not_know_is_refused(monkeypatch):
    plan = one_machine([800])
    with monkeypatch.context() as patch:
        patch.setitem(vars(arrays_of(plan.instance)), "features", frozenset({"novelty"}))
        with pytest.raises(NotImplementedError, match="would ignore novelty"):
            capexp.simulate(plan)
    monkeypatch.setattr(
        "capexp.plans.dispatch.Decisions", make_dataclass("More", ["temps"], bases=(Decisions,), frozen=True)
    )
    with pytest.raises(NotImplementedError, match="would ignore temps"):
        capexp.simulate(plan)

"""Numbers twelve orders of magnitude apart in one plant give the right plan or a refusal, never a wrong one."""

import pytest

import capexp
from capexp.formulations.model import Task
from capexp.plans.options import check_options
from capexp.search.steps import Search
from capexp.solving import methods
from capexp.solving.never_prices import with_capped_prices
from capexp.uncertainty import Box
from tests import oracle
from tests.plants import RULES, SETS, random_plant, random_set
from tests.support import CASES, last_periods, model_cost, same_cost
from tests.units import recounted

# Each price, and a value that is high for the random plants but safe for any solver.
HIGH = {
    "labour.fire_cost": 2e6,
    "labour.hire_cost": 2e6,
    "labour.wage": 2e6,
    "labour.open_shift_cost": 2e6,
    "labour.close_shift_cost": 2e6,
    "technologies.m1.investment": 2e6,
    "technologies.m1.unit_cost": 2e3,
    "items.i1.outsource_cost": 2e3,
}


def reference(plant, uncertainty, kind, rule):
    """The optimum of a plant whose numbers are ordinary. The oracle knows no ellipsoid."""
    if kind == "ellipsoid":
        return model_cost(plant, uncertainty, rule)
    return oracle.least_cost(plant, oracle.corners(plant, uncertainty), rule, may_go_negative=kind != "scenarios")


@pytest.mark.parametrize("seed", range(32))
def test_a_price_that_means_never_gives_the_right_plan(seed):
    key, kind, rule = list(HIGH)[seed % 8], SETS[seed // 8], RULES[seed % 3]
    plant = random_plant(seed, items=2, periods=3)
    uncertainty, high, never = random_set(seed, plant, kind), HIGH[key], 10.0 ** (11 + seed % 5)
    # The optimum is concave and piecewise linear in a price. Past the last bend it follows a line, which is flat if
    # the price can be avoided, and two high prices give that line.
    first, second = (reference(plant.with_params({key: price}), uncertainty, kind, rule) for price in (high, 2 * high))
    slope = 0 if second == same_cost(first) else (second - first) / high
    solver = "highs" if seed % 2 and kind != "ellipsoid" else "scip"
    plan = capexp.solve(plant.with_params({key: never}), uncertainty, rule=rule, gap=1e-7, solver=solver)
    assert plan.status == "optimal"
    assert plan.total_cost == pytest.approx(first + slope * (never - high), rel=1e-5)


@pytest.mark.parametrize("seed", range(9))
def test_an_item_in_millionths_beside_one_in_millions_gives_the_right_plan(seed):
    plant, kind, rule = random_plant(seed, periods=3), SETS[seed // 3], RULES[seed % 3]
    uncertainty = random_set(seed, plant, kind)
    plan = capexp.solve(
        recounted(plant, dict(zip(plant.data["item"].values, [1e6, 1e-6, 1], strict=False)), 1),
        uncertainty,
        rule=rule,
        gap=0,
    )
    assert plan.total_cost == pytest.approx(model_cost(plant, uncertainty, rule), rel=1e-5)


@pytest.mark.parametrize("is_capped", [True, False])
def test_never_firing_is_not_proved_optimal_at_a_dearer_plan(monkeypatch, is_capped):
    if not is_capped:  # the shortlist must be right by itself
        monkeypatch.setattr(methods, "with_capped_prices", lambda task: [])
    plan = capexp.solve(capexp.load(CASES / "never-fire.toml"), Box(2), gap=1e-7)
    assert (plan.status, round(plan.total_cost)) == ("optimal", 13_412_882)


@pytest.mark.parametrize("key", ["technologies.type1.investment", "labour.close_shift_cost", "labour.fire_cost"])
def test_the_example_is_planned_with_a_capacity_cost_that_means_never(sachet, key):
    plant = last_periods(sachet, 3)
    plan = capexp.solve(plant.with_params({key: 1e11}), Box(2), gap=0)
    assert plan.total_cost == same_cost(model_cost(plant.with_params({key: 1e7}), Box(2)))


def test_an_ordinary_plant_is_solved_once(sachet):
    assert not list(with_capped_prices(Task.of(sachet, check_options(sachet, Box(2)))))


def test_a_plan_that_pays_a_capped_price_when_time_runs_out_has_its_true_cost_and_gap(sachet, monkeypatch):
    plant = last_periods(sachet, 2).with_params({"labour.hire_cost": 1e13})

    def search_and_run_out(search, run=Search.run):
        run(search)
        search.best.monitor.limit_to(1e-9)

    monkeypatch.setattr(Search, "run", search_and_run_out)
    plan = capexp.solve(plant, time_limit=600)
    assert plan.costs["hiring"] == 1e13 * plan.data.hired.values.sum() > 0
    assert (plan.status, plan.gap > 0.9) == ("time_limit", True)


@pytest.mark.parametrize("has_plan", [True, False])
def test_a_false_bound_is_dropped_once_a_plan_beats_it(sachet, monkeypatch, has_plan):
    plant = last_periods(sachet, 2)
    least = model_cost(plant)

    def mislead(search):
        if has_plan:
            search.round_up()
        search.best.prove(2 * least)

    monkeypatch.setattr(Search, "first_plan", mislead)
    plan = capexp.solve(plant, gap=0)
    assert (plan.total_cost, plan.bound) == (same_cost(least), same_cost(least))

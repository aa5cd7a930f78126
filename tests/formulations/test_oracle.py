"""The default formulation against models that share nothing with it, on random odd plants."""

import itertools

import numpy as np
import pytest

import capexp
from capexp.formulations.literal import literal_problem
from capexp.formulations.model import Formulation, Task
from capexp.plans.options import check_options
from capexp.solvers.program import Program
from capexp.uncertainty import Box, Ellipsoid, Scenarios
from tests import oracle
from tests.plants import RULES, random_plant, random_set
from tests.support import last_periods, model_cost, optimum, same_cost


@pytest.mark.parametrize("seed", range(8))
def test_the_literal_model_and_both_solvers_agree(seed):
    plant, rule = random_plant(seed), RULES[seed % 2]
    box = random_set(seed, plant, "box")
    literal = optimum(literal_problem(plant, box.gamma, rule, big_m=500))
    for solver in ("scip", "highs"):
        plan = capexp.solve(plant, box, rule=rule, gap=0, solver=solver, method="whole")
        assert plan.total_cost == same_cost(literal)


@pytest.mark.parametrize("seed", range(36))
def test_counterparts_equal_constraints_at_every_corner_of_the_set(seed):
    rule, kind = RULES[seed % 3], ("box", "budget", "scenarios")[seed // 3 % 3]
    plant = random_plant(seed, options=seed % 4 > 0, **({"items": 2, "periods": 3} if rule == "cumulative" else {}))
    uncertainty = random_set(seed, plant, kind)
    cost = oracle.least_cost(plant, oracle.corners(plant, uncertainty), rule, may_go_negative=kind != "scenarios")
    assert model_cost(plant, uncertainty, rule) == same_cost(cost)


def test_a_falling_slope_on_a_dear_route_can_lower_the_worst_case_cost():
    plant = random_plant(743, options=True)
    budget = random_set(743, plant, "budget")
    plan = capexp.solve(plant, budget, gap=0)
    assert plan.total_cost == same_cost(oracle.least_cost(plant, oracle.corners(plant, budget), "adaptive"))
    assert plan.data.rule_response.min() < -0.01


@pytest.mark.parametrize(("seed", "correlation"), [(0, 0), (2, 0.6), (5, -0.5), (6, 0)])
def test_the_ellipsoid_costs_between_the_polygons_inside_and_around_it(seed, correlation):
    plant, sides = random_plant(seed, items=2, periods=2).with_params({"items.*.deviation": "20%"}), 48
    angles = 2 * np.pi * np.arange(sides) / sides
    circle = (
        np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.cholesky([[1, correlation], [correlation, 1]]).T
    )
    inside = [2 * circle[:, : len(deviation)] * deviation for deviation in plant.data.deviation.values.T]
    around = [errors / np.cos(np.pi / sides) for errors in inside]
    least, most = (oracle.least_cost(plant, polygon, "adaptive") for polygon in (inside, around))
    assert least * (1 - 1e-6) <= capexp.solve(plant, Ellipsoid(2, correlation), gap=0).total_cost <= most * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(100, 124))
def test_the_machine_limit_holds_when_machines_run_without_work(seed):
    plant = random_plant(seed, options=seed % 2, items=1, technologies=1, periods=6)
    plant = plant.with_params({"technologies.*.idle_cost_share": 0.9, "labour.wage": (5, 400, 2000)[seed % 3]})
    assert model_cost(plant) == same_cost(oracle.least_cost(plant, oracle.corners(plant, None), "static"))


def test_the_optimum_is_the_best_of_all_fixed_shift_sequences(sachet):
    plant = last_periods(sachet, 2)
    best = min(model_cost(plant, Box(1.64), shifts=shifts) for shifts in itertools.product([1, 2, 3], repeat=2))
    assert capexp.solve(plant, Box(1.64), gap=0).total_cost == same_cost(best)


@pytest.mark.parametrize(("seed", "rule"), list(enumerate(RULES)))
def test_gamma_zero_is_the_nominal_plan_and_cost_never_falls_from_there(seed, rule):
    plant = random_plant(seed)
    nominal = model_cost(plant)
    costs = [model_cost(plant, Box(gamma), rule) for gamma in (0, 1, 2.5)]
    assert costs[0] == same_cost(nominal)
    assert np.all(np.diff(costs) >= -1e-6 * nominal)


@pytest.mark.parametrize("seed", range(3))
def test_one_scenario_is_the_nominal_plan_for_that_scenario(seed):
    plant = random_plant(seed)
    demand = plant.data.demand * np.random.default_rng(seed).uniform(0.5, 2, plant.data.demand.shape)
    scenario = Scenarios(demand.expand_dims(scenario=["only"]))
    assert capexp.solve(plant, scenario, gap=0).total_cost == same_cost(model_cost(plant.with_demand(demand)))


def test_the_box_under_cumulative_compiles_to_no_more_than_the_papers_counterpart(sachet):
    model = Formulation(Task.of(sachet, check_options(sachet, Box(2.58))), cover=False)
    ours, papers = Program.compile(model.problem), Program.compile(literal_problem(sachet, 2.58))
    assert (~ours.is_integer).sum() == (~papers.is_integer).sum() == 4 * 3 * 10 + 4 * 3  # x and λ
    rows = [(program.matrix[:, ~program.is_integer] != 0).sum(axis=1) for program in (ours, papers)]
    assert (rows[0] > 0).sum() <= 4 * 10 + 3 * 10 + 1  # (24), (25) and (22)
    assert rows[0].sum() <= rows[1].sum()

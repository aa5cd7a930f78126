"""Ways in which CVXPY and the solvers give a wrong answer without an error, and that capexp does not."""

from importlib.util import find_spec

import cvxpy as cp
import numpy as np
import pytest

import capexp
from capexp import solvers
from capexp.formulations.model import Formulation, Task
from capexp.plans.options import check_options
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.uncertainty import Box, Ellipsoid
from tests.support import CASES, ROOT, last_periods, optimum, same_cost

COMMERCIAL = [
    pytest.param(
        name, marks=pytest.mark.skipif(not find_spec(solvers.PACKAGES[name]), reason=f"{name} is not installed")
    )
    for name in ("gurobi", "cplex")
]
every_solver = pytest.mark.parametrize("solver", ["scip", "highs", *COMMERCIAL])


@every_solver
def test_an_impossible_row_with_no_variables_is_not_dropped(solver):
    x = cp.Variable(integer=True, bounds=[0, 3])
    assert optimum(cp.Problem(cp.Minimize(x), [0 * x >= 5]), solver) is None


@every_solver
def test_the_objectives_constant_is_in_the_bound(solver):
    x = cp.Variable(integer=True, bounds=[1, 3])
    program = Program.compile(cp.Problem(cp.Minimize(x + 1000), [x >= 1.5]))
    assert solvers.run(solver, program, Parameters(), Monitor()).bound == pytest.approx(1002)


@every_solver
def test_a_solver_stopped_before_any_solution_gives_none(sachet, solver):
    program = Program.compile(Formulation(Task.of(sachet, check_options(sachet))).problem)
    outcome = solvers.run(solver, program, Parameters(seconds=1e-9), Monitor())
    assert (outcome.x, outcome.finished, outcome.is_infeasible) == (None, False, False)


@every_solver
def test_reaching_the_gap_is_success_with_a_true_bound(solver):
    plant = capexp.load(ROOT / "tests/data/benchmark/10x5x10-00.toml")
    plan = capexp.solve(plant, Box(1.64), gap=0.05, solver=solver, method="whole")
    assert plan.status == "optimal"
    assert plan.gap == pytest.approx(1 - plan.bound / plan.total_cost)
    assert 0 < plan.gap <= 0.05


@every_solver
def test_fixed_shifts_are_kept_and_counts_come_back_whole(solver):
    plan = capexp.solve(capexp.load(CASES / "spare-machines.toml"), shifts=2, solver=solver, method="whole")
    assert set(plan.data.shifts.values) == {2}
    assert np.issubdtype(plan.data.machines.dtype, np.integer)


def test_m_is_too_small_to_run_a_machine_on_a_shift_count_that_is_off(sachet):
    task = Task.of(sachet, check_options(sachet, Box(2.58)))
    assert Formulation(task).fleet.most_running.max() < 200
    assert Formulation(task, shortcuts=False).fleet.most_running.max() * 1e-6 < 0.1


@pytest.mark.parametrize("solver", COMMERCIAL)
def test_commercial_solvers_agree(sachet, solver):
    plan = capexp.solve(sachet, Box(2.58), gap=0, solver=solver, method="whole")
    assert plan.total_cost == same_cost(11_212_736.70)
    short = last_periods(sachet, 2)
    with_cones = capexp.solve(short, Ellipsoid(1), gap=0, solver=solver, method="whole")
    assert with_cones.total_cost == pytest.approx(capexp.solve(short, Ellipsoid(1), gap=0).total_cost, rel=1e-5)
    with pytest.raises(capexp.NoPlanError):
        capexp.solve(short.with_params({"labour.max_hires": 0}), solver=solver, method="whole")


def test_an_added_constraint_is_kept_and_a_failed_solve_leaves_no_old_values(sachet):
    plant = last_periods(sachet, 3)
    model = capexp.build(plant, Box(1.64))
    machines = model.variables["machines"]
    model.add(machines[2] <= 4)
    limited = capexp.solve(plant.with_params({"technologies.type3.max_machines": 4}), Box(1.64), gap=0)
    assert model.solve(gap=0).total_cost == same_cost(limited.total_cost)
    assert machines.value[2].max() == 4

    model.add(machines[2, 0] >= 5)
    with pytest.raises(capexp.NoPlanError, match="the added constraints rule it out"):
        model.solve()
    assert machines.value is None


def test_an_added_constraint_may_ask_for_more_machines_than_demand_needs(sachet):
    model = capexp.build(last_periods(sachet, 2))
    model.add(model.variables["running"][0, 1] >= 300)
    assert model.solve().data.running.values[0, 1] == 300
    with pytest.raises(capexp.InputError, match="not a convex CVXPY constraint"):
        model.add(True)


def test_the_library_prints_nothing(sachet, capfd):
    for solver in ("scip", "highs"):
        capexp.simulate(capexp.solve(last_periods(sachet, 2), Box(1), solver=solver), samples=10)
    assert tuple(capfd.readouterr()) == ("", "")

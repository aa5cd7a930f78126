from dataclasses import replace

import numpy as np
import pytest

import capexp
from benchmarks.generate import random_plant as growing_plant
from benchmarks.generate_running import running_plant
from capexp.search import passes, steps, ties
from capexp.search.column_map import ColumnMap
from capexp.search.cones import ConicSearch
from capexp.search.incumbent import Incumbent
from capexp.solvers import scip
from capexp.solvers.base import NOTHING, Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.outer_approximation import OuterApproximation
from capexp.solvers.relaxation import relax
from capexp.uncertainty import Ellipsoid
from tests.plants import random_plant, random_set
from tests.search.test_by_period import check_against_the_optimum, compiled, optimum, priced, solve_in_passes


def with_cones(seed):
    plant = random_plant(seed, options=seed % 2 == 1, periods=3)
    model, program = compiled(plant, random_set(seed, plant, "ellipsoid"), "adaptive")
    assert program.has_cones
    return model, program


@pytest.mark.parametrize("seed", [1, 4, 5, 6])
def test_planes_from_any_prices_keep_the_optimum_between_their_bound_and_their_solution(seed):
    _, program = with_cones(seed)
    least = optimum(program)
    planes = OuterApproximation(program, np.random.default_rng(seed).normal(size=len(program.rhs)))
    outcome = planes.search("scip", program, Parameters(absolute_gap=1e-6 * least), Monitor(), rounds=8)
    assert program.allows(outcome.x)
    assert outcome.bound == pytest.approx(least, rel=1e-5)
    assert program.value(outcome.x) == pytest.approx(least, rel=1e-5)


def test_the_first_planes_give_the_bound_of_the_conic_relaxation():
    _, program = compiled(growing_plant(6, 3, 3, 0), Ellipsoid(2))
    relaxed = relax(program, Monitor())
    linear = OuterApproximation(program, relaxed.prices).linear(program)
    assert relax(linear, Monitor()).bound == pytest.approx(relaxed.bound, rel=1e-6)


def test_whole_numbers_that_only_the_planes_allow_are_cut_off():
    plant = growing_plant(6, 3, 2, 0)
    _, program = compiled(plant, Ellipsoid(6))
    program = replace(program, cost=program.cost * program.is_integer)  # so that machines are as few as can be
    planes = OuterApproximation(program, np.zeros(len(program.rhs)))
    too_few = Incumbent(planes.linear(program), "scip", 0, Monitor())
    too_few.branch_and_bound()
    assert relax(planes.linear(program).with_integers_at(too_few.x), Monitor()) is not None
    assert planes.completed(program, too_few.x, Monitor()) is None
    assert relax(planes.linear(program).with_integers_at(too_few.x), Monitor()) is None


@pytest.mark.parametrize("seed", [4, 5])
def test_passes_that_start_from_the_used_columns_alone_keep_the_optimum_between_bound_and_plan(seed, monkeypatch):
    monkeypatch.setattr(passes, "_SPARE_COLUMNS", 0)
    model, program = with_cones(seed)
    best = Incumbent(program, "scip", 0, Monitor())
    solve_in_passes(model, priced(model, program), best)
    check_against_the_optimum(best, optimum(program))


def test_ctrl_c_in_the_first_pass_keeps_an_audited_plan_and_solves_nothing_large_after_it(monkeypatch):
    completed, relaxations = OuterApproximation.completed, []

    def interrupt(planes, program, x, monitor):
        monitor.interrupted = True
        return completed(planes, program, x, monitor)

    monkeypatch.setattr(OuterApproximation, "completed", interrupt)
    monkeypatch.setattr(ties, "relax", lambda *args: relaxations.append(relax(*args)) or relaxations[-1])
    plan = capexp.solve(growing_plant(20, 4, 6, 0), Ellipsoid(2))
    assert plan.status == "interrupted"
    assert 0 < plan.gap < 0.2
    assert not any(relaxations)


@pytest.mark.parametrize("seed", [4, 11])
def test_the_coupled_search_on_planes_proves_the_optimum_and_reports_no_cost_below_it(seed):
    model, program = with_cones(seed)
    least, best = optimum(program), Incumbent(program, "scip", 1e-5, Monitor())
    search = ConicSearch(best, ColumnMap.of(model, program), relax(program, Monitor()), conic_seconds=0)
    search.first_plan()
    search.close_gap()
    check_against_the_optimum(best, least)
    assert best.is_proven
    assert best.monitor.cost == best.cost


def test_a_seasonal_plant_with_stock_gets_an_audited_plan_from_the_coupled_search(monkeypatch):
    monkeypatch.delattr(steps.Search, "_first_plan_by_node")
    monkeypatch.setattr(steps, "is_coupled", lambda *_: True)
    assert capexp.solve(running_plant(3, 2, 6, 100), Ellipsoid(2), gap=0.02).status == "optimal"


def test_scip_is_not_handed_the_rest_of_a_program_once_the_time_is_up():
    assert scip.solve(with_cones(1)[1], Parameters(), Monitor(time_limit=0)) is NOTHING


@pytest.mark.parametrize("gamma", [1, 1.64])
def test_saving_free_overtime_leaves_the_plan_all_the_hours_that_it_needs(gamma):
    plan = capexp.solve(random_plant(25, running=True), Ellipsoid(gamma))
    assert plan.data.worst_overtime.values.any()
    assert np.all(plan.data.worst_overtime <= plan.data.overtime_available * (1 + 1e-6))

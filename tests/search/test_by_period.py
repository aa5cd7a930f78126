import csv
from dataclasses import replace
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest

import capexp
from benchmarks.generate import random_plant as growing_plant
from capexp.formulations.model import Formulation, Task
from capexp.formulations.reserve import Reserve
from capexp.plans.options import check_options
from capexp.search import steps
from capexp.search.column_map import ColumnMap
from capexp.search.incumbent import Incumbent
from capexp.search.passes import Passes
from capexp.search.periods import column_periods
from capexp.search.pricing import Pricing, relax_for_prices
from capexp.search.shortlist.search import can_shortlist, solve_by_shortlist
from capexp.simulation.noise import Noise
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.relaxation import Relaxed, relax
from capexp.solving.targets.bottlenecks import find_bottlenecks
from capexp.uncertainty import Box, Budget, Ellipsoid
from tests.plants import RULES, SETS, random_plant, random_set
from tests.support import last_periods

BENCHMARK = Path(__file__).parents[1] / "data" / "benchmark"
OPTIMA = list(csv.DictReader((BENCHMARK / "benchmark.csv").read_text().splitlines()))


def compiled(plant, uncertainty, rule=None, shifts=None):
    model = Formulation(Task.of(plant, check_options(plant, uncertainty, rule, shifts)))
    return model, Program.compile(model.problem)


def priced(model, program):
    columns = ColumnMap.of(model, program)
    return Pricing(program, columns.node, relax_for_prices(program, columns, Monitor()))


def solve_in_passes(model, pricing, best):
    passes = Passes(best, ColumnMap.of(model, best.program), pricing)
    passes.plan()
    passes.tighten()


def optimum(program, solver="scip"):
    best = Incumbent(program, solver, 0, Monitor())
    best.branch_and_bound()
    return best.cost


def odd_case(seed):
    """Every set with every rule, half with plant options, and some with fixed shifts."""
    plant = random_plant(seed, options=seed % 24 >= 12, periods=5)
    return plant, random_set(seed, plant, SETS[seed % 4]), RULES[seed % 3], 1 if seed % 7 == 0 else None


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: row["file"])
def test_benchmark_optima_are_reached_within_the_gap_and_never_passed_by_the_bound(row):
    plan = capexp.solve(capexp.load(BENCHMARK / row["file"]), Box(1.64))
    known = float(row["total_cost"])
    assert plan.status == "optimal"
    assert plan.gap <= 1e-4
    assert plan.bound - 0.01 <= known <= plan.total_cost + 0.01


def check_against_the_optimum(best, least):
    """A plan was found that the program allows, and the optimum lies between its bound and its cost."""
    slack = 1e-6 * max(least, 1)
    assert best.x is not None
    assert best.program.allows(best.x)
    assert not best.was_misled  # or a false bound would have been dropped before it could be seen here
    assert best.bound - slack <= least <= best.cost + slack


# Every set with every rule that splits into periods, without plant options and with them. All have a plan.
@pytest.mark.parametrize("seed", [0, *range(2, 8), 9, 11, 12, *range(14, 23), 27, 33, 36, 39, 41, 42, 47])
def test_each_method_finds_a_plan_and_a_bound_with_the_optimum_between_them(seed):
    model, program = compiled(*odd_case(seed))
    pricing, least = priced(model, program), optimum(program)
    for method in [solve_in_passes, *[solve_by_shortlist] * can_shortlist(model, program)]:
        best = Incumbent(program, "scip", 0, Monitor())
        best.prove(pricing.relaxed.bound)
        method(model, pricing, best)
        check_against_the_optimum(best, least)
        assert best.is_proven or best.bound > pricing.relaxed.bound


@pytest.mark.parametrize("seed", [25, 30, 54])
def test_a_shortlist_that_gives_up_claims_nothing(seed):
    model, program = compiled(*odd_case(seed))
    best = Incumbent(program, "scip", 0, Monitor())
    solve_by_shortlist(model, priced(model, program), best)
    assert (best.x, best.bound, best.is_proven) == (None, 0, False)


@pytest.mark.parametrize("seed", range(102, 114))
def test_both_methods_agree_at_gap_zero(seed):
    plant, uncertainty, rule, shifts = odd_case(seed)
    splits = column_periods(*compiled(plant, uncertainty, rule, shifts)) is not None
    by_period, whole = (
        capexp.solve(plant, uncertainty, rule=rule, shifts=shifts, gap=0, method=method).total_cost
        for method in ("periods" if splits else "auto", "whole")
    )
    assert by_period == pytest.approx(whole, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "solver", "uncertainty"), [("periods", "scip", Ellipsoid(1)), ("whole", "highs", None)]
)
def test_both_methods_agree_that_there_is_no_plan(sachet, method, solver, uncertainty):
    plant = last_periods(sachet, 2).with_params({"technologies.*.max_machines": 1})
    with pytest.raises(capexp.NoPlanError):
        capexp.solve(plant, uncertainty, method=method, solver=solver)


def test_the_relaxation_is_solved_once_when_solving_by_period_finds_no_plan(monkeypatch):
    relaxed = []
    monkeypatch.setattr(steps, "relax_for_prices", lambda *args: relaxed.append(relax_for_prices(*args)) or relaxed[-1])
    monkeypatch.setattr(steps, "can_shortlist", lambda *_: False)
    monkeypatch.setattr(Passes, "plan", lambda _: None)
    assert capexp.solve(growing_plant(40, 4, 8, 0), gap=0.2).status == "optimal"
    assert len(relaxed) == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_parts_bound_the_optimum_at_any_prices(seed):
    model, program = compiled(growing_plant(3, 2, 4, seed), Box(1.64))
    relaxed = relax(program, Monitor())
    wrong = relaxed.prices * np.random.default_rng(seed).uniform(-0.5, 2, len(relaxed.prices))
    pricing = Pricing(program, column_periods(model, program), Relaxed(relaxed.x, wrong, 0))
    for windows in ([range(t, t + 1) for t in range(4)], [range(2), range(2, 4)]):
        assert pricing.base + sum(optimum(pricing.part(window)[0]) for window in windows) <= optimum(program) + 1


def test_a_growing_plant_is_priced_at_the_rent_of_a_machine():
    plant = growing_plant(4, 3, 6, 0)
    model, program = compiled(plant, Box(1.64))
    part, columns = priced(model, program).part(range(2, 3))
    cost = np.zeros(len(columns))
    cost[columns] = part.cost
    price = plant.data.investment.values[0, 0]  # of a technology that is never bought
    rent, idleness = price * (1.15**-2 - 1.15**-3), 0.1 * price * 1.15**-2
    assert cost[program.columns[model.fleet.owned][0, 2]] == pytest.approx(rent + idleness)


def test_passes_alone_close_the_gap_of_a_larger_plant():
    model, program = compiled(growing_plant(40, 4, 8, 1), Box(1.64))
    pricing, least = priced(model, program), optimum(program, "highs")
    for solver in ("scip", "highs"):
        best = Incumbent(program, solver, 3e-4, Monitor())
        solve_in_passes(model, pricing, best)
        assert best.is_proven
        assert best.bound <= least * (1 + 1e-9) <= best.cost * (1 + 2e-9)


def test_a_stop_right_after_the_relaxation_still_leaves_an_audited_plan_and_a_true_bound(monkeypatch):
    plant = growing_plant(40, 6, 10, 0)
    finished = capexp.solve(plant, Box(1.64), gap=1e-3)

    def relax_and_run_out(program, monitor, nudge=None):
        relaxed = relax(program, monitor, nudge)
        monitor.limit_to(1e-9)
        return relaxed

    monkeypatch.setattr("capexp.search.pricing.relax", relax_and_run_out)
    stopped = capexp.solve(plant, Box(1.64), time_limit=600)
    assert stopped.status == "time_limit"
    assert 0 < stopped.bound <= finished.total_cost
    assert finished.bound <= stopped.total_cost < 1.1 * finished.total_cost


@pytest.mark.parametrize("uncertainty", [Budget(2, 1.5), Ellipsoid(2)], ids=repr)
def test_periods_are_refused_where_the_rule_ties_them_together(sachet, uncertainty):
    with pytest.raises(capexp.InputError, match="ties all periods together"):
        capexp.solve(sachet, uncertainty, rule="cumulative", method="periods")


def test_a_modellers_constraint_is_solved_whole(sachet, monkeypatch):
    monkeypatch.delattr(steps.Search, "_first_plan_by_node")
    model = capexp.build(sachet, Box(1.64))
    model.add(model.variables["machines"][0, 4] >= 40)
    assert model.solve().data.machines.values[0, 4] == 40


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 12, 15])
def test_the_period_bound_holds_with_a_service_levels_reserve_and_over_long_windows(seed, monkeypatch):
    plant = random_plant(200 + seed, options=seed % 2 == 1, periods=8)
    task = Task.of(plant, check_options(plant, shifts=min(2, int(plant.data.max_shifts)) if seed % 5 == 0 else None))
    reserve = Reserve(
        find_bottlenecks(task.plant, Noise(plant)), 0.05, safety_factor=0.5, persistence=0, pooled=seed < 12
    )
    model = Formulation(replace(task, reserve=reserve))
    program = Program.compile(model.problem)
    least, best = optimum(program), Incumbent(program, "highs" if seed % 4 == 0 else "scip", 0, Monitor())
    monkeypatch.setattr(best, "branch_and_bound", lambda: None)
    steps.Search(best, ColumnMap.of(model, program), [model], "periods", steps.Effort(is_final=False)).run()
    check_against_the_optimum(best, least)


def test_a_rounded_start_that_breaks_a_modellers_cone_is_not_taken():
    plant = growing_plant(40, 4, 8, 0)
    free = capexp.solve(plant, gap=1e-3).data.running.values[:, -1]
    model = capexp.build(plant)
    model.add(cp.sum_squares(model.variables["running"][:, -1]) <= (most := 0.7 * free @ free))
    running = model.solve(gap=0.2).data.running.values[:, -1]
    assert running @ running <= most


def test_a_constraint_that_scip_cannot_take_is_refused(sachet):
    model = capexp.build(sachet)
    with pytest.raises(capexp.InputError, match="linear or second-order cone"):
        model.add(cp.log(model.variables["machines"][2, 0]) >= 1)


def test_rounding_error_above_a_limit_on_buying_in_takes_no_machine(sachet):
    bought_in = {"items.*.demand": 1.1 * 100, "items.*.outsource_cost": 1, "items.*.outsource_limit": 110}
    assert not capexp.solve(sachet.with_params(bought_in)).data.machines.any()


def test_a_plan_survives_scip_giving_up(monkeypatch):
    plant = growing_plant(10, 5, 10, 1002)  # listing alone leaves its gap open
    least = capexp.solve(plant, Box(1.64), gap=0).total_cost
    monkeypatch.setattr("capexp.solvers.scip._optimise", lambda model: "error")
    plan = capexp.solve(plant, Box(1.64), gap=0)
    assert (plan.status, plan.stop_reason) == ("time_limit", "SCIP met numerical trouble")
    assert plan.bound <= least <= plan.total_cost + 0.01

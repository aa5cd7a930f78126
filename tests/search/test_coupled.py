"""The methods for seasons and stock, on plants that are small enough to know the optimum of."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import capexp
from benchmarks.generate_running import running_plant
from capexp.formulations.model import Formulation, Task
from capexp.messages import with_flags
from capexp.plans.options import check_options
from capexp.report.results.plan.warnings import status_of
from capexp.search import steps
from capexp.search.column_map import ColumnMap
from capexp.search.dive import dive_from
from capexp.search.fleet_bounds import with_fewer_machines
from capexp.search.incumbent import Incumbent
from capexp.search.passes import Passes
from capexp.search.reduced_model import ReducedModel
from capexp.search.shift_cuts import with_shift_cuts
from capexp.search.shortlist.fleets import solve_by_fleet
from capexp.search.slices import Slices, dive_in_slices
from capexp.solvers.monitor import Monitor, Progress, UntilStalled
from capexp.solvers.program import Program
from capexp.solvers.relaxation import relax
from capexp.solvers.warm import WarmLP
from capexp.solving import methods
from capexp.uncertainty import Box
from tests.plants import random_plant, random_set
from tests.support import model_cost, same_cost

LINEAR_SETS = ("box", "budget", "scenarios")


def odd_case(seed):
    plant = random_plant(seed, options=seed % 2 == 1, running=True, periods=5)
    return plant, random_set(seed, plant, LINEAR_SETS[seed % 3]), "adaptive" if seed % 5 == 0 else "static"


def without_stock_or_centres(plant):
    of_items = ("holding_cost", "backlog_cost", "initial_stock", "min_stock", "max_stock", "final_stock")
    keys = ["labour.transfer_cost", "labour.initial_shifts", "technologies.*.centre"]
    return plant.with_params(dict.fromkeys([*keys, *(f"items.*.{key}" for key in of_items)]))


def compiled(plant, uncertainty=None, rule="static"):
    model = Formulation(Task.of(plant, check_options(plant, uncertainty, rule)))
    program = Program.compile(model.problem)
    return model, program, ColumnMap.of(model, program)


def reduced_of(*case):
    _, program, columns = compiled(*case)
    return program, ReducedModel(program, columns)


def solved(program):
    best = Incumbent(program, "scip", 0, Monitor())
    best.branch_and_bound()
    return best


def check_agrees_with_the_untightened_model(seed):
    plant, uncertainty, rule = odd_case(seed)
    least = model_cost(plant, uncertainty, rule, tight=False)
    options = check_options(plant, uncertainty, rule, gap=0, solver="highs" if seed % 7 == 0 else "scip")
    plan = methods.best_plan(plant, options, Formulation(Task.of(plant, options)), Monitor(), steps.Effort())
    assert (plan and plan.total_cost) == same_cost(least)
    assert plan is None or (plan.status, plan.bound) == ("optimal", pytest.approx(least, rel=2e-5, abs=1e-4))
    return plan


@pytest.mark.parametrize("seed", range(12))
def test_a_plant_solved_as_coupled_has_the_optimum_of_the_untightened_model(seed, monkeypatch):
    monkeypatch.setattr(steps, "is_coupled", lambda *_: True)
    check_agrees_with_the_untightened_model(seed)


@pytest.mark.parametrize("seed", range(2))
def test_windows_priced_with_the_cuts_keep_the_optimum_of_a_season(seed, monkeypatch):
    monkeypatch.setattr(steps, "_TINY", 0)
    monkeypatch.setattr(steps, "_LARGE", 0)
    monkeypatch.setattr("capexp.search.column_map._FEW_COLUMNS", 0)
    plant, after_windows = running_plant(2, 2, 7, seed, plain=True), []

    def watched(passes, tighten=Passes.tighten):
        tighten(passes)
        best = passes._best
        after_windows.append((len(passes._pricing.program.rhs) - len(best.program.rhs), best.bound, best.was_misled))

    monkeypatch.setattr(Passes, "tighten", watched)
    least = model_cost(plant, Box(1), "static", tight=False)
    assert capexp.solve(plant, Box(1), rule="static", gap=0).total_cost == same_cost(least)
    ((cuts, bound, was_misled),) = after_windows
    assert (cuts > 0, was_misled) == (True, False)
    assert bound <= least * (1 + 1e-7)


def test_a_plan_to_start_from_is_kept_if_it_fits_and_gets_more_machines_if_not():
    plant = running_plant(2, 2, 6, 0, plain=True)
    like = capexp.solve(plant, rule="static", shifts=3, gap=0.02)
    for uncertainty, fits in ((None, True), (Box(4), False)):
        _, reduced = reduced_of(plant, uncertainty)
        best = Incumbent(reduced.program, "scip", 0, Monitor())
        assert dive_from(best, reduced.columns, replace(like, bound=0)) == fits
        assert reduced.program.allows(best.x)
        running = best.x[reduced.columns.running_on].sum()
        assert (running.round() == like.data["running"].values.sum()) == fits


def test_a_warm_lp_gives_up_at_a_cost_and_can_go_on():
    _, reduced = reduced_of(running_plant(3, 2, 6, 0))
    least, lp = relax(reduced.program, Monitor()).bound, WarmLP(reduced.program, Monitor())
    assert not lp.solve(below=0.99 * least)
    assert not lp.has_no_solution
    assert lp.solve(below=1.01 * least)
    assert lp.value == pytest.approx(least)


def check_fleets_bound_the_optimum(seed):
    plant, uncertainty, rule = odd_case(seed)
    plant = without_stock_or_centres(plant).with_params({"labour.keep_idle_workers": seed % 4 < 2})
    model, program, columns = compiled(plant, uncertainty, rule)
    assert model.shortcuts.shortlist
    least, best = model_cost(plant, uncertainty, rule, tight=False), Incumbent(program, "scip", 0, Monitor())
    solve_by_fleet(model, columns, best)
    assert not best.was_misled
    assert best.x is None or program.allows(best.x)
    if least is not None:
        slack = 1e-6 * max(least, 1)
        assert best.bound - slack <= least <= best.cost + slack
    return best


@pytest.mark.parametrize("seed", range(20, 28))
def test_fleet_by_fleet_has_the_optimum_between_its_bound_and_its_plan_with_idle_workers_and_running_keys(seed):
    check_fleets_bound_the_optimum(seed)


@pytest.mark.parametrize("seed", range(3))
def test_fleet_by_fleet_proves_the_optimum_of_a_season(seed):
    plant = running_plant(2, 2, 7, seed, plain=True).with_params({"labour.keep_idle_workers": seed == 0})
    model, program, columns = compiled(plant, Box(1), "cumulative" if seed == 1 else "static")
    solve_by_fleet(model, columns, best := Incumbent(program, "scip", 0, Monitor()))
    assert best.is_proven
    assert best.cost == same_cost(solved(program).cost)


def check_cuts_keep_every_plan(reduced, seed):
    """The optima at other costs are plans too, far from the one that the cuts were aimed at."""
    program, rng = reduced.program, np.random.default_rng(seed)
    with_cuts, bound = with_shift_cuts(program, reduced.columns, Monitor())
    assert bound <= solved(program).cost * (1 + 1e-7) + 1e-6
    for _ in range(3):
        cost = np.abs(program.cost) * rng.lognormal(0, 1.5, len(program.cost))
        cost[reduced.columns.shifts_on] += rng.uniform(0, 1, reduced.columns.shifts_on.shape) * bound
        best = Incumbent(replace(program, cost=cost, offset=0), "scip", 0.05, Monitor())
        best.branch_and_bound()
        assert with_cuts.allows(best.x)
    return with_cuts, bound


@pytest.mark.parametrize("seed", range(3))
def test_shift_cuts_raise_the_bound_and_keep_every_plan(seed):
    _, reduced = reduced_of(running_plant(2, 2, 4, seed), Box(1), ("static", "adaptive")[seed % 2])
    with_cuts, bound = check_cuts_keep_every_plan(reduced, seed)
    assert relax(with_cuts, Monitor()).bound == pytest.approx(bound)
    assert bound > 1.0001 * relax(reduced.program, Monitor()).bound


@pytest.mark.parametrize("seed", range(2))
def test_ruling_out_dear_fleets_keeps_the_optimum(seed):
    _, reduced = reduced_of(running_plant(2, 2, 4, seed))
    least = solved(reduced.program)
    fewer = with_fewer_machines(reduced.program, reduced.columns, least.x, Monitor())
    assert fewer.upper[reduced.columns.running_on].max() < reduced.program.upper[reduced.columns.running_on].max() / 10
    assert np.all(least.x <= fewer.upper + 1e-6)


@pytest.mark.parametrize("overtime_cost", [0, 5])
def test_pooled_overtime_keeps_the_optimum_and_its_solutions_convert(overtime_cost):
    program, reduced = reduced_of(running_plant(3, 2, 3, 0).with_params({"labour.overtime_cost": overtime_cost}))
    original, pooled = solved(program), solved(reduced.program)
    assert len(pooled.x) < len(original.x)
    assert pooled.cost == same_cost(original.cost)
    for converted, of in ((reduced.restored(pooled.x), program), (reduced.reduced(original.x), reduced.program)):
        assert replace(of, is_integer=of.is_integer & False).allows(converted)
        assert of.value(converted) == same_cost(original.cost)


def test_overtime_is_not_pooled_where_production_follows_demand():
    program, reduced = reduced_of(running_plant(3, 2, 3, 0), capexp.uncertainty.Budget(2, 1), "adaptive")
    assert len(reduced.program.cost) == len(program.cost)


@pytest.mark.parametrize("largest", [1, 1e4], ids=["alike", "one huge item"])
def test_slices_give_a_plan_and_a_bound_near_the_relaxations(largest):
    plant = running_plant(18, 2, 6, 0).with_params({"items.item1.demand": f"x{largest:g}"})
    _, reduced = reduced_of(plant.with_params({"items.item1.max_stock": None}), Box(1))
    best, relaxed = Incumbent(reduced.program, "scip", 0, Monitor()), relax(reduced.program, Monitor())
    dive_in_slices(best, reduced.columns, Slices(reduced.program, reduced.columns, 3))
    assert reduced.program.allows(best.x)
    assert 0.98 * relaxed.bound < best.bound <= relaxed.bound * (1 + 1e-9)
    assert best.cost < 1.06 * relaxed.bound


def test_one_core_and_two_give_the_same_plan(monkeypatch):
    plant, plans = running_plant(7, 4, 6, 0), []
    for is_free in (True, False):
        monkeypatch.setattr("capexp.solvers.second_core.is_free", lambda is_free=is_free: is_free)
        plans.append(capexp.solve(plant, gap=0.02))
    assert plans[0].data.identical(plans[1].data)
    assert plans[0].bound == plans[1].bound


def test_ctrl_c_keeps_the_best_plan_and_leaves_no_work_running(ctrl_c):
    threads = threading.active_count()
    plan = capexp.solve(running_plant(10, 4, 12, 0), progress=lambda at: at.cost and at.gap < 0.05 and ctrl_c())
    assert plan.status == "interrupted"
    assert plan.bound < plan.total_cost < 1.06 * plan.bound
    assert threading.active_count() == threads


def test_a_solve_stalls_only_once_it_has_a_plan_and_a_bound_that_stand_still():
    def stalls_at(gap_at):
        monitor = Monitor()
        return next((s for s in range(300) if monitor._has_stalled(Progress(s, 1, gap_at(s)))), None)

    assert stalls_at(lambda s: 0.02) == 16
    assert stalls_at(lambda s: 0.02 if s > 100 else None) > 150
    assert stalls_at(lambda s: 1) is None
    assert stalls_at(lambda s: 0.5 * 0.99**s) is None


def test_a_stalled_solve_says_how_far_it_may_be_and_how_to_go_on(monkeypatch):
    monkeypatch.setattr("capexp.solvers.monitor._PATIENCE", 0.2)
    plan = capexp.solve(running_plant(10, 4, 12, 0), progress=UntilStalled(lambda _: None))
    said = with_flags(status_of(plan))
    assert plan.status == "time_limit"
    assert f"No plan can be more than {plan.gap_cost:,.0f} cheaper" in said
    assert "--time-limit 300" in said

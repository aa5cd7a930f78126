"""Solvers that are interrupted, give up, or share the process with a user's own."""

from dataclasses import replace

import cvxpy as cp
import highspy
import pyscipopt
import pytest

import capexp
from benchmarks.generate import random_plant
from capexp.report.results.plan.warnings import status_of
from capexp.solvers import PACKAGES, scip
from capexp.uncertainty import Box
from tests.support import last_periods


@pytest.fixture(scope="module")
def plant(sachet):
    return last_periods(sachet, 2)


@pytest.mark.parametrize("solver", ["gurobi", "cplex"])
def test_ctrl_c_on_a_commercial_solver_is_an_interruption(monkeypatch, solver, ctrl_c):
    pytest.importorskip(PACKAGES[solver])

    def press_ctrl_c_once_there_is_a_plan(monitor, cost, bound):
        if cost < float("inf") and not pressed:
            pressed.append(ctrl_c())

    pressed = []
    monkeypatch.setattr("capexp.solvers.monitor.Monitor.note", press_ctrl_c_once_there_is_a_plan)
    plan = capexp.solve(random_plant(10, 5, 10, 0), gap=0, solver=solver, method="whole", progress=lambda _: None)
    assert plan.status == "interrupted"


def test_scip_out_of_memory_says_so_with_a_plan_or_without(plant, monkeypatch, tmp_path):
    monkeypatch.setitem(scip._SETTINGS, "limits/memory", 0)
    with pytest.raises(capexp.StoppedError, match="SCIP ran out of memory before it had a plan"):
        capexp.solve(plant, method="whole", time_limit=600)

    capexp.solve(random_plant(10, 5, 10, 1002), Box(1.64), gap=0).save(tmp_path / "plan.json")
    plan = capexp.load_plan(tmp_path / "plan.json")
    assert (plan.status, plan.stop_reason) == ("time_limit", "SCIP ran out of memory")
    assert status_of(plan).startswith("SCIP ran out of memory")
    assert "stop_reason" not in replace(plan, stop_reason=None).to_dict()


def test_scips_error_traces_stay_off_the_terminal_and_only_while_capexp_solves(plant, monkeypatch, capfd):
    class Failing(pyscipopt.Model):
        def optimizeNogil(self):
            self.setIntParam("presolving/maxrounds", -5)  # any error in SCIP prints a trace

    monkeypatch.setattr(pyscipopt, "Model", Failing)
    with pytest.raises(capexp.StoppedError, match="SCIP met numerical trouble"):
        capexp.solve(plant, method="whole")
    assert tuple(capfd.readouterr()) == ("", "")
    with pytest.raises(ValueError, match="SCIP"):
        Failing().optimizeNogil()
    assert "ERROR" in capfd.readouterr().err


def test_highs_works_before_and_after_a_users_solve_on_other_threads(plant):
    def users_solve(threads):
        lp = highspy.Highs()
        lp.setOptionValue("output_flag", False)
        lp.setOptionValue("threads", threads)
        lp.addVar(0, 1)
        return lp.run()

    highspy.Highs.resetGlobalScheduler(True)
    for threads in (3, 2):
        assert users_solve(threads) == highspy.HighsStatus.kOk
        assert capexp.solve(plant, solver="highs").status == "optimal"


def test_a_modellers_variable_may_be_symmetric_or_diagonal(plant):
    model = capexp.build(plant)
    machines, symmetric = model.variables["machines"], cp.Variable((3, 3), symmetric=True)
    diagonal = cp.Variable((2, 2), diag=True)
    model.add(symmetric[2, 0] == 7, symmetric[1, 1] == 2, machines[0, 1] >= symmetric[0, 2])
    model.add(diagonal[1, 1] == 3, machines[1, 1] >= diagonal[1, 1])
    assert model.solve().data.machines.values[:2, 1].tolist() == [7, 3]
    assert symmetric.value[[0, 1, 2], [2, 1, 0]] == pytest.approx([7, 2, 7])

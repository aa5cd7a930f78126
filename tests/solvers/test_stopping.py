"""Ctrl-C and `stop` end a call with what it has found, in any thread and at any moment."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pyscipopt
import pytest

import capexp
from benchmarks.generate_running import running_plant
from capexp.comparing.cheapest import Rivals
from capexp.solvers import scip, second_core
from capexp.solvers.monitor import Monitor
from capexp.solving.request import Request
from tests.support import CASES, PLANTS, ROOT, same_cost
from tests.sweeps.small import small_plant


@pytest.fixture
def stop():
    return threading.Event()


@pytest.fixture
def threads_beside(monkeypatch):
    """The work that is started on a second core, of a machine that has one."""
    started, start = [], second_core.InThread
    monkeypatch.setattr(second_core, "cores", lambda: 2)
    monkeypatch.setattr(second_core, "InThread", lambda work: started.append(work) or start(work))
    return started


def in_a_worker(call, *args, **options):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(call, *args, **options).result()


def test_a_solve_in_a_worker_uses_the_second_core_and_keeps_its_plan_when_stopped(stop, threads_beside):
    def progress(at):
        if at.cost and threads_beside:
            stop.set()

    threads = threading.active_count()
    plan = in_a_worker(capexp.solve, running_plant(10, 4, 12, 0), gap=0, time_limit=120, progress=progress, stop=stop)
    assert plan.status == "interrupted"
    assert plan.bound < plan.total_cost
    assert threading.active_count() == threads


def test_stages_in_a_worker_keep_their_plan_when_stopped(stop):
    plant = capexp.load(PLANTS / "stages-200.toml")
    staged = in_a_worker(capexp.solve_in_stages, plant, gap=0, progress=lambda at: at.cost and stop.set(), stop=stop)
    assert staged.status == "interrupted"
    assert staged.bound <= 1_366_506.03 <= staged.objective + 0.01


def test_a_stopped_judge_still_prices_the_plan(stop, monkeypatch):
    plant, search = small_plant(), Rivals.search
    plan = capexp.solve(plant)
    monkeypatch.setattr(Rivals, "search", lambda self: stop.set() or search(self))
    judgement = in_a_worker(capexp.judge, plant, plan, stop=stop)
    assert (judgement.status, judgement.yours.total_cost) == ("interrupted", same_cost(plan.total_cost))


def test_a_stopped_sweep_keeps_its_finished_points(stop):
    vary = {"gamma": [0, 1, 2]}
    result = in_a_worker(
        capexp.sweep, small_plant(), vary, jobs=1, progress=lambda done, _: done and stop.set(), stop=stop
    )
    assert result.status.values.tolist() == ["optimal", "pending", "pending"]


def test_a_stop_before_any_plan_is_a_keyboard_interrupt_and_ends_with_its_call(stop):
    plant = small_plant()
    stop.set()
    for call in (
        lambda: capexp.solve(plant, stop=stop),
        lambda: capexp.solve(plant, service_level=0.9, stop=stop),
        lambda: capexp.build(plant).solve(stop=stop),
        lambda: capexp.judge(plant, {"ordered": {"robot": {1: 2}}}, stop=stop),
        lambda: capexp.solve_in_stages(plant, branches=2, stop=stop),
    ):
        with pytest.raises(KeyboardInterrupt):
            call()
    assert capexp.solve(plant).status == "optimal"


def test_stop_must_be_an_event():
    with pytest.raises(capexp.InputError, match=r"threading\.Event"):
        capexp.solve(small_plant(), stop=True)


def test_ctrl_c_may_be_repeated_and_sets_no_callers_event(stop, ctrl_c):
    monitor = Monitor()
    with monitor.catching_interrupts(stop):
        for _ in range(3):
            ctrl_c()
    assert (monitor.interrupted, stop.is_set()) == (True, False)


def test_a_programs_own_handler_is_left_alone_and_may_set_stop(stop, ctrl_c):
    def handler(*_):
        stop.set()

    signal.signal(signal.SIGINT, handler)
    monitor = Monitor()
    with monitor.catching_interrupts(stop):
        ctrl_c()
    assert (monitor.interrupted, stop.is_set(), signal.getsignal(signal.SIGINT)) == (True, True, handler)


def test_the_console_events_of_windows_are_not_taken_for_signals(monkeypatch):
    monkeypatch.setattr(signal, "Signals", [0, *signal.Signals])  # CTRL_C_EVENT
    monkeypatch.setattr(signal, "_int_to_enum", lambda value, _: value)
    assert capexp.solve(small_plant()).status == "optimal"


def test_a_stop_while_scip_refuses_one_keeps_the_plan(stop, monkeypatch):
    refused = threading.Event()

    class HoldOpen(pyscipopt.Eventhdlr):
        def eventinitsol(self):
            stop.set()
            refused.wait(60)

    class Model(pyscipopt.Model):
        def optimizeNogil(self):
            if not stop.is_set():
                self.includeEventhdlr(HoldOpen(), "hold", "keeps SCIP in its stage INITSOLVE")
            super().optimizeNogil()

        def interruptSolve(self):
            try:
                super().interruptSolve()
            except Exception:
                refused.set()
                raise

    monkeypatch.setattr(scip.scip, "Model", Model)
    plant = capexp.load(ROOT / "tests/data/benchmark/10x5x10-00.toml")
    assert capexp.solve(plant, gap=0, stop=stop).status == "interrupted"
    assert refused.is_set()


def test_a_solve_may_outlive_the_scripts_last_line():
    script = f"""
import threading, capexp

def work():
    threading.main_thread().join()
    plant = capexp.load({str(CASES / "seasonal.toml")!r})
    print(capexp.solve(plant, gap=0.05).total_cost > 0, capexp.solve(capexp.example()).status)

threading.Thread(target=work).start()
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=600)
    assert (ran.stdout, ran.stderr) == ("True optimal\n", "")


def test_only_the_points_of_a_sweep_are_kept_to_one_core(monkeypatch):
    seen, solve = [], Request.solve
    monkeypatch.setattr(second_core, "cores", lambda: 2)
    monkeypatch.setattr(Request, "solve", lambda *given: seen.append(second_core.is_free()) or solve(*given))
    capexp.sweep(small_plant(), {"gamma": [0]}, jobs=1)
    Request().solve(small_plant())
    assert seen == [False, True]


def test_a_containers_quota_of_one_core_leaves_no_second(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    assert not second_core.is_free()

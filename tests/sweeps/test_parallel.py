import socket
import subprocess
import sys
import time

import psutil
import pytest
import xarray as xr

import capexp
from capexp.sweeps import cluster, local
from tests.sweeps.small import PRICE, small_plant

VARY = {PRICE: [-1, 0, 20, 100], "gamma": [0, 1], "capital_budget": [1, 1000]}
# No dashboard, and the status pages that Dask always serves stay on a free loopback port.
LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
    "threads_per_worker": 1,
}


@pytest.fixture(scope="module")
def serial():
    result = capexp.sweep(small_plant(), VARY, jobs=1)
    assert set(result.status.values.ravel()) == {"optimal", "no_plan", "failed"}
    return result


@pytest.fixture
def workers(monkeypatch):
    """The processes that a sweep starts, which it does at once."""
    started, spawn = [], local._spawn
    monkeypatch.setattr(local, "_HEAD_START", 0)
    monkeypatch.setattr(local, "_spawn", lambda: started.append(spawn()) or started[-1])
    return started


def wait_until(condition):
    give_up = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.01)


def rows_in(journal):
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


def test_a_local_worker_that_is_ended_mid_sweep_changes_no_result(serial, workers, tmp_path):
    journal = tmp_path / "journal"

    def leave_it_to_the_worker(done, total):
        if done and not rows_in(journal) > 3:
            wait_until(lambda: rows_in(journal) > 3)
            workers[0].kill()
            wait_until(lambda: rows_in(journal) > 8)

    result = capexp.sweep(small_plant(), VARY, jobs=2, journal=journal, progress=leave_it_to_the_worker)
    xr.testing.assert_identical(result, serial)
    assert [worker.poll() is not None for worker in workers] == [True, True]


def test_a_point_that_ends_every_worker_is_a_failed_row(monkeypatch):
    dying = f"import sys; sys.stdout.buffer.write({local.READY!r}); sys.stdout.flush(); sys.stdin.buffer.read(1)"
    started = []

    def spawn():
        started.append(subprocess.Popen([sys.executable, "-c", dying], stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        return started[-1]

    monkeypatch.setattr(local, "_HEAD_START", 0)
    monkeypatch.setattr(local, "_spawn", spawn)
    plant = small_plant()
    result = capexp.sweep(
        plant, {"gamma": [0, 1]}, jobs=2, progress=lambda done, _: done and wait_until(lambda: len(started) > 2)
    )
    assert result.status.values.tolist() == ["optimal", "failed"]
    assert "worker process died" in result.message[1].item()


def test_a_sweep_that_ends_within_the_head_start_starts_no_process(workers, monkeypatch):
    monkeypatch.setattr(local, "_HEAD_START", 1000)
    assert set(capexp.sweep(small_plant(), {"gamma": [0, 1]}, jobs=8).status.values) == {"optimal"}
    assert workers == []


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    small_plant().save(tmp_path / "plant.toml")
    (tmp_path / "script.py").write_text(
        """
import pathlib, time, capexp

with open("runs", "a") as runs:
    runs.write("run")

def leave_it_to_the_worker(done, total):
    while done and pathlib.Path("journal").read_text().count("\\n") < total:
        time.sleep(0.01)

plant = capexp.load("plant.toml")
result = capexp.sweep(plant, {"gamma": [0, 1, 2]}, jobs=2, journal="journal", progress=leave_it_to_the_worker)
print(*result.status.values)
"""
    )
    ran = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (ran.stdout, ran.stderr) == ("optimal optimal optimal\n", "")
    assert (tmp_path / "runs").read_text() == "run"


def test_a_dask_cluster_gives_the_same_results_even_when_its_worker_is_ended(serial):
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, **LOOPBACK) as dask:
        victims = [psutil.Process(dask.workers[0].pid)]

        def end_the_worker(done, total):
            if 3 <= done < total and victims:
                victims.pop().kill()

        result = capexp.sweep(small_plant(), VARY, scheduler=dask.scheduler_address, progress=end_the_worker)
    assert not victims
    xr.testing.assert_identical(result, serial)


@pytest.mark.parametrize("trouble", ["lost", "no worker", "It has Dask 2020.1 where this has"])
def test_a_cluster_in_trouble_fails_only_the_unfinished_points(tmp_path, monkeypatch, trouble):
    from distributed import LocalCluster

    monkeypatch.setattr(cluster, "_PATIENCE", 0 if trouble == "no worker" else 120)
    journal, ticks = tmp_path / "journal", []
    capexp.sweep(small_plant(), {"gamma": [0]}, journal=journal)
    with LocalCluster(n_workers=0, **LOOPBACK) as dask:
        if "Dask" in trouble:
            versions = dask.scheduler.versions()
            versions["packages"]["distributed"] = "2020.1"
            dask.scheduler.handlers["versions"] = lambda packages=None: versions

        def progress(done, total):
            ticks.append(done)
            if trouble != "no worker" and len(ticks) == 2:
                dask.close()

        address = dask.scheduler_address
        result = capexp.sweep(small_plant(), {"gamma": [0, 1]}, scheduler=address, journal=journal, progress=progress)
    assert result.status.values.tolist() == ["optimal", "failed"]
    assert trouble in result.message[1].item()


@pytest.mark.parametrize("accepts", [False, True])
def test_a_scheduler_that_does_not_answer_is_named(monkeypatch, accepts):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if accepts:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(capexp.InputError, match=f"No Dask scheduler answers at {address}"):
            capexp.sweep(small_plant(), {"gamma": [0]}, scheduler=address)


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(capexp.InputError, match=r"capexp\[cluster\]"):
        capexp.sweep(small_plant(), {"gamma": [0]}, scheduler="tcp://127.0.0.1:0")

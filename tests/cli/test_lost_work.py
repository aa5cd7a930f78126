"""Nothing that a user typed, and no plan that was found, is lost to a slip or a mishap."""

import os
import signal
import subprocess
import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from capexp.cli.app import _expanded, app
from capexp.cli.console import Forgiving

import capexp
from capexp.solving import export
from capexp.solving.request import Request
from capexp.uncertainty import Ellipsoid
from tests.support import CAPEXP, CASES, command, words

SMALL = CASES / "one-of-each.toml"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


@pytest.fixture(scope="module")
def plan():
    return capexp.solve(capexp.load(SMALL))


def test_a_result_never_replaces_a_users_own_workbook_or_table(plan, monkeypatch):
    command("init", "filled-in.xlsx")
    plan.save("edited.xlsx")
    edited = openpyxl.load_workbook("edited.xlsx")
    edited["Summary"]["H1"] = "Agreed on Monday"
    edited.save("edited.xlsx")
    Path("forecast.csv").write_text("item;2027\nsoap;100\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    monkeypatch.delattr(Request, "solve")
    for path in before:
        for args in (["run"], ["sweep", "--vary", "gamma=0"]):
            result = command(*args, "--out", path)
            assert result.exit_code == 2
            assert "did not write as a result" in words(result.stderr)
        with pytest.raises(capexp.InputError, match="would be lost"):
            plan.save(path)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.fixture(scope="module")
def savers(plan):
    """By kind of result, a function that saves one."""
    history = pd.DataFrame({"period": range(1, 25), "soap": [100 + n % 3 for n in range(24)]})
    return {
        "plan": plan.save,
        "plan in stages": capexp.solve_in_stages(plan.instance, branches=2, jobs=1).save,
        "simulation": capexp.simulate(plan, samples=50).save,
        "sweep": partial(capexp.save_sweep, capexp.sweep(plan.instance, {"gamma": [0]})),
        "forecast": capexp.forecast(history, 2).save,
        "judgement": capexp.judge(plan.instance, plan).save,
        "comparison": capexp.compare(plan, plan).save,
    }


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json"])
def test_a_result_replaces_an_empty_file_or_its_own_kind_and_no_other(savers, suffix):
    kinds = [kind for kind in savers if suffix != ".csv" or kind not in ("judgement", "comparison")]
    for kind in kinds:
        path = Path(kind + suffix)
        path.touch()
        savers[kind](path)
        savers[kind](path)
        before = path.read_bytes()
        for other in set(kinds) - {kind}:
            with pytest.raises(capexp.InputError, match=f"is a {kind}, not a {other}, and would be lost"):
                savers[other](path)
        assert path.read_bytes() == before


def test_an_edited_forecast_is_found_before_solving(savers, monkeypatch):
    path = Path("forecast.csv")
    savers["forecast"](path)
    edited = path.read_bytes().replace(b"soap,25,", b"soap,25,1")
    path.write_bytes(edited)
    monkeypatch.delattr(Request, "solve")
    result = command("run", SMALL, "--out", path)
    assert (result.exit_code, path.read_bytes()) == (2, edited)
    assert "is a forecast, not a plan" in words(result.stderr)


def test_a_locked_file_is_found_before_solving(monkeypatch):
    Path("plan.json").write_text("{}")
    opened = Path.open

    def as_on_windows(path, mode="r", *args, **options):
        if path.name == "plan.json" and mode != "rb":
            raise PermissionError(13, "Permission denied")
        return opened(path, mode, *args, **options)

    monkeypatch.setattr(Path, "open", as_on_windows)
    monkeypatch.delattr(Request, "solve")
    result = command("run", SMALL, "--out", "plan.json")
    assert result.exit_code == 2
    assert "open in another program" in words(result.stderr)


@pytest.mark.parametrize("refusals", [2, 1000])
def test_a_file_that_another_program_holds_is_waited_for_or_gets_another_name(plan, refusals, monkeypatch):
    """On Windows a virus scanner holds a new file for a moment, and Excel one that it shows for as long as it likes."""
    tries, replace = [], Path.replace

    def as_on_windows(draft, target):
        tries.append(target)
        if len(tries) <= refusals:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    Path("plan.json").write_text("{}")
    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr("capexp.io.files._RETRY_SECONDS", 0)
    if refusals == 2:
        plan.save("plan.json")
    else:
        with pytest.raises(capexp.InputError, match=r"saved beside it, as plan-2\.json"):
            plan.save("plan.json")
    by_name = {path.name: path.read_text() != "{}" for path in Path().iterdir()}
    assert by_name == ({"plan.json": True} if refusals == 2 else {"plan.json": False, "plan-2.json": True})


def test_a_file_that_is_locked_during_the_solve_spares_the_others(monkeypatch):
    solve = Request.solve
    monkeypatch.setattr(Request, "solve", lambda *given: Path("first.csv").mkdir() or solve(*given))
    result = command("run", SMALL, "--out", "first.csv", "--out", "second.json")
    assert (result.exit_code, capexp.load_plan("second.json").status) == (2, "optimal")


@pytest.fixture
def saved(plan):
    """The files that the commands below start from."""
    plan.save("saved.json")
    Path("sales.csv").write_text("period,soap\n" + "".join(f"{n},{100 + n % 3}\n" for n in range(1, 25)))


@pytest.mark.parametrize(
    "args",
    [
        ["run", SMALL],
        ["judge", SMALL, "--plan", "saved.json"],
        ["stages", SMALL, "--branches", 2, "--jobs", 1],
        ["sweep", SMALL, "--vary", "gamma=0"],
        ["simulate", "saved.json", "--samples", 50],
        ["compare", "saved.json", "saved.json"],
        ["forecast", "sales.csv", "--periods", 2],
    ],
    ids=lambda args: args[0],
)
def test_a_first_ctrl_c_waits_for_the_files_of_which_json_is_the_first(args, saved, ctrl_c, monkeypatch):
    written, replace = [], Path.replace

    def press_during_the_first(draft, target):
        if not written:
            ctrl_c()
        written.append(target.name)
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", press_during_the_first)
    result = command(*args, "--out", "late.xlsx", "--out", "late.json")
    assert (result.exit_code, written) == (130, ["late.json", "late.xlsx"]), result.stderr
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_ctrl_c_does_not_wait_and_leaves_no_half_written_file(ctrl_c, monkeypatch):
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda draft, target: ctrl_c() or replace(draft, target))
    result = command("run", SMALL, "--out", "late.csv", "--out", "late.json")
    assert (result.exit_code, [path.name for path in Path().iterdir()]) == (130, ["late.json"])


@pytest.mark.parametrize("moment", ["capexp.solving.request.Request.with_risk", "capexp.cli.delivery.print_document"])
def test_ctrl_c_between_the_solve_and_the_files_loses_nothing(moment, ctrl_c, monkeypatch):
    monkeypatch.setattr(moment, lambda *given: ctrl_c() or given[-1])
    result = command("run", SMALL, "--out", "late.json")
    assert (result.exit_code, capexp.load_plan("late.json").status) == (130, "optimal")


def test_on_windows_a_star_is_a_wildcard_and_a_bracket_is_not():
    for name in ("plan1.json", "plan2.json", "plan[1].json"):
        Path(name).touch()
    literal = ["plan[1].json", "plan[2].json", "items.*.demand=[1,2]", "confidence=80%,90%"]
    assert _expanded(literal) == literal
    assert _expanded(["plan*.json"]) == ["plan1.json", "plan2.json", "plan[1].json"]


def test_a_closed_pipe_is_no_failure_and_the_plan_is_saved():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*CAPEXP, "run", "--out", "plan.json"], stdout=writing, stderr=writing)
    os.close(writing)
    assert (done.returncode, capexp.load_plan("plan.json").status) == (0, "optimal")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a device that is always full")
def test_a_full_disk_under_standard_output_is_named_and_the_plan_is_saved(capsys):
    with Path("/dev/full").open("w") as full, redirect_stdout(Forgiving(full)):
        status = app(["run", str(SMALL), "--json", "--out", "plan.json"], standalone_mode=False)
    assert (status, capexp.load_plan("plan.json").status) == (2, "optimal")
    assert "Standard output could not be written (No space left" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_a_model_cut_off_by_a_full_disk_does_not_replace_the_good_one(name, plan):
    resource = pytest.importorskip("resource")
    model = capexp.build(plan.instance)
    model.save(name)
    good, limits = Path(name).read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(good) // 2, limits[1]))
    try:
        with pytest.raises(capexp.InputError, match="disk may be full"):
            model.save(name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {name: good}


def test_an_ellipsoids_mps_lists_each_square_once_and_scip_sees_only_ascii_paths(plan, monkeypatch):
    folders, make = [], export.TemporaryDirectory
    monkeypatch.setattr(export, "TemporaryDirectory", lambda **where: folders.append(where["dir"]) or make(**where))
    (path := Path("José/modèle.MPS")).parent.mkdir()
    capexp.build(capexp.example(), Ellipsoid(2)).save(path)
    assert [str(folder).isascii() for folder in folders] == [True]
    squares = [line.split() for line in path.read_text().split("QCMATRIX")[1].splitlines()[1:]]
    assert len({name for name, _, _ in squares}) == len(squares)
    assert {float(value) for _, _, value in squares} == {1, -1}

import json
import os
import subprocess
import sys

import pytest
from capexp.cli import console
from capexp.cli.app import app
from typer.testing import CliRunner

import capexp
from benchmarks.generate import random_plant
from tests.support import CAPEXP, CASES, ROOT, SCENARIOS, command, words

SMALL = CASES / "one-of-each.toml"


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    """A plant that soon has a plan, and takes far longer to prove."""
    plant = capexp.load(ROOT / "tests/data/benchmark/10x5x10-00.toml")
    path = tmp_path_factory.mktemp("hard") / "plant.toml"
    plant.with_params({"technologies.*.crew": 1.37, "max_shifts": 6, "items.*.deviation": None}).save(path)
    return path


def test_the_main_job_says_what_was_solved_and_what_it_costs():
    result = command("run", "--set", "box", "--gamma", 2.58, "--gap", 0, "--worst-case")
    assert result.exit_code == 0
    assert "the paper's example" in result.stderr
    for text in ("Total 11,212,737 8,449,104", "Worst-case cost", "--rule static", "move together", "loads the plan"):
        assert text in words(result.stdout)
    assert "type1" not in result.stdout


def test_json_is_alone_on_standard_output_and_is_what_out_writes(tmp_path):
    result = command("run", SMALL, "--confidence", "90%", "--json", "--out", tmp_path / "plan.json")
    plan = json.loads(result.stdout)
    assert plan == json.loads((tmp_path / "plan.json").read_text())
    assert plan.keys() >= {
        "status",
        "bound",
        "gap",
        "forecast_cost",
        "periods",
        "shifts",
        "machines",
        "risk",
        "seconds",
    }
    assert sum(plan["costs"].values()) == pytest.approx(plan["total_cost"])

    simulated = json.loads(command("simulate", tmp_path / "plan.json", "--json", "--samples", 50, "--seed", 3).stdout)
    assert simulated == capexp.simulate(capexp.load_plan(tmp_path / "plan.json"), samples=50, seed=3).to_dict()


def test_a_level_of_100_percent_is_never_claimed(tmp_path):
    ran = command("run", SMALL, "--gamma", 9, "--out", tmp_path / "plan.json").stdout
    simulated = command("simulate", tmp_path / "plan.json").stdout
    assert "above 99.96%" in ran
    assert "Service level (all demand met) above 99.96%" in words(simulated)
    assert "Risk is unknown" in command("run", SMALL, "--param", "items.*.deviation=none").stdout


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("--gamma 1 --confidence 90%", "Give one of them"),
        ("--set box", "needs a size"),
        ("--set budget --gamma 1", "needs --budget"),
        ("--set box --gamma 1 --budget 1", "--budget has no part"),
        ("--set scenarios", "needs --scenarios"),
        ("--scenarios FILE --gamma 1", "--gamma has no part"),
        ("--set ellipsoid --gamma 1 --scenarios FILE", "--scenarios has no part"),
        *(
            (f"--service-level 99% --{option}", "chooses the protection itself")
            for option in ("set box", "gamma 1", "confidence 90%", "budget 1", "scenarios FILE", "rule static")
        ),
        ("--service-level 99% --out model.lp", "solves many models"),
        ("--set ellipsoid --gamma 1 --solver highs", "Use solver scip"),
        ("--set elipsoid --gamma 1", 'Did you mean "ellipsoid"'),
        ("--gamma 1,2", "2 values, but there are 10 periods"),
        ("--gamma nan", "not a finite number"),
        ("--shifts 4", "from 1 to max_shifts"),
        ("--gap -1", "gap is -1"),
        ("--time-limit 0", "time limit is 0"),
        ("--persistence 2", "persistence is 2"),
        ("--correlation 40", "correlation is 40"),
        ("--param wage=1", "labour.wage"),
        ("missing.toml", "missing.toml"),
        ("--out plan.pdf", "cannot be written in that format"),
        ("--out nowhere/plan.json", "does not exist"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(args, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = command("run", *(SCENARIOS if arg == "FILE" else arg for arg in args.split()), "--json")
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in words(result.stderr)


def test_all_problems_come_together():
    result = command("run", SMALL, "--gamma", -1, "--solver", "glpk", "--rule", "lazy", "--out", "plan.pdf")
    assert len(result.stderr.splitlines()) == 4


def test_no_plan_exits_3_with_a_cure_that_can_be_pasted():
    args = ["run", "--param", "labour.max_hires=0"]
    result = command(*args, "--json")
    assert (result.exit_code, json.loads(result.stdout)["diagnosis"]["present"]) == (3, {"labour.max_hires": 0})
    (cure,) = (line.split()[:2] for line in result.stderr.splitlines() if "--param" in line)
    assert command(*args, *cure).exit_code == 0


def test_a_time_limit_before_any_plan_exits_4():
    result = command("run", "--time-limit", 1e-6)
    assert (result.exit_code, result.stdout) == (4, "")
    assert "Allow more time" in result.stderr


def test_a_time_limit_keeps_the_best_plan(hard):
    result = command("run", hard, "--time-limit", 4, "--gap", 0, "--json", "--method", "whole")
    plan = json.loads(result.stdout)
    assert (result.exit_code, plan["status"]) == (0, "time_limit")
    assert plan["bound"] < plan["total_cost"]


@pytest.mark.parametrize(("solver", "method"), [("highs", "whole"), ("scip", "periods")])
def test_ctrl_c_shows_and_saves_the_best_plan(hard, solver, method, tmp_path, monkeypatch, ctrl_c):
    if method == "periods":
        random_plant(100, 10, 30, 0).save(hard := tmp_path / "large.toml")
    monkeypatch.setattr("capexp.cli.run.solving", lambda progress: (progress.cost and ctrl_c()) or "Solving")
    args = ["--gap", 0, "--method", method, "--solver", solver, "--time-limit", 120, "--out", tmp_path / "plan.json"]
    result = command("run", hard, *args)
    assert (result.exit_code, capexp.load_plan(tmp_path / "plan.json").status) == (130, "interrupted")
    assert "Interrupted with the best plan so far" in result.stdout


@pytest.mark.skipif(os.name == "nt", reason="sends SIGTERM")
def test_kill_shows_and_saves_the_best_plan(hard, tmp_path):
    args = ["run", hard, "--gap", "0", "--method", "whole", "--time-limit", "120", "--out", tmp_path / "plan.json"]
    with subprocess.Popen([*CAPEXP, *args], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert any("best cost" in line for line in process.stderr)
        process.terminate()
        shown, messages = process.communicate()
    assert (process.returncode, capexp.load_plan(tmp_path / "plan.json").status) == (130, "interrupted")
    assert "Interrupted with the best plan so far" in shown
    assert "Traceback" not in messages


def test_a_plant_with_most_options_fits_80_columns_of_ascii(tmp_path, monkeypatch):
    monkeypatch.setattr(console.out, "_width", 80)
    plan, plant = str(tmp_path / "plan.json"), str(ROOT / "instances/running-plant.toml")
    run = ["run", plant, "--gamma", "1", "--rule", "static", "--gap", "1%", "--worst-case", "--out", plan]
    for args in (run, ["simulate", plan, "--samples", "500", "--correlation", "1"]):
        result = CliRunner(charset="ascii").invoke(app, args)
        assert result.exit_code == 0
        assert max(map(len, result.stdout_bytes.decode("ascii").splitlines())) <= 80
        assert not {"?", "\x1b", "\\"} & set(result.stdout)


@pytest.mark.parametrize("args", [["--help"], ["run", "--help"], ["--version"]])
def test_help_and_version_load_nothing_heavy(args):
    done = subprocess.run([sys.executable, "-X", "importtime", *CAPEXP[1:], *args], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"cvxpy", "xarray", "numpy"}
    assert (capexp.__version__ if args == ["--version"] else "Examples:") in done.stdout


def test_an_output_never_replaces_the_table_that_the_instance_names(tmp_path):
    table = "item,period,demand\nitem1,1,1000\n"
    (tmp_path / "forecast.csv").write_text(table)
    (tmp_path / "plant.toml").write_text('demand_file = "forecast.csv"\n' + SMALL.read_text())
    result = command("run", tmp_path / "plant.toml", "--out", tmp_path / "forecast.csv")
    assert (result.exit_code, (tmp_path / "forecast.csv").read_text()) == (2, table)
    assert "is also an input" in words(result.stderr)


@pytest.mark.parametrize(
    ("args", "warning"),
    [
        ("run --param items.*.deviation=10", "A plain number is units"),
        ("sweep --jobs 1 --vary items.*.deviation=10,20", "A plain number is units"),
        ("sweep --jobs 1 --vary items.*.demand=0.9,1.1", "never fills even 0.5% of one machine"),
    ],
)
def test_a_value_meant_as_a_share_gets_a_warning(args, warning, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    result = command(*args.split(), SMALL)
    assert result.exit_code == 0
    assert warning in words(result.stderr)

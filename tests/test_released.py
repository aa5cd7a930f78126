"""Every name, argument and flag that was released still exists, and what version 0.2.0 saved still opens whole."""

import inspect
import json
import pkgutil
import shutil
import tomllib

import pytest
import typer.main
from capexp.cli.app import app

import capexp
from capexp.given_plans.given_plan import GivenPlan
from capexp.schema.findings import Findings
from capexp.solvers.monitor import Progress
from capexp.solving.infeasible.diagnosis import Diagnosis
from capexp.solving.solve import Model
from tests.support import ROOT, command

LINES = (ROOT / "tests/data/released.txt").read_text(encoding="utf-8").splitlines()
COMMANDS = [line for line in LINES if line.startswith("$")]
NAMES = [line for line in LINES if line[:1].isalpha()]
HANDED_BACK = {kind.__name__: kind for kind in (Model, Progress, Diagnosis)}
SAVED = ROOT / "tests/data/formats/0.2.0"


def test_every_released_flag_still_exists():
    group = typer.main.get_command(app)
    assert len(COMMANDS) > 10
    for line in COMMANDS:
        words = line.split()[2:]
        found = group if words[0].startswith("-") else group.commands[words.pop(0)]
        assert set(words) <= {flag for parameter in found.params for flag in parameter.opts}, line


def test_every_released_name_and_argument_still_exists():
    assert len(NAMES) > 150
    for line in NAMES:
        path, _, arguments = line.removesuffix(")").partition("(")
        home, _, name = path.rpartition(".")
        if not home:
            continue  # a class that calls hand back, whose members follow
        owner = HANDED_BACK.get(home) or pkgutil.resolve_name(home)
        assert hasattr(owner, name) or name in inspect.get_annotations(owner), line
        if arguments:
            assert_takes(getattr(owner, name), arguments.split(", "), line)


def assert_takes(function, arguments, line):
    """Positional arguments must keep their places as well as their names."""
    now = {name: each for name, each in inspect.signature(function).parameters.items() if name != "self"}
    assert {argument.lstrip("*") for argument in arguments} - {""} <= now.keys(), line
    positional = [name for name, each in now.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    first_star = next((at for at, argument in enumerate(arguments) if "*" in argument), len(arguments))
    assert positional[:first_star] == arguments[:first_star], line


def assert_holds(now, saved, path=""):
    """Everything that was saved is still there, beside whatever has been added since."""
    if isinstance(saved, dict):
        for key, value in saved.items():
            assert key in now, f"{path}.{key}"
            assert_holds(now[key], value, f"{path}.{key}")
    elif isinstance(saved, list):
        for at, (new, old) in enumerate(zip(now, saved, strict=True)):
            assert_holds(new, old, f"{path}[{at}]")
    elif ".decisions." in path:  # a branch's sentences are worded anew from its figures
        assert isinstance(now, str)
    else:
        assert now == (pytest.approx(saved) if isinstance(saved, float) else saved), path


@pytest.mark.parametrize("name", ["instance.toml", "instance.xlsx", "plan.xlsx", "tree.xlsx"])
def test_an_instance_with_every_key_opens_whole(name):
    saved = tomllib.loads((SAVED / "instance.toml").read_text(encoding="utf-8"))
    assert capexp.load(SAVED / name).to_dict() == saved
    assert {"read", "errors", "scenarios"} < saved.keys()


@pytest.mark.parametrize(("name", "load"), [("plan.json", capexp.load_plan), ("tree.json", capexp.load_stages)])
def test_a_result_opens_whole(name, load):
    saved = json.loads((SAVED / name).read_bytes())
    assert_holds(json.loads(json.dumps(load(SAVED / name).to_dict())), saved)


def test_a_plans_workbook_gives_its_decisions_and_stock():
    plan, workbook, findings = capexp.load_plan(SAVED / "plan.json"), GivenPlan(SAVED / "plan.xlsx"), Findings()
    decisions = workbook.decisions(plan.instance, None, findings)
    assert decisions.cells() == GivenPlan(plan).decisions(plan.instance, None, findings).cells()
    assert findings.warnings == []
    assert plan.options.fix.cells().items() < decisions.cells().items()
    assert workbook.stock().sel(item="juice").values == pytest.approx(plan.data.stock.sel(item="juice").values)


def test_a_trees_workbook_gives_the_decisions_that_all_scenarios_share():
    tree = capexp.load_stages(SAVED / "tree.json")
    shared = GivenPlan(SAVED / "tree.xlsx").decisions(tree.instance, None, Findings()).cells()
    assert shared
    for _, plan in tree.scenarios.values():
        assert shared.items() <= GivenPlan(plan).decisions(tree.instance, None, Findings()).cells().items()


def test_a_plans_workbook_is_still_known_as_a_result_that_may_be_replaced(tmp_path):
    path = shutil.copy(SAVED / "plan.xlsx", tmp_path)
    result = command("run", SAVED / "instance.toml", "--fix", SAVED / "plan.json", "--gap", "5%", "--out", path)
    assert result.exit_code == 0, result.output
    assert (tmp_path / "plan.xlsx").read_bytes() != (SAVED / "plan.xlsx").read_bytes()

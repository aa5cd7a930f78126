import csv
import json
import os
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from capexp.paper import study
from capexp.solving.request import Request
from tests.support import command, words
from tests.sweeps.small import PRICE, small_plant


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    small_plant().save("plant.toml")
    return tmp_path


def sweep(options):
    return command("sweep", "plant.toml", "--jobs", 1, *options.split())


def test_the_table_shows_each_point_and_where_the_mix_changes(folder):
    result = sweep(f"--vary {PRICE}=20:100:40 --vary capital_budget=1,1000")
    assert result.exit_code == 0
    said = words(result.stdout)
    assert "20 1 no plan 20 1,000 380 " in said
    assert f"As {PRICE} goes from 60 to 100, hand replaces robot" in said
    assert f"No plan at {PRICE} = 20, capital_budget = 1" in said
    assert max(map(len, result.stdout.splitlines())) <= 80
    assert not list(folder.glob("cache/capexp/*"))


def test_json_is_all_that_is_printed_and_what_is_saved(folder):
    result = sweep("--vary confidence=0,99% --param labour.wage=20 --json --out sweep.json")
    points = json.loads(result.stdout)
    assert points == json.loads((folder / "sweep.json").read_text())
    assert [point["parameters"] for point in points] == [{"confidence": 0}, {"confidence": 0.99}]
    assert points[0]["total_cost"] == pytest.approx(420)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("", "Nothing is varied"),
        ("--vary gamma", "not KEY=VALUES"),
        ("--vary gamma=1 --vary gamma=2", "varied twice"),
        ("--vary gamma=0:1:1e-9", "at most 10,000 points"),
        ("--vary labour.wage=1,2 --param labour.wage=3", "fixed by --param"),
        ("--vary gamma=1 --jobs many", "jobs is"),
        ("--vary gamma=1 --out sweep.mps", "End the name in"),
        ("--vary gamma=1 --out nowhere/sweep.csv", "does not exist"),
        ("--vary gamma=1 --out sweep.csv --journal sweep.csv", "its own name"),
        ("--vary gamma=1 --journal plant.toml", "not a sweep's journal"),
        ("--vary correlation=0,matrix.csv --out matrix.csv", "would be lost"),
    ],
)
def test_bad_input_is_exit_2_before_anything_is_solved(folder, monkeypatch, options, said):
    (folder / "matrix.csv").write_text("item,a\na,1\n")
    monkeypatch.delattr(Request, "solve")
    result = sweep(options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert said in words(result.stderr)


@pytest.mark.parametrize(("values", "status"), [("1,1000", 0), ("1,2", 3), ("1,-1", 4)])
def test_the_exit_status_says_whether_any_point_has_a_plan(values, status):
    assert sweep(f"--vary capital_budget={values}").exit_code == status


def test_ctrl_c_shows_and_saves_the_finished_points_and_the_same_command_goes_on(folder, monkeypatch, ctrl_c):
    solved, solve = [], Request.solve

    def pressing(self, plant, progress):
        solved.append(self.gamma)
        if solved == [0, 1, 2]:
            ctrl_c()
            progress(None)
        return solve(self, plant, progress)

    def statuses():
        return [point["status"] for point in json.loads((folder / "sweep.json").read_text())]

    monkeypatch.setattr(Request, "solve", pressing)
    result = sweep("--vary gamma=0:3:1 --out sweep.json")
    assert result.exit_code == 130
    assert "Small: 2 of 4 points" in result.stdout
    assert statuses() == ["optimal", "optimal", "pending", "pending"]

    result = sweep("--vary gamma=0:3:1 --out sweep.json")
    assert (result.exit_code, solved) == (0, [0, 1, 2, 2, 3])
    assert "Resuming: 2 of 4" in result.stderr
    assert statuses() == ["optimal"] * 4


def test_only_abandoned_journals_are_cleared_from_the_cache(folder):
    (cache := folder / "cache/capexp").mkdir(parents=True)
    for name in ("sweep-old.jsonl", "sweep-new.jsonl", "other"):
        (cache / name).touch()
        if "new" not in name:
            os.utime(cache / name, (0, 0))
    sweep("--vary gamma=0")
    assert sorted(path.name for path in cache.iterdir()) == ["other", "sweep-new.jsonl"]


def test_a_sweep_runs_without_a_cache_folder(monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", "plant.toml")
    result = sweep("--vary gamma=0")
    assert result.exit_code == 0
    assert "--journal" in result.stderr


def test_the_papers_study_is_set_beside_the_papers_own_figures(folder, monkeypatch, undrawn):
    for figure, steps in {"3a": (3, 131), "3b": (14,), "5": (0.74,), "6a": (1,), "6b": (3,)}.items():
        monkeypatch.setitem(study.SENSITIVITIES, figure, replace(study.SENSITIVITIES[figure], steps=steps))
    monkeypatch.setattr(study, "ROUTES", (0,))
    result = command("paper", "--out", "study", "--jobs", "1")
    assert result.exit_code == 0
    said = words(result.stdout)
    assert "Nominal cost 8,150,579 8,152,716" in said
    assert "at 90% 1.240 1.3" in said
    assert "Figure 3a: type3 is gone at 131 131 Figure 3b: type3 is gone at 14 14" in said
    assert "0% Shifts 2 3 2 2 3 3 3 3 3 3 0% Machines 1 1 2 2 2 2 3 3 4 5" in said

    names = ["figure1", "figure2", "figure3a", "figure3b", "figure5", "figure6a", "figure6b", "shifts"]
    assert sorted(path.stem for path in folder.glob("study/*.svg")) == names
    assert all(ElementTree.parse(f"study/{name}.svg").getroot().tag.endswith("}svg") for name in names)
    shifts = list(csv.DictReader((folder / "study/shifts.csv").read_text("utf-8-sig").splitlines()))
    assert float(shifts[1]["Worst-case cost"]) == pytest.approx(11_727_641.31, rel=1e-7)
    assert "Beside the paper" in (folder / "study/study.html").read_text("utf-8")


def test_the_study_refuses_a_file_for_a_folder_before_it_starts(monkeypatch):
    monkeypatch.delattr(Request, "solve")
    result = command("paper", "--out", "plant.toml")
    assert result.exit_code == 2
    assert "cannot be made a folder" in result.stderr

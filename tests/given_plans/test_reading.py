"""Tables of decisions, saved plans and edited workbooks, and what is said when they are wrong."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import capexp
from capexp.given_plans.carrying_over import decisions_of
from capexp.given_plans.given_plan import GivenPlan
from capexp.io.cells.excel import Book
from capexp.plant.instance import arrays_of
from capexp.schema.findings import Findings
from tests.given_plans.small import MONTHS, workshop
from tests.support import PLANTS, ROOT, command, same_cost, words

HEADER = "decision,technology,centre," + ",".join(MONTHS)
FORMATS = ROOT / "tests/data/formats"


def read(plant, source, until=None):
    findings = Findings()
    return GivenPlan(source).decisions(plant, until, findings).to_dict(arrays_of(plant)), " ".join(findings.warnings)


def table(tmp_path, *lines):
    (tmp_path / "own.csv").write_text("\n".join(lines))
    return tmp_path / "own.csv"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, plan = tmp_path_factory.mktemp("saved"), capexp.solve(workshop())
    for name in ("plan.json", "plan.xlsx"):
        plan.save(folder / name)
    workshop().save(folder / "plant.toml")
    return folder


def edited(path, target, *edits):
    book = openpyxl.load_workbook(path)
    sheet = book["Decisions"]
    for row, heading, value in edits:
        headings = [cell.value for cell in sheet[3]]
        column = 1 + [*headings, heading].index(heading)  # a new one, if it is missing
        sheet.cell(3, column).value, sheet.cell(4 + row, column).value = heading, value
    book.save(target)
    return target


@pytest.mark.parametrize(
    "lines",
    [
        [HEADER, "ordered,press,,0,2,,", "shifts,,,,,2,"],
        ["Budget", "Technology;Decision;Mar 2027;Feb 2027;Jan 2027;Notes", "Press;Orders;;2,0;0;signed", ";Shifts;2"],
        [HEADER + ",Total", "ordered,press,,0,2,,,2", "shifts,press,,,,2,,2", "Total,,,0,2,2,,4"],
    ],
)
def test_a_table_is_matched_by_label_and_a_blank_is_free(lines, tmp_path):
    expected = {"ordered": {"press": [0, 2, None, None]}, "shifts": {"plant": [None, None, 2, None]}}
    assert read(workshop(), table(tmp_path, *lines)) == (expected, "")


def test_a_data_frame_is_read_as_its_file():
    plant, path = capexp.load(PLANTS / "all-2.toml"), PLANTS / "all-2-shifts.csv"
    assert read(plant, pd.read_csv(path)) == read(plant, path)
    assert read(plant, path, 2)[0]["shifts"] == {"centre1": [3, 3, None, None, None, None]}


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ([HEADER, "ordered,pres,,1"], 'row 2: technology "pres" is not in the instance. Did you mean "press"?'),
        ([HEADER, "orderd,press,,1"], 'is not a decision that can be fixed. Did you mean "ordered"?'),
        ([HEADER, "ordered,press,,,0.5"], "row 2: ordered of press in period 2027-02 is 0.5, but it is a whole number"),
        ([HEADER, "shifts,,,3"], "from 1 to max_shifts, 2"),
        (
            [HEADER, "workers,press,,1", "workers,press,,2"],
            "row 3: workers of press in period 2027-01 is 2 here, but 1",
        ),
        (["decision,technology,2027-05", "ordered,press,1"], 'period "2027-05" is not in the instance'),
        (["item,2027-01", "bolt,1"], "is neither a table of decisions nor a plan"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(lines, said, tmp_path):
    with pytest.raises(capexp.InputError) as refusal:
        read(workshop(), table(tmp_path, *lines))
    assert said in str(refusal.value)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--shifts", "2"], "shifts in period 2027-01 is 1, but --shifts has 2"),
        (["--fix-until", "2026-12"], "not one of the instance's periods"),
        (["--out", "plan.json"], "is also an input"),
    ],
)
def test_flags_that_disagree_with_the_plan_are_refused(flags, said, saved, monkeypatch):
    monkeypatch.chdir(saved)
    result = command("run", "plant.toml", "--fix", "plan.json", *flags)
    assert (result.exit_code, said in words(result.stderr)) == (2, True), result.stderr


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx"])
def test_a_plan_made_before_the_horizon_moved_on_is_matched_by_label(name, saved):
    moved_on = workshop([*MONTHS[2:], "2027-05", "2027-06"])
    fixed, warned = read(moved_on, saved / name, "Mar 2027")
    assert fixed["workers"] == {"press": [4, None, None, None]}
    assert "their decisions were left out: 2027-01, 2027-02" in warned
    assert "leave 2 machines of press in period 2027-03, but the instance has 1" in warned
    assert "initial_workers is 1" in warned

    brought_up_to_date = {"technologies.press.on_order": [1, 0, 0, 0], "technologies.press.initial_workers": 2}
    assert "Check" not in read(moved_on.with_params(brought_up_to_date), saved / name)[1]


@pytest.mark.parametrize(
    ("edits", "changed"),
    [
        ([], {}),
        ([(0, "Shifts", 2)], {"shifts": [2, 2, 2, 2], "workers": [None, 2, 4, 4]}),
        ([(0, "Shifts", 2), (0, "Workers", 2)], {"shifts": [2, 2, 2, 2], "workers": [2, 2, 4, 4]}),
        ([(3, "Workers", 2)], {"workers": [1, 2, 4, 2], "running": [1, 1, 2, None]}),
        ([(2, "Order", 1), (3, "Idle", 1)], {"ordered": [0, 1, 1, 0]}),
        (
            [(0, "Order", 1), (1, "Order", None)],
            {"ordered": [1, 0, 0, 0], "running": [1, None, 2, 2], "workers": [1, None, 4, 4]},
        ),
    ],
)
def test_an_edit_of_a_workbook_counts_and_frees_what_it_makes_stale(edits, changed, saved, tmp_path):
    fixed, warned = read(workshop(), edited(saved / "plan.xlsx", tmp_path / "edited.xlsx", *edits))
    unedited = {"shifts": [1, 2, 2, 2], "ordered": [0, 1, 0, 0], "running": [1, 1, 2, 2], "workers": [1, 2, 4, 4]}
    assert ({name: values for name, rows in fixed.items() for values in rows.values()}, warned) == (
        unedited | changed,
        "",
    )


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        ((2, "Machines", 3), "cell F6: Machines is 3, but the orders give 2. To change the fleet, edit Buy"),
        ((2, "Hire", 5), "row 6: Hire and Let go do not add up to Workers"),
        ((1, "Order", 1.5), "cell D5: Order is 1.5, but it is a whole number"),
    ],
)
def test_an_edit_that_cannot_count_is_refused(edit, said, saved, tmp_path):
    with pytest.raises(capexp.InputError, match=said):
        read(workshop(), edited(saved / "plan.xlsx", tmp_path / "edited.xlsx", edit))


@pytest.mark.parametrize("example", ["call-centre", "running-plant"])
def test_an_unedited_workbook_says_what_its_plan_does(example, tmp_path):
    plan = capexp.solve(capexp.example(example), gap=0.05)
    plan.save(tmp_path / "plan.xlsx")
    fixed, warned = read(plan.instance, tmp_path / "plan.xlsx")
    whole = decisions_of(plan).to_dict(arrays_of(plan.instance))
    kept = ("workers", "shifts") if example == "call-centre" else whole
    assert (fixed, warned) == ({name: whole[name] for name in kept}, "")


def test_of_two_sheets_of_decisions_the_one_named_so_is_read(tmp_path):
    book = openpyxl.Workbook()
    for name, machines in (("Last month", 5), ("Decisions", 1)):
        sheet = book.create_sheet(name)
        sheet.append(HEADER.split(","))
        sheet.append(["ordered", "press", None, machines])
    book.save(tmp_path / "own.xlsx")
    assert read(workshop(), tmp_path / "own.xlsx") == read(workshop(), table(tmp_path, HEADER, "ordered,press,,1"))


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_a_plan_of_the_first_release_can_be_fixed(suffix):
    old = capexp.load_plan(FORMATS / "plan-version-1.json")
    plan = capexp.solve(old.instance, old.uncertainty, rule=old.rule, fix=FORMATS / f"plan-version-1.{suffix}")
    assert plan.total_cost == same_cost(old.total_cost)
    assert plan.options.fix == decisions_of(old)


@pytest.mark.parametrize(
    ("rows", "params", "cells", "cure"),
    [
        (["ordered,press,,0,0", "running,press,,,2"], [], [("ordered", 0), ("ordered", 0), ("running", 2)], 1),
        (["ordered,press,,3"], ["technologies.press.max_machines=2"], [("ordered", 3)], 1),
        # This budget would leave no plan with nothing fixed either, and the cell must not hide behind that.
        (["ordered,press,,1"], ["capital_budget=500", "items.bolt.demand=x0.8"], [("ordered", 1)], None),
    ],
)
def test_a_conflict_names_its_cells_and_the_least_change(rows, params, cells, cure, saved, tmp_path):
    flags = [part for param in params for part in ("--param", param)]
    result = command("run", saved / "plant.toml", "--fix", table(tmp_path, HEADER, *rows), *flags, "--json")
    diagnosis = json.loads(result.stdout)["diagnosis"]
    assert result.exit_code == 3
    assert [(cell["decision"], cell["value"]) for cell in diagnosis["fixed_in_conflict"]] == cells
    assert "own.csv, row 2" in result.stderr
    assert [cell["value"] for cell in diagnosis["cures"].get("fix", [])] == ([] if cure is None else [cure])


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.json", "table.xlsx"])
@pytest.mark.parametrize(
    "words_before", [("run", "--fix"), ("judge", "--plan"), ("sweep", "--vary", "gamma=0", "--jobs", 1, "--fix")]
)
def test_a_command_reads_the_file_of_decisions_once(tmp_path, monkeypatch, name, words_before):
    plant = workshop()
    plant.save(tmp_path / "plant.toml")
    if name == "table.xlsx":
        pd.DataFrame({"decision": ["shifts"], MONTHS[0]: [2]}).to_excel(tmp_path / name, index=False)
    else:
        capexp.solve(plant).save(tmp_path / name)
    opened, unpacked = [], []
    open_file, unpack = Path.open, Book.__init__
    monkeypatch.setattr(
        Path, "open", lambda path, *args, **more: opened.append(path.name) or open_file(path, *args, **more)
    )
    monkeypatch.setattr(Book, "__init__", lambda book, *args: unpacked.append(book) or unpack(book, *args))
    result = command(*words_before, tmp_path / name, tmp_path / "plant.toml")
    assert (result.exit_code, opened.count(name), len(unpacked)) == (0, 1, name.endswith(".xlsx")), result.output

"""Opening TOML files, and the limits on every kind of input."""

import subprocess
import sys
import zipfile

import pytest

import capexp
from capexp.schema import limits
from tests.io.inputs import (
    DEMAND,
    INSTANCES,
    LONG,
    SAMPLES,
    WIDE,
    demand_in,
    document,
    plant,
    problem,
    problems,
    write_csv,
    write_xlsx,
)

SAMPLE = (SAMPLES / "version-1.toml").read_text(encoding="utf-8")
WITHOUT_DEMAND = """
periods = [2027, 2028]
hours_per_shift = 2000
labour.wage = 30000
technologies.manual = { investment = 40000, crew = 2, unit_cost = 0.5 }
items = { cream.rate = 100, lotion.rate = 100 }
"""


def toml(folder, text, encoding="utf-8"):
    (folder / "plant.toml").write_bytes(text.encode(encoding))
    return folder / "plant.toml"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_toml_as_windows_saves_it(tmp_path, encoding):
    path = toml(tmp_path, SAMPLE.replace("\n", "\r\n"), encoding)
    assert capexp.load(path) == capexp.load(SAMPLES / "version-1.toml")


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("rate = 15%", "Put a percentage in quotes"),
        ("wage = 16,032", "decimal point and no separators"),
        ("wage = 1.600.000", "decimal point and no separators"),
        ("name = “Plant”", "straight quotes"),
        ("name = My plant", "text in quotes"),
        ("name\u00a0= 1", "invisible character"),
        ("flag = True", "in lower case"),
        ("wage =", "Give the key a value"),
        ("wage: 5", "key = value"),
        ("first = 2", "given twice"),
        ("[items.Hand cream]", "quote a name"),
        ("demand = [1 2]", "commas between"),
        ("demand = [1, 2", "close it with ]"),
        (r'demand_file = "C:\data\x.csv"', "with / instead"),
    ],
)
def test_broken_toml_shows_its_line_and_the_fix(tmp_path, line, fix):
    found = problem(capexp.load, toml(tmp_path, f"first = 1\n{line}\n"))
    assert f"plant.toml, line 2: `{line}` is not valid TOML" in found
    assert fix in found


def test_files_that_are_no_instance(tmp_path):
    assert "does not exist" in problem(capexp.load, tmp_path / "plant.toml")
    assert "is empty" in problem(capexp.load, toml(tmp_path, "# nothing\n"))
    assert "thousands of digits" in problem(capexp.load, toml(tmp_path, "a = " + "9" * 5000))
    assert "--demand" in problem(capexp.load, write_csv(tmp_path, LONG))
    assert "--demand" in problem(capexp.load, write_xlsx(tmp_path, LONG))


def test_demand_file_is_relative_to_the_instance(tmp_path):
    (tmp_path / "data").mkdir()
    write_csv(tmp_path / "data", LONG)
    path = toml(tmp_path, r"demand_file = 'data\forecast.csv'" + WITHOUT_DEMAND)
    assert capexp.load(path).data.demand.values.tolist() == DEMAND


def test_a_given_table_replaces_demand_file(tmp_path):
    path = toml(tmp_path, 'demand_file = "gone.csv"' + WITHOUT_DEMAND)
    assert capexp.load(path, demand=write_csv(tmp_path, WIDE)).data.demand.values.tolist() == DEMAND
    assert "gone.csv: does not exist" in problem(capexp.load, path)
    assert "it is a file's name" in problems(capexp.load, toml(tmp_path, "demand_file = 3" + WITHOUT_DEMAND))[0]


def test_problems_of_the_instance_and_of_its_table_come_together(tmp_path):
    path = toml(tmp_path, WITHOUT_DEMAND.replace("30000", "-1"))
    in_table, in_instance = problems(capexp.load, path, demand=write_csv(tmp_path, LONG[:-1]))
    assert "forecast.csv" in in_table
    assert "plant.toml: labour.wage" in in_instance


def test_examples():
    assert capexp.example(demand=INSTANCES / "sachet-demand.csv") == capexp.example("sachet")
    assert 'no example called "sachets". Did you mean "sachet"?' in problem(capexp.example, "sachets")


def test_a_toml_file_needs_no_workbook_library():
    code = "import capexp, sys; capexp.example(); print({'openpyxl', 'xlsxwriter'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_limit_on_file_size(tmp_path):
    with (tmp_path / "plant.toml").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "larger than the limit of 64 MB" in problem(capexp.load, tmp_path / "plant.toml")


def test_limit_on_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MEGABYTE)
    path = write_xlsx(tmp_path, WIDE)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * limits.MEGABYTE)
    assert "unpacks to more than the limit of 1 MB" in problem(demand_in, path)


@pytest.mark.parametrize("write", [write_csv, write_xlsx])
def test_limit_on_cells(tmp_path, monkeypatch, write):
    monkeypatch.setattr(limits, "CELLS", 9)
    assert demand_in(write(tmp_path, WIDE)) == DEMAND
    assert "more than the limit of 9 cells" in problem(demand_in, write(tmp_path, LONG))


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 20 + "]" * 20, "a = " + "[" * 10**5, "a" + ".a" * 10**5 + " = 1"], ids=len
)
def test_limit_on_nesting(tmp_path, text):
    assert "plant.toml: is nested deeper than the limit of 16" in problem(capexp.load, toml(tmp_path, text))


def test_limit_on_the_size_of_an_instance(tmp_path):
    huge = document([f"item{n}" for n in range(2501)], range(2000))
    assert "is 2501 x 1 x 2000, above the limit of 5,000,000" in problem(capexp.Instance, huge)
    assert "above the limit" in problem(capexp.Instance, huge, demand=write_csv(tmp_path, LONG))


def test_limit_on_the_problems_listed(tmp_path):
    periods = range(limits.PROBLEMS + 50)
    path = write_csv(tmp_path, [LONG[0], *(["cream", period, "x"] for period in periods)])
    alike, more = problems(demand_in, path, plant(["cream"], periods))
    assert f"The same goes for {limits.PROBLEMS - 1:,} more" in alike
    assert more.startswith("There are more problems")


def test_a_plan_file_given_as_an_instance_is_sent_to_simulate(tmp_path):
    (tmp_path / "plan.json").write_text("{}")
    with pytest.raises(capexp.InputError, match="A saved plan goes to capexp simulate"):
        capexp.load(tmp_path / "plan.json")

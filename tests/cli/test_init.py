import re
from pathlib import Path

import openpyxl
import pytest
from capexp.cli.app import app
from typer.testing import CliRunner

import capexp
from capexp.plant.instance_warnings import instance_warnings
from capexp.schema.keys import KEYS
from tests.io.inputs import DEMAND, INSTANCES, LONG, WIDE, write_csv, write_xlsx

FILES = ["plant.toml", "plant.xlsx"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def init(*args):
    return CliRunner().invoke(app, ["init", *map(str, args)])


def test_both_forms_hold_the_same_sound_plant():
    assert "capexp check plant.toml" in init().stdout
    assert init("plant.xlsx").exit_code == 0
    assert capexp.load("plant.toml") == capexp.load("plant.xlsx")
    assert instance_warnings(capexp.load("plant.toml")) == []


def test_every_key_is_explained():
    init("plant.toml")
    init("plant.xlsx")
    cells = str([list(sheet.values) for sheet in openpyxl.load_workbook("plant.xlsx")])
    assert [key.name for key in KEYS if key.meaning not in Path("plant.toml").read_text()] == []
    assert [key.name for key in KEYS if f"'{key.name}'" not in cells] == []


def test_every_line_that_is_commented_out_works():
    init("plant.toml")
    Path("all.toml").write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", Path("plant.toml").read_text()))
    assert capexp.load("all.toml").data.lifetime[0] == 10


@pytest.mark.parametrize("name", FILES)
def test_a_file_is_never_overwritten(name):
    Path(name).write_text("mine")
    result = init(name)
    assert (result.exit_code, Path(name).read_text()) == (2, "mine")
    assert "already exists" in result.stderr


@pytest.mark.parametrize("name", FILES)
def test_items_and_periods_come_from_a_table(name):
    Path("plants").mkdir()
    result = init(f"plants/{name}", "--demand", INSTANCES / "sachet-demand.csv")
    assert "4 items" in result.stdout
    instance, forecast = capexp.load(f"plants/{name}"), ["demand", "deviation"]
    assert instance.data[forecast].equals(capexp.example().data[forecast])
    assert instance_warnings(instance) == []


@pytest.mark.parametrize("write", [write_csv, write_xlsx])
@pytest.mark.parametrize(
    "rows",
    [
        [["Forecast 2027"], LONG[0], LONG[2], LONG[1], *LONG[3:], ["Total", None, 1277550.5]],
        [*LONG, ["Total", 2027, 26200], ["cream total", 2027, 1200]],
        [["SKU", "Note 1", 2028, 2027, "Total"], *([a, "x", c, b, b + c] for a, b, c in WIDE[1:])],
        [*WIDE, ["Total", 26200, 1251351]],
        [["measure", *WIDE[0]], *(["demand", *row] for row in WIDE[1:]), [None, "Total", 1, 2]],
    ],
)
@pytest.mark.filterwarnings("ignore:.*but its parts add up to")  # a wrong total is no item either
def test_totals_and_titles_are_neither_items_nor_periods(tmp_path, write, rows):
    assert "10% of demand is an example" in init("plant.toml", "--demand", write(tmp_path, rows)).stdout
    demand = capexp.load("plant.toml").data.demand
    assert (demand.values.tolist(), demand.period.values.tolist()) == (DEMAND, [2027, 2028])


def test_a_total_that_is_not_the_sum_is_an_item(tmp_path):
    result = init("plant.xlsx", "--demand", write_csv(tmp_path, [*WIDE, ["Total", 5, 6], ["007", 1, 2]]))
    assert '"Total" is read as an item' in result.stdout
    assert capexp.load("plant.xlsx").data["item"].values.tolist() == ["cream", "lotion", "Total", "007"]


@pytest.mark.parametrize(
    ("written", "periods", "hours"),
    [
        (["Q1 2028", 2027, "Q4 2027"], ["Q4 2027", "Q1 2028"], 480),
        (["Feb-27", "Jan-27", "Dec-26"], ["Dec-26", "Jan-27", "Feb-27"], 160),
        (["01/02/2027", "01/01/2027", "01/03/2027"], ["01/01/2027", "01/02/2027", "01/03/2027"], 160),
        (["P10", "P9", "P11"], ["P9", "P10", "P11"], 1920),
        (["W52 2027", "W1 2028", "W2 2028"], ["W52 2027", "W1 2028", "W2 2028"], 37),
        ([11, 12, 1], [11, 12, 1], 1920),
        (["Nov", "Dec", "Jan"], ["Nov", "Dec", "Jan"], 160),
    ],
)
@pytest.mark.filterwarnings('ignore:.*2027 is 2 for "cream"')
def test_periods_are_put_in_order_of_time(tmp_path, written, periods, hours):
    init("plant.toml", "--demand", write_csv(tmp_path, [["item", *written], ["cream", 1, 2, 3]]))
    document = capexp.load("plant.toml").to_dict()
    assert (document["periods"], document["hours_per_shift"]) == (periods, hours)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (LONG[:-1], "is missing for period 2028"),
        (LONG[:1], "has no demand under its header"),
        ([["item", 2027, 2028, 2029], ["cream", 1, None, 3]], "in period 2028 is blank"),
        ([["item", None, 2028], ["cream", 1, 2]], "a column of numbers has no heading"),
    ],
)
def test_a_bad_table_writes_nothing(tmp_path, rows, said):
    result = init("plant.xlsx", "--demand", write_csv(tmp_path, rows))
    assert (result.exit_code, Path("plant.xlsx").exists()) == (2, False)
    assert said in result.stderr


@pytest.mark.parametrize(("name", "said"), [("plant.csv", ".toml or .xlsx"), ("no/plant.toml", "does not exist")])
def test_bad_names(name, said):
    result = init(name)
    assert result.exit_code == 2
    assert said in result.stderr

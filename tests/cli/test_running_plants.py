"""Running plants as a planner meets them: their keys, their errors and their outputs."""

import re

import openpyxl
import pytest

import capexp
from capexp.plant.instance_warnings import instance_warnings
from capexp.report.results.plan.view import PlanView
from capexp.report.results.plan.warnings import notes_on
from capexp.uncertainty import Box
from tests.support import PLANTS, ROOT, command, words

SEASONAL, CALL_CENTRE = ROOT / "instances/seasonal.toml", ROOT / "instances/call-centre.toml"


@pytest.mark.parametrize(
    ("param", "said"),
    [
        (
            "items.lemonade.min_stock=800000",
            "items.lemonade.min_stock is 800,000, above its max_stock of 700,000. Lower",
        ),
        ("items.lemonade.final_stock=800000", "final_stock is 800,000, above the last period's max_stock of 700,000."),
        ("items.juice.initial_stock=5", "items.juice.initial_stock is given without a price. Add holding_cost"),
        ("labour.overtime_cost=none", "labour.overtime_hours is given without a price. Add overtime_cost"),
        ("labour.initial_shifts={ filing = 2 }", 'names "filing", which is not in centres. Did you mean "filling"?'),
        ("labour.initial_shifts.filling=3", "labour.initial_shifts.filling is above max_shifts, 2."),
        ("technologies.mixer.centre=none", "technologies.mixer.centre is missing, though other technologies have one."),
        ("technologies.mixer.centre=Filling", 'is "filling", but another technology has "Filling".'),
        (
            "technologies.mixer.on_order=1",
            "on_order is 1, but it is a list with the machines that arrive in each period",
        ),
        ("technologies.mixer.investment=none", "investment is missing. Add it: price of one machine. Write 0 for work"),
        ("items.juice.hours_per_unit.mixer=0", "leave that one out of the table"),
        ("hours_per_shift=0", "For a shutdown, give a list by period with 0 in those that are shut."),
    ],
)
def test_bad_input_names_the_key_and_the_fix(param, said):
    result = command("check", SEASONAL, "--param", param)
    assert result.exit_code == 2
    assert said in words(result.stderr)


def test_rates_and_hours_per_unit_are_one_thing():
    plant = capexp.example("call-centre")
    assert plant.data.rate.values[1, 1, 0] == 2
    assert plant.with_params({"items.claims.rate.back_office": "x2"}).data.hours_per_unit.values[1, 1, 0] == 0.25
    document = plant.to_dict()
    document["items"]["claims"]["rate"] = 2
    with pytest.raises(capexp.InputError, match="is another way to give rate, which is given too"):
        capexp.Instance(document)


def test_check_prints_each_route():
    printed = words(command("check", PLANTS / "all-2.toml").stdout)
    assert "item1, item2: centre1 on line1 or line3, then centre2; can be bought in" in printed
    assert "one step, on type1 or type2 or type3" in command("check", ROOT / "instances/sachet.toml").stdout


def test_a_rate_table_that_looks_like_a_route_is_warned_of():
    def is_warned(plant):
        return any("look like a route" in warning for warning in instance_warnings(plant))

    as_alternatives = {"technologies.*.centre": None, "labour.initial_shifts": None}
    for path in (SEASONAL, PLANTS / "wafer-fab.toml", PLANTS / "factory-planning.toml"):
        assert not is_warned(capexp.load(path))
        assert is_warned(capexp.load(path).with_params(as_alternatives))
    assert not any(is_warned(capexp.example(name)) for name in ("sachet", "running-plant", "call-centre"))


@pytest.mark.parametrize(
    ("params", "said"),
    [
        ({"technologies.mixer.lifetime": None}, "residual_value gives no credit for mixer"),
        ({"labour.overtime_hours": None}, "no overtime can be worked"),
        ({"labour.overtime_cost": 5}, "the whole pay for an extra hour, not the premium"),
        ({"labour.overtime_cost": 1e9}, 'overtime seems to mean "never". A service level still counts on it'),
        ({"items.juice.outsource_cost": 1e9}, 'buying in juice seems to mean "never"'),
    ],
)
def test_a_key_that_does_not_do_what_it_seems_is_warned_of(params, said):
    assert instance_warnings(capexp.example("seasonal")) == []
    assert said in " ".join(instance_warnings(capexp.example("seasonal").with_params(params)))


@pytest.mark.parametrize("name", ["seasonal", "call-centre"])
@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_init_starts_from_an_example(tmp_path, name, suffix):
    assert command("init", tmp_path / f"plant.{suffix}", "--example", name).exit_code == 0
    assert capexp.load(tmp_path / f"plant.{suffix}") == capexp.example(name)


@pytest.mark.parametrize("path", [CALL_CENTRE, PLANTS / "red-tomato.toml"], ids=lambda path: path.stem)
def test_a_plant_of_people_alone_hears_nothing_of_machines(tmp_path, path, drawn_once):
    files = [tmp_path / f"plan.{suffix}" for suffix in ("html", "csv", "xlsx")]
    printed = command("run", path, *(f"--out={file}" for file in files)).stdout
    printed += (
        command("check", path).stdout + command("sweep", path, "--vary", "labour.hire_cost=1,2", "--jobs", 1).stdout
    )
    book = openpyxl.load_workbook(files[2])
    results = book.worksheets[: book.sheetnames.index("Plant")]
    cells = " ".join(str(cell) for sheet in results for row in sheet.values for cell in row)
    page = re.sub(r"<style.*?</style>", "", files[0].read_text(encoding="utf-8"), flags=re.DOTALL)
    for text in (printed, cells, page, files[1].read_text(encoding="utf-8")):
        assert "orkers" in text
        assert not re.findall(r".{0,30}(?:[Mm]achine|fleet).{0,30}", text)


def test_many_centres_fit_about_one_screen_and_the_files_have_everything(tmp_path):
    result = command("run", PLANTS / "wafer-fab.toml", "--out", tmp_path / "plan.xlsx", "--out", tmp_path / "plan.csv")
    assert "The 8 tightest of 105 centres" in result.stdout
    assert len(result.stdout.splitlines()) < 50
    assert (
        len([row for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Decisions"].values if row[0] == 1]) == 105
    )
    assert (tmp_path / "plan.csv").read_text(encoding="utf-8").count("shifts_by_centre") == 105


def test_the_files_and_the_model_show_stock_overtime_and_centres(tmp_path, drawn_once):
    files = [tmp_path / f"plan.{suffix}" for suffix in ("html", "xlsx", "lp")]
    assert command("run", SEASONAL, "--gap", "1%", *(f"--out={file}" for file in files)).exit_code == 0
    assert "Hours, overtime and stock" in files[0].read_text(encoding="utf-8")
    assert "Target stock" in [row[1] for row in openpyxl.load_workbook(files[1])["Stock"].values]
    assert capexp.load(files[1]) == capexp.example("seasonal")
    model = files[2].read_text()
    assert all(
        name in model for name in ("stock(lemonade,2027_01)", "works_shifts(2,filling,", "(juice,mixer_overtime,")
    )
    assert "worst_case" not in model


def test_stock_that_low_demand_would_leave_is_named():
    plant = capexp.load(PLANTS / "sailco.toml").with_params(
        {"hours_per_shift": [400, 400, 0, 400], "items.boat.outsource_cost": 9000, "items.boat.deviation": 10}
        | {"items.boat.demand": [0, 0, 50, 0], "items.boat.max_stock": [99, 99, 15, 99], "items.boat.initial_stock": 0}
    )
    above_target, above_limit = notes_on(PlanView(capexp.solve(plant, Box([0, 0, 1, 0]))))
    assert "boat may end period 3 with 20 units, above its target of 0. The total prices stock at" in above_target
    assert (
        above_limit.labelled
        == "Warning: if demand is low, boat may end period 3 with 20 units, above its max_stock of 15."
    )
    assert not any(notes_on(PlanView(capexp.solve(plant))))

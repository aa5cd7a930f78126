import csv
import json

import openpyxl
import pytest

import capexp
from tests.sweeps.small import PRICE, small_plant

FORMULA = "=SUM(1,2)"


@pytest.fixture(scope="module")
def result():
    plant = small_plant(robot=FORMULA, name="=1+1 <b>")
    return capexp.sweep(plant, {"labour.wage": [10, 1], "shifts": "free,2"}, jobs=1)


def saved(result, path):
    capexp.save_sweep(result, path)
    return path


def test_json_has_one_object_for_each_point(result, tmp_path):
    first, second, *rest = json.loads(saved(result, tmp_path / "sweep.json").read_text())
    assert len(rest) == 2
    assert first["parameters"] == {"labour.wage": 10, "shifts": "free"}
    assert (first["status"], first["aggregate_shifts"], first["machines"]) == ("optimal", 2, {"hand": 0, FORMULA: 2})
    assert first["total_cost"] == pytest.approx(380)
    assert second["parameters"] == {"labour.wage": 10, "shifts": 2}
    assert (second["status"], second["total_cost"], second["machines"]) == ("failed", None, None)
    assert second.keys() == first.keys()


def test_json_names_a_varied_service_level_as_it_was_given(tmp_path):
    result = capexp.sweep(small_plant(), {"service_level": ["90%"]})
    (point,) = json.loads(saved(result, tmp_path / "sweep.json").read_text())
    assert point["parameters"] == {"service_level": 0.9}
    assert point["service_level"] > 0.9
    assert "service_level_target,status" in saved(result, tmp_path / "sweep.csv").read_text("utf-8-sig")


def test_csv_leaves_the_figures_of_a_point_without_a_plan_empty(result, tmp_path):
    rows = list(csv.DictReader(saved(result, tmp_path / "sweep.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["labour.wage"], row["shifts"], row["machines.hand"]) for row in rows] == [
        ("10", "free", "0"),
        ("10", "2", ""),
        ("1", "free", "2"),
        ("1", "2", ""),
    ]
    assert float(rows[0]["total_cost"]) == pytest.approx(380)
    assert "max_shifts" in rows[1]["message"]


def test_users_text_is_never_a_formula(result, tmp_path):
    book = openpyxl.load_workbook(saved(result, tmp_path / "sweep.xlsx"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
    assert "f" not in {cell.data_type for cell in cells}
    values = [cell.value for cell in cells]
    assert "=1+1 <b>: what-if study" in values
    assert pytest.approx(380) in values
    assert f"As labour.wage goes from 1 to 10, {FORMULA} replaces hand (at shifts = free)." in values

    named = capexp.sweep(small_plant(), {"currency": [FORMULA]})
    assert saved(named, tmp_path / "sweep.csv").read_text("utf-8-sig").splitlines()[1].startswith(f"\"'{FORMULA}")


def test_the_page_escapes_names(result, tmp_path, undrawn):
    page = saved(result, tmp_path / "sweep.html").read_text("utf-8")
    assert "=1+1 &lt;b&gt;" in page


def test_a_selection_is_saved_with_its_own_points(result, tmp_path):
    chosen = result.sel({"labour.wage": 1}).transpose("technology", "shifts")
    points = json.loads(saved(chosen, tmp_path / "sweep.json").read_text())
    assert [point["parameters"]["labour.wage"] for point in points] == [1, 1]
    assert points[0]["machines"] == {"hand": 2, FORMULA: 0}


def test_only_a_sweep_is_saved_and_only_in_a_known_format(result, tmp_path):
    with pytest.raises(capexp.InputError, match="End the name in"):
        capexp.save_sweep(result, tmp_path / "sweep.pdf")
    with pytest.raises(capexp.InputError, match="not a sweep"):
        capexp.save_sweep({PRICE: 1}, tmp_path / "sweep.csv")
    assert not list(tmp_path.iterdir())

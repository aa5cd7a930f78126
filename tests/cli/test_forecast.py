"""capexp forecast and capexp init --history."""

import json

import pytest

import capexp
from tests.forecasting.test_forecast import own
from tests.support import ROOT, command

HISTORY = ROOT / "instances/sales-history.csv"


@pytest.fixture(scope="module")
def found():
    return capexp.forecast(HISTORY, 4)


def test_the_json_has_the_forecast_and_its_errors(found):
    printed = json.loads(command("forecast", HISTORY, "--periods", 4, "--json").stdout)
    assert printed["periods"] == ["2027-01", "2027-02", "2027-03", "2027-04"]
    assert printed["deviation"]["Lotion"] == found.data.deviation.sel(item="Lotion").values.tolist()
    assert {name: printed[name] for name in found.errors} == found.errors
    assert printed["trial"]["periods"] == ["2026-09", "2026-10", "2026-11", "2026-12"]


def test_a_history_becomes_a_plan_in_two_commands(found, tmp_path):
    for name in ("plant.toml", "plant.xlsx"):
        assert command("init", tmp_path / name, "--history", HISTORY, "--periods", 4).exit_code == 0
    instance = capexp.load(tmp_path / "plant.xlsx")
    assert instance == capexp.load(tmp_path / "plant.toml")
    assert instance.errors == found.errors
    assert (instance.data.deviation == found.data.deviation).all() and (instance.data.demand == found.data.demand).all()
    risk = json.loads(command("run", tmp_path / "plant.xlsx", "--service-level", "95%", "--json").stdout)["risk"]
    assert risk["reached"] and {key: risk[key] for key in found.errors} == found.errors


@pytest.mark.parametrize("name", ["next.xlsx", "next.csv"])
def test_a_saved_forecast_is_a_demand_table(found, tmp_path, name):
    result = command("forecast", HISTORY, "--periods", 4, "--out", tmp_path / name)
    assert f"--correlation {found.correlation} --persistence {found.persistence} --tails 5" in result.output
    command("init", tmp_path / "plant.xlsx", "--demand", tmp_path / name)
    data = capexp.load(tmp_path / "plant.xlsx").data
    assert (data.deviation == found.data.deviation).all() and (data.demand == found.data.demand).all()


def test_the_report_draws_every_item_and_repeats_the_warnings(tmp_path):
    own(periods=1, items=("Lotion", "<new>")).to_csv(tmp_path / "own.csv")
    assert command("forecast", HISTORY, "--demand", tmp_path / "own.csv", "--out", tmp_path / "a.html").exit_code == 0
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert page.count(": history and forecast") == 2
    assert "Fewer than 8 periods of history: &lt;new&gt;" in page and "<new>" not in page
    assert "As a trial" in page


def test_the_history_is_never_overwritten(tmp_path):
    (tmp_path / "sales.csv").write_bytes(HISTORY.read_bytes())
    assert command("forecast", tmp_path / "sales.csv", "--out", tmp_path / "sales.csv").exit_code == 2
    assert (tmp_path / "sales.csv").read_bytes() == HISTORY.read_bytes()


def test_a_flag_of_the_history_needs_a_history(tmp_path):
    result = command("init", tmp_path / "plant.toml", "--periods", 4)
    assert result.exit_code == 2 and "--history" in result.output
    assert not (tmp_path / "plant.toml").exists()

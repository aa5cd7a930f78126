import os
import subprocess
import sys

import pytest
from capexp.cli.app import app
from typer.testing import CliRunner

import capexp
from capexp.plant.instance_warnings import instance_warnings
from tests.io.inputs import INSTANCES, SAMPLES, WIDE, plant, write_csv

SACHET = INSTANCES / "sachet.toml"


def check(*args):
    return CliRunner().invoke(app, ["check", *map(str, args)])


def words(result):
    return " ".join(result.stdout.split())


def test_a_sound_file_is_shown_as_it_was_read():
    result = check(SACHET)
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.startswith("Sachet filling: 4 items, 3 technologies, 10 periods\n")
    assert "type3 75,000 1 98% 0.5 0 0" in words(result)
    assert "item1 120 3 of 3 100,000 605,000 3% to 14.2%" in words(result)
    assert result.stdout.endswith("No problems.\n")


def test_every_problem_is_listed_on_a_line_of_its_own(tmp_path):
    (tmp_path / "plant.toml").write_text(SACHET.read_text().replace("0.98", "98").replace("wage", "wages"))
    result = check(tmp_path / "plant.toml")
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (2, "", 3)


def test_what_was_left_out_of_a_table_is_told(tmp_path):
    plant().save(tmp_path / "plant.toml")
    table = write_csv(tmp_path, [[*WIDE[0], "Catégorie"], *WIDE[1:], ["Total", 1, 2]], encoding="cp1252")
    said = words(check(tmp_path / "plant.toml", "--demand", table, "--param", "items.cream.deviation=none"))
    for part in (
        "1,277,550 units",
        "read as cp1252",
        'column "Catégorie"',
        "row 4: left out as totals",
        "no deviation for cream",
    ):
        assert part in said


def test_a_bad_param_is_bad_input():
    result = check(SACHET, "--param", "wage=5")
    assert result.exit_code == 2
    assert "labour.wage" in result.stderr


@pytest.mark.parametrize(
    ("param", "said"),
    [
        ("items.item2.deviation=400000", "The deviation is above the demand for item2."),
        ("items.item2.deviation=0.15", "under 0.5% of demand for item2"),
        ("items.item2.deviation=10", "under 0.5% of demand for item2"),
        ("items.item1.demand=9e4,9e4,9e4,9e4,9e4,9e4,9e4,9e4,9e4,9e7", "more than 300-fold"),
        ("items.*.rate=0.5", "Period 10 needs 2,407 machines or more"),
        ("items.*.rate=1e6", "never fills even 0.5% of one machine"),
        ("technologies.type1.utilisation=0.8%", "The utilisation of type1 is below 5%"),
        ("technologies.type1.lead_time=26", "lead_time counts periods"),
        ("hours_per_shift=8", "hours_per_shift is 8."),
        ("hours_per_shift=6240", "take more than a year"),
        ("labour.wage=18", "looks hourly"),
        ("discount_rate=1", "discount_rate is 100% a period"),
        ("periods=1,10,2,3,4,5,6,7,8,9", "not their order in time"),
    ],
)
def test_instance_warnings_are_warnings(param, said):
    result = check(SACHET, "--param", param)
    assert result.exit_code == 0
    assert said in words(result)
    assert result.stdout.splitlines()[-1].startswith("No problems, but")


def test_sound_plants_get_no_warning():
    paths = [*SAMPLES.glob("version-*"), *(SAMPLES.parent / "cases").glob("*.toml")]
    # These really have a price that means "never", demand that falls below its deviation or 300-fold, and a lead time
    # as long as the horizon.
    warned = sorted(path.stem for path in paths if instance_warnings(capexp.load(path)))
    assert warned == ["dear-source-dispatch", "falling-demand", "stock-dust", "transfer-m"]


def test_a_long_list_is_cut_short_and_names_are_not_markup(tmp_path):
    plant([f"[red]{number}" for number in range(25)]).save(tmp_path / "plant.toml")
    said = words(check(tmp_path / "plant.toml"))
    assert "[red]19" in said
    assert "and 5 more" in said


def run_python(code, *args):
    environment = os.environ | {"PYTHONIOENCODING": "ascii", "COLUMNS": "80"}
    return subprocess.run([sys.executable, "-c", code, *args], capture_output=True, env=environment, check=True).stdout


def test_output_fits_80_columns_of_an_ascii_console():
    text = run_python("from capexp.cli.app import main; main()", "check", str(SAMPLES / "version-1.xlsx")).decode(
        "ascii"
    )
    assert max(map(len, text.splitlines())) <= 80
    assert "lead_time 1" in text
    assert "?" not in text.replace("Cr?me", "")


def test_help_loads_nothing_heavy():
    code = """
import sys
from capexp.cli.app import app
for command in ("init", "check"):
    app([command, "--help"], standalone_mode=False)
print({"xarray", "pandas", "numpy", "cvxpy"} & set(sys.modules))
"""
    assert run_python(code).split()[-1] == b"set()"

"""Made-up look-alikes of real exports give the demand in tests/data/tables/expected.json."""

import csv
import json
from pathlib import Path

import pandas as pd
import pytest

import capexp
from capexp.io.demand.demand_table import read_demand
from capexp.schema.findings import Findings
from capexp.schema.read_options import parse_read
from tests.io.inputs import problems, write_xlsx
from tests.support import command

TABLES = Path(__file__).parents[2] / "data" / "tables"
EXPECTED = json.loads((TABLES / "expected.json").read_text())
# What the refusal of each of the others must say.
REFUSED = {
    "thousands-row.csv": "--read scale=1000",
    "thousands-title.csv": "--read scale=1000",
    "stray-quote.csv": "row 3: a quote is never closed",
    "warehouses-unasked.csv": "--read repeats=sum",
    "named-columns-unasked.csv": "--read demand=Stat or --read demand=Final",
}


def as_workbook(path, folder):
    text = path.read_text(encoding="utf-8")
    rows = csv.reader(text.splitlines(), delimiter=";" if ";" in text else ",")
    return write_xlsx(folder, [[int(cell) if cell.isdecimal() else cell or None for cell in row] for row in rows])


@pytest.mark.parametrize("name", [name for name in EXPECTED if name not in REFUSED])
@pytest.mark.filterwarnings("ignore:.*has no row for period .2027-02")
def test_an_export_starts_an_instance_which_reads_it_again(tmp_path, name):
    case = EXPECTED[name]
    flags = [part for option in case["read"] for part in ("--read", option)]
    for table, plant in ((TABLES / name, "plant.toml"), (as_workbook(TABLES / name, tmp_path), "plant.xlsx")):
        result = command("init", tmp_path / plant, "--demand", table, *flags)
        assert result.exit_code == 0, result.stderr
        for instance in (capexp.load(tmp_path / plant), capexp.load(tmp_path / plant, demand=table)):
            found = {item.replace("product", "*"): t["demand"] for item, t in instance.to_dict()["items"].items()}
            assert found == case["demand"]


@pytest.mark.parametrize("name", [name for name in EXPECTED if name not in (*REFUSED, "thousands-scaled.csv")])
def test_an_export_that_pandas_has_opened(name):
    frame = pd.read_csv(TABLES / name, sep=";" if "french" in name else ",")
    table = read_demand(frame, Findings(), parse_read(EXPECTED[name]["read"]))
    assert table.demand.tolist() == list(EXPECTED[name]["demand"].values())


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_way_out(tmp_path, name):
    assert EXPECTED[name]["may_refuse"]
    for table in [TABLES / name] + [as_workbook(TABLES / name, tmp_path)] * ("quote" not in name):
        assert REFUSED[name] in problems(read_demand, table, Findings())[0]


@pytest.mark.parametrize("name", ["january-weeks.xlsx", "october-as-number.xlsx"])
def test_a_workbook_keeps_periods_that_are_in_order(name):
    instance = capexp.load(TABLES / name)
    assert instance.data.demand.values.tolist() == [[1000, 2000, 3000, 4000]]
    assert capexp.solve(instance).total_cost == pytest.approx(30_000)

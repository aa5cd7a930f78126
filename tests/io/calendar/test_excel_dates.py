"""Excel makes a date of 2027-01. It is a month again when read, and matches what was saved with the dates."""

import datetime

import openpyxl
import pytest

import capexp
from capexp.io.demand.demand_table import read_demand
from capexp.schema.findings import Findings
from tests.io.inputs import plant, write_xlsx

MONTHS = ["2027-01", "2027-02", "2027-03"]
FIRSTS = ["2027-01-01", "2027-02-01", "2027-03-01"]
LASTS = ["2027-01-31", "2027-02-28", "2027-03-31"]


def cells(labels):
    return [datetime.datetime.fromisoformat(label) if len(label) == 10 else label for label in labels]


def with_date_cells(folder, labels):
    plant(periods=labels).save(folder / "plant.xlsx")
    book = openpyxl.load_workbook(folder / "plant.xlsx")
    for sheet in book:
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value in labels):
            cell.value, cell.number_format = cells([cell.value])[0], "mmm-yy"
    book.save(folder / "plant.xlsx")
    return capexp.load(folder / "plant.xlsx")


@pytest.mark.parametrize("labels", [FIRSTS, LASTS, ["2027-01", "2027-02", "2027-03-01"]])
def test_dates_for_months_are_months(tmp_path, labels):
    assert with_date_cells(tmp_path, labels) == plant(periods=MONTHS)
    wide = [["item", *cells(labels)], ["a", 1, 2, 3]]
    long = [["item", "month", "demand"], *(["a", cell, n] for n, cell in enumerate(cells(labels), 1))]
    for rows in (wide, long):
        table = read_demand(write_xlsx(tmp_path, rows), Findings())
        assert (table.periods, table.demand.tolist()) == (MONTHS, [[1, 2, 3]])


@pytest.mark.parametrize(
    "labels", [["2027-01-31", "2027-02-01"], ["2027-02-01", "2027-02-08"], ["2027-01-01", "2027-04-01"], ["2027-03-01"]]
)
def test_other_dates_stay_dates(tmp_path, labels):
    assert with_date_cells(tmp_path, labels).data.period.values.tolist() == labels


@pytest.mark.parametrize("labels", [FIRSTS, LASTS])
def test_what_was_saved_with_the_dates_keeps_them_and_still_matches(tmp_path, labels):
    dated, monthly = plant(periods=labels), with_date_cells(tmp_path, labels)
    dated.save(tmp_path / "dated.xlsx")
    assert capexp.load(tmp_path / "dated.xlsx") == dated
    old = capexp.solve(dated, fix={"ordered": {"manual": [2, 1, 0]}})
    for name in ("old.json", "old.xlsx"):
        old.save(tmp_path / name)
        new = capexp.solve(monthly, fix=tmp_path / name, fix_until=labels[1])
        assert new.data.ordered.values.tolist() == [[2, 1, 0]]
    assert capexp.solve(dated, fix=new).data.ordered.values.tolist() == [[2, 1, 0]]
    for first, second in ((tmp_path / "old.json", new), (new, tmp_path / "old.json")):
        [difference] = capexp.compare(first, second).differences
        assert difference["changes"] == []

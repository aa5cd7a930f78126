"""Cells that a workbook reader could take for something else."""

import datetime
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

import capexp
from capexp.io.demand.demand_table import read_demand
from capexp.schema import limits
from capexp.schema.findings import Findings
from tests.io.inputs import DEMAND, LONG, WIDE, demand_in, plant, problem, write_xlsx

WITH_DEVIATION = [[*LONG[0], "deviation"], *LONG[1:]]


def formatted(number_format, *cells):
    def change(sheet):
        for cell in cells:
            sheet[cell].number_format = number_format

    return change


def with_formulas(folder, results):
    with xlsxwriter.Workbook(folder / "forecast.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(WIDE):
            sheet.write_row(number, 0, row)
        for column, result in enumerate(results, start=1):
            sheet.write_formula(1, column, "=A9*2", None, result)
    return folder / "forecast.xlsx"


def test_a_formula_gives_its_saved_value_even_zero(tmp_path):
    assert demand_in(with_formulas(tmp_path, [0, 77])) == [[0, 77], DEMAND[1]]


def test_the_zero_that_a_program_saves_for_an_uncalculated_formula_is_refused(tmp_path):
    assert "cell B2" in (found := problem(demand_in, with_formulas(tmp_path, [0])))
    assert "a formula with no saved value" in found


@pytest.mark.parametrize(("cell", "said"), [("=C2*0.1", "formula with no saved value"), ("#N/A", "the error #N/A")])
def test_a_broken_cell_does_not_pass_for_a_deviation_left_out(tmp_path, cell, said):
    rows = [["item", 2027, "deviation"], ["cream", 5, cell]]
    assert said in problem(demand_in, write_xlsx(tmp_path, rows), plant(["cream"], [2027]))


def test_a_broken_cell_that_is_not_needed_is_no_problem(tmp_path):
    rows = [[*WIDE[0], "growth"], [*WIDE[1], "#DIV/0!"], WIDE[2], ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"]]
    assert demand_in(write_xlsx(tmp_path, rows)) == DEMAND


@pytest.mark.parametrize(("number_format", "deviation"), [("0%", 150), ("0.00%", 150), ('0.000" %"', 0.125)])
def test_a_cell_shown_as_a_percentage_is_a_share_of_demand(tmp_path, number_format, deviation):
    rows = [WITH_DEVIATION[0], *([*row, 0.125] for row in LONG[1:])]
    path = write_xlsx(tmp_path, rows, formatted(number_format, "D2"))
    assert plant().with_demand(path).data.deviation[0, 0] == deviation


def test_a_demand_shown_as_a_percentage_or_a_date_is_refused(tmp_path):
    assert "not as a percentage" in problem(demand_in, write_xlsx(tmp_path, WIDE, formatted("0%", "B2")))
    rows = [WIDE[0], ["cream", datetime.date(2027, 5, 1), 1], WIDE[2]]
    assert "is the date or time 2027-05-01" in problem(demand_in, write_xlsx(tmp_path, rows))


def test_a_code_is_read_with_the_zeros_that_its_format_shows(tmp_path):
    path = write_xlsx(tmp_path, [WIDE[0], [7, *DEMAND[0]], [7, *DEMAND[1]]], formatted("000", "A2"))
    assert demand_in(path, plant(["007", "7"])) == DEMAND


def test_a_merged_label_holds_for_each_of_its_rows(tmp_path):
    def merge(sheet):
        for cells in ("A1:C1", "A3:A4", "A5:A6"):
            sheet.merge_cells(cells)

    assert demand_in(write_xlsx(tmp_path, [["Forecast"], *LONG], merge)) == DEMAND


@pytest.mark.parametrize(("cells", "place"), [("B2:C2", "cell C2"), ("B2:B3", "cell B3")])
def test_a_merged_number_is_refused(tmp_path, cells, place):
    found = problem(demand_in, write_xlsx(tmp_path, WIDE, lambda sheet: sheet.merge_cells(cells)))
    assert place in found
    assert "merged" in found


def test_a_stray_cell_in_the_far_corner_costs_nothing(tmp_path):
    assert demand_in(write_xlsx(tmp_path, WIDE, lambda sheet: sheet.cell(1_048_576, 16_384, "end"))) == DEMAND


def test_the_sheet_is_found_by_name_or_as_the_only_one_that_fits(tmp_path):
    old = [WIDE[0], ["cream", 1, 1], ["lotion", 1, 1]]
    assert demand_in(write_xlsx(tmp_path, [["Read me"]], Data=WIDE)) == DEMAND
    assert demand_in(write_xlsx(tmp_path, old, Forecast=WIDE)) == DEMAND
    assert "several sheets could hold the demand (Sheet, New)" in problem(
        demand_in, write_xlsx(tmp_path, old, New=WIDE)
    )


def test_a_workbook_is_known_by_its_content(tmp_path):
    assert demand_in(write_xlsx(tmp_path, WIDE).rename(tmp_path / "forecast.csv")) == DEMAND


def test_other_and_damaged_formats_are_refused_with_the_way_out(tmp_path):
    path = write_xlsx(tmp_path, WIDE)
    path.write_bytes(path.read_bytes()[:2000])
    assert "is damaged" in problem(demand_in, path)
    path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    assert "old .xls format, or has a password. Save it as" in problem(demand_in, path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", "<document/>")
    assert "is not an .xlsx workbook" in problem(demand_in, path)


def rewritten(path, *replacements):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            for old, new in replacements:
                data = data.replace(old, new)
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("number_format", [31, 55, 57])
def test_east_asian_date_formats_are_dates(tmp_path, number_format):
    days = [datetime.date(2027, 1, 4), datetime.date(2027, 1, 11)]
    path = write_xlsx(tmp_path, [["item", *days], *WIDE[1:]], formatted("mm-dd-yy", "B1", "C1"))
    rewritten(path, (b'numFmtId="14"', b'numFmtId="%d"' % number_format))
    assert read_demand(path, Findings()).periods == ["2027-01-04", "2027-01-11"]


def test_a_strict_open_xml_workbook(tmp_path):
    plant().save(tmp_path / "plant.xlsx")
    spaces = [
        (b"schemas.openxmlformats.org/%s/2006/" % name, b"purl.oclc.org/ooxml/%s/" % name)
        for name in (b"spreadsheetml", b"officeDocument")
    ]
    strict = rewritten(tmp_path / "plant.xlsx", *spaces, (b"<workbook ", b'<workbook conformance="strict" '))
    assert capexp.load(strict) == plant()


def test_names_that_look_like_escapes_or_units_survive(tmp_path):
    instance = plant(["a_x2000_b", "c_x000D_", "x005F_"], ["ramp 50%", "100%"]).with_params({"labour.wage": [1, 2]})
    instance.save(tmp_path / "plant.xlsx")
    assert capexp.load(tmp_path / "plant.xlsx") == instance


def test_dates_with_a_time_zone_keep_their_own_day(tmp_path):
    months = pd.date_range("2027-01-01", periods=2, freq="MS", tz="Asia/Tokyo")
    frame, instance = pd.DataFrame(DEMAND, ["cream", "lotion"], months), plant(periods=["2027-01", "2027-02"])
    frame.to_csv(tmp_path / "forecast.csv")
    assert demand_in(frame, instance) == demand_in(tmp_path / "forecast.csv", instance) == DEMAND


def test_too_many_cells_are_refused_before_any_is_parsed(tmp_path, monkeypatch):
    path = write_xlsx(tmp_path, WIDE)
    monkeypatch.setattr(limits, "CELLS", 8)
    monkeypatch.setattr(openpyxl.worksheet._reader.WorkSheetParser, "parse", None)
    assert "more than the limit of 8 cells" in problem(demand_in, path)

import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

import capexp
from capexp.report.document import Document, Section
from capexp.report.render import xlsx
from capexp.report.render.csv import write as write_csv
from capexp.report.table import Column, Table, shown
from tests.report import results


def saved(result, path):
    result.save(path)
    return openpyxl.load_workbook(path) if path.suffix == ".xlsx" else pd.read_csv(path)


def write_workbook(path, columns):
    xlsx.write(Document(kind="Title", sections=[Section("", [Table("", columns)])]), path)


def rows(sheet):
    return [[value for value in row if value is not None] for row in sheet.iter_rows(values_only=True)]


@pytest.mark.parametrize("plan", [results.nominal, results.awkward, results.unknown_risk])
def test_a_plan_workbook_loads_as_its_instance(plan, tmp_path):
    plan().save(tmp_path / "plan.xlsx")
    assert capexp.load(tmp_path / "plan.xlsx") == plan().instance


def test_the_workbook_holds_the_plan_as_numbers(tmp_path):
    book = saved(results.robust(), tmp_path / "plan.xlsx")
    assert book.sheetnames[:7] == ["Summary", "Decisions", "Production", "Costs", "Risk", "Hardest demand", "Plant"]
    assert ["Kind", "Worst-case cost", "Cost at the forecast"] in rows(book["Summary"])
    assert ["Total", pytest.approx(349_060), pytest.approx(325_060)] in rows(book["Summary"])
    assert rows(book["Decisions"])[-1] == pytest.approx([2029, "press", 1, 2, 3, 6, 4, 3000, 1900, 2100, 19 / 30, 0.7])
    assert rows(book["Production"])[-2] == pytest.approx(["cream", "press", 50_000, 60_000, 190_000, 300_000])
    assert rows(book["Hardest demand"])[-1] == ["cream", 52_000, 62_000, 210_000]


def test_without_deviations_the_workbook_says_that_risk_is_unknown(tmp_path):
    book = saved(results.unknown_risk(), tmp_path / "plan.xlsx")
    assert "Risk" not in book
    assert "Risk is unknown" in str(rows(book["Summary"]))


@pytest.mark.parametrize("result", [results.awkward, lambda: capexp.simulate(results.awkward(), samples=50)])
def test_no_name_becomes_a_formula(result, tmp_path):
    cells = [cell for sheet in saved(result(), tmp_path / "out.xlsx") for row in sheet.iter_rows() for cell in row]
    assert {"=1+1", "007", "+first"} <= {cell.value for cell in cells}
    assert {cell.data_type for cell in cells} == {"s", "n"}
    table = saved(result(), tmp_path / "out.csv")
    assert {"'=1+1", "007"} <= set(table["item"])
    assert "'+first" in set(table["period"])


def test_csv_guards_text_but_not_numbers(tmp_path):
    texts = ["=a", "+a", "-a", "@a", "\t=a", " =a", "'a"]
    write_csv([["=h"], texts, [-1.5, np.int64(2), 0.1 + 0.2, np.nan, None, 'é,"\n']], tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        lines = list(csv.reader(file))
    assert lines == [["'=h"], ["'" + text for text in texts], ["-1.5", "2", "0.30000000000000004", "", "", 'é,"\n']]


def test_the_tidy_table_has_one_row_for_each_figure(tmp_path):
    plan = results.awkward()
    table = saved(plan, tmp_path / "plan.csv")
    assert list(table) == ["measure", "period", "technology", "item", "kind", "value"]
    assert not table.drop(columns="value").duplicated().any()
    sums = table.groupby("measure")["value"].sum()
    assert sums["cost"] == pytest.approx(plan.total_cost) == sums["total_cost"]
    assert sums["production"] + sums["bought_in"] == pytest.approx(420_000) == sums["demand"]
    assert table[(table.measure == "machines") & (table.technology == results.NEW)].value.tolist() == [0, 0, 2, 2]


def test_a_simulation_is_saved_with_its_intervals(tmp_path):
    simulation = results.simulation()
    table = saved(simulation, tmp_path / "risk.csv").set_index("measure")
    estimate = [simulation.service_level, *simulation.intervals["service_level"]]
    assert table.loc["service_level", ["value", "low", "high"]].tolist() == pytest.approx(estimate)
    assert table.loc["service_level_by_period", "value"].tolist() == pytest.approx([1, 1, estimate[0]])
    book = saved(simulation, tmp_path / "risk.xlsx")
    assert rows(book["Risk"])[-1] == pytest.approx([2029, 1 - estimate[0], 1 - estimate[2], 1 - estimate[1]])
    assert rows(book["Shortfalls"])[-1][:3] == pytest.approx(["cream", 2029, 1 - estimate[0]])
    assert capexp.load(tmp_path / "risk.xlsx") == simulation.plan.instance


def test_a_column_is_wide_enough_for_its_longest_number(tmp_path):
    write_workbook(tmp_path / "t.xlsx", [Column("a", [1, 1e15], "amount")])
    assert openpyxl.load_workbook(tmp_path / "t.xlsx")["Summary"].column_dimensions["A"].width > len(f"{10**15:,}")


def test_a_table_too_wide_for_excel_is_refused(tmp_path):
    with pytest.raises(capexp.InputError, match=r"Use \.csv"):
        write_workbook(tmp_path / "t.xlsx", [Column("a", [1])] * 16_385)
    assert not list(tmp_path.iterdir())


def test_a_service_level_is_never_shown_as_certain():
    assert [shown(level, "level") for level in (0.5, 0.99999, 1)] == ["50.00%", "99.999%", "met in every draw"]

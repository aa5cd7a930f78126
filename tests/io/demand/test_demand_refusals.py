"""What is ambiguous or missing is never guessed, and the message names its place and its fix."""

import datetime

import pytest

from tests.io.inputs import LONG, WIDE, as_text, demand_in, plant, problem, problems, write_csv, write_xlsx


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("1,234", '"1,234", which could be 1234 or 1.234. Write 1234 or 1.2340.'),
        ("1.234", '"1.234", which could be 1234 or 1.234.'),
        (None, "is blank. Fill it in, with 0 if there is none."),
        ("#REF!", "is the error #REF!. Correct the formula"),
        *((text, "which is not a number") for text in ("n/a", "-", "NaN", "inf", "12k", "1,23,4", "1 2", "1_0", "10²")),
        *((text, "is -5.0, but it is a number, 0 or more") for text in ("-5", "(5)", "5-", "−5")),
        ("15%", "not as a percentage"),
        ("1e999", "not a finite number"),
    ],
)
def test_a_bad_cell_is_named_in_either_kind_of_file(tmp_path, cell, said):
    rows = [*LONG[:2], ["cream", 2028, cell], *LONG[3:]]
    in_text = problem(demand_in, write_csv(tmp_path, rows, ";"))
    in_workbook = problem(demand_in, write_xlsx(tmp_path, rows))
    assert 'forecast.csv, row 3: the demand of "cream" in period 2028 ' in in_text
    assert 'forecast.xlsx, sheet "Sheet", cell C3: ' in in_workbook
    assert said in in_text
    assert said in in_workbook


REFUSALS = {
    "quoted thousands": ('item,2027,2028\ncream,"1,234",5\nlotion,1,2', "row 2", "could be 1234 or 1.234"),
    "both decimal marks": ("item;2027;2028\ncream;1,234;5,5\nlotion;1.5;2", "row 2", "could be 1234 or 1.234"),
    "unquoted thousands": ("item,2027,2028\ncream,1,200,1300\nlotion,1,2", "row 2", "put it in quotes"),
    "spill into a blank": ("item,2027,2028,note\ncream,1,200,1300,\nlotion,1,2,", "row 2", "put it in quotes"),
    "open quote": ('item,2027,2028\ncream,1,2\n"lotion,1,2\n', "row 3", "a quote is never closed"),
    "repeated row": ([*LONG, ["CREAM", "2027.0", 5]], "row 6", "given twice, first in row 2"),
    "repeated wide row": ([*WIDE, WIDE[1]], "row 4", "given twice, first in row 2"),
    "repeated column": ([[*row, row[1]] for row in WIDE], "row 1", 'period "2027" has two columns'),
    "unknown item": ([*WIDE, ["craem", 1, 2]], "row 4", '"craem" is not in the instance. Did you mean "cream"?'),
    "a product called Total": ([*WIDE, ["Total Care", 1, 2]], "row 4", '"Total Care" is not in the instance'),
    "unknown period": ([*LONG, ["cream", 2029, 5]], "row 6", '"2029" is not in the instance, which has 2027, 2028'),
    "unknown column": ([[*WIDE[0], 2029], *([*r, 5] for r in WIDE[1:])], "row 1", '"2029" is not in the instance'),
    "blank item": ([*WIDE, [None, 1, 2]], "row 4", "the item is blank"),
    "missing item": (WIDE[:2], "csv:", 'has no demand for "lotion"'),
    "missing period": ([row[:2] for row in WIDE], "csv:", "has no demand for period 2028"),
    "missing row": (LONG[:-1], "csv:", 'the demand of "lotion" is missing for period 2028'),
    "half a deviation": ([[*LONG[0], "sd"], [*LONG[1], 5], *LONG[2:]], "row 3", "is blank. Fill it in, or leave"),
    "misspelt deviation": ([[*LONG[0], "deviaton"], *LONG[1:]], "row 1", 'Head it "deviation"'),
    "percent in the heading": ([[*LONG[0], "sd %"], *([*r, 15] for r in LONG[1:])], "row 1", 'like "15%"'),
    "thousands in the heading": ([["item", "year", "Demand (000s)"], *LONG[1:]], "row 1", "Write them in full"),
    "two candidates": ([["item", "year", "qty", "volume"], *LONG[1:]], "row 1", "could each be the demand"),
    "unknown measure": (
        [["measure", *WIDE[0]], *(["demand", *r] for r in WIDE[1:]), ["price", "cream", 1, 2]],
        "row 4",
        'the measure is "price"',
    ),
    "no item column": ([row[1:] for row in LONG], "row 1", 'no "item" column'),
    "no demand column": ([row[:2] for row in LONG], "row 1", 'no "demand" column'),
    "other periods": ([["item", 1, 2], *WIDE[1:]], "row 1", 'no "period" column'),
    "header only": (LONG[:1], "csv:", 'has no demand for "cream", "lotion"'),
    "empty": ("", "csv:", "is empty"),
    "not text": (as_text(LONG) + "\0", "csv:", "is not a text file"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusals(tmp_path, case):
    rows, place, said = REFUSALS[case]
    found = problem(demand_in, write_csv(tmp_path, rows))
    assert found.startswith(str(tmp_path / "forecast.csv"))
    assert place in found
    assert said in found


def test_all_of_a_tables_problems_come_together(tmp_path):
    rows = [LONG[0], ["cream", 2027, None], ["cream", 2028, -1], LONG[3], LONG[3], ["soap", 2027, 1], LONG[4]]
    found = problems(demand_in, write_csv(tmp_path, rows))
    assert [text.split(", ")[1].split(":")[0] for text in found] == ["row 2", "row 3", "row 5", "row 6"]


def test_a_bad_demand_under_a_share_of_demand_is_one_problem(tmp_path):
    shares = plant().with_params({"items.*.deviation": "10%"})
    assert "is blank" in problem(demand_in, write_csv(tmp_path, [*WIDE[:2], ["lotion", 1, None]]), shares)


def test_a_code_that_lost_its_zeros_is_refused_if_two_items_fit(tmp_path):
    rows = [WIDE[0], [7, 1, 2], ["07", 1, 2], ["007", 1, 2]]
    assert 'could be any of "07", "007"' in problem(demand_in, write_xlsx(tmp_path, rows), plant(["07", "007"]))


def test_a_date_that_fits_two_periods_is_refused(tmp_path):
    days = plant(periods=["2027-01-02", "2027-02-01"])
    path = write_csv(tmp_path, [["item", "01/02/2027", "2027-02-01"], *WIDE[1:]])
    assert "could be any of" in problems(demand_in, path, days)[0]


def test_january_does_not_pass_for_its_whole_year(tmp_path):
    months = [datetime.date(2027, 1, 1), datetime.date(2027, 2, 1), datetime.date(2028, 1, 1)]
    path = write_xlsx(tmp_path, [["item", *months], ["cream", 1, 2, 3], ["lotion", 1, 2, 3]])
    assert 'cell C1: period "2027-02-01" is not in the instance' in problem(demand_in, path)


def test_totals_beside_an_item_called_total_are_a_repeated_row(tmp_path):
    path = write_csv(tmp_path, [*WIDE[:2], ["Total", 1, 2], ["Total", 1201, 1352.5]])
    assert "given twice" in problem(demand_in, path, plant(["cream", "Total"]))


def test_a_missing_file_and_a_folder(tmp_path):
    assert "nothing.csv: does not exist" in problem(demand_in, tmp_path / "nothing.csv")
    assert "is a folder" in problem(demand_in, tmp_path)

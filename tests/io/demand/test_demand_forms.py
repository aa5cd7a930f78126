"""A table as people really save it gives the same demand as a clean one."""

import datetime

import pytest

import capexp
from tests.io.inputs import DEMAND, INSTANCES, LONG, WIDE, as_text, demand_in, plant, write_csv, write_xlsx


def test_the_example_is_one_instance_in_every_form(tmp_path):
    sachet = capexp.example()
    wide = [["item", "measure", *range(1, 11)]]
    wide += [[item, key, *t[key]] for item, t in sachet.to_dict()["items"].items() for key in ("demand", "deviation")]
    sachet.with_params({"items.*.demand": 1, "items.*.deviation": None}).save(tmp_path / "bare.toml")
    sachet.save(tmp_path / "sachet.xlsx")
    for table in (INSTANCES / "sachet-demand.csv", write_csv(tmp_path, wide), write_xlsx(tmp_path, wide)):
        assert capexp.load(tmp_path / "bare.toml", demand=table) == sachet
    assert capexp.load(tmp_path / "sachet.xlsx") == sachet
    assert capexp.load(tmp_path / "bare.toml", demand=tmp_path / "sachet.xlsx") == sachet


LAYOUTS = {
    "long": LONG,
    "wide": WIDE,
    "a column for each item": [["year", "lotion", "cream"], [2028, 1250000, 1350.5], [2027, 25000, 1200]],
    "blank corner": [[None, 2027, 2028], *WIDE[1:]],
    "rows and columns reversed": [row[::-1] for row in (LONG[0], *LONG[:0:-1])],
    "wide columns reversed": [row[::-1] for row in WIDE],
    "other names": [["SKU", "Year", "Forecast"], *LONG[1:]],
    "more other names": [["Product code", " PÉRIODE ", "Qty (units)"], *LONG[1:]],
    "case, spaces and accents": [WIDE[0], ["  CRÉAM\u00a0", *DEMAND[0]], ["Lotion ", *DEMAND[1]]],
    "titles": [["Demand"], ["Product", "all", "Year", 2027], [], *WIDE],
    "empty rows and columns": [[], *([None, a, None, b, c, None] for a, b, c in LONG), [], []],
    "extra columns": [["item", "family", 2027, 2028, "growth"], *([a, "skin", b, c, 0.1] for a, b, c in WIDE[1:])],
    "code and description": [["product", "sku", 2027, 2028], *([f"Our {a}", a, b, c] for a, b, c in WIDE[1:])],
    "totals row and column": [[*WIDE[0], "Total"], *([*r, sum(r[1:])] for r in WIDE[1:]), ["TOTAL", 26200, 1251350.5]],
    "subtotals": [
        *LONG[:3],
        ["cream Total", None, 2550.5],
        *LONG[3:],
        ["lotion", "Total", 1275000],
        ["Grand total", None, 1277550.5],
    ],
    "totals without a label": [*WIDE, [None, 26200, 1251350.5]],
    "units and a footnote": [LONG[0], [None, "-", "pcs"], *LONG[1:], ["Source: sales"]],
    "header on each page": [*LONG[:3], LONG[0], *LONG[3:]],
    "periods with a point": [["item", "2027.0", "FY2028"], *WIDE[1:]],
    "numbers as text": [[str(cell) for cell in row] for row in LONG],
    "measure and value": [["item", "period", "value", "measure"], *([*row, "Forecast"] for row in LONG[1:])],
}


@pytest.mark.parametrize("write", [write_csv, write_xlsx])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout, write):
    assert demand_in(write(tmp_path, LAYOUTS[layout])) == DEMAND


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_separators_and_line_ends(tmp_path, separator, line_end):
    text = "Forecast, by item; final\n" + as_text(LONG, separator)
    assert demand_in(write_csv(tmp_path, text.replace("\n", line_end))) == DEMAND


def test_excels_separator_line(tmp_path):
    assert demand_in(write_csv(tmp_path, "sep=:\n" + as_text(LONG, ":"))) == DEMAND


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "crème") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *[("cp1252", "crème"), ("cp850", "crème"), ("cp1250", "żółć"), ("cp1251", "крем"), ("cp932", "クリーム")],
    ],
)
def test_encodings(tmp_path, encoding, name):
    path = write_csv(tmp_path, as_text(LONG).replace("cream", name), encoding=encoding)
    assert demand_in(path, plant([name, "lotion"])) == DEMAND


def test_a_windows_letter_pasted_into_utf8(tmp_path):
    path = write_csv(tmp_path, as_text(LONG).replace("cream", "crème brûlée"))
    path.write_bytes(path.read_bytes().replace("è".encode(), b"\xe8", 1))
    assert demand_in(path, plant(["crème brûlée", "lotion"])) == DEMAND


@pytest.mark.parametrize(
    "numbers",
    [
        ["1200", "1350,5", "25000", "1250000"],
        ["1.200", "1.350,5", "25.000", "1.250.000"],
        ["1,200", "1,350.5", "25,000", "1,250,000"],
        ["1,200", "1,350.50", "25,000", "12,50,000"],
        ["1 200", "1\u00a0350,5", "25\u202f000", "1 250 000"],
        ["1'200", "1’350.5", "25'000", "1'250'000"],
        ["$1,200.00", "$ 1,350.50", "US$25,000", "1,250,000 USD"],
        ["1.200,00 €", "€1.350,50", "EUR 25.000", "1250000€"],
        ["1.2E+03", "1,3505e3", "+25000", "１２５００００"],
    ],
)
@pytest.mark.parametrize("separator", [",", ";", None])
@pytest.mark.filterwarnings("ignore:.*has a currency")
def test_ways_to_write_numbers(tmp_path, numbers, separator):
    cells = [f'"{number}"' for number in numbers] if separator else numbers
    rows = [WIDE[0], ["cream", *cells[:2]], ["lotion", *cells[2:]]]
    assert demand_in(write_csv(tmp_path, rows, separator) if separator else write_xlsx(tmp_path, rows)) == DEMAND


def test_three_decimals_in_a_comma_separated_file_are_decimals(tmp_path):
    assert demand_in(write_csv(tmp_path, "item,2027,2028\ncream,1.234,1\nlotion,2,3")) == [[1.234, 1], [2, 3]]


@pytest.mark.parametrize(
    ("periods", "written"),
    [
        (["2027-Q1", "2027-Q2"], ["2027-q1", "Q2 2027"]),
        (["2027-Q1", "2027-Q2"], [datetime.date(2027, 1, 1), datetime.date(2027, 6, 30)]),
        (["2027-01", "2027-02"], [datetime.date(2027, 1, 1), datetime.datetime(2027, 2, 1)]),
        (["2027-01", "2027-02"], ["Jan-27", "February 2027"]),
        (["2027-01", "2027-02"], ["01/01/2027", "01/02/2027"]),
        (["2027-01", "2027-02"], ["1/1/2027", "2/1/2027"]),
        (["2027-01", "2027-02"], [46388, 46419]),
        (["2027-01-01", "2027-02-01"], ["01.01.2027", "Feb 2027"]),
        ([datetime.date(2027, 1, 4), datetime.date(2027, 1, 11)], [datetime.date(2027, 1, 4), "11 Jan 2027"]),
        ([2027, 2028], [datetime.date(2027, 12, 31), datetime.date(2028, 12, 31)]),
        ([1, 2], ["1E+00", "Year 2"]),
        (["Spring", "Été"], ["spring", "ETE"]),
    ],
)
@pytest.mark.parametrize("write", [write_csv, write_xlsx])
def test_ways_to_write_periods(tmp_path, periods, written, write):
    assert demand_in(write(tmp_path, [["item", *written], *WIDE[1:]]), plant(periods=periods)) == DEMAND


@pytest.mark.parametrize("written", ["007", 7, '="007"'])
def test_a_code_matches_with_or_without_its_zeros(tmp_path, written):
    assert demand_in(write_csv(tmp_path, [WIDE[0], [written, *DEMAND[0]], WIDE[2]]), plant(["007", "lotion"])) == DEMAND


@pytest.mark.parametrize("items", [["007", "7"], ["a", "A"], ["Total", "Total Care"], ["NA", "null"], ["2027", "item"]])
@pytest.mark.parametrize("write", [write_csv, write_xlsx])
def test_awkward_names_are_items_like_any_other(tmp_path, items, write):
    rows = [WIDE[0], [items[1], *DEMAND[1]], [items[0], *DEMAND[0]]]
    assert demand_in(write(tmp_path, rows), plant(items)) == DEMAND


def test_items_named_like_months_may_head_the_columns(tmp_path):
    rows = [["year", "May", "June"], *zip([2027, 2028], *DEMAND, strict=True)]
    assert demand_in(write_csv(tmp_path, rows), plant(["May", "June"])) == DEMAND


def test_a_deviation_is_in_units_or_a_share_and_the_instances_fills_in(tmp_path):
    rows = [[*LONG[0], "sigma"], [*LONG[1], "12,5 %"], [*LONG[2], 40], *LONG[3:]]
    assert plant().with_demand(write_csv(tmp_path, rows, ";")).data.deviation.values.tolist() == [[150, 40], [7, 7]]


def test_one_deviation_column_in_a_wide_table_holds_for_every_period(tmp_path):
    rows = [[*WIDE[0], "Std. dev."], WIDE[1], [*WIDE[2], "10%"]]
    assert plant().with_demand(write_csv(tmp_path, rows)).data.deviation.values.tolist() == [[7, 7], [2500, 125000]]

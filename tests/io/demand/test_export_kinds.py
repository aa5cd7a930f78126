"""Each kind of export, its options and its account."""

import pandas as pd
import pytest

import capexp
from capexp.io.calendar.continuation import following
from capexp.io.calendar.periods import in_order, periods_in_a_year
from capexp.io.demand.demand_table import read_demand
from capexp.messages import with_flags
from capexp.schema.findings import Findings
from capexp.schema.read_options import parse_read
from capexp.uncertainty import Scenarios
from tests.io.inputs import DEMAND, LONG, WIDE, plant, problem, problems, write_csv, write_xlsx
from tests.support import command


def read(folder, text, *options):
    """`text` has a slash between its rows."""
    findings = Findings()
    table = read_demand(write_csv(folder, text.replace(" / ", "\n")), findings, parse_read(options))
    return table, dict(zip(table.items, table.demand.tolist(), strict=True)), findings


READ = {
    "units and money by period": ("SKU,Jan Qty,Jan Value (EUR),Feb Qty,Feb Value (EUR) / a,1,50,2,90", {"a": [1, 2]}),
    "years over units and money": (",2027,,2028, / SKU,Units,EUR,Units,EUR / a,1,50,2,90", {"a": [1, 2]}),
    "units and money over years": (",Units,,Revenue, / SKU,2027,2028,2027,2028 / a,1,2,50,90", {"a": [1, 2]}),
    "a row for each year": ("SKU,Year,H1,H2 / a,2028,3,4 / a,2027,1,2", {"a": [1, 2, 3, 4]}),
    "years by months": ("Year,Q1,Q2,Q3,Q4 / 2027,1,2,3,4", {"product": [1, 2, 3, 4]}),
    "month numbers": ("SKU,Year,Month,Qty / a,2028,1,2 / a,2027,12,1", {"a": [1, 2]}),
    "a date beside its parts": (
        "SKU,Year,Month,Date,Qty / a,2028,1,2028-01-01,2 / a,2027,12,2027-12-01,1",
        {"a": [1, 2]},
    ),
    "a fiscal year": (",FY27,,, / SKU,Nov,Dec,Jan,Feb / a,1,2,3,4", {"a": [1, 2, 3, 4]}),
    "a fiscal quarter's total": ("SKU,Oct-26,Nov-26,Dec-26,Q1-27 / a,1,2,4,7", {"a": [1, 2, 4]}),
    "fiscal quarters' totals at the end": (
        "SKU,Oct,Nov,Dec,Jan,Feb,Mar,Q1,Q2 / a,1,2,3,4,5,6,6,15",
        {"a": [1, 2, 3, 4, 5, 6]},
    ),
    "steady months and then quarters": ("SKU,Jan,Feb,Mar,Q2,Q3 / a,1,1,1,3,3", {"a": [1, 1, 1, 3, 3]}),
    "a year like the one before it": ("SKU,H1 27,H2 27,2028 / a,1,2,3", {"a": [1, 2, 3]}),
    "halves, their total and next year": ("SKU,H1,H2,2027,2028 / a,1,2,3,4", {"a": [1, 2, 4]}),
    "a decimal point": ('SKU,2027 / a,"36,470"', {"a": [36470]}, "decimal=point"),
    "a decimal comma": ("SKU,2027 / a,36.470", {"a": [36470]}, "decimal=comma"),
    "a year's total": (",2027,,2027 Total,2028,2028 Total / SKU,Nov,Dec,,Jan, / a,1,2,3,4,4", {"a": [1, 2, 4]}),
    "a compact pivot": (
        "Row Labels,2027,2028 / Tools,3,7 / a,1,3 / b,2,4 / Toys,9,8 / c,9,8 / Grand Total,12,15",
        {"a": [1, 3], "b": [2, 4], "c": [9, 8]},
    ),
    "families in a column": (
        "Family,SKU,2027,2028 / Tools,a,1,3 / ,b,2,4 / Tools Total,,3,7",
        {"a": [1, 3], "b": [2, 4]},
    ),
    "years above their months": ("Row Labels,Qty / 2027,3 / Nov,1 / Dec,2 / 2028,9 / Nov,9", {"product": [1, 2, 9]}),
    "totals named first": (
        "SKU,2027,2028 / a,1,2 / b,2,5 / Total Tools,3,7 / c,5,6 / Total Toys,5,6",
        {"a": [1, 2], "b": [2, 5], "c": [5, 6]},
    ),
    "names like totals": (
        "SKU,2027,2028 / Total Care,5,6 / All Purpose,5,6",
        {"Total Care": [5, 6], "All Purpose": [5, 6]},
    ),
    "an average": ("SKU,2027 / a,1 / b,3 / Average,2", {"a": [1], "b": [3]}),
    "a model's bounds": ("ds,ETS,ETS-lo-90,ETS-hi-90 / 2027-01-01,5,4,6", {"ETS": [5]}),
    "quantiles": ("item_id,date,p10,p50 / a,2027-01-01,4,5", {"a": [5]}, "demand=p50"),
    "dashes in the first row": ("SKU,2027 / a,- / b,1", {"a": [0], "b": [1]}, "missing=0"),
    "months and then years": ("SKU,Nov,Dec,2028,2029 / a,1,2,30,40", {"a": [1, 2, 30, 40]}),
    "a brand called Total": ("SKU,Brand,2027 / a,Shell,5 / b,Total,5", {"a": [5], "b": [5]}),
    "the first item lacks January": (
        "SKU,Month,Qty / a,Feb,2 / b,Jan,1 / b,Feb,2",
        {"a": [0, 2], "b": [1, 2]},
        "missing=0",
    ),
    "a skipped month": ("SKU,Jan-27,Mar-27,Apr-27 / a,1,3,-", {"a": [1, 0, 3, 0]}, "missing=0"),
    "months into quarters": ("SKU,2027-02,2027-03,2027-04 / a,1,2,4", {"a": [3, 4]}, "per=quarter"),
    "days into weeks": ("SKU,Date,Qty / a,2027-01-03,1 / a,2027-01-04,2 / a,2027-01-10,4", {"a": [1, 6]}, "per=week"),
    "a return": ("SKU,Date,Qty / a,2027-01-05,9 / a,2027-01-05,-2 / a,2027-01-06,1", {"a": [8]}, "per=month"),
    "day first": ("SKU,03/02/2027,02/05/2027,04/01/2027 / a,2,3,1", {"a": [1, 2, 3]}, "dates=day-first"),
    "month first": ("SKU,03/02/2027,02/05/2027,04/01/2027 / a,2,1,3", {"a": [1, 2, 3]}, "dates=month-first"),
    "items as headings": ("Month,Sales kit,Cream / Jan,1,2", {"Sales kit": [1], "Cream": [2]}, "item=headings"),
    "two plants of three": (
        "SKU,Plant,2027 / a,N,1 / a,S,2 / a,W,4",
        {"a": [3]},
        *("where=Plant:N", "where=plant:s", "repeats=sum"),
    ),
    "a scale": ("SKU,UoM,2027 / a,000s,1.1", {"a": [1100]}, "scale=1000"),
    "a note over two lines": ('SKU,2027,Note / a,1,"new, from\nMay" / b,2,', {"a": [1], "b": [2]}),
}


@pytest.mark.parametrize("kind", READ)
def test_what_has_one_reading_is_read(tmp_path, kind):
    text, demand, *options = READ[kind]
    assert read(tmp_path, text, *options)[1] == demand


REFUSED = {
    "two dates": (
        "SKU,Order date,Due date,Qty / a,2027-01-05,2027-02-01,1 / a,2027-01-05,2027-03-01,1 / "
        "a,2027-01-06,2027-03-01,1",
        '--read "period=Due date"',
    ),
    "day or month": (
        "SKU,03/02/2027,02/05/2027,04/01/2027 / a,1,2,3",
        "--read dates=day-first or --read dates=month-first",
    ),
    "key figures": ("SKU,Key Figure,2027 / a,Stat,1 / a,Final,2", '--read "where=Key Figure:Final"'),
    "a later version": ("SKU,Year,Forecast,Final / a,2027,1,2", "--read demand=Final"),
    "versions by column": ("Month,Stat,Final / Jan,1,2", "--read demand=Stat"),
    "money alone": ("SKU,Year,Revenue / a,2027,1", "--read demand=Revenue"),
    "a running total": ("SKU,Year,Cumulative Qty / a,2027,1", 'Qty". Demand is the units wanted in each period alone'),
    "stock alone": ("Month,Closing stock / Jan,1", 'stock". Demand is the units wanted in each period alone'),
    "stock as the key figure": ("SKU,Key Figure,2027 / a,Closing stock,1", "which may not be the demand"),
    "either decimal mark": (
        'SKU,2027 / a,"36,470"',
        "--read decimal=point for 36470 or --read decimal=comma for 36.470",
    ),
    "items in money": ("Month,Food_EUR,Home_EUR / Jan,1,2", "seem to be money"),
    "a footnote's scale": ("SKU,2027 / a,1 / All figures in millions", "--read scale=1000000"),
    "a corner's scale": ("Product ('000),2027 / a,1", "--read scale=1000"),
    "mixed scales": ("SKU,UoM,2027 / a,kpcs,1 / b,pcs,1", "only some of the numbers are scaled", "scale=1000"),
    "a mistyped month": ("SKU,Jan,Fbe,Mar / a,1,2,3", '"Fbe" is among the periods'),
    "a second table": ("item,2027,2028 / a,1,2 / item,2029,2030 / b,1,2", "row 3: a second table"),
    "two inch marks": ('item,2027 / "a,1 / b,2 / c 5",3', "row 2: a quote is never closed"),
    "orders": ("SKU,Date,Qty / a,2027-01-05,1 / b,2027-01-06,1", "--read per=month --read missing=0"),
    "an absent month": (
        "SKU,Month,Qty / a,2027-01,1 / a,2027-02,1 / b,2027-01,1",
        "a part of period 2027-Q1",
        "per=quarter",
    ),
    "years into months": ("SKU,2027,2028 / a,1,2", "cannot be added into months", "per=month"),
    "actuals among the orders": (
        "SKU,Type,Date,Qty / a,Actual,2027-01-05,1 / a,Forecast,2027-01-05,1 / a,Actual,2027-01-06,1",
        "--read where=Type:Forecast",
        "per=month",
    ),
    "a mistyped value": ("SKU,Plant,2027 / a,North,1", 'Did you mean "North"?', "where=Plant:Nroth"),
    "a mistyped column": ("SKU,Year,Qty / a,2027,1", 'no column "Final" for the demand', "demand=Final"),
    "a scale with a separator": ("SKU,2027 / a,1", "Write it like 1000", "scale=1.000"),
    "no header": ("2027-01,500 / 2027-02,600", "no header above them"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_has_two_readings_or_none_is_refused(tmp_path, kind):
    text, said, *options = REFUSED[kind]
    assert said in problems(read, tmp_path, text, *options)[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "SKU,2027,2028 / a,10,20 / b,30,40 / Total,40,75",
            "row 4: the total is 75 for 2028, but its parts add up to 60",
        ),
        ("SKU,2027,2028 / a,100,200 / b,300,400 / Tools Total,400,620", "is 620 for 2028"),
        ("SKU,2027,2028,Total / a,10,20,35", 'the column "Total" is 35 for row 2, but its parts add up to 30'),
        ("SKU,Jan-27,Feb-27,Mar-27,Q1-27 / a,1,2,3,9", 'Q1-27 is 9 for "a", but its parts add up to 6'),
        ("SKU,Nov,Dec,Jan,FY Total / a,1,2,3,7", '"FY Total" is 7 for row 2, but its parts add up to 6'),
        (
            "SKU,Jan,Feb,Mar,Q1 Total,Apr,Q2 Total / a,1,2,3,6,9,6",
            '"Q2 Total" is 6 for row 2, but its parts add up to 9',
        ),
        ("Cumulative demand / SKU,Jan,Feb / a,1,3", "row 1: the numbers seem to be running totals"),
        ("SKU,2027,2028,Later / a,1,2,9", '"Later" is not a period, so its numbers are left out'),
        ("SKU,W50,W51,W02 / a,1,2,3", "periods are missing between W51 and W02"),
        ("SKU,2027-Q4,2028 / a,1,2", "its periods are quarters and years"),
        ("SKU,2027,2028 / a,1,3 / b,2,4 / World,3,7", '"World" is read as an item, but equals the sum'),
    ],
)
def test_what_looks_wrong_is_a_warning(tmp_path, text, said):
    [warning] = read(tmp_path, text)[2].warnings
    assert said in warning


@pytest.mark.parametrize(
    "text",
    [
        "Product,Oct,Nov,Dec,Jan,Feb,Q1 Total,FY Total / a,1,2,3,4,5,6,15",
        "Product,Nov,Dec,Jan,Feb,Mar,Q1 Total,Q2 Total / a,1,2,3,4,5,6,9",
        "SKU,Total 2026,Total 2027,Nov-26,Dec-26,Jan-27 / a,3,4,1,2,4",
        "Not cumulative / SKU,Jan,Feb / a,3,1",
        "Cost centre 7 / SKU,2027 / a,1",
        "Prices in EUR / SKU,Price,2027 / a,4,1",
        "Revenue plan / SKU,Year,Qty / a,2027,1",
        "Units behind the revenue plan / SKU,2027 / a,1",
    ],
)
def test_what_is_right_draws_no_warning(tmp_path, text):
    assert read(tmp_path, text)[2].warnings == []


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("SKU,2027 / a,$5", 'row 2: "$5" has a currency'),
        ("SKU,Year,Demand / a,2027,5 EUR", 'row 2: "5 EUR" has a currency'),
        ("Revenue forecast (EUR) / SKU,2027 / a,5", 'row 1: "Revenue forecast (EUR)" speaks of money'),
        ("Turnover by product,2027 / a,5", "row 1"),
        ("SKU,2027 / ,€ / a,5", "row 2"),
        ("SKU,Currency,2027 / a,USD,5", "row 2"),
        ("SKU,2027 / a,5 / All figures in USD", "row 3"),
    ],
)
def test_money_is_read_with_a_warning_until_it_is_confirmed(tmp_path, text, said):
    _, demand, findings = read(tmp_path, text)
    [warning] = findings.warnings
    assert (demand, said in warning, with_flags(warning).endswith("--read money=units.")) == ({"a": [5]}, True, True)
    assert read(tmp_path, text, "money=units")[2].warnings == []


@pytest.mark.parametrize(
    ("number_format", "count"),
    [('"$"#,##0', 1), ("#,##0.00 [$€-407]", 1), ("[$-407]#,##0", 0), ("_-* #,##0 _€_-", 0)],
)
def test_a_workbook_shows_money_by_its_format(tmp_path, number_format, count):
    findings = Findings()
    read_demand(
        write_xlsx(tmp_path, WIDE, lambda sheet: setattr(sheet["C3"], "number_format", number_format)), findings
    )
    assert ["cell C3: the cell is formatted as money" in warning for warning in findings.warnings] == [True] * count


@pytest.mark.parametrize("name", [None, "item"])
def test_demands_that_look_like_years_under_numbered_periods(tmp_path, name):
    demand = [[1990, 2015, 2003, 2003], [2020, 1985, 2001, 2040]]
    frame = pd.DataFrame(demand, pd.Index(["a", "b"], name=name), columns=range(1, 5))
    for source in (frame, write_csv(tmp_path, frame.to_csv())):
        table = read_demand(source, Findings())
        assert (table.periods, table.demand.tolist()) == ([1, 2, 3, 4], demand)


def test_python_callers_are_warned_at_their_own_line(tmp_path):
    rows = [*WIDE, ["Total", 1, 1]]
    table, frame = write_csv(tmp_path, rows), pd.DataFrame(rows[1:], columns=rows[0])
    plant().save(tmp_path / "plant.toml")
    for call in (
        lambda: capexp.load(tmp_path / "plant.toml", demand=table),
        lambda: plant().with_demand(frame),
        lambda: Scenarios(frame.assign(scenario="base"))._for_instance(plant()),
    ):
        with pytest.warns(UserWarning, match="but its parts add up to") as caught:
            call()
        assert [warning.filename for warning in caught] == [__file__]


def test_deviations_are_named_scaled_and_added_as_independent(tmp_path):
    text = "SKU,Site,Year,Qty,Spread / a,N,2027,10,3 / a,S,2027,10,4 / b,N,2027,5,10% / b,S,2027,5,10%"
    table = read(tmp_path, text, "deviation=Spread", "repeats=sum", "scale=1000")[0]
    assert table.deviation == {"a": [5000], "b": ["10%"]}


def test_a_forecast_beside_sales_is_not_their_history(tmp_path):
    path = write_csv(tmp_path, "SKU,Year,Sales,Forecast\na,2027,1,2")
    assert read_demand(path, Findings()).demand.tolist() == [[2]]
    assert "--read demand=Sales" in problem(read_demand, path, Findings(), as_history=True)


def test_a_history_may_have_gaps_and_returns(tmp_path):
    table = read_demand(write_csv(tmp_path, "SKU,Jan-27,Feb-27,Apr-27\na,-1,,4"), Findings(), as_history=True)
    assert (table.periods[2], str(table.demand.tolist())) == ("Mar-27", "[[-1.0, nan, nan, 4.0]]")


@pytest.mark.parametrize(
    ("labels", "in_a_year", "then"),
    [
        (["Nov-27", "Dec-27"], 12, ["Jan-28", "Feb-28"]),
        (["Oktober 2027", "November 2027"], 12, ["Dezember 2027", "Januar 2028"]),
        (["2027-11-30", "2027-12-31"], 12, ["2028-01-31", "2028-02-29"]),
        (["01/10/2027", "01/11/2027"], 12, ["01/12/2027", "01/01/2028"]),
        (["Q3 2027", "Q4 2027"], 4, ["Q1 2028", "Q2 2028"]),
        (["2026-W51", "2026-W52"], 52, ["2026-W53", "2027-W01"]),
        (["2026/27", "2027/28"], 1, ["2028/29", "2029/30"]),
        ([2027, 2028], 1, [2029, 2030]),
        (["P8", "P9"], None, ["P10", "P11"]),
    ],
)
def test_the_length_of_periods_and_those_that_follow(labels, in_a_year, then):
    assert (periods_in_a_year(labels), following(labels, 2)) == (in_a_year, then)


@pytest.mark.parametrize(
    ("written", "ordered"),
    [
        ("Dec Feb Jan Nov", "Nov Dec Jan Feb"),
        ("Feb Jan Dec", "Dec Jan Feb"),
        ("W1 W10 W11 W2", "W1 W2 W10 W11"),
        ("50 51 2 3", "50 51 2 3"),
        ("21-Dec 28-Dec 04-Jan", "21-Dec 28-Dec 04-Jan"),
        ("2026.11 2026.1 2026.09", "2026.09 2026.1 2026.11"),
        ("202701 202652 202651", "202651 202652 202701"),
        ("ene-28 dic-27", "dic-27 ene-28"),
    ],
)
def test_the_order_of_periods(written, ordered):
    assert in_order(written.split()) == ordered.split()


def test_a_sheets_name_may_state_a_scale(tmp_path):
    assert "--read scale=1000" in problem(plant().with_demand, write_xlsx(tmp_path, [], **{"Plan (000s)": WIDE}))


def test_a_sheet_is_chosen_by_name(tmp_path):
    path = write_xlsx(tmp_path, [WIDE[0], ["cream", 1, 1], ["lotion", 1, 1]], **{"New plan": WIDE})
    assert '--read sheet=Sheet or --read "sheet=New plan"' in problem(plant().with_demand, path)
    assert plant().with_demand(path, read={"sheet": "new plan"}).data.demand.values.tolist() == DEMAND


@pytest.mark.parametrize("name", ["plant.toml", "plant.xlsx"])
def test_kept_options_are_saved_and_scale_nothing_twice(tmp_path, name):
    options = {"where": ["Plant:North", "Plant:East"], "missing": 0, "scale": 1000}
    capexp.Instance(plant().to_dict() | {"read": options}).save(tmp_path / name)
    instance = capexp.load(tmp_path / name)
    assert (instance.read_options, instance) == (options, plant())
    assert instance.with_demand(instance.data.demand) == plant()
    assert "may be in units" in problem(instance.with_demand, instance.data.demand.to_pandas())
    table = write_csv(tmp_path, "item,Plant,2027,2028\ncream,North,1,\nlotion,East,3,4\ncream,South,9,9")
    for source, read in ((table, None), (pd.read_csv(table), {"scale": 1000})):
        assert instance.with_demand(source, read=read).data.demand.values.tolist() == [[1000, 0], [3000, 4000]]


def test_options_reach_run_sweep_and_scenarios(tmp_path):
    plant().save(instance := tmp_path / "plant.toml")
    table = write_csv(tmp_path, [["scenario", *LONG[0]], *(["base", *row] for row in LONG[1:] * 2)])
    for arguments in (["run", "--demand"], ["run", "--scenarios"], ["sweep", "--vary", "shifts=3", "--demand"]):
        assert "given twice" in command(*arguments, table, instance).stderr
        result = command(*arguments, table, instance, "--read", "repeats=sum")
        assert (result.exit_code, "added 4 rows" in result.stderr) == (0, True)
    doubled = Scenarios(table, read={"repeats": "sum"})._for_instance(plant()).demand
    assert (doubled / 2).values.tolist() == [DEMAND]
    assert "but none is given" in command("run", instance, "--read", "scale=1000").stderr


def test_init_accounts_for_the_table_and_suits_the_periods(tmp_path):
    table = write_csv(tmp_path, "SKU,Price,2027-Q4,2028,Note\na,5,100,400,new\nb,6,10,40,\nTotal,,110,440,\nDraft")
    said = " ".join(command("init", tmp_path / "plant.toml", "--demand", table).stdout.split())
    for part in ('item: "SKU"', "2027-Q4 to 2028", "2 items: a, b", "550 in all, from 4 cells in 2 rows"):
        assert part in said
    for part in ('"Price", as money', '"Note", as text', "row 4: left out as totals", "row 5: left out as a remark"):
        assert part in said
    document = capexp.load(tmp_path / "plant.toml").to_dict()
    assert (document["hours_per_shift"], document["labour"]["wage"]) == ([480, 1920], [9000, 36000])

"""A whole instance as one workbook."""

import openpyxl
import pytest
import xlsxwriter

import capexp
from capexp.io.saving import save
from capexp.io.workbooks.writing import write_instance_sheets
from tests.io.inputs import DEMAND, SAMPLES, WIDE, plant, problem, problems, write_csv


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    """Header rows: 4 on Technologies and Items, 3 elsewhere."""
    path = tmp_path_factory.mktemp("template") / "plant.xlsx"
    save(plant().to_dict(), path, every_key=True)
    return path


@pytest.fixture
def edited(template, tmp_path):
    def edit(changes, remove=(), rename=None):
        """`changes` maps "Sheet!A1" to a value, or to a row of values that starts there."""
        book = openpyxl.load_workbook(template)
        for place, values in changes.items():
            sheet, cell = place.split("!")
            for offset, value in enumerate(values if isinstance(values, list) else [values]):
                book[sheet][cell].offset(0, offset).value = value
        for sheet in remove:
            del book[sheet]
        for old, new in (rename or {}).items():
            book[old].title = new
        book.save(tmp_path / "plant.xlsx")
        return tmp_path / "plant.xlsx"

    return edit


def test_the_samples_of_version_1_open_whole():
    toml, workbook = (capexp.load(SAMPLES / f"version-1.{suffix}") for suffix in ("toml", "xlsx"))
    assert workbook == toml
    document = workbook.to_dict()
    tables = [document, document["labour"], *document["technologies"].values(), *document["items"].values()]
    # The 32 keys that were released with it, and the 5 that give a document its shape.
    assert len({name for table in tables for name in table}) == 32 + 5
    assert workbook.data.rate.sel(item="Crème de jour").values.tolist() == [[80, 80, 80], [200, 220, 240]]
    assert workbook.data.deviation.sel(item="Crème de jour").values.tolist() == [2500, 0, 4875]
    assert workbook.data.crew.values.tolist() == [2, 1 / 3]


def test_names_are_written_as_text_among_other_sheets(tmp_path):
    names = ["=1+1", "007", "{=A1}", "mailto:x", "<r>x</r>"]
    with xlsxwriter.Workbook(tmp_path / "plan.xlsx") as book:
        book.add_worksheet("Plan").write(0, 0, "A plan")
        write_instance_sheets(book, plant(names).to_dict())
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Items"].iter_rows(min_row=5)]
    assert [(cell.value.strip(), cell.data_type, cell.hyperlink) for cell in cells] == [(n, "s", None) for n in names]
    assert capexp.load(tmp_path / "plan.xlsx") == plant(names)


EDITS = {
    "numbers as text": ({"Plant!B10": "€ 30.000,00", "Technologies!D5": "0,5"}, {}),
    "headings in other words": ({"Technologies!A4": ["Machine", "INVESTMENT (EUR)", "Crew", "Unit cost"]}, {}),
    "remarks": ({"Items!F4": ["Family", "# margin"], "Items!F5": ["skin", 0.3], "Plant!A30": "By finance"}, {}),
    "totals": ({"Items!A7": ["Total", 200], "Demand!A6": ["Total", None, 200000, 200000]}, {}),
    "American spelling": (
        {"Technologies!E4": "Utilization", "Technologies!E5": "90 %", "Plant!A10": "labor.wage"},
        {"technologies.manual.utilisation": 0.9},
    ),
    "a switch": (
        {"Plant!B17": True, "Plant!B13": "No"},
        {"labour.keep_idle_workers": True, "labour.discount_hire_and_fire": False},
    ),
    "a fraction": ({"Technologies!C5": "1/3"}, {"technologies.manual.crew": "1/3"}),
    "a third, to 15 digits": ({"Technologies!C5": 0.333333333333333}, {"technologies.manual.crew": "1/3"}),
    "periods sorted the wrong way": ({"Periods!A4": 2028, "Periods!A5": 2027}, {}),
    "periods by position": ({"Periods!B3": "position", "Periods!B4": 2, "Periods!B5": 1}, {"periods": [2028, 2027]}),
    "rates": ({"Items!B5": None, "Rates!A4": ["CREAM", 80]}, {"items.cream.rate": 80}),
    "shifts in any order": (
        {"Shifts!A4": [3, "60%"], "Shifts!A5": [1, 0], "Shifts!A6": [2, 0.15]},
        {"labour.shift_premium": [0, 0.15, 0.6]},
    ),
    "periods in any order": (
        {"Plant!B10": None, "By period!D3": [2028, 2027], "By period!A4": ["Wage", None, None, 2, 1]},
        {"labour.wage": [1, 2]},
    ),
}


@pytest.mark.parametrize("case", EDITS)
def test_edits(edited, case):
    changes, params = EDITS[case]
    assert capexp.load(edited(changes)) == plant().with_params(params)


REFUSALS = [
    ({"Technologies!E5": 98}, 'sheet "Technologies", cell E5: technologies.manual.utilisation is 98, but'),
    ({"Technologies!B5": None}, "cell B5: technologies.manual.investment is missing"),
    ({"Technologies!H5": "#REF!"}, "cell H5: technologies.manual.initial_workers is the error #REF!"),
    ({"Technologies!E4": "utilistion"}, 'cell E4: "utilistion" is not a key of this sheet. Did you mean "utilisation"'),
    ({"Technologies!Q5": 3}, "column Q has numbers but no heading"),
    ({"Items!F4": "wage", "Items!F5": 3}, 'cell F4: "wage" is not a key of this sheet. It belongs on another sheet'),
    ({"Items!A7": ["cream", 5]}, 'row 7: items.cream is also given in sheet "Items", row 5'),
    ({"Items!B7": 5}, "cell A7: the item is blank"),
    ({"Plant!B10": None}, 'sheet "Plant", cell B10: labour.wage is missing'),
    ({"Plant!B11": "=B10/10"}, "cell B11: labour.hire_cost is a formula with no saved value"),
    ({"Plant!B11": "1,234"}, 'cell B11: labour.hire_cost is "1,234", which could be'),
    ({"Plant!B17": "maybe"}, "Write yes or no"),
    ({"Plant!A8": ["Discount rate (%)", 0.5]}, "speaks of percent"),
    ({"Plant!A30": ["hire_cots", 5]}, 'cell A30: "hire_cots" is not a key of this sheet. Did you mean "hire_cost"?'),
    ({"Plant!A30": ["wage", 5]}, 'labour.wage is also given in sheet "Plant", cell B10'),
    ({"Plant!B23": 2, "Items!A4": "new layout"}, "cell B23: format_version is 2, a newer format"),
    ({"Plant!B11": "see By period"}, 'cell B11: labour.hire_cost is not on the sheet "By period"'),
    ({"Demand!C4": None}, 'sheet "Demand", cell C4: the demand of "cream" in period 2027 is blank'),
    ({"Demand!A6": ["cream", "deviation", 1, 2]}, 'items.cream.deviation is also given in sheet "Items", cell C5'),
    ({"Rates!A4": ["cream", 80]}, 'sheet "Rates", cell B4: items.cream.rate is also given in sheet "Items", cell B5'),
    ({"Rates!C3": "manuel", "Rates!C4": 5}, 'cell C3: technology "manuel" is not in the instance. Did you mean'),
    ({"Shifts!A4": [1, 0], "Shifts!A5": [3, 0.5]}, "a shift is missing or repeated"),
    ({"By period!A4": ["hire_cost", None, None, 1, -2]}, "cell E4: labour.hire_cost in period 2028 is -2"),
    ({"By period!A4": ["hire_cost", None, None, 1]}, "cell E4: labour.hire_cost is blank"),
    ({"By period!A4": ["hire_cost", None, None, 1], "By period!E3": None}, "has no column for period 2028"),
    ({"By period!A4": ["crew", "manual", None, 1, 2]}, '"crew" is not a key that may change by period'),
    ({"By period!A4": ["max_machines", None, None, 1, 2]}, "row 4: max_machines needs its technology"),
    ({"By period!A4": ["max_hires", "manual", None, 1, 2]}, "max_hires does not depend on the technology"),
    ({"Periods!A4": None, "Periods!A5": None}, 'sheet "Periods": has no periods'),
    ({"Items!A4": "thing"}, 'sheet "Items": has no header'),
]


@pytest.mark.parametrize(("changes", "said"), REFUSALS)
def test_refusals(edited, changes, said):
    assert said in problem(capexp.load, edited(changes))


def test_problems_of_every_sheet_come_together(edited):
    assert len(problems(capexp.load, edited({"Plant!B7": 0, "Items!B5": "fast", "Demand!D5": "#N/A"}))) == 3


def test_missing_and_misnamed_sheets(edited):
    assert "lacks the sheets Periods, Items" in problem(capexp.load, edited({}, remove=["Items", "Periods"]))
    assert 'Name it "By period"' in problem(capexp.load, edited({}, rename={"By period": "By periods"}))


def test_an_item_called_total_stays_though_its_rate_is_the_sum_of_the_others(edited):
    path = edited({"Items!A7": ["Total", 200], "Demand!A6": ["Total", "demand", 5, 6]})
    assert capexp.load(path).data.demand.sel(item="Total").values.tolist() == [5, 6]


def test_demand_from_a_table_replaces_the_sheet_but_keeps_its_deviations(edited, tmp_path):
    path = edited({"Demand!C4": None, "Items!C5": "see Demand", "Demand!A6": ["cream", "deviation", 1, 2]})
    data = capexp.load(path, demand=write_csv(tmp_path, WIDE)).data
    assert (data.demand.values.tolist(), data.deviation.values.tolist()) == (DEMAND, [[1, 2], [7, 7]])


def test_a_broken_deviation_is_refused_even_when_the_demand_comes_from_elsewhere(edited, tmp_path):
    path = edited({"Items!C5": "see Demand", "Demand!A6": ["cream", "deviation", 1, "#REF!"]})
    assert "cell D6: the deviation" in problem(capexp.load, path, demand=write_csv(tmp_path, WIDE))


def test_demand_file_stands_in_for_the_sheet(edited, tmp_path):
    changes = {"Plant!A30": ["demand_file", write_csv(tmp_path, WIDE).name]}
    assert capexp.load(edited(changes, remove=["Demand"])).data.demand.values.tolist() == DEMAND
    assert "Remove one" in problem(capexp.load, edited(changes))

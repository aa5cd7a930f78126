import ast
import copy
import json
import pickle
import re

import openpyxl
import pytest

import capexp
from capexp.errors import InputError, NoPlanError
from capexp.messages import Message, Option, joined, option, with_flags
from tests.io.inputs import document, plant, problem, write_csv
from tests.support import ROOT

DAYS = Message.warning("its periods are days.", "Add " + option("read", {"per": "month"}) + ".", place="sales.csv")


def test_a_message_is_a_string_with_its_parts_as_data():
    assert DAYS == 'sales.csv: its periods are days. Add read={"per": "month"}.'
    assert (DAYS.severity, DAYS.place, DAYS.text) == ("warning", "sales.csv", "its periods are days.")
    assert DAYS.options == [Option("read", {"per": "month"})]
    assert json.loads(json.dumps([DAYS])) == [DAYS]
    assert with_flags(DAYS.labelled) == "Warning: sales.csv: its periods are days. Add --read per=month."
    assert DAYS.worded(lambda option: f"<{option.name}>").endswith("Add <read>.")


@pytest.mark.parametrize(
    ("name", "value", "keyword", "flag"),
    [
        ("fix_until", None, "`fix_until`", "--fix-until"),
        ("time_limit", 60, "time_limit=60", "--time-limit 60"),
        ("service_level", "99%", 'service_level="99%"', "--service-level 99%"),
        ("shifts", [1, 2], "shifts=[1, 2]", "--shifts 1,2"),
        ("until", "Mär 2027", 'until="Mär 2027"', '--until "Mär 2027"'),
        ("read", {"demand": "US$"}, 'read={"demand": "US$"}', "--read 'demand=US$'"),
        ("read", {"a": 0, "b": "c"}, 'read={"a": 0, "b": "c"}', "--read a=0 --read b=c"),
        ("read", {"per": None}, 'read={"per": None}', "--read per="),
        (
            "param",
            {"a": None, "b": [1, 5]},
            'with_params({"a": None, "b": [1, 5]})',
            '--param a=none --param "b=[1,5]"',
        ),
        ("param", {"max_shifts": 3}, 'with_params({"max_shifts": 3})', "--param max_shifts=3"),
    ],
)
def test_each_front_end_words_an_option_its_own_way(name, value, keyword, flag):
    assert option(name, value) == keyword
    assert with_flags(option(name, value)) == flag


def test_a_name_that_looks_like_an_option_is_left_alone():
    assert with_flags('"{0} `gap` {}" needs ' + option("gap")) == '"{0} `gap` {}" needs --gap'


@pytest.mark.parametrize("send", [copy.deepcopy, lambda error: pickle.loads(pickle.dumps(error))])
def test_errors_keep_their_data_between_processes(send):
    error = send(InputError(DAYS, "Plain text."))
    assert [problem.place for problem in error.problems] == ["sales.csv", ""]
    assert str(error) == f"{DAYS}\nPlain text."
    assert with_flags(error.message) == "sales.csv: its periods are days. Add --read per=month.\nPlain text."
    advice = joined(" or ", [option("gap"), option("rule", "static")])
    assert with_flags(send(NoPlanError(advice)).message) == "--gap or --rule static"


def test_problems_that_share_a_fix_are_said_once_with_a_count_and_their_places():
    blanks = [Message("is blank.", "Fill it in.", place=f"a.csv, row {n}", subject="the item") for n in range(2, 22)]
    first, other = InputError(*blanks[:5], "Another.", *blanks[5:]).problems
    assert first.startswith("a.csv, row 2: the item is blank. Fill it in. The same goes for 19 more: row 3; row 4; ")
    assert (first.endswith("row 14; ..."), list(first.merged), other) == (True, blanks, "Another.")
    assert InputError(first, *blanks[:2]).problems == (first,)
    assert list(InputError(*blanks[:3]).problems) == blanks[:3]
    assert pickle.loads(pickle.dumps(first)).merged == first.merged


def test_problems_that_only_their_text_tells_apart_are_all_said():
    lacking = [Message(f"has no {name}.", "Add it.", place="a.csv") for name in "abcde"]
    assert list(InputError(*lacking).problems) == lacking


def test_one_mistake_in_every_item_is_one_problem(tmp_path):
    items = [f"item{n}" for n in range(30)]
    written = document(items)
    for table in written["items"].values():
        table["rate"] = "100"
    said = problem(capexp.Instance, written, source="plant.toml")
    assert "The same goes for 29 more: items.item1.rate; items.item2.rate; " in said

    plant(items).with_params({"items.*.rate": {"manual": 5}}).save(tmp_path / "plant.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plant.xlsx")
    for row in book["Items"].iter_rows(min_row=5):
        row[1].value = 100  # the example's rate, left in beside the sheet Rates
    book.save(tmp_path / "plant.xlsx")
    said = problem(capexp.load, tmp_path / "plant.xlsx")
    assert 'also given in sheet "Items", cell B5. Clear one of the two. The same goes for 29 more: cell B5; ' in said

    rows = [["item", 2027, 2028], *([item, "tbd", 1] for item in items)]
    assert "The same goes for 29 more: row 3; " in problem(plant(items).with_demand, write_csv(tmp_path, rows))


def test_no_string_of_the_library_names_a_flag():
    """A whole command may be quoted. And `compare` has had flags among its JSON keys since it was released."""
    flags = []
    for path in (ROOT / "capexp").rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                is_allowed = re.search(r"capexp (run|init|stages) |^ ?--[a-z]+ ?$", node.value)
                flags += (
                    [(path.name, node.value)] if re.search(r"(?<![\w-])--[a-z]", node.value) and not is_allowed else []
                )
    assert flags == []

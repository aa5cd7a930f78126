import copy
import json
import pickle

import pytest

from capexp.errors import InputError, NoPlanError
from capexp.messages import Message, Option, joined, option, with_flags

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

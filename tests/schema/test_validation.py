import datetime
import math

import numpy as np
import pytest

from capexp.schema.validation import validate
from tests.io.inputs import document, problem, problems


def changed(changes):
    """The small plant with dotted keys set, or removed by None, and nothing checked."""
    whole = document()
    for dotted, value in changes.items():
        *path, name = dotted.split(".")
        table = whole
        for part in path:
            table = table[part]
        table.pop(name, None)
        table.update({} if value is None else {name: value})
    return whole


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"hours_per_shift": None}, "hours_per_shift is missing. Add it: hours that"),
        ({"labour": None}, "labour.wage is missing"),
        ({"labour": 5}, "labour is 5, but it is a section"),
        ({"labour.wages": 1}, 'labour.wages is not a known key. Did you mean "wage"?'),
        ({"wage": 1}, "wage is in the wrong place. Put it under [labour]."),
        ({"labour.periods": [1]}, "Put it at the top of the file"),
        ({"labour.demand_file": "x.csv"}, "Put it at the top of the file"),
        ({"demand_file": "x.csv"}, "Instance(document, demand=...)"),
        ({"labor": {"wage": 1}}, "labor is another spelling of labour, which is given too"),
        ({"periods": None}, "periods is missing"),
        ({"periods": []}, "periods is empty"),
        ({"periods": 10}, "periods is 10. List their labels"),
        ({"periods": [1, 1.0]}, "periods has 1 2 times"),
        *(({"periods": [1, label]}, "which is not a label") for label in (True, " ", math.nan, [2])),
        ({"format_version": 2, "unheard_of": 1}, "a newer format than this capexp reads (1). Upgrade"),
        ({"format_version": "one"}, "not a format version"),
        ({"technologies": {}}, "technologies is missing"),
        ({"items": ["cream"]}, "items is a list. Give each one a section"),
        ({"items. ": {"rate": 1, "demand": 1}}, "blank name"),
        ({"items.cream.demand": [1, 2, 3]}, "items.cream.demand has 3 values, but there are 2 periods"),
        ({"items.cream.demand": [1, -2]}, "items.cream.demand in period 2028 is -2"),
        ({"items.cream.demand": math.nan}, "not a finite number"),
        ({"items.cream.deviation": "-5%"}, "a share of demand, 0% or more"),
        ({"items.cream.rate": 0}, "give the rate as a table that leaves it out"),
        ({"items.cream.rate": {}}, "nothing can make the item"),
        ({"items.cream.rate": {"manuel": 5}}, 'names "manuel", which is not in technologies. Did you mean "manual"?'),
        ({"items.cream.rate": {"manual": [5, 0]}}, "items.cream.rate.manual in period 2028 is 0"),
        ({"items.cream.outsource_limit": 5}, "is given without a price"),
        ({"technologies.manual.unit_cost": {"cream": 1}}, 'has no cost for "lotion"'),
        ({"technologies.manual.crew": [1, 2]}, "is a list, but it is a number of workers"),
        ({"labour.shift_premium": 0.1}, "a list with one share per shift"),
        ({"labour.shift_premium": [0, 0.1]}, "has 2 values, but max_shifts is 3"),
        ({"labour.shift_premium": [0, 15, 0]}, "shift_premium, value 2, is 15, but it is a share of the wage"),
        ({"labour.initial_shifts": 4}, "is above max_shifts, 3"),
    ],
)
def test_each_fault_is_one_problem(changes, said):
    assert said in problem(validate, changed(changes))


def test_problems_come_together_and_name_their_source():
    faulty = changed({"max_shifts": 0, "items.cream.demand": [1, "x"]})
    assert [text.split(" is ")[0] for text in problems(validate, faulty, "a.toml")] == [
        "a.toml: max_shifts",
        "a.toml: items.cream.demand in period 2028",
    ]
    assert problems(validate, faulty, str)[1].startswith("('items', 'cream', 'demand', 1): ")


@pytest.mark.parametrize(
    ("given", "labels"),
    [
        ([2027.0, 2028], [2027, 2028]),
        ([2027, " later "], ["2027", "later"]),
        ([datetime.date(2027, 1, 1), datetime.datetime(2027, 2, 1)], ["2027-01-01", "2027-02-01"]),
        (np.array(["2027-01-01", "2027-02-01"], "datetime64[ns]"), ["2027-01-01", "2027-02-01"]),
        (np.arange(2), [0, 1]),
        (range(1, 3), [1, 2]),
    ],
)
def test_period_labels(given, labels):
    assert validate(changed({"periods": given}))["periods"] == labels


def test_american_spellings_are_the_same_keys():
    american = changed({"labour": None, "labor": {"wage": 30000}, "technologies.manual.utilization": 0.9})
    assert validate(american) == validate(changed({"technologies.manual.utilisation": "90%"}))


def test_an_item_that_is_only_bought_in_needs_no_unit_cost():
    changes = {"items.cream.rate": {}, "items.cream.outsource_cost": 2, "technologies.manual.unit_cost": {"lotion": 1}}
    assert validate(changed(changes))["items"]["cream"]["rate"] == {}


def test_a_clean_document_is_left_as_it_is():
    clean = validate(changed({"items.cream.deviation": (" 5% ", np.float32(2))}))
    assert clean["items"]["cream"]["deviation"] == ["5%", 2]
    assert validate(clean) == clean


def test_what_is_no_document():
    endless = document()
    endless["labour"]["again"] = endless
    assert "nested deeper" in problem(validate, endless)
    assert "Use capexp.load(path)" in problem(validate, "plant.toml")

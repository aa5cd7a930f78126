import pytest

import capexp
from capexp.schema.overrides import parse_params, parse_value
from tests.io.inputs import plant, problem, problems


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2", 2),
        ("1e3", 1000),
        ("true", True),
        ("None", None),
        ("15%", "15%"),
        ("1/3", "1/3"),
        ("1,2.5", [1, 2.5]),
        ("[0, 15%]", [0, "15%"]),
        ("{a = 1}", {"a": 1}),
        ("North, new hall", "North, new hall"),
    ],
)
def test_values_as_typed(text, value):
    assert parse_value(text) == value


def test_pairs():
    assert parse_params([" a.b = 2", "name=x=y"]) == {"a.b": 2, "name": "x=y"}
    assert len(problems(parse_params, ["a", "=1", "b=", "c=1"])) == 3


def test_a_star_reaches_all_and_none_restores_the_default():
    changed = plant().with_params({"items.*.rate": 5, "items.cream.deviation": None, "max_shifts": None})
    assert changed.data.rate.values.ravel().tolist() == [5] * 4
    assert changed.data.deviation.isnull().values.tolist() == [[True, True], [False, False]]


def test_setting_one_entry_keeps_the_value_of_the_others():
    changed = plant().with_params({"technologies.manual.unit_cost.lotion": [1, 2]})
    assert changed.data.unit_cost.values.tolist() == [[[0.5, 0.5]], [[1, 2]]]


def test_removing_an_entry_bars_the_technology():
    assert capexp.example().with_params({"items.item1.rate.type2": None}).data.rate[0, :, 0].values.tolist() == [
        120,
        0,
        120,
    ]


@pytest.mark.parametrize("key", ["items.v1.5.rate", 'items."v1.5".rate'])
def test_a_name_may_hold_dots(key):
    assert plant(["v1", "v1.5"]).with_params({key: 5}).data.rate[:, 0, 0].values.tolist() == [100, 5]


def test_american_spellings():
    data = plant().with_params({"labor.wage": 1, "technologies.*.utilization": 0.5}).data
    assert (data.wage[0], data.utilisation[0, 0]) == (1, 0.5)


@pytest.mark.parametrize(
    ("key", "said"),
    [
        ("wage", 'Did you mean "labour.wage"?'),
        ("crew", 'Did you mean "technologies.*.crew"?'),
        ("max_shift", 'Did you mean "max_shifts"?'),
        ("labuor.wage", 'Did you mean "labour.wage"?'),
        ("items.craem.rate", '"craem" is not in the instance. Did you mean "cream"?'),
        ("items.cream.rate.auto", '"auto" is not in the instance'),
        ("items.cream.demand.2027", "demand has no parts"),
        ("items.cream", "is not a key of the instance"),
        ("demand_file", "Use --demand"),
        ("discount_rate", "a share between 0 and 1"),
    ],
)
def test_bad_keys_and_values(key, said):
    assert said in problem(plant().with_params, {key: 5})


def test_a_section_cannot_be_replaced_by_a_value_and_then_reached_into():
    assert "labour" in problems(plant().with_params, {"labour": 5, "labour.wage": 1})[0]

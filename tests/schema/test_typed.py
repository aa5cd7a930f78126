"""Values on the command line mean one thing, or are refused."""

import pytest

from capexp.errors import did_you_mean
from capexp.schema.overrides import parse_params
from capexp.sweeps.values import parse_vary, read_values
from tests.io.inputs import plant, problem
from tests.support import command


def changed(*texts, instance=None):
    return (instance or plant()).with_params(parse_params(list(texts))).data


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("technologies.manual.investment=52,500", "Write 52500 for the number, or [52,500] for the list."),
        ("technologies.manual.unit_cost.cream=0,55", "Write 0.55 for the number"),
        ("items.*.demand=1,250,000", "Write 1250000 for"),
        ("labour.wage=1.234,5", "Write 1234.5 for"),
        ("items.*.deviation=12,5%", "Write 12.5% for"),
        ("items.*.demand=x1,1", "Write x1.1 for"),
        ("discount_rate=0,08", "and no commas. Write 0.08."),
        ("labour.wage=+500", "could be 500, or 500 more"),
        ("technologies.*.utilisation=+5%", "or 5% more"),
    ],
)
def test_a_value_with_two_meanings_is_refused(text, fix):
    assert fix in problem(parse_params, [text])


def test_a_list_that_can_be_nothing_else_needs_no_brackets():
    data = changed("labour.wage=9000,12000", "technologies.*.max_machines=1,2", "technologies.*.investment=[52,500]")
    assert data.wage.values.tolist() == [9000, 12000]
    assert (data.max_machines.values.tolist(), data.investment.values.tolist()) == ([[1, 2]], [[52, 500]])


def test_the_last_param_wins():
    assert changed("technologies.manual.crew=2", "technologies.*.crew=3", "technologies.manual.crew=1").crew == 1


@pytest.mark.parametrize("name", ["d=8, zinc", '"d=8, zinc"'])
def test_a_name_may_hold_an_equals_sign(name):
    odd = plant(["d=8, zinc"])
    data = changed(f"items.{name}.rate={{manual = 5}}", f"technologies.manual.unit_cost.{name}=3", instance=odd)
    assert (data.rate.max(), data.unit_cost.max()) == (5, 3)
    assert parse_vary([f"items.{name}.rate=1,{{manual = 2}}"]) == {f"items.{name}.rate": "1,{manual = 2}"}


def test_a_factor_multiplies_the_present_value():
    shares = plant().with_params({"items.cream.deviation": "10%", "items.lotion.rate": {"manual": [10, 20]}})
    texts = ["items.*.demand=x1,x1.1", "items.*.deviation=x2", "items.*.rate=x1.5", "technologies.*.utilisation=x.9"]
    data = changed(*texts, "name=x2", instance=shares)
    assert data.demand.values.tolist() == [[100000, 110000]] * 2
    assert data.deviation.values.tolist() == [[20000, 22000], [14, 14]]
    assert data.rate.values.tolist() == [[[150, 150]], [[15, 30]]]
    assert (data.utilisation.max(), data.attrs["name"]) == (0.9, "x2")


def test_a_factor_needs_a_value_and_opens_no_route():
    assert "has no value to multiply" in problem(changed, "capital_budget=x2")
    assert "already set" in problem(changed, "labour.wage=5", "labour.wage=x2")
    bought = plant().with_params({"items.cream.rate": {}, "items.cream.outsource_cost": 2})
    data = changed("items.*.rate.*=x2", "items.*.outsource_cost=x2", instance=bought)
    assert (data.rate[:, 0, 0].values.tolist(), data.outsource_cost.count()) == ([0, 200], 2)


def test_factors_may_be_varied():
    assert read_values("labour.wage", "x0.9,x1:x1.2:0.1") == ["x0.9", "x1", "x1.1", "x1.2"]
    assert "500 more" in problem(read_values, "labour.wage", "0,+500")


@pytest.mark.parametrize(
    ("flag", "text", "fix"),
    [("--gamma", "2,58", "2.58"), ("--confidence", "99,5%", "99.5%"), ("--time-limit", "1,000", "1000")],
)
def test_a_comma_in_a_flag_gets_the_number_to_type(flag, text, fix):
    assert f"Write {fix}: a number takes a decimal point" in command("run", flag, text).stderr


def test_a_slip_is_found_among_many_names():
    names = [f"part {number:05} blue" for number in range(10_000)]
    for slip in ("prat 07315 blue", "part 07315 bleu"):
        assert did_you_mean(slip, names) == 'Did you mean "part 07315 blue"?'

"""Warnings about an instance are about the plant, and not about the units that it is written in."""

import numpy as np
import pytest

import capexp
from capexp.plant.instance_warnings import instance_warnings
from capexp.schema.keys import KEYS
from tests.io.inputs import document

IN_UNITS = ("rate", "demand", "outsource_limit", "initial_stock", "min_stock", "max_stock", "final_stock")


def rescaled(plant, units, currency):
    """The same plant, with each item's numbers and all money multiplied. Deviations are in units."""
    items = list(plant.to_dict()["items"])
    written = plant.to_dict()

    def times(value, factor):
        if isinstance(value, dict):
            return {name: times(inner, factor) for name, inner in value.items()}
        return (np.array(value, float) * factor).tolist()

    for item, unit, deviation in zip(items, units, plant.data.deviation.values, strict=False):
        table = written["items"][item]
        factors = dict.fromkeys(IN_UNITS, unit) | {"hours_per_unit": 1 / unit}
        factors |= {key.name: currency / unit for key in KEYS if key.price_of == "unit"}
        table |= {name: times(table[name], factor) for name, factor in factors.items() if name in table}
        table["deviation"] = times(deviation, unit)
    for table in (written["labour"], *written["technologies"].values()):
        prices = [key.name for key in KEYS if key.price_of == "decision" and key.name in table]
        table |= {name: times(table[name], currency) for name in prices}
        if "unit_cost" in table:
            costs = (
                table["unit_cost"] if isinstance(table["unit_cost"], dict) else dict.fromkeys(items, table["unit_cost"])
            )
            table["unit_cost"] = {
                item: times(cost, currency / units[items.index(item)]) for item, cost in costs.items()
            }
    return capexp.Instance(written)


@pytest.mark.parametrize(
    ("name", "params", "count"),
    [
        ("sachet", {}, 0),
        ("seasonal", {}, 0),
        ("call-centre", {}, 0),
        ("sachet", {"labour.wage": 18}, 1),
        ("sachet", {"labour.wage": 1, "labour.hire_cost": None}, 1),
        ("sachet", {"items.*.deviation": 0.15}, 1),
        ("sachet", {"items.*.rate": "x0.001"}, 1),
        ("seasonal", {"items.juice.outsource_cost": 1e5, "labour.overtime_cost": 5}, 2),
    ],
)
def test_the_same_is_warned_of_in_any_units_and_currency(name, params, count):
    plant = capexp.example(name).with_params(params)
    fixes = [warning.fix for warning in instance_warnings(plant)]
    assert len(fixes) == count
    for units, currency in (([1e-4, 1e6, 1], 1e-6), ([1e6, 1e-4, 1e-2], 1e4), ([1e-4] * 3, 1e-3)):
        assert [warning.fix for warning in instance_warnings(rescaled(plant, units * 4, currency))] == fixes


def test_a_small_deviation_that_is_written_as_a_share_is_meant(sachet):
    assert instance_warnings(sachet.with_params({"items.*.deviation": "0.2%"})) == []


@pytest.mark.parametrize(
    ("rates", "prices", "is_warned"),
    [
        ([62, 1, 1, 1], [0, 2700, 2200, 1700], False),  # the staff, and three intakes of trainees
        ([10, 60, 600], [5e3, 4e4, 3e5], False),  # by hand, half automatic and automatic
        ([10, 60, 600], [3e5, 5e3, 4e4], True),
    ],
)
def test_rates_far_apart_are_a_route_only_if_they_make_no_sense_as_alternatives(rates, prices, is_warned):
    written = document(["cream"])
    written["technologies"] = {
        f"m{n}": {"investment": price, "crew": 1, "unit_cost": 0} for n, price in enumerate(prices)
    }
    written["items"]["cream"]["rate"] = dict(zip(written["technologies"], rates, strict=True))
    assert any("look like a route" in warning for warning in instance_warnings(capexp.Instance(written))) == is_warned

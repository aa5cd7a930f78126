"""A Series or a DataArray is read by its labels, never by position."""

import pandas as pd
import pytest

import capexp
from capexp.plans.options import check_options
from capexp.uncertainty import Box, Budget, Ellipsoid
from tests.io.inputs import document, plant, problem

NEWEST_FIRST = pd.Series({2028: 2, 2027: 1})
BY_DATE = pd.Series([2, 1], pd.to_datetime(["2028-01-01", "2027-01-01"]).tz_localize("Asia/Tokyo"))


@pytest.mark.parametrize("value", [NEWEST_FIRST, NEWEST_FIRST.to_xarray(), BY_DATE, pd.Series([1, 2])])
def test_values_by_period(value):
    changed = plant().with_params({"labour.wage": value, "technologies.manual.unit_cost.cream": value}).data
    assert changed.wage.values.tolist() == changed.unit_cost[0, 0].values.tolist() == [1, 2]
    assert capexp.Instance(document() | {"hours_per_shift": value}).data.hours_per_shift.values.tolist() == [1, 2]


def test_values_by_name_and_by_shift():
    costs, premiums = pd.Series({"lotion": 2, "cream": 1}), pd.Series({3: 0.6, 2: 0.2, 1: 0})
    data = plant().with_params({"technologies.manual.unit_cost": costs, "labour.shift_premium": premiums}).data
    assert data.unit_cost.values.tolist() == [[[1, 1]], [[2, 2]]]
    assert data.shift_premium.values.tolist() == [0, 0.2, 0.6]


@pytest.mark.parametrize("labels", [[2028, 2029], [2027, 2027], ["cream", "lotion"], [1, 0]])
def test_other_labels_are_refused(labels):
    assert "one value for each period" in problem(plant().with_params, {"items.*.demand": pd.Series([1, 2], labels)})


@pytest.mark.parametrize("value", [NEWEST_FIRST, NEWEST_FIRST.to_xarray()])
def test_gamma_and_shifts(value):
    assert check_options(plant(), shifts=value).shifts == (1, 2)
    for uncertainty in (Box(value), Budget(value, 1), Ellipsoid(value)):
        assert uncertainty._for_instance(plant()).gamma == (1, 2)


def test_periods_keep_the_day_of_their_own_time_zone():
    instance = capexp.Instance(document() | {"periods": BY_DATE.index[::-1]})
    assert instance.to_dict()["periods"] == ["2027-01-01", "2028-01-01"]

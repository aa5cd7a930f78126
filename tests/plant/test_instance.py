import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import capexp
from capexp.plant.instance import arrays_of
from tests.io.inputs import DEMAND, LONG, demand_in, document, plant, problem

ARRAY = xr.DataArray(DEMAND, {"item": ["cream", "lotion"], "period": [2027, 2028]})
FRAME = pd.DataFrame(LONG[1:], columns=LONG[0])
TABLE = pd.DataFrame(DEMAND, ["cream", "lotion"], [2027, 2028])


def test_defaults_are_filled_in():
    data = plant().data
    assert (data.max_shifts, data.discount_rate, data.discount_hire_and_fire) == (3, 0, True)
    assert (data.utilisation == 1).all() and (data.hire_cost == 0).all() and np.isinf(data.max_machines).all()
    assert data.outsource_cost.isnull().all()
    assert data.rate.dims == data.unit_cost.dims == ("item", "technology", "period")


def test_an_instance_cannot_be_changed():
    given = document()
    instance = capexp.Instance(given)
    given["labour"]["wage"] = instance.to_dict()["labour"]["wage"] = 1
    instance.with_params({"labour.wage": 1}).with_demand(ARRAY)
    instance.with_demand(ARRAY, "10%")
    assert instance.to_dict() == plant().to_dict()
    with pytest.raises(ValueError, match="read-only"):
        instance.data.demand.values[0, 0] = 5
    instance.data["demand"] = instance.data.demand * 2
    assert "data.demand was changed in place" in problem(arrays_of, instance)


def test_equal_plants_are_equal_however_they_were_written():
    spelt_out = plant().with_params({"labour.wage": [30000, 30000], "items.cream.rate": {"manual": 100}})
    assert len({plant(), spelt_out, pickle.loads(pickle.dumps(plant()))}) == 1
    assert plant() != plant().with_params({"labour.wage": 1})
    assert repr(capexp.example()) == "<Instance 'Sachet filling': 4 items, 3 technologies, 10 periods>"


SOURCES = {
    "array": ARRAY,
    "array in another order": ARRAY[::-1, ::-1].T.rename("anything"),
    "array with other names": ARRAY.rename(item="sku", period="year").assign_coords(site="north"),
    "dataset": xr.Dataset({"demand": ARRAY, "price": ARRAY * 2}),
    "long frame": FRAME,
    "long frame, shuffled": FRAME.iloc[[2, 0, 3, 1]],
    "long frame, nullable": FRAME.convert_dtypes().astype({"item": "category"}),
    "long frame, indexed": FRAME.set_index(["period", "item"]),
    "series": FRAME.set_index(["item", "period"]).demand.rename("anything"),
    "wide frame": TABLE,
    "wide frame with an item column": TABLE.reset_index(names="item"),
    "a column for each item": TABLE.T,
    "dates": TABLE.T.set_axis(pd.date_range("2027", periods=2, freq="YS")),
    "pandas periods": TABLE.set_axis(pd.period_range("2027", periods=2, freq="Y"), axis=1),
}


@pytest.mark.parametrize("source", SOURCES)
def test_demand_from_python_is_matched_by_label(source):
    assert demand_in(SOURCES[source]) == DEMAND


@pytest.mark.parametrize(
    ("deviation", "expected"),
    [
        (None, np.full((2, 2), 7)),
        (5, np.full((2, 2), 5)),
        ("50%", ARRAY / 2),
        (ARRAY / 4, ARRAY / 4),
        (TABLE / 4, ARRAY / 4),
        (FRAME.assign(deviation=3), np.full((2, 2), 3)),
        (ARRAY.where(ARRAY["item"] == "cream"), [DEMAND[0], [7, 7]]),
    ],
)
def test_deviations(deviation, expected):
    data = plant().with_demand(ARRAY, deviation).data
    assert np.array_equal(data.deviation, expected)
    assert np.array_equal(data.demand, DEMAND)


def test_a_share_follows_a_new_demand():
    assert plant().with_params({"items.*.deviation": "50%"}).with_demand(ARRAY).data.deviation.equals(ARRAY / 2)


def test_a_dict_without_demand_takes_it_from_an_array():
    bare = document() | {"items": {"cream": {"rate": 100}, "lotion": {"rate": 100}}}
    assert capexp.Instance(bare, demand=ARRAY, deviation=7) == plant().with_demand(ARRAY)
    assert bare["items"]["cream"] == {"rate": 100}


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (ARRAY.where(ARRAY != 1200), 'demand: the demand of "cream" in period 2027 is blank'),
        (ARRAY.where(ARRAY != 1200, np.inf), "not a finite number"),
        (FRAME.replace(25000, -1), 'demand, row 2: the demand of "lotion" in period 2027 is -1'),
        (pd.concat([FRAME, FRAME[:1]]), "given twice"),
        (ARRAY[:1], 'has no demand for "lotion"'),
        (ARRAY.reindex(period=[2027, 2028, 2029], fill_value=1), 'period "2029" is not in the instance'),
        (TABLE.T.assign(soap=1), 'item "soap" is not in the instance'),
        (ARRAY.drop_vars("period"), 'the dimension "period" has no labels'),
        (ARRAY.sum("period"), "Give it the dimensions item and period"),
        (TABLE.reset_index(drop=True), 'no "item" column'),
        (FRAME.pivot(index="item", columns="period"), "several levels of columns"),
        (ARRAY.values, "has no labels to match"),
    ],
)
def test_demand_from_python_gets_the_same_checks(source, said):
    assert said in problem(demand_in, source)


def test_save_replaces_a_file_and_knows_two_formats(tmp_path):
    for name in ("plant.toml", "PLANT.XLSX"):
        capexp.example().save(tmp_path / name)
        plant().save(str(tmp_path / name))
        assert capexp.load(tmp_path / name) == plant()
    assert "End the name in .toml or .xlsx" in problem(plant().save, tmp_path / "plant.json")


def test_what_does_not_fit_a_workbook_is_refused_and_not_cut_short(tmp_path):
    assert "Use a .toml file" in problem(plant(["x" * 40000]).save, tmp_path / "plant.xlsx")
    assert not list(tmp_path.iterdir())

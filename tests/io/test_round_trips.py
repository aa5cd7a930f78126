"""Random instances come back the same from every format."""

import csv
import itertools
import tempfile
from pathlib import Path

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import capexp
from capexp.io.saving import save
from capexp.schema.keys import SECTIONS
from capexp.schema.values import CREW, FLAG, TEXT

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=30, suppress_health_check=list(HealthCheck)
)

AWKWARD = ["Total", "=1+1", "007", "7", "a.b", 'say "hi"', "a, b; c", "A", "a", "1e3", "item", "demand", "2027", "#1"]
AWKWARD += ["a_x2000_b", "a_x000D_"]
words = st.text("abcÄßλ中 -_.'\\/%", min_size=1, max_size=6).map(str.strip).filter(bool)
names = st.lists(st.sampled_from(AWKWARD) | words, min_size=1, max_size=4, unique=True)
PERIODS = [
    [1, 2, 3],
    [2029, 2027, 2028],
    ["2027-Q1", "2027-Q2", "2027-Q3"],
    ["2027-01-01", "2027-02-01"],
    ["dry", "wet"],
    ["ramp 50%", "100%"],
]


def values(key):
    if key.kind is TEXT:
        return words
    if key.kind is FLAG:
        return st.booleans()
    if key.kind is CREW:
        return st.sampled_from([0, 2, 0.5, "1/3"])
    if key.kind.integer:
        return st.integers(1, 3) if key.name != "initial_shifts" else st.just(1)
    numbers = st.floats(1e-3, min(key.kind.high, 1e9)) | st.integers(1, int(min(key.kind.high, 1e9)))
    return numbers | st.sampled_from(["7.1%", "100%"]) if key.kind.percent or key.name == "deviation" else numbers


@st.composite
def instances(draw):
    periods = draw(st.sampled_from(PERIODS))[: draw(st.integers(1, 3))]
    groups = {"items": draw(names), "technologies": draw(names)}
    centres = draw(st.sampled_from([[], ["mixing"], ["007", "Total"], ["λ 1.5", "=x"]]))[: len(groups["technologies"])]

    def series(key):
        if key.list_example or (key.per and draw(st.booleans())):
            return [draw(values(key)) for _ in (periods if key.per == "period" else range(3))]
        return draw(values(key))

    def section(name):
        table = {}
        for key in SECTIONS[name].values():
            if key.name == "centre":
                continue
            if key.by and draw(st.booleans()):
                least = draw(st.integers(1, 4)) if key.by != "items" else None
                table[key.name] = {other: series(key) for other in (groups | {"centres": centres})[key.by][:least]}
            elif key.required or draw(st.booleans()):
                table[key.name] = series(key)
        for key in SECTIONS[name].values():
            if key.needs and key.needs not in table:
                table.pop(key.name, None)
            if key.instead_of and key.name in table:
                del table[key.instead_of]
        if "min_stock" in table or "final_stock" in table:
            table.pop("max_stock", None)  # they might cross
        return table

    tables = {group: {name: section(group) for name in members} for group, members in groups.items()}
    for technology, centre in zip(tables["technologies"].values(), itertools.cycle(centres)):
        technology["centre"] = centre
    return capexp.Instance({"periods": periods, **section("plant"), "labour": section("labour"), **tables})


def without_forecast(instance):
    return instance.with_params({"items.*.demand": 0, "items.*.deviation": None})


@seeded
@given(instances(), st.booleans())
def test_toml_and_workbooks(instance, every_key):
    with tempfile.TemporaryDirectory() as folder:
        for path in (Path(folder, "plant.toml"), Path(folder, "plant.xlsx")):
            save(instance.to_dict(), path, every_key)
            assert capexp.load(path) == instance


@seeded
@given(instances(), st.sampled_from(",;\t"), st.sampled_from(["utf-8-sig", "utf-16"]), st.booleans(), st.randoms())
def test_tables(instance, separator, encoding, wide, random):
    frame = instance.data[["demand", "deviation"]].to_dataframe()
    if wide:
        frame = frame.rename_axis(columns="measure").stack().unstack("period")
    frame = frame.reset_index().sample(frac=1, random_state=random.randrange(100))
    style = {"sep": separator, "decimal": "," if separator == ";" else ".", "quoting": csv.QUOTE_MINIMAL}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "forecast.csv")
        frame.to_csv(path, index=False, encoding=encoding, float_format="%.20f", **style)
        assert without_forecast(instance).with_demand(path) == instance


@seeded
@given(instances())
def test_xarray_and_pandas(instance):
    bare, data = without_forecast(instance), instance.data
    assert bare.with_demand(data.demand, data.deviation) == instance
    assert bare.with_demand(data.demand.to_pandas(), data.deviation.to_series()) == instance

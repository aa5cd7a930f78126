"""capexp.forecast: labels, the planner's own forecast, warnings and refusals."""

import numpy as np
import pandas as pd
import pytest

import capexp


def sales(periods=48, freq="M", items=("lid", "cup", "tray")):
    labels = pd.period_range(end="2026-12-31", periods=periods, freq=freq).astype(str)
    values = np.random.default_rng(0).normal(1000, 50, (len(items), periods)).round()
    return pd.DataFrame(values, pd.Index(items, name="item"), labels)


def own(first="2027-01", periods=6, freq="M", items=("lid", "cup", "tray")):
    labels = pd.period_range(first, periods=periods, freq=freq).astype(str)
    return pd.DataFrame(1100.5, pd.Index(items, name="item"), labels)


def changed(item, periods, value):
    table = sales()
    table.loc[item, table.columns[periods]] = value
    return table


def test_a_sound_history_gives_a_year_with_no_warning():
    found = capexp.forecast(sales())
    assert found.data["period"].values.tolist() == [f"2027-{month:02}" for month in range(1, 13)]
    assert found.data.demand.dims == found.data.deviation.dims == ("item", "period")
    assert found.data.demand.values == pytest.approx(1000, rel=0.08)
    assert (found.tails, found.warnings) == (5, [])


def test_a_file_a_long_frame_and_an_array_give_the_same(tmp_path):
    table = sales().rename_axis(columns="period")
    table.to_csv(tmp_path / "sales.csv")
    long = table.stack().rename("demand")
    expected = capexp.forecast(tmp_path / "sales.csv", 3).data
    assert capexp.forecast(long.reset_index(), 3).data.equals(expected)
    assert capexp.forecast(long.to_xarray(), 3).data.sel(item=expected["item"]).equals(expected)


def test_months_that_could_be_fiscal_years_are_months_among_months():
    table = sales().set_axis(pd.period_range("2009-01", periods=48, freq="M").astype(str), axis=1)  # has 2010-11
    assert (capexp.forecast(table).history.values == table.values).all()


def test_order_lines_are_added_up_by_month():
    days = pd.date_range("2023-01-01", "2026-12-31", freq="3D")
    lines = pd.DataFrame({"SKU": "lid", "Date": days, "Quantity": 10})
    lines.loc[[5, 50], "Quantity"] = -4
    found = capexp.forecast(lines, 2, read={"per": "month", "repeats": "sum"})
    assert found.history.sum() == lines["Quantity"].sum()
    assert "took 2 returns, of 8 in all" in " ".join(found.notes)
    assert found.data["period"].values.tolist() == ["2027-01", "2027-02"]


def test_numbered_periods_go_on_and_have_a_season_only_when_told():
    table = (sales() * np.tile([3] + [1] * 11, 4)).set_axis(range(1, 49), axis=1)
    assert any("season=12" in warning for warning in capexp.forecast(table, 2).warnings)
    found = capexp.forecast(table, 2, season=12)
    assert found.data["period"].values.tolist() == [49, 50]
    assert found.data.demand.mean("item").values == pytest.approx([3000, 1000], rel=0.05)


@pytest.mark.parametrize(
    ("table", "periods", "said"),
    [
        (sales(20), 3, "The history is short: 20 periods, where 36"),
        (sales(12), 3, "too short to show a season"),
        (sales(), 30, "30 periods ahead is far"),
        (sales(14, "Y"), 3, "Yearly figures"),
        (changed("cup", np.random.default_rng(0).random(48) < 0.5, 0), 3, "many empty periods: cup."),
        (changed("cup", slice(0, 14), 0), 3, "Began part-way: cup (2024-03)"),
        (changed("cup", slice(0, 14), np.nan), 3, "Began part-way: cup (2024-03)"),
        (changed("cup", slice(0, 45), np.nan), 3, "Fewer than 8 periods of history: cup."),
        (changed("cup", slice(40, 48), 0), 3, "with the last sale: cup (2026-04)"),
        (changed("cup", slice(40, 48), np.nan), 3, "with the last sale: cup (2026-04)"),
        (changed("cup", slice(None), 0), 3, "Never had demand, and so forecast at 0: cup."),
        (changed("cup", [5], -30), 3, 'Returns exceed sales for "cup" in 2023-06'),
        (changed(slice(None), [47], 400), 3, "2026-12, looks incomplete"),
        (changed(slice(None), slice(42, 48), 1500), 12, "above its 95% band in 6 of 12"),
    ],
)
def test_what_makes_a_history_doubtful_is_said(table, periods, said):
    assert said in " ".join(capexp.forecast(table, periods).warnings)


def test_every_odd_item_has_its_remark_though_a_warning_names_only_a_few():
    table = sales(items=[f"part{n}" for n in range(10)])
    table.iloc[1:, :14] = table.iloc[9, 40:] = 0
    found = capexp.forecast(table)
    assert "part6 (2024-03) and 2 more." in found.warnings[0]
    assert len(found.remarks) == 9 and found.remarks["part9"] == "began 2024-03, ended 2026-04"


def test_a_december_that_is_always_quiet_does_not_look_incomplete():
    assert capexp.forecast(changed(slice(None), slice(11, None, 12), 400)).warnings == []


@pytest.mark.parametrize("unit", [1e-4, 1e6])
def test_whether_the_last_period_looks_incomplete_does_not_depend_on_an_items_unit(unit):
    units = np.array([[unit], [1], [1]])
    for items, is_warned in ((["lid"], False), (["cup", "tray"], True)):
        warnings = capexp.forecast(changed(items, [47], 700) * units, 3).warnings
        assert any("looks incomplete" in warning for warning in warnings) == is_warned


def test_advice_about_the_planners_own_table_names_its_own_option():
    with pytest.raises(capexp.InputError, match=r'read_demand={"repeats": "sum"}'):
        capexp.forecast(sales(), demand=own(items=("lid", "lid")))


def test_a_period_that_is_only_partly_covered_is_warned_of_unless_it_is_cut_off():
    months = sales(49)  # December 2022 alone, and then whole quarters
    assert "only a part of 2022-Q4 (1 of 3)," in capexp.forecast(months, read={"per": "quarter"}).warnings[0]
    months = sales().iloc[:, :-1]
    assert "only a part of 2026-Q4" in capexp.forecast(months, read={"per": "quarter"}).warnings[0]
    assert capexp.forecast(months, read={"per": "quarter"}, until="2026-Q3").warnings == []


def test_returns_are_no_demand():
    assert capexp.forecast(changed("cup", [5], -900)).data.equals(capexp.forecast(changed("cup", [5], 0)).data)


def test_until_leaves_out_an_incomplete_period():
    found = capexp.forecast(changed(slice(None), [47], 400), 2, until="Nov 2026")
    assert found.data.equals(capexp.forecast(sales().iloc[:, :47], 2).data)


@pytest.mark.parametrize(
    ("table", "options", "said"),
    [
        (sales(7), {}, "has 7 periods, which is too little.*at least 8, and 36"),
        (changed(slice(None), slice(0, 43), 0), {}, "on sale for more than 5 periods"),
        (changed("cup", [5], np.nan), {}, 'no figure for "cup" in 2023-06.*"missing": 0'),
        (changed("cup", [47], np.nan), {}, 'no figure for "cup" in 2026-12'),
        (sales().drop(columns="2025-03"), {}, 'no figure for "lid" in 2025-03'),
        (changed(slice(None), slice(42, 48), 0), {}, 'no item has demand after 2026-06.*until="2026-06"'),
        (sales(), {"periods": 0}, "periods is 0"),
        (sales(), {"until": "2031-01"}, "is not a period of history"),
        (sales(), {"demand": own(), "periods": 7}, "has 6 periods after the history's last"),
        (sales(), {"demand": own("2025-01")}, "do not follow the history's last"),
        (sales(), {"demand": own("2027", freq="Y")}, "has 1 period a year, but the history has 12"),
        (sales(), {"demand": own(items=["jug"])}, "none of its items"),
    ],
)
def test_what_cannot_be_used_is_refused_with_the_fix(table, options, said):
    with pytest.raises(capexp.InputError, match=said):
        capexp.forecast(table, **options)


def test_a_gap_is_no_demand_once_the_planner_says_so():
    told = capexp.forecast(changed("cup", [5], np.nan), read={"missing": 0})
    assert told.data.equals(capexp.forecast(changed("cup", [5], 0)).data)


def test_the_planners_forecast_is_kept_and_matched_by_label():
    history = sales().mul([1, 1, 100], axis=0)
    whole = capexp.forecast(history, demand=own(periods=9).mul([1, 1, 100], axis=0))
    later = own("2027-04", items=("tray", "lid")).mul([100, 1], axis=0)
    found = capexp.forecast(history, demand=later)
    assert (found.data.demand.values == later.values).all()
    # Not to the digit: growth over the history is judged from the periods that are given.
    assert found.data.deviation.values == pytest.approx(whole.data.deviation.sel(found.data.coords).values, rel=0.01)
    assert found.warnings == ["Your forecast leaves out what still sells: cup. So does this one."]


def test_periods_of_the_planners_forecast_that_are_past_are_left_out():
    found = capexp.forecast(sales(), demand=own("2026-11"))
    assert found.data["period"].values.tolist() == ["2027-01", "2027-02", "2027-03", "2027-04"]
    assert "left out 2026-11, 2026-12" in " ".join(found.notes)


def test_a_new_item_and_a_forecast_in_other_units_are_named():
    found = capexp.forecast(sales(), demand=own(items=("lid", "cup", "tray", "jug")).mul([1000, 1, 1, 1], axis=0))
    assert "Fewer than 8 periods of history: jug." in found.warnings[0]
    assert "far from what the history suggests: lid" in found.warnings[1]
    assert (found.data.deviation.sel(item="jug") > 40).all()

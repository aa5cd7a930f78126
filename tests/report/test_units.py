"""What is said of a plan does not depend on its items' units or on its currency."""

import re

import openpyxl
import pytest

import capexp
from capexp.comparing.changes import changes
from capexp.formatting import amount
from capexp.report.results.plan import summary
from capexp.report.results.plan.view import PlanView
from capexp.report.results.plan.warnings import notes_on
from capexp.uncertainty import Box
from tests.support import command, words

SCALES = [(1e-4, 1e6, 1), (1e6, 1e-4, 1), (1, 1, 1e-6)]


def kiln(lime=1.0, sand=1.0, money=1.0, **changes):
    """Lime lives on stock while the site is shut, and sand is not worth making. Each argument scales a unit."""
    items = {
        "lime": {
            "rate": 0.01 * lime,
            "demand": 0.5 * lime,
            "deviation": "20%",
            "holding_cost": 20_000 * money / lime,
            "max_stock": [lime, 0.1 * lime],
        },
        "sand": {"rate": sand, "demand": [0.3 * sand, 0], "deviation": 0, "shortage_cost": 10 * money / sand},
    }
    unit_cost = {"lime": 10_000 * money / lime, "sand": 100 * money / sand}
    document = {
        "periods": [1, 2],
        "hours_per_shift": [1000, 0],
        "labour": {"wage": 1000 * money},
        "technologies": {"kiln": {"investment": 10_000 * money, "crew": 1, "unit_cost": unit_cost}},
        "items": items,
    }
    return capexp.Instance(document).with_params(changes)


def all_that_is_said(*scales):
    nominal, robust = capexp.solve(kiln(*scales)), capexp.solve(kiln(*scales), Box(2))
    said = [
        summary.protection(PlanView(robust)),
        *summary.overview(PlanView(robust)),
        *notes_on(PlanView(robust)),
        *changes(nominal, robust),
    ]
    return [re.sub(r"[\d,.]*\d%?( units?)?", "N", sentence) for sentence in said]


def test_stock_below_one_unit_is_told_of():
    *_, above_target, above_limit = notes_on(PlanView(capexp.solve(kiln(), Box(2))))
    assert "lime may end period 2 with 0.4 units, above its target of 0. The total prices stock at" in above_target
    assert (
        above_limit.labelled
        == "Warning: if demand is low, lime may end period 2 with 0.4 units, above its max_stock of 0.1."
    )


@pytest.mark.parametrize("scales", SCALES)
def test_the_same_sentences_are_said_in_any_units(scales):
    assert all_that_is_said(*scales) == all_that_is_said()


def test_small_amounts_are_not_shown_as_nothing(tmp_path):
    plant = tmp_path / "kiln.toml"
    kiln(money=1e-6).save(plant)
    printed = words(command("run", plant, "--gamma", 2, "--out", tmp_path / "plan.xlsx").stdout)
    assert "Period lime ──────────── 1 0.7 2" in printed
    assert "Wages 0.001 0.001" in printed
    stock = next(row for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Stock"] if row[0].value == "lime")[2]
    assert (stock.value, stock.number_format) == (pytest.approx(0.7), "#,##0.0;-#,##0.0;")


def test_a_judgement_says_what_the_plan_that_it_proposes_gives_up(tmp_path):
    capexp.judge(kiln(), {"ordered": {"kiln": [0, 0]}}).save(tmp_path / "verdict.xlsx")
    said = str([*openpyxl.load_workbook(tmp_path / "verdict.xlsx")["Summary"].values])
    assert "That plan gives up 23.1% of the forecast (100.0% of sand)" in said


def test_a_plan_that_gives_up_an_item_does_not_claim_to_meet_the_forecast():
    assert summary.protection(PlanView(capexp.solve(kiln()))).startswith(
        "Gives up 23.1% of the forecast (100.0% of sand)."
    )
    assert "(100.0% of sand)" in summary.protection(PlanView(capexp.solve(kiln(lime=1e6), Box(2))))
    assert summary.protection(PlanView(capexp.solve(kiln(**{"items.sand.shortage_cost": 999})))).startswith(
        "Meets the forecast,"
    )


@pytest.mark.parametrize(
    ("value", "size", "text"),
    [(12_345.6, None, "12,346"), (0.4, None, "0.4"), (4e-5, None, "0.00004"), (33.33, None, "33.3"),
     (33.33, 5000, "33"), (0.123, 5000, "0.12"), (-1e-9, 5000, "0"), (0, None, "0"), (99.96, None, "100")],
)  # fmt: skip
def test_an_amount_is_rounded_to_suit_its_size(value, size, text):
    assert amount(value, size) == text

from dataclasses import replace

import numpy as np
import pytest

import capexp
from capexp.plans.audit import audit
from capexp.plans.measures import MEASURES
from capexp.uncertainty import Box, Budget
from tests.support import last_periods

DIMS = {measure.name: measure.dims for measure in MEASURES}


@pytest.fixture(scope="module")
def plan(sachet):
    plant = last_periods(sachet, 3).with_params({"items.item1.outsource_cost": 0.4, "items.item1.outsource_limit": 1e5})
    return capexp.solve(plant, Budget(2, 1.5))


def changed(plan, name, change):
    return replace(plan, data=plan.data.assign({name: change(plan.data[name])}))


# The worst demand is shown to the planner, but no promise rests on it.
@pytest.mark.parametrize("name", [m.name for m in MEASURES if m.name != "worst_demand"])
def test_no_figure_can_be_changed_unnoticed(plan, name):
    with pytest.raises(capexp.AuditError):
        audit(
            changed(
                plan, name, lambda values: values + (100 if DIMS[name] == ("item", "period") else 1) + values // 100
            )
        )


@pytest.mark.parametrize(
    ("name", "change", "claim"),
    [
        ("running", lambda values: values - 1e-7, "running is a whole number"),
        ("shifts", lambda values: 0 * values + 4, "shifts are from 1 to max_shifts"),
        ("rule_base", lambda values: values * np.nan, "rule_base is finite"),
        ("rule_base", lambda values: values * 0.999, "demand is met at its worst"),
        ("rule_base", lambda values: values * 1.5, "the hours suffice"),
        ("rule_response", lambda values: values * 20, "production is never negative"),
        ("ordered", lambda values: values * 0, "machines follows from the decisions"),
    ],
)
def test_the_audit_says_what_does_not_hold(plan, name, change, claim):
    with pytest.raises(capexp.AuditError, match=claim):
        audit(changed(plan, name, change))


@pytest.mark.parametrize(
    "key", ["capital_budget", "labour.max_hires", "technologies.type3.max_machines", "items.item1.outsource_limit"]
)
def test_a_plan_fails_in_a_plant_with_a_lower_limit(plan, key):
    with pytest.raises(capexp.AuditError, match=f"{key.rpartition('.')[2]} is kept"):
        audit(replace(plan, instance=plan.instance.with_params({key: 1})))


def test_a_plan_fails_against_a_larger_set_other_shifts_or_another_total(plan):
    audit(plan)
    for wrong in (
        replace(plan, options=replace(plan.options, uncertainty=Box(2))),
        replace(plan, options=replace(plan.options, shifts=(1, 1, 1))),
        replace(plan, total_cost=plan.total_cost + 100),
        replace(plan, bound=plan.total_cost + 1),
    ):
        with pytest.raises(capexp.AuditError):
            audit(wrong)

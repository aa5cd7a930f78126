"""The audit catches each broken rule of a running plant, and each wrong cost, by name."""

from dataclasses import replace

import numpy as np
import pytest

import capexp
from capexp.plans.audit import audit
from capexp.plans.decisions import Decisions
from capexp.plans.measures import values_of
from capexp.plans.tabulate import tabulate
from capexp.plant.instance import arrays_of
from capexp.plant.sources import Sources
from capexp.uncertainty import Budget
from capexp.uncertainty.protection import Protection

EVERYTHING = {
    "periods": [1, 2, 3],
    "hours_per_shift": 100,
    "max_shifts": 2,
    "residual_value": True,
    "labour": {"wage": 100, "hire_cost": 500, "overtime_hours": 20, "overtime_cost": 2, "transfer_cost": 10},
    "technologies": {
        "mixer": {"centre": "mixing", "investment": 9000, "crew": 1, "unit_cost": 1, "lifetime": 4, "running_cost": 7},
        "filler": {"centre": "filling", "investment": 5000, "crew": 1, "unit_cost": 1, "on_order": [1, 0, 0]},
        "old": {"centre": "filling", "investment": 9000, "crew": 1, "unit_cost": 9, "initial_workers": 2},
    },
    "items": {
        "kept": {"rate": 10, "demand": [500, 500, 2500], "deviation": "10%", "holding_cost": 0.1},
        "late": {"rate": 10, "demand": [2500, 100, 100], "deviation": "10%", "backlog_cost": 0.1},
        "lost": {"rate": 10, "demand": 300, "deviation": "10%", "shortage_cost": 0.5},
    },
}
KEPT, LATE, LOST = range(3)


@pytest.fixture(scope="module")
def plan():
    return capexp.solve(capexp.Instance(EVERYTHING), Budget(1, 1.5))


def redone(plan, **changes):
    """The plan with other decisions and all that follows from them, so that only the rule itself is broken."""
    plant = arrays_of(plan.instance)
    decisions = Decisions.of(values_of(plan.data), Sources(plant))
    for name, (place, change) in changes.items():
        values = getattr(decisions, name).copy()
        values[place] += change
        decisions = replace(decisions, **{name: values})
    data = tabulate(plant, Protection(plan.uncertainty, plant), plan.rule, decisions)
    return replace(plan, data=data, total_cost=float(data.cost.sum()), bound=0)


@pytest.mark.parametrize(
    "kind", ["holding", "backlog", "shortage", "overtime", "running", "transfers", "residual_value"]
)
def test_each_cost_is_checked_on_its_own(plan, kind):
    assert abs(plan.costs[kind]) > 1
    cost = plan.data.cost.copy()
    cost.loc[kind] *= 3
    with pytest.raises(capexp.AuditError, match=f"the {kind} cost is right"):
        audit(replace(plan, data=plan.data.assign(cost=cost), total_cost=float(cost.sum())))


SOURCES = Sources(arrays_of(capexp.Instance(EVERYTHING)))
BROKEN = {
    "demand is met at its worst in centre mixing": {"base": ((KEPT, 0, 2), -50)},
    "demand is met at its worst in centre filling": {"base": ((KEPT, 1, 2), -50)},
    "overtime_hours is kept": {"base": ((KEPT, SOURCES.overtime.start, 0), 5000)},
    "a shortage is at most the highest demand": {"base": ((LOST, SOURCES.shortage, 0), 100)},
    "only sales that exist are lost": {"response": ((LOST, SOURCES.shortage, 0), -1)},
    "only sources that can supply an item do": {"base": ((KEPT, SOURCES.shortage, 0), 1)},
    "stock leaves only to meet demand": {"net_stock": ((KEPT, 0), 9000)},
    "only items with a holding_cost are stocked": {"net_stock": ((LOST, 0), 1)},
    "only items with a backlog_cost are owed": {"net_stock": ((LOST, 0), -1)},
    "nothing is owed at the end": {"net_stock": ((LATE, 2), -1)},
    "workers who leave a technology join another": {"moved": ((0, 1), 1)},
    "workers match the crews": {"shifts": ((1, 0), -1)},
}


@pytest.mark.parametrize("claim", BROKEN)
def test_each_rule_is_checked(plan, claim):
    audit(redone(plan))
    with pytest.raises(capexp.AuditError, match=claim):
        audit(redone(plan, **BROKEN[claim]))


@pytest.mark.parametrize(
    ("params", "claim"),
    [
        ({"items.kept.min_stock": 1}, "min_stock is kept"),
        ({"items.kept.max_stock": 1}, "max_stock is kept"),
        ({"items.kept.final_stock": 1}, "final_stock is kept"),
        ({"items.kept.initial_stock": 9000}, "stock leaves only to meet demand"),
        ({"labour.transfer_cost": None}, "workers move only where transfer_cost allows it"),
        ({"labour.overtime_hours": 1}, "overtime_available follows from the decisions"),
        ({"technologies.filler.on_order": [0, 1, 0]}, "machines follows from the decisions"),
        ({"technologies.mixer.utilisation": [1, 0, 1]}, "hours follows from the decisions"),
    ],
)
def test_a_plan_fails_in_a_plant_with_other_keys(plan, params, claim):
    with pytest.raises(capexp.AuditError, match=claim):
        audit(replace(plan, instance=plan.instance.with_params(params)))


def test_it_comes_back_whole_from_its_file(plan, tmp_path):
    plan.save(tmp_path / "plan.json")
    assert capexp.load_plan(tmp_path / "plan.json").data.identical(plan.data)
    saved = plan.to_dict()
    assert saved["shifts"] == np.max(list(saved["shifts_by_centre"].values()), axis=0).tolist()
    assert saved["shifts_by_centre"].keys() == {"mixing", "filling"}
    assert saved["stock"].keys() == saved["backlog"].keys() == {"kept", "late", "lost"}
    assert saved["overtime_used"].keys() == saved["moved_in"].keys() == {"mixer", "filler", "old"}

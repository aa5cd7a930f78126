"""A fault in the ledger, or in a term of the model, fails the audit however wide the gap."""

import numpy as np
import pytest

import capexp
from capexp.formulations import capacity
from capexp.formulations.model import Formulation, Task
from capexp.plans import ledger
from capexp.plans.costs import KINDS
from capexp.plans.options import check_options
from capexp.solvers.base import Outcome
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solving.extract import make_plan
from capexp.uncertainty import Budget
from tests.support import optimal_solution

# Its limits and fixed decisions make every plan pay every kind of cost. Materials dwarf the rest, as in a real plant.
EVERY_COST = {
    "periods": [1, 2, 3],
    "hours_per_shift": 100,
    "max_shifts": 2,
    "residual_value": True,
    "labour": {
        **{"wage": 100, "hire_cost": 30, "fire_cost": 20, "transfer_cost": 5, "shift_premium": [0, 0.2]},
        **{"open_shift_cost": 15, "overtime_hours": 10, "overtime_cost": 1},
    },
    "technologies": {
        "old": {"investment": 900, "crew": 1, "unit_cost": 1000, "initial_machines": 3, "initial_workers": 3}
        | {"idle_cost_share": 0.01, "running_cost": 7},
        "new": {"investment": 500, "crew": 1, "unit_cost": 1000, "lifetime": 10},
    },
    "items": {
        "made": {"rate": 1, "demand": [320, 380, 100], "holding_cost": 3, "min_stock": 5, "deviation": 1},
        "bought": {"rate": {}, "demand": [10, 0, 0], "outsource_cost": 2, "outsource_limit": 6, "backlog_cost": 5}
        | {"deviation": 0},
        "dropped": {"rate": {}, "demand": 4, "shortage_cost": 9, "deviation": 1},
    },
}
DECISIONS = {"shifts": {"plant": [1, 2, 1]}, "running": {"old": [3, 0, 0], "new": [0, 2, 1]}}


def solved(uncertainty=None):
    return capexp.solve(capexp.Instance(EVERY_COST), uncertainty, fix=DECISIONS, gap=0.02)


@pytest.mark.parametrize("uncertainty", [None, Budget(1, 1)], ids=["forecast", "budget"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_kind_of_cost_that_the_ledger_leaves_out_fails_the_audit(monkeypatch, kind, uncertainty):
    def without_the_kind(*arguments, costs=ledger.costs):
        return costs(*arguments) * (np.array(KINDS) != kind)[:, None]

    monkeypatch.setattr(ledger, "costs", without_the_kind)
    with pytest.raises(capexp.AuditError, match=f"the {kind} cost, 0 in the ledger"):
        solved(uncertainty)


def test_the_plant_pays_every_kind_and_passes():
    assert all(solved().costs.values())


def test_a_cost_that_the_model_counts_twice_fails_the_audit(monkeypatch):
    def paid_twice(plant, fleet, workers=capacity.workers):
        term = workers(plant, fleet)
        term.costs["labour"] *= 2
        return term

    monkeypatch.setattr(capacity, "workers", paid_twice)
    with pytest.raises(capexp.AuditError, match="the labour cost, 800 in the ledger, is the model's 1,600"):
        solved()


def test_a_solution_that_does_and_undoes_things_at_once_is_costed_without_that():
    instance = capexp.Instance(EVERY_COST).with_params({"items.bought.holding_cost": 1})
    options = check_options(instance)
    model = Formulation(Task.of(instance, options), shortcuts=False)
    program = Program.compile(model.problem)
    x = optimal_solution(program)
    least = program.value(x)
    pairs = [pair for term in model.terms for pair in term.opposites]
    for first, second in pairs:
        columns = np.stack([program.columns[first], program.columns[second]])
        x[columns] += (program.upper[columns] - x[columns]).min(axis=0).clip(max=1)
    assert len(pairs) == 4
    assert program.value(x) > least + 100
    plan = make_plan(instance, options, model, program, Outcome(x, 0, False), Monitor())
    assert plan.total_cost == pytest.approx(least)

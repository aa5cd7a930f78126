"""A decision or a key that is added to the model later must not see the future unnoticed."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import pytest

import capexp
from capexp.formulations import plant_options
from capexp.formulations.algebra import Decision, Term
from capexp.plans.decisions import Decisions, Timing
from capexp.plant.arrays import Arrays
from capexp.solvers.monitor import Monitor
from capexp.stages.audit import audit_tree
from capexp.stages.model import TreeModel
from capexp.stages.request import StagesRequest
from capexp.stages.result import plans_of, tree_of
from capexp.stages.search import Problem


def add_trainees(monkeypatch, make_variable):
    running_cost = plant_options.running_cost

    def with_trainees(plant, fleet):
        term = running_cost(plant, fleet)
        return Term(**vars(term) | {"constraints": [make_variable(fleet.hired.shape) >= fleet.hired]})

    monkeypatch.setattr(plant_options, "running_cost", with_trainees)


@pytest.mark.parametrize(
    ("timing", "is_shared"),
    [(Timing.AT_REVIEW, [1, 1, 0]), (Timing.IN_PERIOD, [1, 0, 0]), (Timing.FOLLOWS, [0, 0, 0])],
)
def test_scenarios_share_a_new_decision_as_it_declares(shop, monkeypatch, timing, is_shared):
    add_trainees(monkeypatch, lambda shape: Decision(shape, "trainees", timing, bounds=[0, 9]))
    request = StagesRequest.of(shop)
    scenarios = Problem(request, Monitor()).models(0)
    tree = TreeModel(scenarios, request.tree, request.objective.probabilities)
    flat, boom = (
        in_tree[next(own for variable, own in scenario.program.columns.items() if variable.name() == "trainees")]
        for scenario, in_tree in zip(scenarios, tree.columns, strict=True)
    )
    assert (flat == boom).tolist() == [is_shared]


def test_a_variable_that_declares_no_timing_is_refused(shop, monkeypatch):
    add_trainees(monkeypatch, lambda shape: cp.Variable(shape, name="trainees", bounds=[0, 9]))
    with pytest.raises(NotImplementedError, match="Stages cannot plan trainees"):
        capexp.solve_in_stages(shop, jobs=1)


def test_the_audit_refuses_a_decision_that_declares_no_timing(staged, monkeypatch):
    @dataclass(frozen=True, eq=False)
    class WithTrainees(Decisions):
        trainees: np.ndarray | None = None

    monkeypatch.setattr("capexp.stages.audit.Decisions", WithTrainees)
    with pytest.raises(NotImplementedError, match="Stages cannot audit trainees"):
        audit_tree(tree_of(staged), list(staged.scenarios), plans_of(staged))


def test_a_new_key_is_refused_even_if_only_one_scenario_uses_it(shop, monkeypatch):
    monkeypatch.setattr(
        Arrays, "features", property(lambda plant: frozenset(["novelty"] if plant.demand.max() > 2000 else []))
    )
    with pytest.raises(capexp.InputError, match="novelty cannot be planned in stages"):
        capexp.solve_in_stages(shop.with_params({"name": "Another shop"}), jobs=1)

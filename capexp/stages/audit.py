"""The check that no decision uses what is not yet known. It reads the finished plans, and none of the model."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from capexp.errors import AuditError
from capexp.plans.decisions import Decisions, Timing
from capexp.plans.measures import values_of
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.plant.sources import Sources
from capexp.stages.tree import Tree

_TOLERANCE = 1e-5  # of an item's largest demand or stock


def audit_tree(tree: Tree, names: Sequence[str], plans: Sequence[Plan]) -> None:
    """Raise AuditError if two scenarios' plans differ before the scenarios can be told apart."""
    plants = [arrays_of(plan.instance) for plan in plans]
    decisions = [Decisions.of(values_of(plan.data), Sources(plant)) for plan, plant in zip(plans, plants, strict=True)]
    demand = np.array([plant.demand for plant in plants])
    for decision in fields(Decisions):
        timing = decision.metadata.get("timing")
        if timing is Timing.FOLLOWS:
            continue
        if timing not in (Timing.AT_REVIEW, Timing.IN_PERIOD):
            raise NotImplementedError(f"Stages cannot audit {decision.name}. Declare its timing in Decisions.")
        values = np.array([getattr(own, decision.name) for own in decisions])
        if timing is Timing.AT_REVIEW:  # counts, which must be equal
            firsts, tolerance = tree.deciding, 0
        else:  # units of each item
            largest = np.maximum(np.abs(values), demand).max(axis=(0, 2), keepdims=True)
            firsts, tolerance = tree.alike, _TOLERANCE * largest
        of_first = np.take_along_axis(values, firsts[:, None, :], axis=0)
        for s, _, t in np.argwhere(np.abs(values - of_first) > tolerance):
            raise AuditError(
                f"The plan failed its audit, and is withheld. {names[s]} and {names[firsts[s, t]]} differ in "
                f"{decision.name} in period {plants[s].period[t]}, when they cannot yet be told apart."
            )

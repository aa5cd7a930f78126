"""The check that no decision uses what is not yet known. It reads the finished plans, and none of the model."""

from collections.abc import Sequence

import numpy as np

from capexp.errors import AuditError
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.stages.tree import Tree

_DECIDED_AHEAD = ("ordered", "shifts_by_centre", "running", "workers", "hired", "fired", "moved_in", "moved_out")
_TOLERANCE = 1e-5  # of an item's largest demand or stock


def audit_tree(tree: Tree, names: Sequence[str], plans: Sequence[Plan]) -> None:
    """Raise AuditError if two scenarios' plans differ before the scenarios can be told apart."""

    def by_scenario(measure: str) -> np.ndarray:
        return np.array([plan.data[measure].values for plan in plans])

    net_stock = by_scenario("stock") - by_scenario("backlog")
    demand = np.array([arrays_of(plan.instance).demand for plan in plans])
    size = np.maximum(np.abs(net_stock), demand).max(axis=(0, 2), initial=1)[:, None]
    checks = [(name, by_scenario(name), tree.deciding, 0.0) for name in _DECIDED_AHEAD]
    checks.append(("stock", net_stock / size, tree.alike, _TOLERANCE))
    for name, values, firsts, tolerance in checks:
        of_first = np.take_along_axis(values, firsts[:, None, :], axis=0)
        for s, _, t in np.argwhere(np.abs(values - of_first) > tolerance):
            raise AuditError(
                f"The plan failed its audit, and is withheld. {names[s]} and {names[firsts[s, t]]} differ in {name} "
                f"in period {arrays_of(plans[s].instance).period[t]}, when they cannot yet be told apart."
            )

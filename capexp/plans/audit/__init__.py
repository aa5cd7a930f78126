"""The check that every plan passes before anyone sees it: NumPy only, and none of the formulations' algebra.

It shares the plant's numbers (Arrays) and the set's worst errors (Protection) with the model, and so cannot see a
fault in those. Nor can it see that a cheaper plan exists.
"""

from collections.abc import Iterator

import numpy as np

from capexp.errors import AuditError
from capexp.plans.audit import capacity, costs, supply
from capexp.plans.audit.case import TOLERANCE, Case, Check
from capexp.plans.measures import BY_TECHNOLOGY
from capexp.plans.plan import Plan
from capexp.uncertainty.base import SavedSet
from capexp.uncertainty.protection import Protection


def audit(plan: Plan, protection: Protection | None = None) -> None:
    """Raise AuditError unless the plan keeps every rule at its worst, and costs what it says."""
    case = Case(plan)
    _require(case, capacity.numbers(case), capacity.machines_and_workers(case), supply.stock_limits(case))
    if isinstance(plan.uncertainty, SavedSet):  # its code is gone, so its worst case cannot be worked out again
        _require(case, supply.at_the_forecast(case), costs.at_the_forecast(case), _plausible_worst_case(case))
        return
    protection = protection or Protection(plan.uncertainty, case.plant)
    _require(case, supply.at_its_worst(case, protection), costs.at_their_worst(case, protection))
    _require(case, supply.at_the_forecast(case), costs.at_the_forecast(case))


def _plausible_worst_case(case: Case) -> Iterator[Check]:
    values, total = case.values, case.plan.total_cost
    yield "the costs sum to the total", (), np.isclose(values["cost"].sum(), total, rtol=TOLERANCE, atol=0)
    for name, available in (("worst_hours", "hours"), ("worst_overtime", "overtime_available")):
        spare = TOLERANCE * np.maximum(values[available].max(), case.plant.shift_hours.max())
        fits = (values[name] >= -spare) & (values[name] <= values[available] + spare)
        yield f"{name} is from 0 to {available}", BY_TECHNOLOGY, fits


def audit_ledger(plan: Plan, by_ledger: np.ndarray, by_model: dict[str, float], slack: float) -> None:
    """Raise AuditError unless the ledger agrees with the model that found this plan on every kind of cost."""
    _require(Case(plan), costs.against_the_model(by_ledger, by_model, slack))


def _require(case: Case, *groups: Iterator[Check]) -> None:
    """Raise AuditError with all failures of the first group that has any. A later group may rely on the earlier."""
    for checks in groups:
        failures = []
        for claim, dims, holds in checks:
            if not np.all(holds):
                first = zip(dims, np.argwhere(~np.atleast_1d(holds))[0], strict=False)
                place = ", ".join(f"{dim} {getattr(case.plant, dim)[n]}" for dim, n in first if dim != "kind")
                failures.append(f"  {claim} ({place})" if place else f"  {claim}")
        if failures:
            raise AuditError("\n".join(["The plan failed its audit, and is withheld. These do not hold:", *failures]))

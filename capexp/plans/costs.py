"""The kinds of cost that a plan is split into. ledger.py works each of them out."""

from typing import NamedTuple


class CostKind(NamedTuple):
    """One kind of cost. It `follows_demand` if it changes with the demand that comes, once capacity is decided."""

    name: str
    label: str
    follows_demand: bool = False


# New kinds go at the end, so that the others keep their positions in Plan.data. Older plan files have none of them.
COST_KINDS = (
    CostKind("production", "Production", follows_demand=True),
    CostKind("outsourcing", "Bought in", follows_demand=True),
    CostKind("investment", "Machines"),
    CostKind("idle", "Idle machines"),
    CostKind("labour", "Wages"),
    CostKind("shift_premium", "Shift premiums"),
    CostKind("hiring", "Hiring"),
    CostKind("firing", "Firing"),
    CostKind("shift_changes", "Opening and closing shifts"),
    CostKind("holding", "Holding stock", follows_demand=True),
    CostKind("backlog", "Late deliveries", follows_demand=True),
    CostKind("shortage", "Lost sales", follows_demand=True),
    CostKind("overtime", "Overtime", follows_demand=True),
    CostKind("running", "Running costs"),
    CostKind("transfers", "Moving workers"),
    CostKind("residual_value", "Residual value"),
)

KINDS = tuple(kind.name for kind in COST_KINDS)
COST_LABELS = {kind.name: kind.label for kind in COST_KINDS}
FOLLOW_DEMAND = tuple(kind.name for kind in COST_KINDS if kind.follows_demand)

"""The kinds of cost that a plan is split into. ledger.py works each of them out."""

# Each kind's name and label. New ones go at the end, so that the others keep their positions in Plan.data.
COST_LABELS = {
    "production": "Production",
    "outsourcing": "Bought in",
    "investment": "Machines",
    "idle": "Idle machines",
    "labour": "Wages",
    "shift_premium": "Shift premiums",
    "hiring": "Hiring",
    "firing": "Firing",
    "shift_changes": "Opening and closing shifts",
    "holding": "Holding stock",
    "backlog": "Late deliveries",
    "shortage": "Lost sales",
    "overtime": "Overtime",
    "running": "Running costs",
    "transfers": "Moving workers",
    "residual_value": "Residual value",
}
KINDS = tuple(COST_LABELS)

# The kinds that change with the demand that comes, once capacity is decided.
FOLLOW_DEMAND = ("production", "outsourcing", "holding", "backlog", "shortage", "overtime")

"""Groups of the names in `Arrays.features`, in which each shortcut states what it has been proved for.

A new key belongs to none of these. So every shortcut is off for a plant that uses it, until someone has checked the
shortcut's reason again and added the key to that shortcut's own list.
"""

PAPERS_PLANT = frozenset(
    {
        *("max_shifts", "discount_rate", "hire_cost", "fire_cost", "discount_hire_and_fire", "utilisation"),
        *("idle_cost_share", "initial_machines", "initial_workers", "deviation"),
    }
)
# Limits and costs under which each period's demand is still made in that period, in one centre, in regular hours.
PLANT_OPTIONS = frozenset(
    {
        *("capital_budget", "shift_premium", "open_shift_cost", "close_shift_cost", "initial_shifts"),
        *("keep_idle_workers", "max_hires", "lead_time", "lifetime", "initial_remaining_life", "max_machines"),
        *("outsource_cost", "outsource_limit"),
    }
)
STOCK = frozenset({"holding_cost", "initial_stock", "min_stock", "max_stock", "final_stock", "backlog_cost"})
OVERTIME = frozenset({"overtime_hours", "overtime_cost"})
RUNNING_PLANT = (
    STOCK
    | OVERTIME
    | {"centre", "shutdown", "shortage_cost", "transfer_cost", "running_cost", "on_order", "residual_value"}
)

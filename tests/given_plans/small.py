"""A plant whose plans can be checked by hand."""

import capexp

MONTHS = ["2027-01", "2027-02", "2027-03", "2027-04"]


def workshop(periods=MONTHS, **changes):
    """A press makes 1,000 bolts a shift and comes a month after its order. The best plan orders one in 2027-02."""
    document = {
        "periods": periods,
        "hours_per_shift": 100,
        "max_shifts": 2,
        "labour": {"wage": 100, "hire_cost": 10, "fire_cost": 20, "shift_premium": [0, 0.1]},
        "technologies": {
            "press": {
                "investment": [1020, 1000, 1000, 1000],
                "crew": 1,
                "unit_cost": 1,
                "idle_cost_share": 0.01,
                "lead_time": 1,
                "initial_machines": 1,
                "initial_workers": 1,
            }
        },
        "items": {"bolt": {"rate": 10, "demand": [800, 1600, 3500, 3500], "deviation": "10%"}},
    }
    return capexp.Instance(document).with_params(changes)

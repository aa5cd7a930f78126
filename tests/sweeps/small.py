"""A plant that is solved in an instant. A robot is worth its price below about 65, and then hands take over."""

import capexp

PRICE = "technologies.robot.investment"


def small_plant(robot="robot", **changes):
    return capexp.Instance(
        {
            "name": "Small",
            "currency": "EUR",
            "periods": [1, 2],
            "hours_per_shift": 100,
            "max_shifts": 1,
            "labour": {"wage": 10},
            "technologies": {
                "hand": {"investment": 5, "crew": 4, "unit_cost": 1},
                robot: {"investment": 20, "crew": 1, "unit_cost": 1},
            },
            "items": {"a": {"rate": 1, "demand": [150, 150], "deviation": 20}},
            **changes,
        }
    )

import pytest

import capexp


@pytest.fixture(scope="session")
def shop():
    """A machine makes 1,000 units a period. Demand parts in period 2, and in a boom needs two more in period 3."""
    return capexp.Instance(
        {
            "name": "Soap shop",
            "periods": [2027, 2028, 2029],
            "hours_per_shift": 100,
            "max_shifts": 1,
            "labour": {"wage": 100},
            "technologies": {"press": {"investment": 1000, "crew": 1, "unit_cost": 0}},
            "items": {"soap": {"rate": 10, "demand": [500, 800, 1000], "deviation": "10%"}},
            "scenarios": {
                "flat": {"probability": "75%"},
                "boom": {"probability": "25%", "items": {"*": {"demand": ["x1", "x1.25", "x3"]}}},
            },
        }
    )


@pytest.fixture(scope="session")
def staged(shop):
    return capexp.solve_in_stages(shop, gap=0, jobs=1)

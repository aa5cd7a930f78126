"""The plants that each shortcut has been proved for. For any other it is off, as the audit cannot see a lost optimum.

Each shortcut's reason is beside its code, and tests/formulations/ compares it with the model that has none.
"""

from dataclasses import dataclass

from capexp.plant.features import PAPERS_PLANT, PLANT_OPTIONS, RUNNING_PLANT, STOCK

_ALL_SO_FAR = PAPERS_PLANT | PLANT_OPTIONS | RUNNING_PLANT

# Besides the plant's features, a task may have a "reserve" for a service level, or "fixed" decisions.
# It may also be one scenario of a plan in "stages", for which in_stages.py has the reasons.
VALID_FOR = {
    # machine_limit.py trims one technology at a time, which workers who move between them would undo.
    "tight_m": (_ALL_SO_FAR - {"transfer_cost"}) | {"reserve", "stages"},
    "cover_cuts": _ALL_SO_FAR | {"reserve", "fixed", "stages"},
    # search/coupled.py reads its cuts off the compiled rows. It needs only that a centre works one shift count, and
    # that the workers hired, fired and moved at one node are flows in a network.
    "coupled_search": _ALL_SO_FAR | {"reserve", "fixed", "stages"},
    "highest_demand_suffices": _ALL_SO_FAR | {"reserve", "fixed", "stages"},
    "stock_ceiling": _ALL_SO_FAR | {"reserve", "fixed", "stages"},
    "one_shift_for_people": (_ALL_SO_FAR - {"open_shift_cost", "close_shift_cost"}) | {"reserve", "fixed", "stages"},
    # search/shortlist/ takes a period's choice to be one shift count, and its cost to depend on no other.
    "shortlist": (_ALL_SO_FAR - STOCK - {"centre", "transfer_cost"}) | {"reserve"},
}


@dataclass(frozen=True)
class Shortcuts:
    """Which shortcuts are on."""

    tight_m: bool
    cover_cuts: bool
    coupled_search: bool
    highest_demand_suffices: bool
    stock_ceiling: bool
    one_shift_for_people: bool
    shortlist: bool

    @classmethod
    def valid_for(cls, features: frozenset[str]) -> "Shortcuts":
        """Those that hold for a task with these features."""
        return cls(**{name: features <= proved for name, proved in VALID_FOR.items()})

    @classmethod
    def none(cls) -> "Shortcuts":
        """For a model that may get further constraints, and for testing the shortcuts."""
        return cls(**dict.fromkeys(VALID_FOR, False))

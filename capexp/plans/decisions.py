"""What a plan decides. Every other figure in it follows from these."""

from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from capexp.plans.measures import Values
from capexp.plant.sources import Sources

# The measures that hold the production rule, for each kind of source in the order of Sources.
_RULES = ("rule", "overtime", "bought_in", "shortage")


class Timing(Enum):
    """What is known when a decision is made. In stages, scenarios that agree on that much share the decision."""

    ON_ORDER = auto()  # as AT_REVIEW, but a lead time before the period in which it is counted
    AT_REVIEW = auto()  # the values of the periods before the last review
    IN_PERIOD = auto()  # the values up to and including its own period
    FOLLOWS = auto()  # it follows from other decisions and binds no later period, so each scenario may have its own


@dataclass(frozen=True, eq=False)
class Decisions:
    """Each source supplies base + response × the forecast error that the rule follows.

    Each decision declares its timing, against which a plan in stages is audited.
    """

    # By centre and period.
    shifts: np.ndarray = field(metadata={"timing": Timing.AT_REVIEW})
    # By technology and period. Those moved came from other technologies, less those who left for them.
    ordered: np.ndarray = field(metadata={"timing": Timing.AT_REVIEW})
    running: np.ndarray = field(metadata={"timing": Timing.AT_REVIEW})
    workers: np.ndarray = field(metadata={"timing": Timing.AT_REVIEW})
    moved: np.ndarray = field(metadata={"timing": Timing.AT_REVIEW})
    # By item and period: the target for closing stock, less what is owed.
    net_stock: np.ndarray = field(metadata={"timing": Timing.IN_PERIOD})
    # By item, source and period.
    base: np.ndarray = field(metadata={"timing": Timing.FOLLOWS})
    response: np.ndarray = field(metadata={"timing": Timing.FOLLOWS})

    @classmethod
    def of(cls, values: Values, sources: Sources) -> "Decisions":
        """The decisions among a plan's measures."""
        return cls(
            shifts=values["shifts_by_centre"],
            ordered=values["ordered"],
            running=values["running"],
            workers=values["workers"],
            moved=values["moved_in"] - values["moved_out"],
            net_stock=values["stock"] - values["backlog"],
            base=sources.table(*(values[f"{name}_base"] for name in _RULES)),
            response=sources.table(*(values[f"{name}_response"] for name in _RULES)),
        )

    def measures(self, sources: Sources) -> dict[str, np.ndarray]:
        """The reverse of `of`."""
        values = {
            "shifts": self.shifts.max(axis=0),
            "shifts_by_centre": self.shifts,
            "ordered": self.ordered,
            "running": self.running,
            "workers": self.workers,
            "moved_in": np.maximum(self.moved, 0),
            "moved_out": np.maximum(-self.moved, 0),
            "stock": np.maximum(self.net_stock, 0),
            "backlog": np.maximum(-self.net_stock, 0),
        }
        for name, position in zip(_RULES, sources.kinds, strict=True):
            values[f"{name}_base"], values[f"{name}_response"] = self.base[:, position], self.response[:, position]
        return values

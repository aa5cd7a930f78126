"""What a plan decides. Every other figure in it follows from these."""

from dataclasses import dataclass

import numpy as np

from capexp.plans.measures import Values
from capexp.plant.sources import Sources

# The measures that hold the production rule, for each kind of source in the order of Sources.
_RULES = ("rule", "overtime", "bought_in", "shortage")


@dataclass(frozen=True, eq=False)
class Decisions:
    """Each source supplies base + response × the forecast error that the rule follows."""

    shifts: np.ndarray  # by centre and period
    ordered: np.ndarray  # by technology and period, as are the next three
    running: np.ndarray
    workers: np.ndarray
    moved: np.ndarray  # workers who came from other technologies, less those who left for them
    net_stock: np.ndarray  # by item and period: the target for closing stock, less what is owed
    base: np.ndarray  # by item, source and period, as is the next
    response: np.ndarray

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
        positions: tuple[slice | int, ...] = (sources.regular, sources.overtime, sources.bought_in, sources.shortage)
        for name, position in zip(_RULES, positions, strict=True):
            values[f"{name}_base"], values[f"{name}_response"] = self.base[:, position], self.response[:, position]
        return values

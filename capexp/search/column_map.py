"""All that the search knows of a program: which columns are shifts and machines, and where each column belongs."""

from dataclasses import dataclass, replace

import numpy as np

from capexp.formulations.model import Formulation
from capexp.solvers.program import Program

NONE = -1  # the centre of a column that several use, such as stock; and the item of one that is not a single item's
_FEW_COLUMNS = 3000


@dataclass(frozen=True, eq=False)
class ColumnMap:
    """A *slot* is one centre in one period, and works exactly one shift count. Slots are in order of period."""

    # By column.
    period: np.ndarray  # negative for one that all periods use
    centre: np.ndarray
    item: np.ndarray
    is_stock: np.ndarray  # a level at the end of a period, which the next one draws on
    is_bookkeeping: np.ndarray  # it follows from the shifts and the running machines

    shifts: np.ndarray  # by slot and shift count: the column of W
    running_on: np.ndarray  # by shift count, technology and period: the column of Y
    centre_of: np.ndarray  # by technology
    # By technology and period: two columns, and the machines that are there without being delivered.
    owned: np.ndarray
    delivered: np.ndarray
    given: np.ndarray

    @classmethod
    def of(cls, model: Formulation, program: Program, period: np.ndarray) -> "ColumnMap":
        """The outline of one compiled model, whose columns have these periods."""
        plant, fleet, routes = model.task.plant, model.fleet, model.routes
        centre, item = np.full(len(period), NONE), np.full(len(period), NONE)
        for variable in fleet.variables:
            if variable is not fleet.works_shifts:
                centre[program.columns[variable]] = plant.centre_of[:, None]
        centre_of_route = np.where(routes.is_made, plant.centre_of[routes.source % len(plant.technology)], NONE)
        for variable in model.production.variables:
            centre[program.columns[variable]] = centre_of_route[:, None]
            item[program.columns[variable]] = routes.item[:, None]
        for variable in model.stock.variables:
            item[program.columns[variable]] = model.stock.items[:, None]
        works = program.columns[fleet.works_shifts].reshape(plant.max_shifts, len(plant.centre), -1)
        centre[works] = np.arange(len(plant.centre))[:, None]
        return cls(
            period=period,
            centre=centre,
            item=item,
            is_stock=program.mask(model.stock.variables),
            is_bookkeeping=program.mask(model.bookkeeping),
            shifts=works.T.reshape(-1, plant.max_shifts),
            running_on=np.stack([program.columns[variable] for variable in fleet.running_on]),
            centre_of=plant.centre_of,
            owned=program.columns[fleet.owned],
            delivered=program.columns[fleet.delivered],
            given=plant.given_fleet,
        )

    def select(self, columns: np.ndarray) -> "ColumnMap":
        """The outline of a program that has these columns alone. They must include all shifts and machines."""
        new_position = np.cumsum(columns) - 1
        by_column = ("period", "centre", "item", "is_stock", "is_bookkeeping")
        positions = ("shifts", "running_on", "owned", "delivered")
        return replace(
            self,
            **{name: getattr(self, name)[columns] for name in by_column},
            **{name: new_position[getattr(self, name)] for name in positions},
        )

    def running(self, slot: int) -> np.ndarray:
        """By shift count and technology of the slot's centre: the column of Y."""
        t, centre = divmod(slot, self.centres)
        return self.running_on[:, self.centre_of == centre, t]

    @property
    def slot_period(self) -> np.ndarray:
        """By slot."""
        return np.arange(len(self.shifts)) // self.centres

    @property
    def slot_centre(self) -> np.ndarray:
        """By slot."""
        return np.arange(len(self.shifts)) % self.centres

    @property
    def periods(self) -> int:
        """How many there are."""
        return self.owned.shape[1]

    @property
    def centres(self) -> int:
        """How many there are."""
        return len(self.shifts) // self.periods

    @property
    def is_small(self) -> bool:
        """Whether an LP of the whole program is solved again in a few milliseconds."""
        return len(self.period) <= _FEW_COLUMNS

    @property
    def branch_first(self) -> np.ndarray:
        """By column: the shifts and the fleet rank highest, then the running machines. The rest follows from those."""
        rank = np.zeros(len(self.period), dtype=int)
        rank[self.running_on] = 1
        rank[self.owned] = rank[self.shifts] = 2
        return rank

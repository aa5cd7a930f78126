"""All that the search knows of a program's columns: which are shifts and machines, and where each belongs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from capexp.formulations.model import Formulation
from capexp.search.nodes import Nodes
from capexp.search.periods import SHARED, column_periods
from capexp.solvers.program import Program

NONE = -1  # the centre of a column that several use, such as stock; and the item of one that is not a single item's
_FEW_COLUMNS = 3000

# The fields by column, each with its value for a column that a tree adds to those of its scenarios.
_BY_COLUMN = {
    "centre": NONE,
    "item": NONE,
    "is_capacity": True,
    "is_bookkeeping": True,
    "is_stock": False,
    "is_flow": False,
    "is_move": False,
    "is_free_overtime": False,
}
_BY_NODE = ("shifts_on", "running_on", "owned", "delivered")  # the fields that hold columns, with the node last


@dataclass(frozen=True, eq=False)
class ColumnMap:
    """The columns of one compiled model, or of a tree of them. A *slot* is one centre at one node."""

    nodes: Nodes
    splits_by_node: bool  # False if a set's own variables couple the periods. Every column's node is then SHARED

    # By column.
    node: np.ndarray  # SHARED for one that all periods use. Those that a tree adds come after its last node
    centre: np.ndarray
    item: np.ndarray
    is_capacity: np.ndarray  # it is decided with the machines, shifts and workers, and not with the supply
    is_bookkeeping: np.ndarray  # it follows from the shifts and the running machines, as orders and hires do
    is_stock: np.ndarray  # a level at the end of a period, which the next one draws on
    is_flow: np.ndarray  # workers hired, fired or moved
    is_move: np.ndarray
    is_free_overtime: np.ndarray  # units made in overtime that may cost no more than in regular hours

    # These hold columns.
    shifts_on: np.ndarray  # W, by shift count, centre and node
    running_on: np.ndarray  # Y, by shift count, technology and node
    owned: np.ndarray  # by technology and node, as is the next
    delivered: np.ndarray
    overtime_pairs: np.ndarray  # each row has a column in regular hours, and that of the same units in overtime

    centre_of: np.ndarray  # by technology

    @classmethod
    def of(cls, model: Formulation, program: Program) -> "ColumnMap":
        """The map of one compiled model."""
        plant, fleet, routes, columns = model.task.plant, model.fleet, model.routes, program.columns
        period = column_periods(model, program)
        shifts_on = columns[fleet.works_shifts].reshape(plant.max_shifts, len(plant.centre), -1)

        centre, item = np.full(len(program.cost), NONE), np.full(len(program.cost), NONE)
        for variable in fleet.variables:
            if variable is not fleet.works_shifts:
                centre[columns[variable]] = plant.centre_of[:, None]
        centre[shifts_on] = np.arange(len(plant.centre))[:, None]
        for variable in model.stock.variables:
            item[columns[variable]] = model.stock.items[:, None]

        is_free_overtime = np.zeros(len(program.cost), dtype=bool)
        may_be_free = routes.is_overtime & (routes.price_by_kind["overtime"] == 0).any(axis=1)
        for variable in model.production.variables:
            centre[columns[variable]] = np.where(routes.is_made, plant.centre_of[routes.technology], NONE)[:, None]
            item[columns[variable]] = routes.item[:, None]
            is_free_overtime[columns[variable][may_be_free]] = True

        return cls(
            nodes=Nodes.of_horizon(len(plant.period)),
            splits_by_node=period is not None,
            node=np.full(len(program.cost), SHARED) if period is None else period,
            centre=centre,
            item=item,
            is_capacity=program.mask(model.capacity_variables),
            is_bookkeeping=program.mask(model.bookkeeping),
            is_stock=program.mask(model.stock.variables),
            is_flow=program.mask([fleet.hired, fleet.fired, *fleet.moves]),
            is_move=program.mask(fleet.moves[:1]),
            is_free_overtime=is_free_overtime,
            shifts_on=shifts_on,
            running_on=np.stack([columns[variable] for variable in fleet.running_on]),
            owned=columns[fleet.owned],
            delivered=columns[fleet.delivered],
            overtime_pairs=_overtime_pairs(model, program),
            centre_of=plant.centre_of,
        )

    @classmethod
    def of_tree(cls, maps: Sequence["ColumnMap"], places: Sequence[np.ndarray], nodes: Nodes, size: int) -> "ColumnMap":
        """The map of a program of `size` columns, among which each scenario's own columns have these `places`."""
        fields = {name: np.full(size, value) for name, value in _BY_COLUMN.items()}
        fields |= {name: np.zeros((*getattr(maps[0], name).shape[:-1], nodes.count), dtype=int) for name in _BY_NODE}
        node = np.full(size, nodes.count)
        for own, place, path in zip(maps, places, nodes.paths, strict=True):
            for name in _BY_COLUMN:
                fields[name][place] = getattr(own, name)
            for name in _BY_NODE:
                fields[name][..., path] = place[getattr(own, name)]
            node[place] = np.minimum(node[place], path[own.node])  # a delivery may be shared by several nodes

        splits_by_node = all(own.splits_by_node for own in maps)
        pairs = np.vstack([place[own.overtime_pairs] for own, place in zip(maps, places, strict=True)])
        return cls(
            nodes=nodes,
            splits_by_node=splits_by_node,
            node=node if splits_by_node else np.full(size, SHARED),
            overtime_pairs=np.unique(pairs, axis=0),
            centre_of=maps[0].centre_of,
            **fields,
        )

    def select(self, is_kept: np.ndarray) -> "ColumnMap":
        """The map of a program that has these columns alone. They must include all shifts and machines."""
        new_position = np.cumsum(is_kept) - 1
        return replace(
            self,
            **{name: getattr(self, name)[is_kept] for name in ("node", *_BY_COLUMN)},
            **{name: new_position[getattr(self, name)] for name in _BY_NODE},
            overtime_pairs=new_position[self.overtime_pairs[is_kept[self.overtime_pairs].all(axis=1)]],
        )

    def at(self, nodes: np.ndarray) -> np.ndarray:
        """By column: whether it belongs to one of these nodes, or to no single node."""
        return np.isin(self.node, [*nodes.ravel(), SHARED, self.nodes.count])

    def running_in(self, centre: int, node: int) -> np.ndarray:
        """The columns of Y in one slot, by shift count and technology of its centre."""
        return self.running_on[:, self.centre_of == centre, node]

    @property
    def centres(self) -> int:
        """How many work centres there are."""
        return self.shifts_on.shape[1]

    @property
    def is_small(self) -> bool:
        """Whether an LP of the entire program is solved again in a few milliseconds."""
        return len(self.node) <= _FEW_COLUMNS

    @property
    def branching_priority(self) -> np.ndarray:
        """By column: the shifts and the fleet rank highest, then the running machines. The rest follows from those."""
        rank = np.zeros(len(self.node), dtype=int)
        rank[self.running_on] = 1
        rank[self.owned] = rank[self.shifts_on] = 2
        return rank


def _overtime_pairs(model: Formulation, program: Program) -> np.ndarray:
    """There are none where production follows demand, as a route then has more than one variable."""
    routes, variables = model.routes, model.production.variables
    if len(variables) != 1:
        return np.zeros((0, 2), dtype=int)
    columns = program.columns[variables[0]]
    regular, overtime = routes.overtime_twins()
    return np.column_stack([columns[regular].ravel(), columns[overtime].ravel()])

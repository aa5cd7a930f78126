"""Which period each column and row of the compiled model belongs to."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from capexp.formulations.model import Formulation
from capexp.solvers.program import Program

SHARED = -1  # the period of a column that all periods use, such as P2's λ


def column_periods(model: Formulation, program: Program) -> np.ndarray | None:
    """The period of each column; None if a set's own variables couple the periods."""
    periods = len(model.task.plant.period)
    period = np.full(len(program.cost), SHARED)
    for variable in model.variables:
        columns = program.columns[variable]
        if columns.shape[-1] == periods:
            period[columns] = np.arange(periods)

    # The other columns were added by a set or by CVXPY. Each belongs to the one period that its rows lead to.
    is_added = ~program.mask(model.variables)
    if not is_added.any():
        return period
    first, last = _periods_reached(program, period, is_added)
    reaches_several = np.any(first < last)
    # A column that reaches λ alone holds a worst case of the errors so far, which is felt in every later period.
    has_shared = np.any(period[~is_added] == SHARED)
    follows_shared = periods > 1 and has_shared and np.any(last == SHARED)
    if reaches_several or follows_shared:
        return None
    period[is_added] = np.maximum(last, 0)
    return period


def row_periods(program: Program, period: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last period of each row's columns; SHARED for a row that has shared columns alone."""
    entries = program.matrix.tocoo()
    first, last = _first_and_last(entries.row, period[entries.col], len(program.rhs))
    for cone in program.cones():  # a cone cannot be split, and column_periods has kept each within one period
        first[cone] = last[cone] = last[cone].max()
    return first, last


def _periods_reached(program: Program, period: np.ndarray, is_added: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each added column, the first and last period in the rows that it reaches, also through other added ones."""
    columns, rows = len(period), len(program.rhs)
    # The graph has a node for each column, then for each row, then for each cone, which stands for all of its rows.
    node_of_row = columns + np.where(program.cone >= 0, rows + program.cone, np.arange(rows))
    nodes = columns + 2 * rows
    entries = program.matrix.tocoo()
    is_link = is_added[entries.col]
    ends = entries.col[is_link], node_of_row[entries.row[is_link]]
    graph = sp.coo_array((np.ones(is_link.sum()), ends), shape=(nodes, nodes))
    groups, group_of_node = connected_components(graph, directed=False)

    first, last = _first_and_last(group_of_node[node_of_row[entries.row]], period[entries.col], groups)
    group_of_added = group_of_node[:columns][is_added]
    return first[group_of_added], last[group_of_added]


def _first_and_last(owner: np.ndarray, period: np.ndarray, owners: int) -> tuple[np.ndarray, np.ndarray]:
    """The first and last period among each owner's entries; SHARED for one that has no entry with a period."""
    first, last = np.full(owners, period.max() + 1), np.full(owners, SHARED)
    has_period = period != SHARED
    np.minimum.at(first, owner[has_period], period[has_period])
    np.maximum.at(last, owner, period)
    return np.minimum(first, last), last

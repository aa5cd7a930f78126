"""The scenarios' own compiled models, joined into one program. No algebra of the plant is stated here.

A decision that several scenarios share is one column, and a row that they then have in common is kept once. Stock is
counted in each scenario's own unit, so linking rows keep it equal instead.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from capexp.formulations.algebra import Decision
from capexp.formulations.model import Formulation, Task
from capexp.plans.decisions import Timing
from capexp.search.column_map import ColumnMap
from capexp.search.nodes import Nodes
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.relaxation import relax
from capexp.stages.objective import Objective
from capexp.stages.tree import Tree

_USUAL_COST = 100  # in the unit of the new columns, which keeps their rows well above a solver's tolerance
_ROUNDING = 1e-9


class ScenarioModel:
    """One scenario's formulation, and its program."""

    def __init__(self, task: Task) -> None:
        self.formulation = Formulation(task)
        self.program = Program.compile(self.formulation.problem)
        self.decisions = self._declared_decisions()

    def _declared_decisions(self) -> list[Decision]:
        """The variables that say when they are decided. Any other might see the future unnoticed, and is refused.

        Production and stock are decided in their period, and a set's own variables follow from production.
        """
        model, production = self.formulation, self.formulation.production
        in_production = cp.Problem(cp.Minimize(production.cost), [*production.constraints, production.load <= 0])
        known = set(in_production.variables()) - set(model.capacity_variables)
        known |= {*production.variables, *model.stock.variables}
        for variable in self.program.columns:
            if not isinstance(variable, Decision) and variable not in known:
                raise NotImplementedError(f"Stages cannot plan {variable.name()}. Make it a Decision, with its timing.")
        return [variable for variable in self.program.columns if isinstance(variable, Decision)]

    @cached_property
    def column_map(self) -> ColumnMap:
        """What the search knows of its columns."""
        return ColumnMap.of(self.formulation, self.program)

    def shared(self, deciding: np.ndarray, alike: np.ndarray) -> Iterator[tuple[Hashable, np.ndarray]]:
        """Columns that other scenarios may have too, under a key that is equal exactly where they do."""
        model, columns = self.formulation, self.program.columns
        fleet, plant, routes = model.fleet, model.task.plant, model.routes
        for t, group in enumerate(deciding.tolist()):
            for variable in self.decisions:
                if variable.timing is Timing.ON_ORDER:
                    for j, ordered_in in enumerate(np.maximum(t - plant.lead_time, 0).astype(int)):
                        yield (variable.name(), j, t, deciding[ordered_in]), columns[variable][j : j + 1, t]
                elif variable.timing is Timing.IN_PERIOD:
                    yield (variable.name(), t, alike[t]), columns[variable][:, t]
                elif variable.timing is Timing.AT_REVIEW:
                    on_order = plant.given_fleet[:, t].tobytes() if variable is fleet.owned else None
                    yield (variable.name(), t, group, on_order), columns[variable][:, t]
            # Scenarios that agree so far have the same capacity and demand, so the same production is best for them
            # all. With stock it is counted in units that depend on the future, and is left apart.
            if not model.stock.is_carried.any():
                meaning = tuple(values.tobytes() for values in (routes.item, routes.source, routes.fineness[:, t]))
                for variable in model.production.variables:
                    yield (variable.name(), t, alike[t], meaning), columns[variable][:, t]

    @cached_property
    def net_stock(self) -> sp.csr_array:
        """The matrix from columns to units in stock less units owed: the first period's items, then the second's.

        Stock counts from the least that any plan holds, which is the same in scenarios that agree so far.
        """
        stock, plant = self.formulation.stock, self.formulation.task.plant
        unit, items = stock.unit_for(plant.demand), len(plant.item)
        matrix = sp.lil_array((unit.size, len(self.program.cost)))
        rows = stock.items[:, None] + items * np.arange(len(plant.period))
        for variable in stock.variables:
            sign = 1 if variable.name() == "stock" else -1
            matrix[rows.ravel(), self.program.columns[variable].ravel()] = sign * unit[stock.items].ravel()
        return sp.csr_array(matrix)


class TreeModel:
    """`program` minimises the expected cost. `columns` says where each scenario's own columns are in it."""

    def __init__(self, scenarios: Sequence[ScenarioModel], tree: Tree, probabilities: np.ndarray) -> None:
        self.scenarios, self.tree = scenarios, tree
        self.columns = self._number_columns()
        self.size = size = 1 + max(int(own.max()) for own in self.columns)
        programs = [scenario.program for scenario in scenarios]
        self._picks = [sp.csr_array(sp.eye_array(size, format="csr")[own]) for own in self.columns]
        # By scenario: its cost is costs @ x + offsets.
        self.costs = sp.csr_array(
            sp.vstack([sp.csr_array(p.cost[None]) @ pick for p, pick in zip(programs, self._picks, strict=True)])
        )
        self.offsets = np.array([program.offset for program in programs])

        lower, upper, is_integer = np.full(size, -np.inf), np.full(size, np.inf), np.zeros(size, dtype=bool)
        for program, own in zip(programs, self.columns, strict=True):
            lower[own], upper[own] = np.maximum(lower[own], program.lower), np.minimum(upper[own], program.upper)
            is_integer[own] = program.is_integer
        matrix = sp.csr_array(sp.vstack([p.matrix @ pick for p, pick in zip(programs, self._picks, strict=True)]))
        rhs = np.concatenate([program.rhs for program in programs])
        is_equality = np.concatenate([program.is_equality for program in programs])
        cost, offset = probabilities @ self.costs, float(probabilities @ self.offsets)
        stacked = Program(cost, offset, matrix, rhs, is_equality, _cones(programs), lower, upper, is_integer)
        self.program = _with_rows_at_zero(_without_repeats(stacked), self._same_stock())

    @property
    def usual_price(self) -> float:
        """The middle cost of the columns that have one: a scale for money, where a plan's own cost is 0."""
        prices = np.abs(self.costs.data[self.costs.data != 0])
        return float(np.median(prices)) if len(prices) else 1.0

    def column_map(self, size: int) -> ColumnMap:
        """What the search knows of the tree's columns, which may be followed by others up to this `size`."""
        paths, count = np.zeros_like(self.tree.deciding), 0
        for branch in self.tree.branches:
            paths[branch.scenarios, branch.periods.start : branch.periods.stop] = count + np.arange(len(branch.periods))
            count += len(branch.periods)
        return ColumnMap.of_tree([own.column_map for own in self.scenarios], self.columns, Nodes(paths), size)

    def split(self, x: np.ndarray) -> list[np.ndarray]:
        """Each scenario's own part of a solution."""
        return [x[own] for own in self.columns]

    def joined(self, parts: Sequence[np.ndarray]) -> np.ndarray:
        """The reverse of `split`, for parts that agree where they are shared."""
        x = np.zeros(self.size)
        for own, part in zip(self.columns, parts, strict=True):
            x[own] = part
        return x

    def _number_columns(self) -> list[np.ndarray]:
        """By scenario, where its columns are in the tree. A shared column takes the number that it was first given."""
        numbers: dict[Hashable, np.ndarray] = {}
        numbered, count = [], 0
        for scenario, deciding, alike in zip(self.scenarios, self.tree.deciding, self.tree.alike, strict=True):
            own = np.full(len(scenario.program.cost), -1)
            shared = dict(scenario.shared(deciding, alike))
            for key in shared.keys() & numbers.keys():
                own[shared[key]] = numbers[key]
            new = np.flatnonzero(own < 0)
            own[new], count = count + np.arange(len(new)), count + len(new)
            numbers |= {key: own[columns] for key, columns in shared.items()}
            numbered.append(own)
        return numbered

    def _same_stock(self) -> sp.csr_array:
        """Rows that are 0 where each scenario closes a period with the stock of the first one that is like it."""
        blocks = [sp.csr_array((0, self.size))]
        if not any(scenario.formulation.stock.variables for scenario in self.scenarios):
            return blocks[0]
        net = [scenario.net_stock @ pick for scenario, pick in zip(self.scenarios, self._picks, strict=True)]
        items = len(self.scenarios[0].formulation.task.plant.item)
        for s, firsts in enumerate(self.tree.alike):
            for first in set(firsts.tolist()) - {s}:
                blocks.append((net[s] - net[first])[np.flatnonzero(np.repeat(firsts == first, items))])
        rows = sp.csr_array(sp.vstack(blocks))
        rows = rows[np.diff(rows.indptr) > 0]
        return sp.csr_array(sp.diags_array(1 / abs(rows).max(axis=1).toarray().ravel()) @ rows) if rows.nnz else rows


def _with_rows_at_zero(program: Program, matrix: sp.csr_array) -> Program:
    more = program.with_rows(matrix, np.zeros(matrix.shape[0]))
    return replace(more, is_equality=np.append(program.is_equality, np.ones(matrix.shape[0], dtype=bool)))


def _cones(programs: Sequence[Program]) -> np.ndarray:
    """By row, with each program's cones numbered after those of the one before."""
    firsts = np.cumsum([0, *(program.cone.max(initial=-1) + 1 for program in programs)])
    return np.concatenate([np.where(p.cone < 0, -1, p.cone + n) for p, n in zip(programs, firsts, strict=False)])


def _without_repeats(program: Program) -> Program:
    """The program with each linear row kept once."""
    matrix, seen = program.matrix.sorted_indices(), set()
    is_kept = program.cone >= 0
    for row in np.flatnonzero(~is_kept).tolist():
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = matrix.indices[entries].tobytes(), matrix.data[entries].tobytes()
        key = terms, program.rhs[row], program.is_equality[row]
        is_kept[row] = key not in seen
        seen.add(key)
    every_column = np.ones(len(program.cost), dtype=bool)
    return replace(program.select(is_kept, every_column, program.cost), offset=program.offset)


class Weighted:
    """`program` minimises the objective. CVaR is in the linear form of Rockafellar and Uryasev.

    With weight on it, new columns follow the tree's: the threshold, and then each scenario's cost above it.
    """

    def __init__(self, model: TreeModel, objective: Objective, monitor: Monitor) -> None:
        self.model, self.objective = model, objective
        self.program = self._expected = model.program
        self.added = len(model.scenarios) + 1 if objective.weight else 0
        if not self.added:
            return
        relaxed = relax(model.program, monitor)
        self._unit = unit = (relaxed.bound if relaxed and relaxed.bound > 0 else model.usual_price) / _USUAL_COST
        scenarios, weight = len(model.scenarios), objective.weight
        at_most_threshold_and_excess = sp.hstack(
            [model.costs / unit, -np.ones((scenarios, 1)), -sp.eye_array(scenarios)]
        )
        self._expected = self._widened(model.program).with_rows(at_most_threshold_and_excess, -model.offsets / unit)
        cvar = unit * np.append(1, objective.probabilities / (1 - objective.level))
        cost = np.append((1 - weight) * model.program.cost, weight * cvar)
        self.program = replace(self._expected, cost=cost, offset=(1 - weight) * model.program.offset)

    def _padded(self, by_column: np.ndarray, value: float) -> np.ndarray:
        """An array over the tree's columns, with this value for the new ones."""
        return np.append(by_column, np.full(self.added, value, dtype=by_column.dtype))

    def completed(self, x: np.ndarray) -> np.ndarray:
        """A solution of the tree's columns, with the best values of the new ones."""
        x = x[: self.model.size]
        if not self.added:
            return x
        costs = self.model.costs @ x + self.model.offsets
        threshold = self.objective.threshold(costs)
        return np.concatenate([x, np.append(threshold, np.maximum(costs - threshold, 0)) / self._unit])

    def no_riskier_than(self, x: np.ndarray) -> Program:
        """The program that minimises the expected cost among solutions whose objective is at most that of x."""
        row = sp.csr_array(self.program.cost[None] / self._unit)
        return self._expected.with_rows(row, row @ x * (1 + _ROUNDING))

    def _widened(self, program: Program) -> Program:
        return replace(
            program,
            cost=self._padded(program.cost, 0),
            matrix=sp.csr_array(sp.hstack([program.matrix, sp.csr_array((len(program.rhs), self.added))])),
            lower=self._padded(program.lower, 0),  # no cost is negative
            upper=self._padded(program.upper, np.inf),
            is_integer=self._padded(program.is_integer, False),
        )

"""A tree's program with CVaR in its objective, in the linear form of Rockafellar and Uryasev."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.relaxation import relax
from capexp.stages.model import TreeModel
from capexp.stages.objective import Objective

_USUAL_COST = 100  # in the unit of the new columns, which keeps their rows well above a solver's tolerance
_ROUNDING = 1e-9


class Weighted:
    """`program` minimises the objective. With weight on CVaR, the tree's columns are followed by new ones.

    The first of them is the threshold u, and the others are each scenario's cost above it. Without, there are none.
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

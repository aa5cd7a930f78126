"""A CVXPY problem compiled to matrices, which is what the solver adapters take.

CVXPY's own solver interfaces hide the objective's constant, drop impossible empty rows and lose the best
solution on an interrupt. capexp lets CVXPY compile, for SCIP, and hands the result over itself.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

TOLERANCE = 1e-6  # every solver's default, for rows and for whole numbers
AGREEMENT = 5e-6  # the share by which two accounts of one cost may differ: that tolerance, on a few rows
_EXACTLY_WHOLE = 1e-9  # nearer than this, rounding a count changes nothing that the audit can see


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost @ x + offset, with the slack `rhs - matrix @ x` zero, not negative or in a cone, by row."""

    cost: np.ndarray
    offset: float
    matrix: sp.csr_array
    rhs: np.ndarray
    is_equality: np.ndarray
    cone: np.ndarray  # by row: which second-order cone it is in, or -1. A cone's first row bounds the others' norm.
    lower: np.ndarray
    upper: np.ndarray
    is_integer: np.ndarray
    columns: dict[cp.Variable, np.ndarray] = field(default_factory=dict)  # shaped like each variable

    @classmethod
    def compile(cls, problem: cp.Problem) -> "Program":
        """Raises CVXPY's SolverError if the problem needs more than linear rows and second-order cones."""
        # CVXPY infers bounds for the variables it adds, and gets NaN from 0 × inf.
        with np.errstate(invalid="ignore"):
            data, chain, inverse = problem.get_problem_data(cp.SCIP, ignore_dpp=True)
        lower, upper, is_integer = _domains(data)
        found = {variable: _columns_of(variable, data, chain) for variable in problem.variables()}
        columns = {variable: own for variable, own in found.items() if own is not None}

        # CVXPY's rows come in order: equalities, inequalities, then each cone's.
        dims = data["dims"]
        cone = np.repeat(np.arange(-1, len(dims.soc)), [dims.zero + dims.nonneg, *dims.soc])
        is_equality = np.arange(len(cone)) < dims.zero
        matrix, rhs = sp.csr_array(data["A"]), data["b"]
        matrix.eliminate_zeros()
        if len(dims.soc):
            matrix, rhs = _with_cones_scaled(matrix, rhs, cone)
        offset = float(inverse[-1]["offset"])
        return cls(data["c"], offset, matrix, rhs, is_equality, cone, lower, upper, is_integer, columns)

    @classmethod
    def linear(cls, cost: np.ndarray, matrix: sp.sparray, rhs: np.ndarray, is_equality: np.ndarray) -> "Program":
        """An LP whose variables are all 0 or more."""
        zeros = np.zeros(len(cost))
        return cls(
            cost, 0, sp.csr_array(matrix), rhs, is_equality, np.full(len(rhs), -1), zeros, zeros + np.inf, zeros > 0
        )

    @property
    def has_cones(self) -> bool:
        """Whether any row is in a second-order cone."""
        return bool((self.cone >= 0).any())

    def cones(self) -> list[np.ndarray]:
        """The rows of each cone."""
        rows = np.flatnonzero(self.cone >= 0)
        return np.split(rows, np.flatnonzero(np.diff(self.cone[rows])) + 1) if len(rows) else []

    def value(self, x: np.ndarray) -> float:
        """What x costs."""
        return float(self.cost @ x + self.offset)

    def cost_tolerance(self, cost: float) -> float:
        """The money by which the solvers' tolerances can move a cost of this size.

        A cost of 0 is judged against the cheapest column that has a price, so that no currency is special.
        """
        prices = np.abs(self.cost[self.cost != 0])
        return AGREEMENT * max(abs(cost), prices.min() if len(prices) else 0)

    def mask(self, variables: Iterable[cp.Variable]) -> np.ndarray:
        """Which columns are these variables'."""
        mask = np.zeros(len(self.cost), dtype=bool)
        for variable in variables:
            mask[self.columns[variable]] = True
        return mask

    def rows_with(self, columns: np.ndarray) -> np.ndarray:
        """Which rows hold any of these columns, or share a cone with one that does."""
        rows = abs(self.matrix) @ columns > 0
        return rows | np.isin(self.cone, self.cone[rows & (self.cone >= 0)]) if self.has_cones else rows

    def allows(self, x: np.ndarray) -> bool:
        """Whether x is a solution, as a solver would judge it."""
        slack = self.rhs - self.matrix @ x
        allowed = TOLERANCE * np.maximum(abs(self.matrix) @ np.abs(x), 1)  # relative to the size of the row's terms
        is_broken = (slack < -allowed) | (self.is_equality & (slack > allowed))
        if is_broken[self.cone < 0].any():
            return False
        for head, *rest in self.cones():
            if np.linalg.norm(slack[rest]) > slack[head] + 2 * allowed[head]:
                return False
        return bool(np.all(np.abs(x - self.rounded(x)) <= TOLERANCE))

    def rounded(self, x: np.ndarray) -> np.ndarray:
        """Solvers return whole numbers such as 2.9999999."""
        return np.clip(np.where(self.is_integer, np.round(x), x), self.lower, self.upper)

    def is_integral(self, x: np.ndarray) -> bool:
        """Whether the integer columns are whole, far more exactly than a solver asks."""
        return bool(np.all(np.abs(x - np.round(x))[self.is_integer] < _EXACTLY_WHOLE))

    def assign(self, x: np.ndarray | None) -> None:
        """Give the CVXPY variables these values; None clears them, so that none is ever left over."""
        for variable, columns in self.columns.items():
            variable.save_value(None if x is None else x[columns])

    def select(
        self, rows: np.ndarray, columns: np.ndarray, cost: np.ndarray, fixed: np.ndarray | None = None
    ) -> "Program":
        """These rows and columns at another cost. The other columns are left out, or stand at their `fixed` values."""
        matrix, rhs = self.matrix[rows], self.rhs[rows]
        if fixed is not None:
            rhs = rhs - matrix @ np.where(columns, 0, fixed)
        by_column = (values[columns] for values in (self.lower, self.upper, self.is_integer))
        return Program(cost[columns], 0, matrix[:, columns], rhs, self.is_equality[rows], self.cone[rows], *by_column)

    def solved_again(
        self, x: np.ndarray, columns: np.ndarray, solve: Callable[["Program"], np.ndarray | None]
    ) -> np.ndarray | None:
        """The solution that `solve` finds for these columns while the others stay as in x, or None."""
        part = self.select(self.rows_with(columns), columns, self.cost, fixed=x)
        found = solve(part)
        if found is None:
            return None
        x = x.copy()
        x[columns] = part.rounded(found)
        return x if self.allows(x) else None  # the rows without these columns were taken on trust

    def without_fixed(self) -> tuple["Program", np.ndarray]:
        """The program in the columns that can still move, and which those are. The rest are at their lower bounds.

        A row with no slack when all its columns are at their least, such as no hours on a technology, fixes them.
        """
        is_free = self.lower < self.upper
        least = np.where(np.isfinite(self.lower), self.lower, 0)
        has_entry = self.matrix != 0
        # A row gains slack if a column with a negative entry can rise, or if any of its columns can fall.
        can_ease = (self.matrix < 0) @ is_free | has_entry @ np.isinf(self.lower)
        is_full = (self.rhs - self.matrix @ least == 0) & ~can_ease & (self.cone < 0)
        is_in_full_row = is_full @ has_entry != 0
        is_free &= ~is_in_full_row

        every_row = np.ones(len(self.rhs), dtype=bool)
        smaller = self.select(every_row, is_free, self.cost, fixed=least)
        cost_of_fixed = self.value(np.where(is_free, 0, least))
        return replace(smaller, offset=cost_of_fixed), is_free

    def with_rows(self, matrix: sp.csr_array, rhs: np.ndarray) -> "Program":
        """The same program, with matrix @ x <= rhs too."""
        return replace(
            self,
            matrix=sp.csr_array(sp.vstack([self.matrix, matrix])),
            rhs=np.concatenate([self.rhs, rhs]),
            is_equality=np.concatenate([self.is_equality, np.zeros(len(rhs), dtype=bool)]),
            cone=np.concatenate([self.cone, np.full(len(rhs), -1)]),
        )

    def counted_from(self, x: np.ndarray) -> "Program":
        """The same program, with x costing nothing."""
        return replace(self, offset=-float(self.cost @ x))

    def with_integers_at(self, x: np.ndarray) -> "Program":
        """The continuous program that is left when the integer columns are fixed at x, rounded."""
        rounded = np.round(x)
        return replace(
            self,
            lower=np.where(self.is_integer, rounded, self.lower),
            upper=np.where(self.is_integer, rounded, self.upper),
            is_integer=np.zeros_like(self.is_integer),
        )


def _domains(data: dict[str, Any]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each column's lower and upper bound, and whether it is an integer. A bound that is None or NaN is no bound."""
    size = len(data["c"])
    lower = np.fmax(np.full(size, -np.inf), np.array(data["lower_bounds"], dtype=float))
    upper = np.fmin(np.full(size, np.inf), np.array(data["upper_bounds"], dtype=float))
    binary = list(data["bool_vars_idx"])
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    is_integer = np.zeros(size, dtype=bool)
    is_integer[[*data["int_vars_idx"], *binary]] = True
    return lower, upper, is_integer


def _columns_of(variable: cp.Variable, data: dict[str, Any], chain: Any) -> np.ndarray | None:
    """The column of each of a variable's entries; None if some have none, as in a diagonal or sparse one."""
    compiled_id = variable.id
    for reduction in chain.reductions:  # each may have replaced the variable by a new one
        compiled_id = reduction.var_id_map.get(compiled_id, [compiled_id])[0]
    first = data["param_prob"].var_id_to_col[compiled_id]
    if data["param_prob"].id_to_var[compiled_id].size == variable.size:
        return first + np.arange(variable.size).reshape(variable.shape, order="F")
    if variable.attributes["symmetric"] and variable.ndim == 2:  # only its upper triangle is kept, row by row
        columns, upper = np.zeros(variable.shape, dtype=int), np.triu_indices(variable.shape[0])
        columns[upper] = columns.T[upper] = first + np.arange(len(upper[0]))
        return columns
    return None


def _with_cones_scaled(matrix: sp.csr_array, rhs: np.ndarray, cone: np.ndarray) -> tuple[sp.csr_array, np.ndarray]:
    """Each cone's rows divided by their largest entry, where that is above 1.

    A cone means the same at any scale, and one in plain units (entries of 1e5) misleads the solvers.
    """
    in_cone = cone >= 0
    largest_by_row = abs(matrix).max(axis=1).toarray().ravel()
    largest_by_cone = np.ones(cone.max() + 1)
    np.maximum.at(largest_by_cone, cone[in_cone], largest_by_row[in_cone])
    scale = np.where(in_cone, largest_by_cone[cone], 1)
    return sp.csr_array(sp.diags_array(1 / scale) @ matrix), rhs / scale

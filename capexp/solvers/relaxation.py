"""A program without its whole-number demands, solved for its values and its rows' prices."""

from dataclasses import dataclass, replace
from functools import partial

import clarabel
import highspy
import numpy as np
import scipy.sparse as sp

from capexp.solvers import highs
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program

# With fewer entries than this, an LP is over before presolving could pay, or Ctrl-C matter.
_QUICK = 20_000
_ACCURACY = 1e-7  # of the interior-point method, on a cone whose entries are near 1


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The optimum of a relaxation. No solution of the program costs less than `bound`."""

    x: np.ndarray
    prices: np.ndarray  # by row: cost + prices @ matrix is the reduced cost
    bound: float


def relax(program: Program, monitor: Monitor, nudge: np.ndarray | None = None) -> Relaxed | None:
    """None if there is no solution, or no time to find it. The user's solver plays no part: prices are prices.

    Where many prices are optimal, `nudge` picks those that stay so when the lower bounds rise by that much.
    """
    return interior_point(program, monitor)[0] if program.has_cones else _simplex(program, monitor, nudge)


def holds_exactly(program: Program, x: np.ndarray) -> bool:
    """Whether x is inside every cone as exactly as `relax` would put it. A solver's search is ten times looser."""
    slack = program.rhs - program.matrix @ x
    return all(np.linalg.norm(slack[tail]) <= slack[head] + _ACCURACY for head, *tail in program.cones())


def _simplex(program: Program, monitor: Monitor, nudge: np.ndarray | None) -> Relaxed | None:
    lower = program.lower if nudge is None else np.minimum(program.lower + nudge, program.upper)
    lp = highs.build(replace(program, lower=lower, is_integer=np.zeros_like(program.is_integer)))
    lp.setOptionValue("time_limit", monitor.remaining)
    if program.matrix.nnz > _QUICK:
        lp.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(monitor.must_stop))
        run = partial(monitor.run, partial(highs.run, lp), stop=lambda: None)
    else:
        lp.setOptionValue("presolve", "off")
        run = partial(highs.run, lp)
    run()
    if nudge is not None:
        moved = np.flatnonzero(nudge).astype(np.int32)
        lp.changeColsBounds(len(moved), moved, program.lower[moved], program.upper[moved])
        run()
    if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = lp.getSolution()
    x = np.array(solution.col_value)
    return Relaxed(x, -np.array(solution.row_dual), program.value(x))


def interior_point(program: Program, monitor: Monitor) -> tuple[Relaxed | None, np.ndarray]:
    """The optimum of a relaxation with cones, and the rows' prices. If it has no solution, they prove that."""
    prices = np.zeros(len(program.rhs))
    if not monitor.remaining:
        return None, prices
    fixed = program.lower == program.upper
    matrix = program.matrix[:, ~fixed]
    rhs = program.rhs - program.matrix @ np.where(fixed, program.lower, 0)
    # A row that is 0 whatever x is says nothing, unless it is a cone's first.
    matters = (np.diff(matrix.indptr) > 0) | (rhs != 0)
    matters[[cone[0] for cone in program.cones()]] = True
    equalities = np.flatnonzero(matters & program.is_equality)
    inequalities = np.flatnonzero(matters & ~program.is_equality & (program.cone < 0))
    cones = [cone[matters[cone]] for cone in program.cones()]
    rows = np.concatenate([equalities, inequalities, *cones])
    lower, upper = program.lower[~fixed], program.upper[~fixed]
    identity = sp.eye_array(len(lower), format="csr")
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)

    unit = np.abs(program.cost).mean() or 1.0
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, monitor.remaining
    solver = clarabel.DefaultSolver(
        sp.csc_matrix((len(lower), len(lower))),
        program.cost[~fixed] / unit,
        sp.csc_matrix(sp.vstack([matrix[rows], -identity[has_lower], identity[has_upper]])),
        np.concatenate([rhs[rows], -lower[has_lower], upper[has_upper]]),
        [
            clarabel.ZeroConeT(len(equalities)),
            clarabel.NonnegativeConeT(len(inequalities)),
            *(clarabel.SecondOrderConeT(len(cone)) for cone in cones),
            clarabel.NonnegativeConeT(int(has_lower.sum() + has_upper.sum())),
        ],
        settings,
    )
    solver.set_termination_callback(lambda _: monitor.must_stop)
    solution = monitor.run(solver.solve, stop=lambda: None)
    prices[rows] = unit * np.array(solution.z[: len(rows)])
    if solution.status != clarabel.SolverStatus.Solved:
        return None, prices
    x = program.lower.copy()
    x[~fixed] = solution.x
    return Relaxed(x, prices, program.value(x) - unit * abs(solution.obj_val - solution.obj_val_dual)), prices

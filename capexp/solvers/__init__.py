"""One small adapter per solver, each with `solve(program, parameters, monitor) -> Outcome`."""

from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec

import cvxpy as cp
import numpy as np

from capexp.errors import InputError, did_you_mean
from capexp.solvers.base import INFEASIBLE, NOTHING, Outcome, Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import TOLERANCE, Program

PACKAGES = {"scip": "pyscipopt", "highs": "highspy", "gurobi": "gurobipy", "cplex": "cplex"}


def check_solver(name: str) -> str:
    """The solver's name in lower case, if it is known and installed."""
    solver = str(name).lower()
    if solver not in PACKAGES:
        raise InputError(f'solver "{name}" is not known.', fix=did_you_mean(name, PACKAGES))
    if find_spec(PACKAGES[solver]) is None:
        raise InputError(f"solver {solver} is not installed. Run `pip install {PACKAGES[solver]}`, or use scip.")
    return solver


def check_cones(solver: str, program: Program) -> None:
    """Refuse a program that this solver cannot take."""
    if solver == "highs" and program.has_cones:
        raise InputError(
            "HiGHS cannot take the second-order cones that this uncertainty set needs.", fix="Use solver scip."
        )


def run(solver: str, program: Program, parameters: Parameters, monitor: Monitor) -> Outcome:
    """Search a program with this solver, within the time that is left."""
    check_cones(solver, program)
    # Some interfaces skip a row with no variables, even if it says 0 >= 5.
    empty = (np.diff(program.matrix.indptr) == 0) & (program.cone < 0)
    slack = program.rhs[empty]
    if np.any((slack < -TOLERANCE) | (program.is_equality[empty] & (slack > TOLERANCE))):
        return INFEASIBLE
    if not len(program.cost):
        return Outcome(np.zeros(0), program.offset, True)
    seconds = min(parameters.seconds, monitor.remaining)
    if seconds <= 0:
        return NOTHING
    return import_module(f"{__name__}.{solver}").solve(program, replace(parameters, seconds=seconds), monitor)


def run_on_free_columns(solver: str, program: Program, parameters: Parameters, monitor: Monitor) -> Outcome:
    """The same as `run`, for a program with many fixed columns. Handing one to a solver costs more than dropping it."""
    smaller, is_free = program.without_fixed()
    outcome = run(solver, smaller, parameters.select(is_free), monitor)
    if outcome.x is None:
        return outcome
    x = program.lower.copy()
    x[is_free] = outcome.x
    return replace(outcome, x=x)


def minimise(
    solver: str,
    objective: cp.Expression | float,
    constraints: list[cp.Constraint],
    parameters: Parameters,
    monitor: Monitor,
) -> Outcome:
    """Compile and search a CVXPY problem. Its variables then hold the best solution found, or None."""
    program = Program.compile(cp.Problem(cp.Minimize(objective), constraints))
    outcome = run(solver, program, parameters, monitor)
    program.assign(None if outcome.x is None else program.rounded(outcome.x))
    return outcome

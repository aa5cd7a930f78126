"""CPLEX, for users who have it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import cplex
import numpy as np
from cplex._internal import _procedural

from capexp.errors import InputError
from capexp.solvers.base import INFEASIBLE, Outcome, Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program


def solve(program: Program, parameters: Parameters, monitor: Monitor) -> Outcome:
    """Search the program until `parameters` or `monitor` says to stop."""
    try:
        with cplex.Cplex() as model:
            for silence in (
                model.set_log_stream,
                model.set_results_stream,
                model.set_warning_stream,
                model.set_error_stream,
            ):
                silence(None)
            _build(model, program)
            return _solve(model, program, parameters, monitor)
    except cplex.exceptions.CplexError as error:
        raise InputError(
            f"CPLEX refused the model: {str(error).strip()} Check its licence, or use solver scip."
        ) from None


def _build(model: cplex.Cplex, program: Program) -> None:
    lower, upper = (np.clip(side, -cplex.infinity, cplex.infinity).tolist() for side in (program.lower, program.upper))
    # Giving types makes it a MIP even with no integers, so that one set of statuses serves.
    model.variables.add(program.cost.tolist(), lower, upper, "".join(np.where(program.is_integer, "I", "C")))
    model.objective.set_offset(program.offset)
    matrix = program.matrix
    rows = [
        [matrix.indices[start:end].tolist(), matrix.data[start:end].tolist()]
        for start, end in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True)
    ]
    for cone in program.cones():
        slacks = list(model.variables.add(lb=[0] + [-cplex.infinity] * (len(cone) - 1), types="C" * len(cone)))
        for r, slack in zip(cone, slacks, strict=True):
            rows[r] = [[*rows[r][0], slack], [*rows[r][1], 1.0]]
        model.quadratic_constraints.add(quad_expr=[slacks, slacks, [-1.0] + [1.0] * (len(cone) - 1)])
    senses = "".join(np.where(program.is_equality | (program.cone >= 0), "E", "L"))
    model.linear_constraints.add(rows, senses, program.rhs.tolist())


def _solve(model: cplex.Cplex, program: Program, parameters: Parameters, monitor: Monitor) -> Outcome:
    size = len(program.cost)
    model.parameters.threads.set(1)
    model.parameters.timelimit.set(min(parameters.seconds, 1e75))
    model.parameters.mip.limits.lowerobjstop.set(max(parameters.good_enough, -1e75))
    model.parameters.mip.limits.nodes.set(parameters.nodes)
    tolerances = model.parameters.mip.tolerances
    tolerances.mipgap.set(parameters.gap)
    tolerances.absmipgap.set(parameters.absolute_gap)
    tolerances.integrality.set(1e-6)
    if parameters.start is not None:
        model.MIP_starts.add([list(range(size)), parameters.start.tolist()], model.MIP_starts.effort_level.auto)
    if parameters.note:
        model.register_callback(_Reporter).parameters = parameters

    aborter = model.use_aborter(cplex.Aborter())
    with _ctrl_c_left_alone():
        monitor.run(model.solve, aborter.abort)
    solution, status = model.solution, model.solution.status
    if solution.get_status() in (status.MIP_infeasible, status.MIP_infeasible_or_unbounded):  # costs are bounded below
        return INFEASIBLE
    if not solution.is_primal_feasible():
        return Outcome(None, -math.inf, False)
    x = np.array(solution.get_values()[:size])
    finished = solution.get_status() in (status.MIP_optimal, status.optimal_tolerance)
    return Outcome(x, solution.MIP.get_best_objective(), finished or program.value(x) <= parameters.good_enough)


@contextmanager
def _ctrl_c_left_alone() -> Iterator[None]:
    """Keep CPLEX from taking Ctrl-C for itself, after which a stopped solve would pass for one that ran its course.

    CPLEX_PY_DISABLE_SIGHANDLER does the same, but only if set before cplex is imported, which importing CVXPY does.
    """
    handler, _procedural.SigIntHandler = _procedural.SigIntHandler, nullcontext
    try:
        yield
    finally:
        _procedural.SigIntHandler = handler


class _Reporter(cplex.callbacks.MIPInfoCallback):
    parameters: Parameters

    def __call__(self) -> None:
        cost = self.get_incumbent_objective_value() if self.has_incumbent() else math.inf
        if self.parameters.note:
            self.parameters.note(cost, self.get_best_objective_value())

"""HiGHS, which takes no cones."""

import math
from typing import Any

import highspy
import numpy as np

from capexp.errors import StoppedError
from capexp.solvers.base import INFEASIBLE, Outcome, Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program

_Status = highspy.HighsModelStatus
_FAILURES = {_Status.kMemoryLimit: "HiGHS ran out of memory", _Status.kSolveError: "HiGHS met numerical trouble"}


def solve(program: Program, parameters: Parameters, monitor: Monitor) -> Outcome:
    """Search the program until `parameters` or `monitor` says to stop."""
    model = build(program)
    model.setOptionValue("mip_rel_gap", parameters.gap)
    model.setOptionValue("mip_abs_gap", parameters.absolute_gap)
    model.setOptionValue("objective_target", parameters.good_enough)
    model.setOptionValue("time_limit", parameters.seconds)
    model.setOptionValue("mip_max_nodes", parameters.nodes)
    model.setOptionValue("mip_allow_restart", False)
    if parameters.start is not None:
        start = highspy.HighsSolution()
        start.col_value = parameters.start
        model.setSolution(start)

    def check_in(event: Any) -> None:
        if parameters.note:
            parameters.note(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        if monitor.must_stop:  # HiGHS itself ignores Ctrl-C
            event.interrupt()

    model.cbMipInterrupt.subscribe(check_in)
    monitor.run(lambda: run(model), stop=lambda: None)

    status, info = model.getModelStatus(), model.getInfo()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):  # costs are bounded below
        return INFEASIBLE
    # Stopped early, HiGHS hands back all zeros as if they were a solution.
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    x = np.array(model.getSolution().col_value) if found else None
    finished = found and status in (_Status.kOptimal, _Status.kObjectiveTarget)
    if program.is_integer.any():
        bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
    else:
        bound = info.objective_function_value if finished else -math.inf
    return Outcome(x, bound, finished, _FAILURES.get(status))


def run(model: highspy.Highs) -> None:
    """Solve on one thread, as the other solvers do, whatever else in this process uses HiGHS.

    HiGHS keeps a pool of threads for each calling thread, and fails a solve that asks for another number than the
    pool has. So the pool is dropped before, for this solve's sake, and after, for the next one's.
    """
    model.setOptionValue("threads", 1)
    highspy.Highs.resetGlobalScheduler(True)
    try:
        model.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def build(program: Program) -> highspy.Highs:
    """The program as a silent HiGHS model. Solve it with `run` or `optimum`."""
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    matrix = program.matrix
    model.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        np.where(program.is_equality, program.rhs, -np.inf),
        program.rhs,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        program.is_integer.astype(np.int32),
    )
    return model


def optimum(lp: highspy.Highs) -> highspy.HighsSolution:
    """Solve a small LP that always has an optimum, from its last basis."""
    run(lp)
    if lp.getModelStatus() != _Status.kOptimal:
        lp.clearSolver()  # a stale basis is the likely cause
        run(lp)
    if lp.getModelStatus() != _Status.kOptimal:
        raise StoppedError(
            f"HiGHS could not solve a period's production ({lp.modelStatusToString(lp.getModelStatus())}). "
            "Look for demands, rates or costs that differ by many powers of ten."
        )
    return lp.getSolution()

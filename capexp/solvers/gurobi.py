"""Gurobi, for users who have it."""

import math
from typing import Any

import gurobipy as gp
import numpy as np

from capexp.errors import InputError
from capexp.solvers.base import INFEASIBLE, Outcome, Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program

GRB = gp.GRB


def solve(program: Program, parameters: Parameters, monitor: Monitor) -> Outcome:
    """Search the program until `parameters` or `monitor` says to stop."""
    try:
        with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as model:
            return _solve(model, program, parameters, monitor)
    except gp.GurobiError as error:
        # An error in another thread loses its text.
        cause = "it is too large for this licence" if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED else str(error)
        raise InputError(
            f"Gurobi refused the model: {cause or f'error {error.errno}'}.",
            fix="Check its licence, or use solver scip.",
        ) from None


def _solve(model: gp.Model, program: Program, parameters: Parameters, monitor: Monitor) -> Outcome:
    kinds = np.where(program.is_integer, GRB.INTEGER, GRB.CONTINUOUS)
    x = model.addMVar(len(program.cost), lb=program.lower, ub=program.upper, obj=program.cost, vtype=kinds)
    model.ObjCon = program.offset
    linear = program.cone < 0
    model.addMConstr(program.matrix[linear], x, np.where(program.is_equality[linear], "=", "<"), program.rhs[linear])
    for rows in program.cones():
        slack = model.addMVar(len(rows), lb=np.where(rows == rows[0], 0, -np.inf))
        model.addConstr(program.matrix[rows] @ x + slack == program.rhs[rows])
        model.addConstr(slack[1:] @ slack[1:] <= slack[0] * slack[0])
    if parameters.start is not None:
        x.Start = parameters.start

    settings = {"MIPGap": parameters.gap, "MIPGapAbs": parameters.absolute_gap, "BestObjStop": parameters.good_enough}
    for name, value in {
        **settings,
        "TimeLimit": parameters.seconds,
        "NodeLimit": parameters.nodes,
        "Threads": 1,
        "IntFeasTol": 1e-6,
    }.items():
        model.setParam(name, value)

    def check_in(running: Any, where: int) -> None:
        if where == GRB.Callback.MIP and parameters.note:
            cost = running.cbGet(GRB.Callback.MIP_OBJBST)
            parameters.note(cost if cost < GRB.INFINITY else math.inf, running.cbGet(GRB.Callback.MIP_OBJBND))

    monitor.run(lambda: model.optimize(check_in if parameters.note else None), model.terminate)
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):  # costs are bounded below
        return INFEASIBLE
    finished = model.Status in (GRB.OPTIMAL, GRB.USER_OBJ_LIMIT)
    bound = model.ObjBound if model.IsMIP else model.ObjVal if finished else -math.inf
    return Outcome(np.array(x.X) if model.SolCount else None, bound, finished)

"""The ways to solve one plant that are timed against each other. Each gets one thread and the same gap."""

import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, NamedTuple

import cvxpy as cp

import capexp
from capexp.formulations.literal import literal_problem
from capexp.solvers import PACKAGES
from capexp.uncertainty import Box

GAMMA, GAP = 1.64, 1e-4
COMMERCIAL = ("cplex", "gurobi")


class Timing(NamedTuple):
    seconds: float
    cost: float  # NaN without a plan
    finished: bool


@dataclass(frozen=True)
class Contender:
    model: str  # "literal", or one of capexp's methods
    solver: str

    @property
    def name(self) -> str:
        model = {"auto": "capexp", "whole": "capexp, whole model", "literal": "literal model"}[self.model]
        return f"{model} on {self.solver}"

    @property
    def is_slow(self) -> bool:
        return self.model != "auto" and self.solver not in COMMERCIAL

    def time(self, plant: capexp.Instance, limit: float) -> Timing:
        if self.model == "literal":
            return time_literal(plant, self.solver, limit)
        plan = capexp.solve(plant, Box(GAMMA), gap=GAP, time_limit=limit, solver=self.solver, method=self.model)
        return Timing(plan.seconds, plan.total_cost, plan.status == "optimal")


def installed_contenders() -> list[Contender]:
    solvers = [solver for solver, package in PACKAGES.items() if find_spec(package)]
    return [
        *(Contender("auto", solver) for solver in solvers if solver not in COMMERCIAL),
        *(Contender(model, solver) for model in ("whole", "literal") for solver in solvers),
    ]


def time_literal(
    plant: capexp.Instance, solver: str, limit: float, *, gamma: float = GAMMA, shifts: Sequence[int] | None = None
) -> Timing:
    """Through CVXPY's own interface, with the solver's default settings. Compiling counts, as it does for capexp."""
    settings: dict[str, dict[str, Any]] = {
        "scip": {"scip_params": {"limits/gap": GAP, "limits/time": limit}},
        "highs": {"mip_rel_gap": GAP, "time_limit": limit, "parallel": "off"},
        "gurobi": {"MIPGap": GAP, "TimeLimit": limit, "Threads": 1},
        "cplex": {"cplex_params": {"mip.tolerances.mipgap": GAP, "timelimit": limit, "threads": 1}},
    }
    started = time.perf_counter()
    problem = literal_problem(plant, gamma, shifts=shifts)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # reaching the gap is reported as "inaccurate"
            cost = float(problem.solve(solver=solver.upper(), **settings[solver]))
    except (cp.SolverError, KeyError):  # out of time before any solution
        cost = math.nan
    seconds = time.perf_counter() - started
    return Timing(seconds, cost, seconds < limit and math.isfinite(cost))

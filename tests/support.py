"""What several test modules need."""

import sys
from pathlib import Path

import numpy as np
import pytest
from capexp.cli.app import app
from scipy.stats import norm
from typer.testing import CliRunner

import capexp
from capexp import solvers
from capexp.formulations.model import Formulation, Task
from capexp.plans.options import check_options
from capexp.plant.instance import arrays_of
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests/data/cases"
PLANTS = ROOT / "tests/data/plants"
SCENARIOS = ROOT / "instances/sachet-scenarios.csv"
CAPEXP = [sys.executable, "-c", "from capexp.cli.app import main; main()"]


def words(text):
    return " ".join(text.split())


def command(*args):
    return CliRunner().invoke(app, [str(arg) for arg in args])


def same_cost(cost):
    return None if cost is None else pytest.approx(cost, rel=1e-6, abs=1e-6)


def optimum(problem, solver="scip"):
    """The least value of a CVXPY problem, or None."""
    program = Program.compile(problem)
    outcome = solvers.run(solver, program, Parameters(), Monitor())
    assert outcome.finished
    return None if outcome.is_infeasible else program.value(outcome.x)


def optimal_solution(program):
    return solvers.run("scip", program, Parameters(), Monitor()).x


def model_cost(plant, uncertainty=None, rule=None, shifts=None, *, tight=True):
    """The whole model's optimum or None, without the time that a diagnosis takes."""
    task = Task.of(plant, check_options(plant, uncertainty, rule, shifts))
    return optimum(Formulation(task, shortcuts=tight, cover=tight).problem)


def last_periods(plant, count):
    document = plant.to_dict()
    document["periods"] = document["periods"][-count:]
    for item in document["items"].values():
        item["demand"], item["deviation"] = item["demand"][-count:], item["deviation"][-count:]
    return capexp.Instance(document)


def closed_form(plan, correlation=0):
    """The service level by period of a plan that runs one technology, when no demand is near zero."""
    plant, hours = arrays_of(plan.instance), plan.data.hours.values
    (j,) = np.flatnonzero(hours.any(axis=1))
    spread = plant.deviation / plant.rate[:, j]
    variance = (1 - correlation) * (spread**2).sum(axis=0) + correlation * spread.sum(axis=0) ** 2
    return norm.cdf((hours[j] - (plant.demand / plant.rate[:, j]).sum(axis=0)) / np.sqrt(variance))

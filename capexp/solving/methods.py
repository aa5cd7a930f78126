"""Choose how to solve a compiled model, and see it through."""

from dataclasses import replace

import numpy as np

from capexp.arrays import Arrays
from capexp.errors import StoppedError
from capexp.formulations.model import Formulation
from capexp.instance import Instance
from capexp.options import Options
from capexp.plan import Plan
from capexp.solving import solvers
from capexp.solving.extract import make_plan
from capexp.solving.program import Program
from capexp.solving.relaxation import relax
from capexp.solving.solvers.base import Outcome, Search
from capexp.solving.watch import Watch


def best_plan(instance: Instance, options: Options, model: Formulation, watch: Watch) -> Plan | None:
    """None if the model has no solution."""
    program = Program.compile(model.problem)
    program.assign(None)
    solvers.check_cones(options.solver, program)
    watch.forget()
    outcome = solvers.run(options.solver, program, Search(options.gap, note=watch.report and watch.note), watch)
    if outcome.is_infeasible:
        return None
    if outcome.x is None:
        if watch.interrupted:
            raise KeyboardInterrupt
        if watch.time_limit < np.inf:
            raise StoppedError(f"No plan was found within the time limit of {watch.time_limit:g} s. Allow more time.")
        raise StoppedError(f"{options.solver} stopped before it had a plan. Try another solver, or a smaller plant.")
    return make_plan(instance, options, model, program, _polished(program, outcome), watch)


def is_large(plant: Arrays) -> bool:
    return plant.rate.size > 2000


def _polished(program: Program, outcome: Outcome) -> Outcome:
    """Production solved again for exactly whole machines, where the solver's tolerance shows in it."""
    assert outcome.x is not None
    drift = np.abs(outcome.x - np.round(outcome.x))[program.is_integer].max()
    if drift < 1e-9 and not program.has_cones:
        return outcome
    exact = relax(program.with_integers_at(outcome.x), Watch())
    return replace(outcome, x=exact.x) if exact else outcome

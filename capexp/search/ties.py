"""Make a solution exact, and choose among those of equal cost.

A solver has no reason to avoid what is free. So where it may have ordered a machine early or for nothing, moved a
worker, or used free overtime, the plan is solved once more with a token price on those. The result is kept if it truly
costs no more.
"""

from dataclasses import replace

import numpy as np

from capexp import solvers
from capexp.search.column_map import ColumnMap
from capexp.search.incumbent import ROUNDING, Incumbent
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import AGREEMENT, Program
from capexp.solvers.relaxation import holds_exactly, relax

_TOKEN = 1e-7  # of the plan's cost
_SEARCH_NODES = 300
_SECONDS = 3  # only a guard: the limit on nodes ends the search first, so that the result repeats
_SMALL = 2000  # entries in the matrix for each scenario, up to which the running machines may be chosen again too


def exact_solution(best: Incumbent, columns: ColumnMap) -> np.ndarray:
    """The best solution, with production solved again for exactly whole machines where that can matter.

    It does where the solver's tolerance shows in the machines or in a cone. In a tree it always does, as an unlikely
    scenario's production may be far from its cheapest within any gap.
    """
    program, x = best.program, best.solution
    is_exact = program.is_integral(x) and len(columns.nodes.paths) == 1
    if is_exact and not program.has_cones:
        return x
    # A solution that is already exact can only get a little cheaper, which is not worth going over the time limit.
    may_wait = not (is_exact and holds_exactly(program, x))
    monitor = Monitor(max(best.monitor.remaining, _SECONDS)) if may_wait else best.monitor
    again = relax(program.with_integers_at(x), monitor)
    return again.x if again and program.value(again.x) <= program.value(x) * (1 + AGREEMENT) else x


def with_least_waste(program: Program, columns: ColumnMap, x: np.ndarray, solver: str) -> np.ndarray:
    """A solution that costs no more than x, with the least waste that a short search finds."""
    arrives = x[columns.delivered] > 0.5
    is_idle_on_arrival = arrives & (x[columns.owned] > x[columns.running_on].sum(axis=0) + 0.5)
    uses_free_overtime = (x[columns.is_free_overtime] > 0.5e-6).any()
    if not (is_idle_on_arrival.any() or uses_free_overtime or (x[columns.is_move] > 0.5).any()):
        return x

    nodes = columns.nodes
    tokens = (columns.is_move | columns.is_free_overtime) * 1.0
    # A machine is the dearer, the sooner it comes. One that several scenarios share counts for each of them.
    for path in nodes.paths:
        tokens[columns.delivered[:, path]] += np.linspace(2, 1, nodes.periods) / len(nodes.paths)
    is_open = columns.is_bookkeeping | ~columns.is_capacity if uses_free_overtime else columns.is_bookkeeping
    x = _with_fewer(tokens, program, x, is_open, solver)

    moves_for_free = columns.is_move & (program.cost == 0) & (x > 0.5)
    if moves_for_free.any() and program.matrix.nnz <= _SMALL * len(nodes.paths):
        # Workers may have been moved only to swap one technology's machines for another's that cost the same.
        is_open = np.ones(len(x), dtype=bool)
        is_open[columns.shifts_on] = False
        x = _with_fewer(tokens, program, x, is_open, solver)
    return x


def _with_fewer(tokens: np.ndarray, program: Program, x: np.ndarray, is_open: np.ndarray, solver: str) -> np.ndarray:
    cost, x = program.value(x), program.rounded(x)
    # Money is counted in tokens, which keeps one clear of the solver's tolerance in any currency.
    worth_of_a_token = _TOKEN * program.cost_tolerance(cost) / AGREEMENT or 1.0
    with_tokens = replace(program, cost=program.cost / worth_of_a_token + tokens)
    parameters, monitor = Parameters(nodes=_SEARCH_NODES, start=x[is_open]), Monitor(time_limit=_SECONDS)
    found = with_tokens.solved_again(x, is_open, lambda part: solvers.run(solver, part, parameters, monitor).x)
    if found is not None and not holds_exactly(program, found):
        # The solver has used its tolerance on a cone to save tokens, which would leave the plan short of hours.
        exact = relax(with_tokens.with_integers_at(found), Monitor(time_limit=_SECONDS))
        found = exact.x if exact else None
    return found if found is not None and program.value(found) <= cost + ROUNDING * abs(cost) else x

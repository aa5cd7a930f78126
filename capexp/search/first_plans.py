"""The first plans and the first bounds, from LPs alone: of the whole plant, or of its slices if it has many items."""

from dataclasses import replace

import numpy as np

from capexp.plans.plan import Plan
from capexp.search.column_map import ColumnMap
from capexp.search.dive import Dive
from capexp.search.incumbent import Incumbent
from capexp.search.rounding import machines_rounded_up, offer_with_bookkeeping
from capexp.search.slices import Slices
from capexp.solvers.program import Program
from capexp.solvers.relaxation import relax
from capexp.solvers.second_core import beside
from capexp.solvers.warm import WarmLP

_STEPS = 3000  # of the simplex method, in one round of improving the shifts
_AS_WELL = 0.001  # a gap that is no more than this above another


def dive_whole(best: Incumbent, outline: ColumnMap) -> None:
    """A rough plan at once, then one with chosen shifts, then one with better shifts and more careful rounding."""
    lp = WarmLP(best.program, best.monitor)
    if not lp.solve():
        return
    best.prove(lp.value)
    if not outline.is_small:
        _offer_rounded_up(best, outline, lp.x)
    dive = Dive(best.program, outline, lp)
    if best.is_over or not dive.choose_shifts():
        return
    _offer(best, outline, dive.whole_machines(one_by_one=False))
    if not best.is_over and dive.improve_shifts(_STEPS) and dive.whole_fleet() and dive.improve_shifts(_STEPS):
        _offer(best, outline, dive.whole_machines(one_by_one=outline.is_small))


def dive_from(best: Incumbent, outline: ColumnMap, like: Plan) -> bool:
    """Another plan's shifts, with its running machines or near them. True if they do as well here as they did there."""
    dive, running = Dive(best.program, outline, WarmLP(best.program, best.monitor)), like.data["running"].values
    if not dive.lp.solve():
        return False
    best.prove(dive.lp.value)
    if not dive.keep_shifts(like.data["shifts_by_centre"].values.T.ravel() - 1):
        return False
    as_well = best.bound / (1 - gap) if (gap := like.gap + _AS_WELL) < 1 else np.inf
    _offer(best, outline, dive.with_machines(running, below=as_well))
    if best.cost < as_well:
        return True
    _offer(best, outline, dive.with_more_machines(running))
    if dive.lp.solve():
        _offer(best, outline, dive.whole_machines(one_by_one=False))
    return False


def dive_in_slices(best: Incumbent, outline: ColumnMap, slices: Slices) -> None:
    """One slice chooses the shifts for all, and then improves them. The second core works out the bound."""
    with beside(slices.bound, best.monitor) as bound:
        guide = slices.scaled_up(0)
        dive = Dive(guide, outline.select(slices.columns(0)), WarmLP(guide, best.monitor))
        if dive.lp.solve() and dive.choose_shifts():
            chosen = dive.counts.copy()
            _plan_on_shifts(best, outline, slices, chosen)
            if dive.improve_shifts(4 * _STEPS) and np.any(dive.counts != chosen):
                _plan_on_shifts(best, outline, slices, dive.counts)
        best.prove(bound())


def _plan_on_shifts(best: Incumbent, outline: ColumnMap, slices: Slices, counts: np.ndarray) -> None:
    solutions = []
    for n in range(len(slices)):
        own = outline.select(slices.columns(n))
        if (relaxed := relax(_on_shifts(slices.scaled_up(n), own, counts), best.monitor)) is None:
            return
        solutions.append(relaxed.x)
    x = slices.together(solutions)
    _offer_rounded_up(best, outline, x)

    # One slice's items are enough to take up the slack of rounding with more care.
    part, columns = slices.given_the_rest(0, x), slices.columns(0)
    dive = Dive(part, outline.select(columns), WarmLP(part, best.monitor))
    if dive.keep_shifts(counts) and (rounded := dive.whole_machines(one_by_one=False)) is not None:
        x[columns] = rounded
        _offer(best, outline, x)


def _on_shifts(program: Program, outline: ColumnMap, counts: np.ndarray) -> Program:
    upper = program.upper.copy()
    upper[outline.shifts] = np.arange(outline.shifts.shape[1]) == counts[:, None]
    return replace(program, upper=upper)


def _offer_rounded_up(best: Incumbent, outline: ColumnMap, relaxed: np.ndarray) -> None:
    works = outline.shifts.reshape(outline.periods, outline.centres, -1).T
    _offer(best, outline, machines_rounded_up(relaxed, outline.running_on, works, outline.centre_of))


def _offer(best: Incumbent, outline: ColumnMap, x: np.ndarray | None) -> None:
    if x is not None:
        offer_with_bookkeeping(best, x, outline.is_bookkeeping)

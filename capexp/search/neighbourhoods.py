"""Improve a plan by solving parts of it again: a few periods, or one centre."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from capexp import solvers
from capexp.search.column_map import NONE, ColumnMap
from capexp.search.incumbent import Incumbent
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.second_core import beside

_NODES = 200
_MARGIN = 1  # periods on either side in which the supply may change too. In a small program, it may in all.
_MOST_OF_ITEMS = 10_000  # columns. A program with more lets the supply of only some items change.
_GAIN = 2e-5  # of the cost: less is not worth another search
_WORTH_ANOTHER_PASS = 0.05  # of the gap


class Neighbourhood(NamedTuple):
    """The plans whose shifts and running machines differ from one plan's in these centres and periods alone."""

    centres: tuple[int, ...]
    periods: range
    shifts_may_change: bool
    reach: int = 1  # in machines of a technology
    nodes: int = _NODES


def improve(best: Incumbent, outline: ColumnMap, *, brief: bool) -> None:
    """Pass over the plant with the quickest kind of neighbourhood while that gains enough, and then with the next."""
    for neighbourhoods in _kinds(outline)[: 1 if brief else None]:
        while not best.is_over:
            before, waiting = best.cost, neighbourhoods
            while waiting and not best.is_over:
                pair, waiting = waiting[:2], waiting[2:]
                waiting = _search_both(best, outline, pair) + waiting
            if brief or before - best.cost <= _WORTH_ANOTHER_PASS * (best.cost - best.bound):
                break


def wander(best: Incumbent, outline: ColumnMap) -> None:
    """Search random neighbourhoods until stopped. They grow while they hold nothing better."""
    rng, misses = np.random.default_rng(0), 0
    while not best.is_over:
        assert best.x is not None
        centres = rng.permutation(outline.centres)[: rng.integers(1, 3)]
        shifts_may_change = rng.random() < 0.3
        widest = (8 if shifts_may_change else 12) // len(centres) + misses // 4
        width = min(int(rng.integers(3, widest + 1)), outline.periods)
        start = int(np.clip(rng.integers(-1, outline.periods - width + 2), 0, outline.periods - width))
        periods, nodes = range(start, start + width), _NODES * (1 + misses // 4)
        near = Neighbourhood(tuple(centres), periods, shifts_may_change, reach=2, nodes=nodes)
        before = best.cost
        best.offer(_search(best.program, outline, best.x, near, best.monitor))
        misses = 0 if best.cost < before * (1 - _GAIN) else misses + 1


def _kinds(outline: ColumnMap) -> list[list[Neighbourhood]]:
    """Stock ties the centres, so a small plant's are searched together. A larger one's are searched over longer."""
    centres = range(outline.centres)

    def sweep(groups: list[tuple[int, ...]], width: int, *, shifts_may_change: bool) -> list[Neighbourhood]:
        last = max(outline.periods - width, 0)
        starts = (*range(0, last, (width + 1) // 2), last)
        in_order = [Neighbourhood(group, range(t, t + width), shifts_may_change) for group in groups for t in starts]
        # The two that are searched at once should be far apart, so that both gains can be kept.
        half = (len(in_order) + 1) // 2
        return [in_order[n] for n in sorted(range(len(in_order)), key=lambda n: n % half)]

    each: list[tuple[int, ...]] = [(centre,) for centre in centres]
    if outline.is_small and outline.centres <= 2:
        return [sweep([tuple(centres)], 4, shifts_may_change=False), sweep(each, 4, shifts_may_change=True)]
    return [sweep(each, 8, shifts_may_change=False), sweep(each, 4, shifts_may_change=True)]


def _search_both(best: Incumbent, outline: ColumnMap, pair: list[Neighbourhood]) -> list[Neighbourhood]:
    """Search these from the same plan. Returns the one to search again, if its gain did not fit with the other's."""
    program, x = best.program, best.x
    assert x is not None
    search = partial(_search, program, outline, x)
    with beside(lambda monitor: [search(near, monitor) for near in pair[1:]], best.monitor) as second:
        found = [search(pair[0], best.monitor), *second()]
    gains = [program.value(x) - program.value(each) for each in found]
    both = x + sum(each - x for each in found)
    fits = np.allclose(both, program.rounded(both), rtol=0, atol=1e-9) and program.allows(both)
    best.offer(program.rounded(both) if fits else found[np.argmax(gains)])
    return [] if fits or min(gains) <= _GAIN * best.cost else [pair[np.argmin(gains)]]


def _search(program: Program, outline: ColumnMap, x: np.ndarray, near: Neighbourhood, monitor: Monitor) -> np.ndarray:
    """The best solution found in the neighbourhood of x, which may be x."""
    narrowed = _narrowed(program, outline, program.rounded(x), near)
    part, is_free = narrowed.without_fixed()
    search = Parameters(
        _GAIN,
        nodes=near.nodes,
        start=x[is_free],
        branch_first=outline.branch_first[is_free],
        is_subproblem=True,
        is_coupled=True,
    )
    # Always SCIP: HiGHS takes seconds to start on each of these, and the others' licences may not allow two at once.
    found = solvers.run("scip", part, search, monitor).x
    if found is None:
        return x
    better = narrowed.lower.copy()
    better[is_free] = part.rounded(found)
    return better if program.value(better) < program.value(x) and program.allows(better) else x


def _narrowed(program: Program, outline: ColumnMap, x: np.ndarray, near: Neighbourhood) -> Program:
    margin = outline.periods if outline.is_small else _MARGIN
    is_nearby = (outline.period >= near.periods.start - margin) & (outline.period < near.periods.stop + margin)
    every = 1 + np.count_nonzero(outline.item != NONE) // _MOST_OF_ITEMS
    has_its_turn = (outline.item == NONE) | ((outline.item + near.periods.start + near.centres[0]) % every == 0)
    is_free = outline.is_bookkeeping | ~program.is_integer & has_its_turn & (is_nearby | (outline.period < 0))
    lower, upper = np.where(is_free, program.lower, x), np.where(is_free, program.upper, x)

    is_chosen = np.isin(outline.slot_centre, near.centres) & np.isin(outline.slot_period, near.periods)
    for slot in np.flatnonzero(is_chosen).tolist():
        shifts, running = outline.shifts[slot], outline.running(slot)
        if near.shifts_may_change:
            # On other shifts: as many machines as run now, or as many as would do the same work.
            counts = np.arange(1, len(shifts) + 1)[:, None]
            alike = np.maximum(x[running].sum(axis=0), np.ceil((counts * x[running]).sum(axis=0) / counts))
            lower[shifts], upper[shifts] = 0, 1
            lower[running], upper[running] = 0, alike + near.reach + 1
        else:
            lower[running], upper[running] = x[running] - near.reach, (x[running] + near.reach) * x[shifts][:, None]
    upper[outline.delivered] = x[outline.delivered].sum(axis=1, keepdims=True) + near.reach + 1
    return replace(program, lower=np.maximum(lower, program.lower), upper=np.minimum(upper, program.upper))

"""Improve a plan by solving parts of it again: a few periods, or one centre."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from capexp import solvers
from capexp.search.column_map import NONE, ColumnMap
from capexp.search.incumbent import Incumbent
from capexp.search.nodes import Nodes
from capexp.solvers.base import Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.second_core import beside

_SEARCH_NODES = 200  # of the solver's branch and bound, in one neighbourhood
_MARGIN = 1  # periods on either side in which the supply may change too. In a small program, it may in all.
_MOST_OF_ITEMS = 10_000  # columns. A program with more lets the supply of only some items change.
_MOST_WITH_A_FORK = 8  # nodes of a window that takes in several branches
_GAIN = 2e-5  # of the cost: less is not worth another search
_WORTH_ANOTHER_PASS = 0.05  # of the gap


class Neighbourhood(NamedTuple):
    """The plans whose shifts and running machines differ from one plan's in these centres and nodes alone."""

    centres: tuple[int, ...]
    nodes: np.ndarray  # in order, so that all come from the first
    shifts_may_change: bool
    reach: int = 1  # in machines of a technology
    search_nodes: int = _SEARCH_NODES


def passes(best: Incumbent, columns: ColumnMap) -> Iterator[None]:
    """Pass over the plant with the quickest kind of neighbourhood while that gains enough, and then with the next.

    It pauses after each pass, so that a caller can take as many as it has time for.
    """
    for neighbourhoods in _kinds(columns):
        while not best.is_over:
            before, waiting = best.cost, neighbourhoods
            while waiting and not best.is_over:
                pair, waiting = waiting[:2], waiting[2:]
                waiting = _search_both(best, columns, pair) + waiting
            yield
            if before - best.cost <= _WORTH_ANOTHER_PASS * (best.cost - best.bound):
                break


def one_pass(best: Incumbent, columns: ColumnMap) -> None:
    """The first of those passes, which gains most."""
    next(passes(best, columns), None)


def large_neighbourhood_search(best: Incumbent, columns: ColumnMap) -> None:
    """Search random neighbourhoods until stopped. They grow while they hold nothing better."""
    rng, misses, periods = np.random.default_rng(0), 0, columns.nodes.periods
    while not best.is_over:
        growth = misses // 4
        centres = rng.permutation(columns.centres)[: rng.integers(1, 3)]
        shifts_may_change = rng.random() < 0.3
        widest = (8 if shifts_may_change else 12) // len(centres) + growth
        width = min(int(rng.integers(3, widest + 1)), periods)
        # The two ends are drawn twice as often, as fewer windows reach them.
        start = int(np.clip(rng.integers(-1, periods - width + 2), 0, periods - width))
        nodes = rng.choice(columns.nodes.paths)[start : start + width]
        near = Neighbourhood(tuple(centres), nodes, shifts_may_change, 2, _SEARCH_NODES * (1 + growth))
        before = best.cost
        best.offer(_search(best.program, columns, best.solution, near, best.monitor))
        misses = 0 if best.cost < before * (1 - _GAIN) else misses + 1


def _kinds(columns: ColumnMap) -> list[list[Neighbourhood]]:
    """Stock couples the centres, so a small plant's are searched together. A larger one's are searched over longer."""

    def sweep(groups: list[tuple[int, ...]], width: int, *, shifts_may_change: bool) -> list[Neighbourhood]:
        windows = _windows(columns.nodes, width)
        in_order = [Neighbourhood(group, window, shifts_may_change) for group in groups for window in windows]
        # The two that are searched at once should be far apart, so that both gains can be kept.
        half = (len(in_order) + 1) // 2
        return [in_order[n] for n in sorted(range(len(in_order)), key=lambda n: n % half)]

    together = [tuple(range(columns.centres))]
    apart: list[tuple[int, ...]] = [(centre,) for centre in range(columns.centres)]
    if columns.is_small and columns.centres <= 2:
        return [sweep(together, 4, shifts_may_change=False), sweep(apart, 4, shifts_may_change=True)]
    return [sweep(apart, 8, shifts_may_change=False), sweep(apart, 4, shifts_may_change=True)]


def _windows(nodes: Nodes, width: int) -> list[np.ndarray]:
    """Windows of so many periods, which overlap by half. One that meets a fork takes in every branch, if few."""
    last = max(nodes.periods - width, 0)
    windows = []
    for start in (*range(0, last, (width + 1) // 2), last):
        for first in np.unique(nodes.paths[:, start]):
            ahead = nodes.paths_through(first)[:, start : start + width]
            has_few_nodes = len(np.unique(ahead)) <= _MOST_WITH_A_FORK
            windows += [np.unique(ahead)] if has_few_nodes else list(np.unique(ahead, axis=0))
    return windows


def _search_both(best: Incumbent, columns: ColumnMap, pair: list[Neighbourhood]) -> list[Neighbourhood]:
    """Search these from the same plan. Returns the one to search again, if its gain did not fit with the other's."""
    program, x = best.program, best.solution
    search = partial(_search, program, columns, x)
    with beside(lambda monitor: [search(near, monitor) for near in pair[1:]], best.monitor) as second:
        found = [search(pair[0], best.monitor), *second()]
    gains = [program.value(x) - program.value(each) for each in found]
    both = x + sum(each - x for each in found)
    fits = np.allclose(both, program.rounded(both), rtol=0, atol=1e-9) and program.allows(both)
    best.offer(program.rounded(both) if fits else found[np.argmax(gains)])
    return [] if fits or min(gains) <= _GAIN * best.cost else [pair[np.argmin(gains)]]


def _search(program: Program, columns: ColumnMap, x: np.ndarray, near: Neighbourhood, monitor: Monitor) -> np.ndarray:
    """The best solution found in the neighbourhood of x, which may be x."""
    narrowed = _narrowed(program, columns, program.rounded(x), near)
    parameters = Parameters(
        _GAIN,
        nodes=near.search_nodes,
        start=x,
        branch_first=columns.branching_priority,
        is_subproblem=True,
        is_coupled=True,
    )
    # Always SCIP: HiGHS takes seconds to start on each of these, and the others' licences may not allow two at once.
    found = solvers.run_on_free_columns("scip", narrowed, parameters, monitor).x
    if found is None:
        return x
    better = narrowed.rounded(found)
    return better if program.value(better) < program.value(x) and program.allows(better) else x


def _narrowed(program: Program, columns: ColumnMap, x: np.ndarray, near: Neighbourhood) -> Program:
    """The program with every column fixed at x, but for the neighbourhood, the supply near it and the bookkeeping."""
    nodes = columns.nodes
    paths = nodes.paths if columns.is_small else nodes.paths_through(near.nodes[0])
    first, last = nodes.period[near.nodes[0]], nodes.period[near.nodes].max()
    margin = nodes.periods if columns.is_small else _MARGIN
    is_nearby = columns.at(paths[:, max(first - margin, 0) : last + 1 + margin])

    # Where the items are many, they take turns from one neighbourhood to the next.
    turns = 1 + np.count_nonzero((columns.item != NONE) & columns.at(paths)) // _MOST_OF_ITEMS
    has_its_turn = (columns.item == NONE) | ((columns.item + first + near.centres[0]) % turns == 0)
    is_free = (columns.is_bookkeeping & columns.at(paths)) | (~program.is_integer & is_nearby & has_its_turn)
    lower, upper = np.where(is_free, program.lower, x), np.where(is_free, program.upper, x)

    counts = np.arange(1, len(columns.shifts_on) + 1)[:, None]
    for centre in near.centres:
        for node in near.nodes:
            shifts, running = columns.shifts_on[:, centre, node], columns.running_in(centre, node)
            if near.shifts_may_change:
                # On other shifts: as many machines as run now, or as many as would do the same work.
                for_the_same_work = np.ceil((counts * x[running]).sum(axis=0) / counts)
                alike = np.maximum(x[running].sum(axis=0), for_the_same_work)
                lower[shifts], upper[shifts] = 0, 1
                lower[running], upper[running] = 0, alike + near.reach + 1
            else:
                lower[running], upper[running] = x[running] - near.reach, (x[running] + near.reach) * x[shifts][:, None]

    most_bought = x[columns.delivered[:, nodes.paths]].sum(axis=2).max(axis=1, keepdims=True)  # in any scenario
    upper[columns.delivered] = np.minimum(upper[columns.delivered], most_bought + near.reach + 1)
    return replace(program, lower=np.maximum(lower, program.lower), upper=np.minimum(upper, program.upper))

"""Solve a small plant by listing each period's cheap choices, and taking the shortest path through them.

A plan below some cost can only use choices that are that close to their period's cheapest, and that lie on a path
below that cost. Few do. The solver gets the whole model with everything else ruled out, which is next to no work.
"""

import math
from dataclasses import replace

import numpy as np

from capexp.formulations.model import Formulation
from capexp.solvers.base import Search
from capexp.solvers.program import Program
from capexp.solvers.relaxation import relax
from capexp.solving.best import Best
from capexp.solving.periods.choices import Choices, Lister
from capexp.solving.periods.pricing import Pricing
from capexp.solving.periods.shortest_path import Moves

_MOST_MOVES = 4_000_000  # between listed choices; more take longer than a solver's search
_MOST_ENTRIES = 50_000  # of the matrix; larger plants have too many choices, and slow LPs to find that out
_FEW_MOVES = 50_000
_MOST_ROUNDS = 40  # of evaluation; what is left inexact is only ruled out less often
_FIRST_MARGIN = 2.5e-3  # of the cost, above the periods' bound: enough for most plants


def can_shortlist(model: Formulation, program: Program) -> bool:
    """Production must be an LP, and the workers must follow from the running machines."""
    return program.matrix.nnz < _MOST_ENTRIES and not (program.has_cones or model.task.plant.keep_idle_workers)


def solve_by_shortlist(model: Formulation, pricing: Pricing, best: Best) -> None:
    """Improve `best` as far as listing can; it gives up where there are too many choices."""
    search = _Shortlist(model, pricing, best)
    least = search.least_costs()
    if least is None:
        return
    floor = pricing.base + least.sum()
    best.prove(floor)
    margin, searched, too_wide = _FIRST_MARGIN * max(floor, 1), 0.0, math.inf
    for _ in range(6):
        margin = min(margin, best.cost - floor)
        if best.is_over or not searched < margin < too_wide:
            return
        if search.rule_out(least, margin):
            searched, margin = margin, 2 * margin
        else:
            too_wide, margin = margin, margin / 2


class _Shortlist:
    def __init__(self, model: Formulation, pricing: Pricing, best: Best) -> None:
        self.plant, self.pricing, self.best = model.task.plant, pricing, best
        self.lister = Lister(model, pricing)
        self._tried: set[bytes] = set()

    def least_costs(self) -> np.ndarray | None:
        """A bound on each period's cheapest choice. Finds a first plan on the way."""
        limit = 1.5 * self.lister.rounding_cost + 1e-6 * self.pricing.base / self.pricing.periods
        for _ in range(5):
            if (choices := self._listed(limit)) is None:
                return None
            if self._periods_of(choices).all():
                self._settle(choices, -math.inf)
            found = self._periods_of(choices[choices.cost <= limit[choices.period]])
            if found.all():
                return np.minimum(choices.cost[choices.least_by_period(choices.cost)], limit)
            limit = np.where(found, limit, 3 * limit)
        return None

    def rule_out(self, least: np.ndarray, margin: float) -> bool:
        """Search all plans within this margin of the periods' bound. False if that cannot be done."""
        best, base = self.best, self.pricing.base
        ceiling = base + least.sum() + margin  # a plan with a choice that is not listed costs more than this
        if (choices := self._listed(least + margin)) is None:
            return False
        if not self._periods_of(choices).all():
            best.prove(ceiling)
            return True
        choices, through = self._settle(choices, ceiling)
        best.prove(min(through.min(), ceiling))
        still_open = through < min(ceiling, best.needed_bound)
        if still_open.any() and not best.is_over:
            still_open[choices.least_by_period(through)] = True  # so that rounding cannot leave a period out
            outcome = best.search(self._narrowed(choices[still_open], keep_best=True), Search(best.gap, is_part=True))
            if outcome.is_infeasible and best.x is not None:  # it was given a solution, so it has slipped
                return False
            best.prove(min(outcome.bound, through[~still_open].min(initial=ceiling), ceiling))
        return True

    def _listed(self, limit: np.ndarray) -> Choices | None:
        """The choices within each period's limit, thinned by further planes while they are many."""
        choices = self.lister.cheaper_than(limit)
        for _ in range(20):
            if choices is None or _moves(choices) < _FEW_MOVES or not self._periods_of(choices).all():
                return choices
            listed = len(choices)
            self.lister.evaluate(choices, choices.cost)
            choices = choices[choices.cost <= limit[choices.period]]
            if len(choices) > 0.97 * listed:
                break
        return choices if choices is not None and _moves(choices) < _MOST_MOVES else None

    def _settle(self, choices: Choices, ceiling: float) -> tuple[Choices, np.ndarray]:
        """Evaluate choices until the shortest path is exact, and the choices on paths below the ceiling too.

        Returns the cost of the shortest path through each choice, leaving out some that are above the ceiling.
        """
        moves = Moves(self.plant, self.lister.capacity, choices)
        for rounds_left in range(_MOST_ROUNDS, -1, -1):
            path, through = moves.shortest(choices.cost)
            through += self.pricing.base
            if choices.is_exact[path].all():
                self._try(choices[path])
            matters = through < min(ceiling, self.best.needed_bound)
            matters[path] = True
            if choices.is_exact[matters].all() or not (rounds_left and self.best.watch.remaining):
                break
            self.lister.evaluate(choices, through)
            kept = (through < ceiling) | matters
            if ceiling > -math.inf and kept.sum() < len(choices) / 2:
                choices = choices[kept]
                moves = Moves(self.plant, self.lister.capacity, choices)
        return choices, through

    def _try(self, path: Choices) -> None:
        """Complete a path to a plan. It may have none, as each period had a λ of its own and limits were priced."""
        key = path.shifts.tobytes() + path.running.tobytes()
        if key in self._tried:
            return
        self._tried.add(key)
        program = self._narrowed(path, keep_best=False)
        relaxed = relax(program, self.best.watch)
        if relaxed and program.is_integral(relaxed.x):
            self.best.offer(relaxed.x)
        elif relaxed:
            self.best.search(program, Search(self.best.gap, is_part=True))

    def _narrowed(self, choices: Choices, *, keep_best: bool) -> Program:
        """The whole program, with each count of machines held within the range that these choices span."""
        program, capacity = self.pricing.program, self.lister.capacity
        columns = np.concatenate([capacity.running_columns, capacity.shift_columns[:, :, None]], axis=2)
        values = np.zeros((len(choices), *columns.shape[1:]))
        values[np.arange(len(choices)), choices.shifts - 1] = np.column_stack([choices.running, np.ones(len(choices))])
        firsts = np.flatnonzero(np.diff(choices.period, prepend=-1))
        low, high = np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts)
        if keep_best and self.best.x is not None:  # so that the solver can start from it
            low, high = np.minimum(low, self.best.x[columns].round()), np.maximum(high, self.best.x[columns].round())
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[columns], upper[columns] = low, high
        return replace(program, lower=lower, upper=upper)

    def _periods_of(self, choices: Choices) -> np.ndarray:
        return np.bincount(choices.period, minlength=self.pricing.periods) > 0


def _moves(choices: Choices) -> int:
    counts = np.bincount(choices.period)
    return int(counts[1:] @ counts[:-1])

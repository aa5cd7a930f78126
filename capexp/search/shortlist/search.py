"""Solve a small plant by listing each period's cheap choices, and taking the shortest path through them.

A plan below some cost can only use choices that are that close to their period's cheapest, and that lie on a path
below that cost. Few do. The solver gets the entire model with everything else ruled out, which is next to no work.
"""

import math
from dataclasses import replace

import numpy as np

from capexp.formulations.model import Formulation
from capexp.search.incumbent import Incumbent
from capexp.search.pricing import Pricing
from capexp.search.shortlist.choices import Choices, Lister
from capexp.search.shortlist.shortest_path import Moves
from capexp.solvers.base import Parameters
from capexp.solvers.program import Program
from capexp.solvers.relaxation import relax

_MOST_ENTRIES = 50_000  # of the matrix; larger plants have too many choices, and slow LPs to find that out
_MOST_MOVES = 4_000_000  # between listed choices; more take longer than a solver's search
_FEW_MOVES = 50_000  # a list with no more than this is not worth thinning
_MOST_THINNINGS = 20
_STALLED = 0.97  # thinning stops once a round keeps this share of the choices
_MOST_EVALUATIONS = 40  # rounds of them; what is left inexact is only ruled out less often

# A period's cheapest choice is first looked for within this many times its cost of rounding, then ever further.
_FIRST_LIMIT = 1.5
_LEAST_LIMIT = 1e-6  # of an average period's cost, for where rounding costs nothing
_LIMIT_GROWTH = 3
_MOST_LIMITS = 5

_FIRST_MARGIN = 2.5e-3  # of the cost, above the periods' bound: enough for most plants
_MOST_MARGINS = 6


def can_shortlist(model: Formulation, program: Program) -> bool:
    """Whether listing is valid for the plant's features, and production is an LP that is small enough."""
    return model.shortcuts.shortlist and not program.has_cones and program.matrix.nnz < _MOST_ENTRIES


def solve_by_shortlist(model: Formulation, pricing: Pricing, best: Incumbent) -> None:
    """Improve `best` as far as listing can; it gives up where there are too many choices."""
    search = _Shortlist(model, pricing, best)
    least = search.least_costs()
    if least is None:
        return
    floor = pricing.base + least.sum()
    best.prove(floor)
    # Double the margin while the gap stays open, and halve it when it lets in too many choices.
    margin, searched, too_wide = max(_FIRST_MARGIN * floor, best.program.cost_tolerance(0)), 0.0, math.inf
    for _ in range(_MOST_MARGINS):
        margin = min(margin, best.cutoff - floor)
        if best.is_over or not searched < margin < too_wide:
            return
        if search.rule_out(least, margin):
            searched, margin = margin, 2 * margin
        else:
            too_wide, margin = margin, margin / 2


class _Shortlist:
    def __init__(self, model: Formulation, pricing: Pricing, best: Incumbent) -> None:
        self.plant, self.pricing, self.best = model.task.plant, pricing, best
        self.lister = Lister(model, pricing)
        self._tried: set[bytes] = set()

    def least_costs(self) -> np.ndarray | None:
        """A bound on each period's cheapest choice. Finds a first plan on the way."""
        average_period = self.pricing.base / self.pricing.periods
        limit = _FIRST_LIMIT * self.lister.rounding_cost + _LEAST_LIMIT * average_period
        for attempt in range(_MOST_LIMITS):
            choices = self._listed(limit)
            if choices is None and attempt == 0:  # a large fleet has many ways to round, and so rounds for less
                limit = limit / _LIMIT_GROWTH**2
                choices = self._listed(limit)
            if choices is None:
                return None
            if self._has_choice(choices).all():
                self._settle(choices, -math.inf)
            is_found = self._has_choice(choices[choices.cost <= limit[choices.period]])
            if is_found.all():
                return np.minimum(choices.cost[choices.least_by_period(choices.cost)], limit)
            # In a slack season, machines and workers may be priced at nothing, and so give no scale of their own.
            limit = np.where(is_found, limit, np.maximum(_LIMIT_GROWTH * limit, limit.mean()))
        return None

    def rule_out(self, least: np.ndarray, margin: float) -> bool:
        """Search all plans within this margin of the periods' bound. False if that cannot be done."""
        best, base = self.best, self.pricing.base
        ceiling = base + least.sum() + margin  # a plan with a choice that is not listed costs more than this
        choices = self._listed(least + margin)
        if choices is None:
            return False
        if not self._has_choice(choices).all():
            best.prove(ceiling)
            return True
        choices, through = self._settle(choices, ceiling)
        best.prove(min(through.min(), ceiling))
        still_open = through < min(ceiling, best.needed_bound)
        if not still_open.any() or best.is_over:
            return True

        still_open[choices.least_by_period(through)] = True  # so that rounding cannot leave a period out
        outcome = best.search(
            self._narrowed(choices[still_open], keep_best=True), Parameters(best.gap, is_subproblem=True)
        )
        if outcome.is_infeasible and best.x is not None:
            return False  # The solver started from a feasible plan, so "infeasible" is a numerical failure.
        # A plan is among those searched, or uses a choice that was ruled out, or one that was never listed.
        best.prove(min(outcome.bound, through[~still_open].min(initial=math.inf), ceiling))
        return True

    def _listed(self, limit: np.ndarray) -> Choices | None:
        """The choices within each period's limit, thinned by further cuts while they are many."""
        choices = self.lister.cheaper_than(limit)
        for _ in range(_MOST_THINNINGS):
            if choices is None or _count_moves(choices) < _FEW_MOVES or not self._has_choice(choices).all():
                return choices
            listed = len(choices)
            self.lister.evaluate(choices, choices.cost)
            choices = choices[choices.cost <= limit[choices.period]]
            if len(choices) > _STALLED * listed:
                break
        return choices if choices is not None and _count_moves(choices) < _MOST_MOVES else None

    def _settle(self, choices: Choices, ceiling: float) -> tuple[Choices, np.ndarray]:
        """Evaluate choices until the shortest path is exact, and the choices on paths below the ceiling too.

        Returns the cost of the shortest path through each choice, leaving out some that are above the ceiling.
        With a ceiling of -inf, only the path is made exact, and no choice is left out.
        """
        moves = Moves(self.plant, self.lister.capacity, choices)
        for rounds_left in range(_MOST_EVALUATIONS, -1, -1):
            path, through = moves.shortest(choices.cost)
            through += self.pricing.base
            if choices.is_exact[path].all():
                self._try(choices[path])
            matters = through < min(ceiling, self.best.needed_bound)
            matters[path] = True
            if choices.is_exact[matters].all() or not (rounds_left and self.best.monitor.remaining):
                break
            self.lister.evaluate(choices, through)
            kept = (through < ceiling) | matters
            # Working out the moves again pays only once half of the choices can go.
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
        relaxed = relax(program, self.best.monitor)
        if relaxed and program.is_integral(relaxed.x):
            self.best.offer(relaxed.x)
        elif relaxed:
            self.best.search(program, Parameters(self.best.gap, is_subproblem=True))

    def _narrowed(self, choices: Choices, *, keep_best: bool) -> Program:
        """The entire program, with each count of machines held within the range that these choices span."""
        program, capacity = self.pricing.program, self.lister.capacity
        # By period and shift count: the machines of each technology, and last whether that count is worked.
        columns = np.concatenate([capacity.running_columns, capacity.shift_columns[:, :, None]], axis=2)
        # What each choice puts in its period's columns: 0 on every shift count but its own.
        values = np.zeros((len(choices), *columns.shape[1:]))
        values[np.arange(len(choices)), choices.shifts - 1] = np.column_stack([choices.running, np.ones(len(choices))])
        low = np.minimum.reduceat(values, choices.period_starts)
        high = np.maximum.reduceat(values, choices.period_starts)
        if keep_best and self.best.x is not None:  # so that the solver can start from it
            low, high = np.minimum(low, self.best.x[columns].round()), np.maximum(high, self.best.x[columns].round())
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[columns], upper[columns] = low, high
        return replace(program, lower=lower, upper=upper)

    def _has_choice(self, choices: Choices) -> np.ndarray:
        """By period."""
        return np.bincount(choices.period, minlength=self.pricing.periods) > 0


def _count_moves(choices: Choices) -> int:
    """How many pairs of choices there are in neighbouring periods."""
    counts = np.bincount(choices.period)
    return int(counts[1:] @ counts[:-1])

"""Search a program with cones as a series of linear ones, which a solver finishes many times sooner.

A cone says that head >= |tail|. So head >= u @ tail for any u of length 1 or less, and a program with such cuts in
place of its cones keeps every solution. Its bound is thus a true one, whichever cuts it has. Its solution gives only
the integers: the other columns come from a conic solve with those fixed, whose prices give the next cuts. This is outer
approximation (Lubin, Yamangil, Bent and Vielma, 2018).
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from capexp import solvers
from capexp.solvers.base import INFEASIBLE, Outcome, Parameters
from capexp.solvers.monitor import Monitor
from capexp.solvers.program import Program
from capexp.solvers.relaxation import interior_point

_MOST_ROUNDS = 8
_NOISE = 1e-6  # smaller entries of u are dropped, which only shortens it
_SAME = 1 - 1e-7  # the cosine above which a cut adds nothing to one that is known


class OuterApproximation:
    """The cuts found so far for a program's cones. They serve any selection of its rows that splits no cone."""

    def __init__(self, program: Program, prices: np.ndarray) -> None:
        """With the relaxation's prices, the first cuts already give the relaxation's bound."""
        self._directions: dict[int, list[np.ndarray]] = defaultdict(list)  # each u, by the cone's number
        self._learn(program, prices)

    def linear(self, program: Program) -> Program:
        """The program with cuts in place of its cones."""
        if not program.has_cones:
            return program
        weights = []  # a block for each cone, by cut and row
        for rows in program.cones():
            tails = np.array([np.zeros(len(rows) - 1), *self._directions[program.cone[rows[0]]]])
            weights.append(sp.csr_array(np.column_stack([np.ones(len(tails)), -tails])))
        cuts, in_cone = sp.block_diag(weights, format="csr"), program.cone >= 0
        rest = program.select(~in_cone, np.ones(len(program.cost), dtype=bool), program.cost)
        rest = replace(rest, offset=program.offset, columns=program.columns)
        return rest.with_rows(cuts @ program.matrix[in_cone], cuts @ program.rhs[in_cone])

    def search(self, solver: str, program: Program, parameters: Parameters, monitor: Monitor, rounds: int) -> Outcome:
        """As `solvers.run`, to an absolute gap. It makes more `rounds` only while it has no solution."""
        if not program.has_cones:
            return solvers.run(solver, program, parameters, monitor)
        x, cost, bound = (
            parameters.start,
            math.inf if parameters.start is None else program.value(parameters.start),
            -math.inf,
        )
        tried: set[bytes] = set()
        while len(tried) < (_MOST_ROUNDS if x is None else rounds):
            outer = solvers.run(solver, self.linear(program), replace(parameters, start=x), monitor)
            if outer.is_infeasible and x is None:
                return INFEASIBLE
            if outer.x is None:
                break
            bound = max(bound, outer.bound)
            whole_numbers = np.round(outer.x[program.is_integer]).astype(int).tobytes()
            if cost - bound <= parameters.absolute_gap or whole_numbers in tried:
                break
            tried.add(whole_numbers)
            found = self.completed(program, outer.x, monitor)
            if found is not None and program.value(found) < cost:
                x, cost = found, program.value(found)
            if cost - bound <= parameters.absolute_gap or not outer.finished:
                break
        return Outcome(x, min(bound, cost), cost - bound <= parameters.absolute_gap)

    def completed(self, program: Program, x: np.ndarray, monitor: Monitor) -> np.ndarray | None:
        """The cheapest solution with x's whole numbers, if any. From now on, the cuts know what those cost."""
        exact, prices = interior_point(program.with_integers_at(x), monitor)
        self._learn(program, prices)
        if exact is None:
            return None
        found = program.rounded(exact.x)
        return found if program.allows(found) else None

    def _learn(self, program: Program, prices: np.ndarray) -> None:
        """A cone's prices point away from the tail at which it binds."""
        for head, *tail in program.cones():
            length = np.linalg.norm(prices[tail])
            if not 0 < length < math.inf:
                continue
            direction, known = -prices[tail] / length, self._directions[program.cone[head]]
            if all(direction @ other < _SAME for other in known):
                known.append(np.where(np.abs(direction) < _NOISE, 0, direction))

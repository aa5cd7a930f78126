"""The program that the search works on: one with the same optimum, and less for a solver to wade through."""

from dataclasses import replace

import numpy as np

from capexp.formulations.model import Formulation
from capexp.search.column_map import NONE, ColumnMap
from capexp.search.overtime import pool_overtime
from capexp.solvers.program import Program


class ReducedModel:
    """Overtime is pooled, as overtime.py says. And the workers hired, fired and moved need not be whole.

    That only relaxes the program, so its bounds are true. Nor does it lose anything. Once the workers of each
    technology are whole, these columns are flows in a network with whole supplies and limits, and such a network has
    a cheapest flow that is whole. A solver would branch on them for nothing.
    """

    def __init__(self, model: Formulation, program: Program, outline: ColumnMap) -> None:
        self._overtime = pool_overtime(model, program)
        self._is_kept = np.ones(len(program.cost), dtype=bool)
        if self._overtime:
            program, item = self._overtime.program, outline.item.copy()
            self._is_kept[self._overtime.overtime], self._is_kept[self._overtime.moved] = False, True
            item[self._overtime.moved] = NONE
            outline = replace(outline, item=item)

        is_flow = program.mask([model.fleet.hired, model.fleet.fired, *model.fleet.moves])
        # Their upper bounds go too, as those are far enough off to give the LPs numerical trouble.
        loose = replace(
            program, is_integer=program.is_integer & ~is_flow, upper=np.where(is_flow, np.inf, program.upper)
        )
        every_row = np.ones(len(program.rhs), dtype=bool)
        self.program = replace(loose.select(every_row, self._is_kept, loose.cost), offset=program.offset)
        self.outline = outline.select(self._is_kept)
        self.is_flow = is_flow  # by column of the original

    def reduced(self, x: np.ndarray) -> np.ndarray:
        """A solution of the original, as one of this program."""
        return (self._overtime.in_hours(x) if self._overtime else x)[self._is_kept]

    def restored(self, x: np.ndarray) -> np.ndarray:
        """In the original's columns. The flows of workers may still be fractions."""
        full = np.zeros(len(self._is_kept))
        full[self._is_kept] = x
        return self._overtime.by_item(full) if self._overtime else full

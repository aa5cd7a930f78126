"""Decisions that are given, not chosen."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from capexp.plant.arrays import Arrays
from capexp.schema.findings import counted

DECISIONS = ("shifts", "ordered", "running", "workers")


class Cell(NamedTuple):
    """One decision in one period. `row` is the position of its centre, for shifts, and else of its technology."""

    decision: str
    row: int
    t: int

    def owner(self, plant: Arrays) -> str:
        """The name of its centre or technology."""
        return owners(plant, self.decision)[self.row]

    def describe(self, plant: Arrays) -> str:
        """As a message names it: "ordered of filler in period 3"."""
        is_plant_wide = self.decision == "shifts" and len(plant.centre) == 1
        whose = "" if is_plant_wide else f" of {self.owner(plant)}"
        return f"{self.decision}{whose} in period {plant.period[self.t]}"


def owners(plant: Arrays, decision: str) -> list[str]:
    """The centres or the technologies, whichever this decision is made for."""
    return plant.centre if decision == "shifts" else plant.technology


@dataclass(frozen=True, eq=False)
class Fixed:
    """NaN leaves a decision free."""

    shifts: np.ndarray  # by centre and period
    ordered: np.ndarray  # by technology and period, as are the next two
    running: np.ndarray
    workers: np.ndarray
    places: Mapping[Cell, str] = field(default_factory=dict)  # where the planner wrote each, if that is known

    @classmethod
    def of(cls, plant: Arrays, cells: Mapping[Cell, float], places: Mapping[Cell, str] | None = None) -> "Fixed":
        """These cells fixed, and all others free."""
        arrays = {name: np.full((len(owners(plant, name)), len(plant.period)), np.nan) for name in DECISIONS}
        for cell, value in cells.items():
            arrays[cell.decision][cell.row, cell.t] = value
        return cls(**arrays, places={cell: place for cell, place in (places or {}).items() if cell in cells})

    @classmethod
    def from_dict(cls, plant: Arrays, saved: Mapping[str, Any]) -> "Fixed":
        """The reverse of `to_dict`."""
        cells = {
            Cell(decision, owners(plant, decision).index(owner), t): value
            for decision, rows in saved.items()
            for owner, values in rows.items()
            for t, (_, value) in enumerate(zip(plant.period, values, strict=True))
            if value is not None
        }
        return cls.of(plant, cells)

    def to_dict(self, plant: Arrays) -> dict[str, dict[str, list[int | None]]]:
        """By decision, and by technology or centre: a value for each period, or None where it is free."""
        saved: dict[str, Any] = {}
        for cell, value in self.cells().items():
            row = saved.setdefault(cell.decision, {}).setdefault(cell.owner(plant), [None] * len(plant.period))
            row[cell.t] = value
        return saved

    def items(self) -> list[tuple[str, np.ndarray]]:
        """Each decision's name and values."""
        return [(name, getattr(self, name)) for name in DECISIONS]

    def cells(self) -> dict[Cell, int]:
        """Those that are fixed, with their values, the earliest first."""
        found = {
            Cell(name, row, t): int(values[row, t])
            for name, values in self.items()
            for row, t in np.argwhere(~np.isnan(values)).tolist()
        }
        return dict(sorted(found.items(), key=lambda entry: entry[0].t))

    def only(self, plant: Arrays, kept: Iterable[Cell]) -> "Fixed":
        """With every other cell free. `plant` may have only the first few periods."""
        cells = self.cells()
        return Fixed.of(plant, {cell: cells[cell] for cell in kept}, self.places)

    def until(self, plant: Arrays, t: int) -> "Fixed":
        """With the periods after position t free."""
        return self.only(plant, (cell for cell in self.cells() if cell.t <= t))

    def describe(self, plant: Arrays) -> str:
        """Such as "24 decisions, in periods 2027-01 to 2027-03". Something must be fixed."""
        cells = list(self.cells())
        first, last = plant.period[cells[0].t], plant.period[cells[-1].t]
        when = f"period {first}" if first == last else f"periods {first} to {last}"
        return f"{counted(len(cells), 'decision')}, in {when}"

    def __bool__(self) -> bool:
        return any((~np.isnan(values)).any() for _, values in self.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fixed) and self.cells() == other.cells()

    def __hash__(self) -> int:
        return hash(tuple(self.cells().items()))

"""Ways in which a tree may know more than a planner could."""

from collections.abc import Iterator, Sequence

import numpy as np

from capexp.messages import Message
from capexp.plant.arrays import Arrays
from capexp.stages.tree import SLIGHT, Tree, difference, values_by_period

_MOST_FORKS = 3


def tree_warnings(tree: Tree, names: Sequence[str], plants: Sequence[Arrays]) -> list[Message]:
    """The warnings about this tree."""
    said = list(_slight_forks(tree, names, plants))
    if len(said) > _MOST_FORKS:
        said[_MOST_FORKS:] = [
            Message.warning(f"The same holds for {len(said) - _MOST_FORKS:,} more of the tree's forks.")
        ]
    if len(set(tree.alike[:, 0])) == len(names) and len(tree.branches) > 1:
        said.append(
            Message.warning(
                "The scenarios all differ from the first period on. The plan then knows the whole future after one "
                "period, which overstates the worth of waiting.",
                "Let scenarios share their early periods, and part later.",
            )
        )
    return said


def _slight_forks(tree: Tree, names: Sequence[str], plants: Sequence[Arrays]) -> Iterator[Message]:
    values = np.array([values_by_period(plant) for plant in plants])
    for t, firsts in tree.forks():
        for n, first in enumerate(firsts[:-1], 1):
            apart = difference(values[firsts[n:], t], values[first, t]).max(axis=1)
            if apart.min() < SLIGHT:
                yield Message.warning(
                    f"{names[first]} and {names[firsts[n + apart.argmin()]]} are told apart in period "
                    f"{plants[0].period[t]} by a difference of only {100 * apart.min():.2g}%.",
                    "If that is rounding, make their values equal there, or the plan learns from it "
                    "which of them has come.",
                )
                break

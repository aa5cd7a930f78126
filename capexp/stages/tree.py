"""What is known when: the tree that follows from where the scenarios agree, and from the reviews.

It also warns where a tree may know more than a planner could.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from capexp.errors import InputError
from capexp.io.cells.labels import Labels
from capexp.messages import Message
from capexp.plant.arrays import Arrays
from capexp.schema.keys import KEYS

AGREE = 1e-9  # values that are this near, as a share of the larger, are the same
SLIGHT = 1e-3  # a difference below this may well be rounding
VARYING = [key for key in KEYS if key.per == "period" and not key.instead_of]
_MOST_FORKS = 3


def review_positions(review: Any, periods: Sequence[Any]) -> list[int]:
    """The positions of the periods that start with a review: all for None, and none for "none" or an empty list."""
    if review is None:
        return list(range(len(periods)))
    labels = Labels("period", list(periods))
    if isinstance(review, str) and not labels.matches(review):
        review = [] if review.strip().lower() == "none" else review.split(",")
    texts = [str(label).strip() for label in (review if np.ndim(review) else [review])]
    found = {text: labels.matches(text) for text in texts}
    unknown = [text for text, matches in found.items() if len(matches) != 1]
    if unknown:
        raise InputError(*(labels.why_not(text, found[text]).changed(place="review") for text in unknown))
    return sorted({matches[0] for matches in found.values()})


def difference(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """As a share of the larger value. It is 1 where only one side has a limit, or a price."""
    is_same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
    with np.errstate(invalid="ignore"):
        share = np.abs(ours - theirs) / np.maximum(np.abs(ours), np.abs(theirs))
    return np.where(is_same, 0, np.nan_to_num(share, nan=1))


def values_by_period(plant: Arrays) -> np.ndarray:
    """Everything that may differ between scenarios, with a row for each period."""
    return np.vstack([getattr(plant, key.name).reshape(-1, len(plant.period)) for key in VARYING]).T


@dataclass(frozen=True, eq=False)
class Branch:
    """Periods in which these scenarios, and no others, share their decisions."""

    periods: range
    scenarios: np.ndarray  # positions
    parent: "Branch | None"

    @property
    def depth(self) -> int:
        """How many branches lead to it."""
        return self.parent.depth + 1 if self.parent else 0


@dataclass(frozen=True, eq=False)
class Tree:
    """Arrays are by scenario and period, and name a group of scenarios by the position of its first."""

    alike: np.ndarray  # the group whose values agree up to and including the period
    reviews: Sequence[int]

    @classmethod
    def of(cls, plants: Sequence[Arrays], reviews: Sequence[int]) -> "Tree":
        """The tree of these scenarios."""
        values = np.array([values_by_period(plant) for plant in plants])
        group, groups = np.zeros(len(plants), dtype=int), []
        for t in range(values.shape[1]):
            before, group = group, np.full(len(plants), -1)
            for first in range(len(plants)):
                if group[first] < 0:  # it starts a group, which takes those that were like it and still agree
                    others = np.flatnonzero((group < 0) & (before == before[first]))
                    agree = (difference(values[others, t], values[first, t]) <= AGREE).all(axis=1)
                    group[others[agree]] = first
            groups.append(group)
        return cls(np.column_stack(groups), reviews)

    @cached_property
    def deciding(self) -> np.ndarray:
        """The group that shares the period's decisions: those that agreed in all periods before the last review."""
        groups = np.zeros_like(self.alike)
        for review in sorted(self.reviews):
            if review:
                groups[:, review:] = self.alike[:, [review - 1]]
        return groups

    def without_reviews(self) -> "Tree":
        """The same scenarios, with all machines, shifts and workers decided at the start."""
        return replace(self, reviews=[])

    def only(self, scenarios: Sequence[int]) -> "Tree":
        """The tree of some of the scenarios."""
        alike = self.alike[list(scenarios)]
        return replace(self, alike=(alike[:, None] == alike).argmax(axis=1))

    @cached_property
    def branches(self) -> list[Branch]:
        """Each is followed by all that come from it. The first is what every scenario shares."""
        return list(self._from(0, np.arange(len(self.alike)), None))

    def _from(self, start: int, scenarios: np.ndarray, parent: Branch | None) -> Iterator[Branch]:
        groups = self.deciding[scenarios]
        stop = int((groups == groups[0]).all(axis=0).sum())
        branch = Branch(range(start, stop), scenarios, parent)
        yield branch
        for group in np.unique(groups[:, stop : stop + 1]):
            yield from self._from(stop, scenarios[groups[:, stop] == group], branch)

    def forks(self) -> Iterator[tuple[int, np.ndarray]]:
        """Each period in which a group's values part, with the first scenario of each new group."""
        before = np.zeros(len(self.alike), dtype=int)
        for t, after in enumerate(self.alike.T):
            for group in np.unique(before[after != before]):
                yield t, np.unique(after[before == group])
            before = after


def tree_warnings(tree: Tree, names: Sequence[str], plants: Sequence[Arrays]) -> list[Message]:
    """Ways in which this tree may know more than a planner could."""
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

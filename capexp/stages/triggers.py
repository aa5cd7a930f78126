"""What a planner would see that tells one branch from the others: as few figures as will do, and plain ones first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from capexp.formatting import listed
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.stages.tree import AGREE, SLIGHT, VARYING, difference

_PLAIN = 0.02  # figures that are this far apart are easy to tell apart
_DIGITS = 4
# Demand is what planners watch, and a deviation only follows it.
_KEYS = sorted((key.name for key in VARYING), key=lambda name: {"demand": 0, "deviation": 2}.get(name, 1))


class Trigger(NamedTuple):
    """The condition in full, and in a few words for a chart."""

    text: str
    brief: str


@dataclass(frozen=True, eq=False)
class _Sign:
    """One figure that can be watched."""

    key: str
    owner: str  # such as "cream on filler", or none
    periods: list[str]  # the first and last of those that it adds up
    values: np.ndarray  # by branch
    usual: float  # the instance's own
    unit: str  # of a demand

    def groups(self, tolerance: float) -> list[int]:
        """By branch, a number that is the same for values within the tolerance of the next."""
        order = np.argsort(self.values)
        is_apart = difference(self.values[order][1:], self.values[order][:-1]) > tolerance
        return np.append(0, np.cumsum(is_apart))[np.argsort(order)].tolist()

    def trigger(self, branch: int) -> Trigger:
        value, amount = self.values[branch], self._amounts()[branch]
        when = f"period {self.periods[0]}" if len(self.periods) == 1 else "periods {} to {}".format(*self.periods)
        if self.key != "demand":
            subject = self.key + (f" of {self.owner}" if self.owner else "")
            return Trigger(f"{subject} in {when} is {amount}", f"{subject} {amount}")
        subject = f"demand for {self.owner}" if self.owner else "demand"
        name = self.owner or "demand"
        text = f"{subject} in {when} {'is' if len(self.periods) == 1 else 'totals'} about {amount} {self.unit}"
        if not self.usual:
            return Trigger(text, f"{name} {amount}")
        change = round(100 * (value / self.usual - 1))
        if not change:
            return Trigger(f"{text} (as forecast)", f"{name} as forecast")
        side = "above" if change > 0 else "below"
        return Trigger(f"{text} ({abs(change)}% {side} the forecast)", f"{name} {change:+}%")

    def _amounts(self) -> list[str]:
        """With as few digits as keep different values apart."""
        for digits in range(_DIGITS, 13):
            texts = [_amount(value, digits) for value in self.values]
            if len(set(texts)) > max(self.groups(AGREE)):
                break
        return texts


def _amount(value: float, digits: int) -> str:
    if not np.isfinite(value):
        return "not given" if np.isnan(value) else "unlimited"
    return f"{Decimal(f'{value:.{digits}g}'):,f}"


def triggers(base: Instance, branches: Sequence[Instance], seen: int) -> list[Trigger]:
    """For one scenario of each branch, what tells it from the others within the first `seen` periods."""
    signs = _enough(list(_signs(base, branches, seen)), len(branches))
    by_branch = ([sign.trigger(n) for sign in signs] for n in range(len(branches)))
    return [Trigger(listed([t.text for t in own]), ", ".join(t.brief for t in own)) for own in by_branch]


def _enough(signs: list[_Sign], branches: int) -> list[_Sign]:
    """One sign if one will do. Else whichever tells most branches apart, again and again."""
    for tolerance in (_PLAIN, SLIGHT):
        for sign in signs:
            if len(set(sign.groups(tolerance))) == branches:
                return [sign]
    chosen: list[_Sign] = []
    marks: list[tuple[int, ...]] = [()] * branches
    for tolerance in (SLIGHT, AGREE):
        groups = [sign.groups(tolerance) for sign in signs]
        while True:
            told_apart = [len(set(zip(marks, own, strict=True))) for own in groups]
            if max(told_apart) == len(set(marks)):
                break
            best = int(np.argmax(told_apart))
            chosen.append(signs[best])
            marks = [(*mark, group) for mark, group in zip(marks, groups[best], strict=True)]
    return list(dict.fromkeys(chosen))


def _signs(base: Instance, branches: Sequence[Instance], seen: int) -> Iterator[_Sign]:
    """Every figure that differs: demand in all, then each item's, then the other keys. The latest period is first."""
    plants = [arrays_of(instance) for instance in (*branches, base)]
    periods = [str(period) for period in plants[0].period]
    for key in _KEYS:
        values: Any = np.array([getattr(plant, key)[..., :seen] for plant in plants])
        differs: Any = (difference(values[:-1], values[0]) > AGREE).any(axis=0)
        labels = [getattr(plants[0], str(dim)) for dim in base.data[key].dims[:-1]]
        rows = []
        for at in np.argwhere(differs.any(axis=-1)).tolist():
            owner = " on ".join(names[n] for names, n in zip(labels, at, strict=True))
            rows.append((owner, values[:, *at], differs[*at], "units"))
        if key == "demand" and len(rows) > 1:
            # Each item has a unit of its own, such as tonnes or pieces, so only their hours can be added up.
            work = (values * _hours_per_unit(plants[-1])[:, :seen]).sum(axis=1)
            rows.insert(0, ("", work, differs.any(axis=0), "hours of work"))
        for owner, by_period, is_different, unit in rows:
            when = np.flatnonzero(is_different).tolist()
            if key == "demand" and len(when) > 1:
                totals = by_period[:, when[0] : when[-1] + 1].sum(axis=1)
                yield _Sign(key, owner, [periods[when[0]], periods[when[-1]]], totals[:-1], totals[-1], unit)
            for t in reversed(when):
                yield _Sign(key, owner, [periods[t]], by_period[:-1, t], by_period[-1, t], unit)


def _hours_per_unit(plant: Arrays) -> np.ndarray:
    """By item and period: the hours that a unit takes in all its centres, on the quickest technology of each."""
    rates = np.array([plant.rate[:, members].max(axis=1) for members in plant.in_centre])
    return np.divide(1, rates, out=np.zeros(rates.shape), where=rates > 0).sum(axis=0)

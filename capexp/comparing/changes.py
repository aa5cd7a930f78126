"""How one plan's decisions differ from another's, as cells and as sentences. Only shared periods are compared."""

from collections.abc import Iterator
from itertools import compress, groupby, zip_longest
from typing import Any

import numpy as np

from capexp.formatting import amount, quantity
from capexp.io.cells.labels import positions
from capexp.plans.amounts import amounts_of
from capexp.plans.fixed import DECISIONS
from capexp.plans.plan import Plan
from capexp.plant.instance import arrays_of
from capexp.schema.findings import counted, some

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_NOTICEABLE = 0.01  # of the larger of two amounts of one item, or of one technology's overtime
_MOST_NAMED = 4
_TOTALS = {
    "overtime_used": ("Work", "hour", "of overtime"),
    "bought_in": ("Buy in", "unit", ""),
    "unserved": ("Leave", "unit", "unserved"),
}


class _Pair:
    """Two plans on the periods that they share. A technology that one lacks has nothing there."""

    def __init__(self, base: Plan, plan: Plan) -> None:
        self.plans, self.plants = (base, plan), (arrays_of(base.instance), arrays_of(plan.instance))
        self._amounts = amounts_of(base), amounts_of(plan)
        old, new = self.plants
        shared = positions("period", old.period, new.period)
        self.columns = [*shared], [*shared.values()]
        self.periods = [new.period[t] for t in shared.values()]
        self.technologies = self._rows("technology")
        # A plant's only centre is the same one, whatever it is called.
        self.has_one_centre = len(old.centre) == len(new.centre) == 1
        centres = {name: rows for name, rows in self._rows("centre").items() if None not in rows}
        self.centres = {new.centre[0]: (0, 0)} if self.has_one_centre else centres

    def _rows(self, dim: str) -> dict[str, tuple[int | None, int | None]]:
        old, new = (getattr(plant, dim) for plant in self.plants)
        same = positions(dim, old, new)
        was = {now: before for before, now in same.items()}
        rows: dict[str, Any] = {name: (was.get(n), n) for n, name in enumerate(new)}
        return rows | {name: (n, None) for n, name in enumerate(old) if n not in same}

    def of(self, measure: str, name: str) -> np.ndarray:
        """A technology's or a centre's values, by plan and period."""
        if measure == "shifts":
            return self._values("shifts_by_centre", self.centres[name]).astype(int)
        return self._values(measure, self.technologies[name]).astype(int)

    def amounts(self, measure: str) -> tuple[list[str], np.ndarray, np.ndarray]:
        """The names of all items or technologies, and a measure by those and by period in each plan."""
        rows = self._rows(str(self.plans[0].data[measure].dims[0]))
        old, new = np.stack([self._values(measure, own) for own in rows.values()], axis=1)
        return list(rows), old, new

    def _values(self, measure: str, rows: tuple[int | None, int | None]) -> np.ndarray:
        values = np.zeros((2, len(self.periods)))
        for side, row in enumerate(rows):
            if row is not None:
                values[side] = self._amounts[side][measure][row, self.columns[side]]
        return values

    def has_machines(self, name: str) -> bool:
        rows = zip(self.plants, self.technologies[name], strict=True)
        return any(row is not None and not plant.is_people_alone[row] for plant, row in rows)

    def had_before(self, name: str) -> int:
        """The machines that the second plan has got, or ordered, before the shared periods."""
        plant, row = self.plants[1], self.technologies[name][1]
        if row is None:
            return 0
        earlier = self.plans[1].data["ordered"].values[row, : min(self.columns[1], default=0)]
        return int(plant.initial_machines[row] + plant.on_order[row].sum() + earlier.sum())

    def period(self, t: int) -> str:
        """A month or a year speaks for itself, and a small number does not."""
        label = str(self.periods[t])
        return f"period {label}" if label.isdecimal() and len(label) < 4 else label

    def when(self, run: list[int]) -> str:
        return f"in {self.period(run[0])}" if len(run) == 1 else f"from {self.period(run[0])} to {self.period(run[-1])}"


def differing_decisions(base: Plan, plan: Plan) -> list[dict[str, Any]]:
    """Each has its `decision`, `technology` or `centre`, `period`, and its value `from` and `to`."""
    pair, found = _Pair(base, plan), []
    for decision in DECISIONS:
        kind, names = ("centre", pair.centres) if decision == "shifts" else ("technology", pair.technologies)
        for name in names:
            if decision in ("ordered", "running") and not pair.has_machines(name):
                continue
            old, new = pair.of(decision, name)
            found += [
                {"decision": decision, kind: name, "period": pair.periods[t], "from": int(old[t]), "to": int(new[t])}
                for t in np.flatnonzero(old != new)
            ]
    return found


def changes(base: Plan, plan: Plan) -> list[str]:
    """What to do differently to get from one plan to the other, with the orders first."""
    pair = _Pair(base, plan)
    with_machines = [name for name in pair.technologies if pair.has_machines(name)]
    return [
        *(sentence for name in with_machines for sentence in _orders(pair, name)),
        *(sentence for name in pair.centres for sentence in _shifts(pair, name)),
        *(sentence for name in with_machines for sentence in _idle(pair, name)),
        *(sentence for name in pair.technologies for sentence in _workers(pair, name)),
        *_stock(pair),
        *_totals(pair),
    ]


def _orders(pair: _Pair, name: str) -> Iterator[str]:
    """Orders that both plans have are set aside. The rest are paired in order of time, as one machine that moved."""
    old, new = pair.of("ordered", name)
    periods = np.arange(len(old))
    dropped, added = (np.repeat(periods, np.maximum(more, 0)).tolist() for more in (old - new, new - old))
    next_number = pair.had_before(name) + np.cumsum(new) - new + 1
    for (was, now), machines in groupby(zip_longest(dropped, added)):
        count = len(list(machines))
        if now is None:
            left = f", which leaves {new[was]:,}" if new[was] else ""
            yield f"Drop {counted(count, 'machine')} ({name}) from the order in {pair.period(was)}{left}."
            continue
        # A machine that was put off keeps its place ahead of those that both plans order in that period.
        ahead = 0 if was is not None and was < now else old[now]
        which = _numbered(int(next_number[now] + ahead), count)
        next_number[now] += count
        if was is None:
            yield f"Also order {which} {name}, in {pair.period(now)}."
        else:
            yield f"Order {which} {name} in {pair.period(now)}, not {pair.period(was)}."


def _numbered(first: int, count: int) -> str:
    last = "" if count == 1 else f" {'and' if count == 2 else 'to'} {_ordinal(first + count - 1)}"
    return f"the {_ordinal(first)}{last}"


def _ordinal(number: int) -> str:
    if number <= len(_ORDINALS):
        return _ORDINALS[number - 1]
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number:,}{endings.get(number % 10, 'th')}"


def _shifts(pair: _Pair, centre: str) -> Iterator[str]:
    old, new = pair.of("shifts", centre)
    where = "" if pair.has_one_centre else f" in {centre}"
    for (was, now), run in groupby(range(len(old)), lambda t: (old[t], new[t])):
        if was != now:
            yield f"Work {counted(now, 'shift')}{where} {pair.when(list(run))}, not {was}."


def _idle(pair: _Pair, name: str) -> Iterator[str]:
    """Machines that run for another reason than that more or fewer are owned."""
    (had, has), (ran, runs) = pair.of("machines", name), pair.of("running", name)
    for run, how_many in _runs(np.where(had - ran != has - runs, runs - ran, 0), "machine"):
        yield f"Run {how_many} ({name}) {pair.when(run)}."


def _workers(pair: _Pair, name: str) -> Iterator[str]:
    old, new = pair.of("workers", name)
    where = f" on {name}" if len(pair.technologies) > 1 else ""
    for run, how_many in _runs(new - old, "worker"):
        yield f"Employ {how_many}{where} {pair.when(run)}."


def _stock(pair: _Pair) -> Iterator[str]:
    """Each item is judged by its own stock, and more of one does not make up for less of another."""
    items, old, new = pair.amounts("stock")
    is_noticeable = np.abs(new - old) > _NOTICEABLE * np.maximum(old, new).max(axis=1, initial=0, keepdims=True)
    difference = (new - old) * is_noticeable
    for one_way in (difference.clip(min=0), difference.clip(max=0)):
        for run, units in _runs(one_way.sum(axis=0), "unit"):
            yield f"Hold {units}{_named(items, one_way[:, run].any(axis=1))} in stock {pair.when(run)}."


def _totals(pair: _Pair) -> Iterator[str]:
    """Overtime, buying in and lost sales, of the technologies or items for which they differ."""
    for measure, (verb, noun, what) in _TOTALS.items():
        names, old, new = pair.amounts(measure)
        was, now = old.sum(axis=1), new.sum(axis=1)
        for differs in (was < (1 - _NOTICEABLE) * now, now < (1 - _NOTICEABLE) * was):
            if differs.any():
                total = f"{quantity(now[differs].sum(), noun)} {what}".strip() + _named(names, differs)
                yield f"{verb} {total} in all if demand is the forecast, not {amount(was[differs].sum())}."


def _named(names: list[str], is_meant: np.ndarray) -> str:
    """Such as " (cola, juice)", or nothing if all are meant."""
    return "" if is_meant.all() else f" ({some(compress(names, is_meant), _MOST_NAMED)})"


def _runs(difference: np.ndarray, noun: str) -> Iterator[tuple[list[int], str]]:
    """Each stretch of periods with more, or with fewer, and how many that is: "3 to 6 fewer workers"."""
    for sign, periods in groupby(range(len(difference)), lambda t: np.sign(difference[t])):
        if sign:
            run = list(periods)
            least, most = np.abs(difference[run]).min(), np.abs(difference[run]).max()
            how_many = quantity(most, f"{'more' if sign > 0 else 'fewer'} {noun}")
            yield run, how_many if amount(least) == amount(most) else f"{amount(least)} to {how_many}"

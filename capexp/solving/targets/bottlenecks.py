"""Find the groups of items that can run short together, and the errors by which they most likely do.

Hours can be short only where some group of technologies cannot make the items that no other can. Those items compete
for the same hours, so what matters is the sum of their errors, each weighted by the hours that it takes.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from capexp.formulations.reserve import Bottleneck
from capexp.plant.arrays import Arrays
from capexp.simulation.noise import Noise

_AMPLE = 6  # standard deviations above the forecast: an item that can be bought in up to there never runs short
_ALIKE = 0.9  # the correlation from which two bottlenecks count as falling short together
_MOST_COPIES = 5  # of a centre's items, over all its groups; the simulation corrects for the groups left out


class _Group(NamedTuple):
    centre: int
    items: np.ndarray
    unit_hours: np.ndarray  # by those items and period
    is_watched: np.ndarray  # by period
    is_alone: bool  # one item, in the periods in which it has no hours


def find_bottlenecks(plant: Arrays, noise: Noise, hours: np.ndarray | None = None) -> list[Bottleneck]:
    """For a plan with these hours by technology and period; without one, as if every technology ran."""
    runs = plant.shift_hours > 0 if hours is None else hours > 0
    bottlenecks: list[Bottleneck] = []
    directions: list[np.ndarray] = []  # of each family's first member
    for centre, items, unit_hours, is_watched, is_alone in _groups(plant, runs):
        factor, deviation = noise.correlation.factor[items], plant.deviation[items]
        pull = factor.T @ (unit_hours * deviation)  # by independent source of error, and period
        spread = np.linalg.norm(pull, axis=0)
        if not (spread * is_watched).any():
            continue
        pull = pull / np.where(spread > 0, spread, 1)
        # No credit is taken for errors that offset others: their items may be on other machines.
        surge = deviation * np.maximum(factor @ pull, 0)

        direction = (pull * is_watched).ravel() / np.linalg.norm(pull * is_watched)
        family = next((n for n, first in enumerate(directions) if first @ direction >= _ALIKE), len(directions))
        if family == len(directions):
            directions.append(direction)
        groups = (n for n, other in enumerate(bottlenecks) if other.centre == centre and items[0] in other.items)
        part_of = next(groups, None) if is_alone else None
        bottlenecks.append(Bottleneck(centre, items, unit_hours, surge, is_watched, family, part_of))
    return bottlenecks


def are_alike(these: list[Bottleneck], those: list[Bottleneck]) -> bool:
    """Whether two lists would ask for about the same reserve."""
    return len(these) == len(those) and all(
        (a.centre, a.family) == (b.centre, b.family)
        and np.array_equal(a.items, b.items)
        and np.array_equal(a.is_watched, b.is_watched)
        and np.allclose(a.hours * a.surge, a.hours * b.surge, rtol=0.25, atol=0.02 * (a.hours * a.surge).max())
        for a, b in zip(these, those, strict=True)
    )


def _groups(plant: Arrays, runs: np.ndarray) -> Iterator[_Group]:
    bought_in = np.where(plant.can_buy_in[:, None], plant.outsource_limit, 0)
    can_run_short = bought_in < plant.demand + _AMPLE * plant.deviation
    # Stock and buying in take the surges of some items first, which leaves the others to compete among themselves.
    takes_hours_at_once = bought_in < plant.demand + plant.deviation
    kinds = (can_run_short, takes_hours_at_once, can_run_short & ~plant.can_stock[:, None])

    for centre, technologies in enumerate(plant.in_centre):
        used = technologies & runs.any(axis=1)
        can_make = plant.can_make & used
        has_hours = can_make @ runs  # by item and period
        unit_hours = _on_a_common_scale(plant.hours_per_unit, can_make)
        seen = set()
        for members in _competing(can_make):
            for is_exposed in kinds:
                exposed = members[:, None] & is_exposed
                items = np.flatnonzero(exposed.any(axis=1))
                if len(items) and exposed.tobytes() not in seen:
                    seen.add(exposed.tobytes())
                    # Stock alone can carry a whole group through a period with no hours.
                    is_watched = has_hours[items].any(axis=0) | plant.can_stock[items].all()
                    yield _Group(centre, items, (unit_hours * exposed)[items], is_watched, is_alone=False)

        # Where an item has no hours, nothing is shared: it rests on its own stock and its own supplier.
        is_here = plant.passes_through[:, centre] | (~plant.can_make.any(axis=1) & (centre == 0))
        on_its_own = is_here[:, None] & ~has_hours & can_run_short
        for i in np.flatnonzero(on_its_own.any(axis=1)):
            yield _Group(centre, np.array([i]), np.ones((1, len(plant.period))), on_its_own[i], is_alone=True)


def _competing(can_make: np.ndarray) -> Iterator[np.ndarray]:
    """Groups of items: those joined by shared technologies, then those that only some technologies can make."""
    is_made = can_make.any(axis=1)
    _, part_of = connected_components(can_make.T @ can_make, directed=False)
    parts = [part_of == part for part in np.unique(part_of)]
    patterns = np.unique(can_make[is_made], axis=0)

    def only_on(technologies: np.ndarray) -> np.ndarray:
        return is_made & ~(can_make & ~technologies).any(axis=1)

    yield from map(only_on, parts)
    room = (_MOST_COPIES - 1) * is_made.sum()
    for members in sorted(map(only_on, patterns), key=np.count_nonzero):
        room -= members.sum()
        if room >= 0:
            yield members


def _on_a_common_scale(hours_per_unit: np.ndarray, can_make: np.ndarray) -> np.ndarray:
    """By item and period: the hours that a unit takes, once each technology's hours are weighted by its speed.

    An hour of a fast machine is worth more. Without this, an item that a fast machine can make would seem to weigh
    nothing, though its surge pushes other items onto the slow ones. The speeds fit hours ≈ item's size / speed.
    """
    log_hours = np.log(np.where(can_make, hours_per_unit.mean(axis=2), 1))
    items_of, technologies_of = np.maximum(can_make.sum(axis=0), 1), np.maximum(can_make.sum(axis=1), 1)
    log_speed = np.zeros(can_make.shape[1])
    for _ in range(30):
        log_size = ((log_hours + log_speed) * can_make).sum(axis=1) / technologies_of
        log_speed = ((log_size[:, None] - log_hours) * can_make).sum(axis=0) / items_of
    weighted = np.where(can_make[:, :, None], hours_per_unit * np.exp(log_speed)[:, None], np.inf).min(axis=1)
    return np.where(np.isfinite(weighted), weighted, 0)

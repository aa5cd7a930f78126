"""Where in a sweep a technology comes into use or drops out."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import xarray as xr

from capexp.formatting import listed
from capexp.sweeps.labels import entire_grid, label, mix_of, setting

_PLACES_SHOWN = 4


def mix_changes(dataset: xr.Dataset) -> list[str]:
    """One sentence for each step of a parameter that changes which technologies are owned in the last period.

    Points without a plan are stepped over. In a grid, a sentence also says at which values of the others it holds.
    """
    dataset = entire_grid(dataset)
    names = dataset.attrs["parameters"]
    dataset = dataset.sortby([name for name in names if dataset[name].dtype.kind in "iuf"])
    return [sentence for name in names for sentence in _along(dataset, name)]


def _along(dataset: xr.Dataset, name: str) -> Iterator[str]:
    """The sentences for one parameter. A line of the grid is its points at fixed values of the other parameters."""
    others = [other for other in dataset.attrs["parameters"] if other != name]
    machines = dataset[mix_of(dataset)].transpose(*others, name, "technology").values
    values = {key: dataset[key].values for key in (name, *others)}
    technologies = dataset["technology"].values
    lines = list(np.ndindex(machines.shape[:-2]))

    # By step and change: the values of the other parameters at which that change happens.
    places: dict[tuple[int, int, str], list[str]] = defaultdict(list)
    for line in lines:
        owned = machines[line]  # by point and technology
        with_a_plan = np.flatnonzero(~np.isnan(owned).any(axis=1)).tolist()
        for before, after in pairwise(with_a_plan):
            change = _change(technologies, owned[before] > 0, owned[after] > 0)
            if change:
                held = {other: values[other][position] for other, position in zip(others, line, strict=True)}
                places[before, after, change].append(setting(held))

    for (before, after, change), where in sorted(places.items()):
        step = f"As {name} goes from {label(values[name][before], name)} to {label(values[name][after], name)}"
        yield f"{step}, {change}{_where(where, others, len(lines))}."


def _change(technologies: np.ndarray, before: np.ndarray, after: np.ndarray) -> str:
    """In words, how the technologies in use differ between two points; empty if they do not."""
    new, gone = technologies[after & ~before].tolist(), technologies[before & ~after].tolist()
    if new and gone:
        return f"{listed(new)} {'replaces' if len(new) == 1 else 'replace'} {listed(gone)}"
    if new:
        return f"{listed(new)} {'comes' if len(new) == 1 else 'come'} into use"
    if gone:
        return f"{listed(gone)} {'drops' if len(gone) == 1 else 'drop'} out"
    return ""


def _where(places: list[str], others: list[str], lines: int) -> str:
    if not others:
        return ""
    if len(places) == lines > 1:
        return f" (at every value of {listed(others)})"
    more = f"; and {len(places) - _PLACES_SHOWN:,} more" if len(places) > _PLACES_SHOWN else ""
    return f" (at {'; '.join(places[:_PLACES_SHOWN])}{more})"

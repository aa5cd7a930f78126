"""Where in a sweep a technology comes into use or drops out."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from capexp.sweeps.labels import label, mix_of, setting, whole_grid

_PLACES_SHOWN = 4


def mix_changes(dataset: xr.Dataset) -> list[str]:
    """One sentence for each step of a parameter that changes which technologies are owned in the last period.

    Points without a plan are stepped over. In a grid, a sentence also says at which values of the others it holds.
    """
    dataset = whole_grid(dataset)
    names = dataset.attrs["parameters"]
    dataset = dataset.sortby([name for name in names if dataset[name].dtype.kind in "iuf"])
    return [sentence for name in names for sentence in _along(dataset, name)]


def _along(dataset: xr.Dataset, name: str) -> Iterator[str]:
    others = [other for other in dataset.attrs["parameters"] if other != name]
    machines = dataset[mix_of(dataset)].transpose(*others, name, "technology").values
    values = {key: dataset[key].values for key in (name, *others)}
    technologies = dataset["technology"].values

    places: dict[tuple[int, int, str], list[str]] = {}
    for index in np.ndindex(machines.shape[:-2]):
        line = machines[index]
        for a, b in pairwise(np.flatnonzero(~np.isnan(line).any(axis=1)).tolist()):
            if change := _change(technologies, line[a] > 0, line[b] > 0):
                held = setting({other: values[other][n] for other, n in zip(others, index, strict=True)})
                places.setdefault((a, b, change), []).append(held)

    for (a, b, change), where in sorted(places.items()):
        step = f"As {name} goes from {label(values[name][a], name)} to {label(values[name][b], name)}"
        yield f"{step}, {change}{_where(where, others, int(np.prod(machines.shape[:-2])))}."


def _change(technologies: np.ndarray, before: np.ndarray, after: np.ndarray) -> str:
    new, gone = technologies[after & ~before], technologies[before & ~after]
    if len(new) and len(gone):
        return f"{_listed(new)} {'replaces' if len(new) == 1 else 'replace'} {_listed(gone)}"
    if len(new):
        return f"{_listed(new)} {'comes' if len(new) == 1 else 'come'} into use"
    return f"{_listed(gone)} {'drops' if len(gone) == 1 else 'drop'} out" if len(gone) else ""


def _where(places: list[str], others: list[str], lines: int) -> str:
    if not others:
        return ""
    if len(places) == lines > 1:
        return f" (at every value of {_listed(others)})"
    more = f"; and {len(places) - _PLACES_SHOWN:,} more" if len(places) > _PLACES_SHOWN else ""
    return f" (at {'; '.join(places[:_PLACES_SHOWN])}{more})"


def _listed(names: Any) -> str:
    *first, last = map(str, names)
    return f"{', '.join(first)} and {last}" if first else last

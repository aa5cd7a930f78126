"""The way in: solve a plant at every point of a grid."""

import threading
import warnings
from collections.abc import Callable, Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from capexp.errors import InputError, did_you_mean
from capexp.messages import option
from capexp.plant.instance import Instance
from capexp.schema.arguments import read_number
from capexp.schema.values import Number
from capexp.solvers.second_core import cores
from capexp.solving.request import Request
from capexp.sweeps.cluster import solve_on_cluster
from capexp.sweeps.grid import Grid
from capexp.sweeps.journal import Journal
from capexp.sweeps.local import solve_locally
from capexp.sweeps.results import PENDING, to_dataset
from capexp.sweeps.work import Work

_JOBS = Number("a whole number of processes, from 1 to 512", low=1, high=512, integer=True)


def sweep(
    instance: Instance,
    vary: Mapping[str, Any],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    journal: str | PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> xr.Dataset:
    """Solve every combination of the values in `vary`: `{"gamma": [0, 2.58], "technologies.type3.crew": "1:20:1"}`.

    `options` are the flags of `capexp run` that ask for a plan, such as `set="box"` or `time_limit=60`. They hold at
    every point.

    Points run on `jobs` cores (by default all), or on the Dask cluster at the address `scheduler`. Finished points
    are added to the file `journal`, and those already there are not solved again. `progress` is told how many
    points are done, and of how many. After Ctrl-C, or once the event `stop` is set, the dataset is returned with the
    unfinished points "pending".
    """
    known = [field.name for field in fields(Request)]
    unknown = [name for name in options if name not in known]
    if unknown:
        raise InputError(*(f"{name} is not an option of a sweep. {did_you_mean(name, known)}" for name in unknown))
    work = Work(Grid(instance, vary, Request(**options)))
    if journal is not None:
        work.resume(Journal(Path(journal)))
    dataset = complete(work, jobs, scheduler, progress, stop)
    if work.journal and work.journal.problem:
        warnings.warn(work.journal.problem, stacklevel=2)
    return dataset


def check_jobs(jobs: Any, scheduler: str | None = None) -> int:
    """How many points to solve at once on this machine."""
    if jobs is not None and scheduler is not None:
        raise InputError(
            option("jobs") + " counts this machine's cores, but " + option("scheduler") + " uses a cluster's.",
            fix="Leave one out.",
        )
    return cores() if jobs is None else int(read_number("jobs", _JOBS, jobs))


def complete(
    work: Work,
    jobs: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None] | None,
    stop: threading.Event | None = None,
) -> xr.Dataset:
    """Solve the waiting points, here or on a cluster, until they are done or the sweep is asked to stop."""
    jobs = check_jobs(jobs, scheduler)
    work.report = progress
    with work.interruptible(stop):
        work.tick()
        if scheduler is None:
            solve_locally(work, jobs)
        elif work.waiting:
            solve_on_cluster(work, scheduler)
        work.tick()
    return to_dataset(work.grid, [work.rows.get(key, PENDING) for key in work.keys])

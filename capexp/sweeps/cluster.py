"""Solve a sweep on a Dask cluster."""

import asyncio
import logging
import pickle
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from capexp.errors import InputError
from capexp.messages import option
from capexp.solvers.monitor import InThread
from capexp.sweeps.points import Point, Row, failed, solve_point
from capexp.sweeps.work import Work
from capexp.version import __version__

_LOGGERS = ("distributed.client", "distributed.comm.tcp")
_CONNECT_SECONDS = 10
_PATIENCE = 120  # seconds without any worker: time for a cluster to start or replace one
# CVXPY keeps global state while it compiles, so the threads of one worker take turns.
_ONE_AT_A_TIME = threading.Lock()


def solve_on_cluster(work: Work, address: str) -> None:
    """Finish every waiting point of `work`. Those that the cluster could not solve become failed rows."""
    with _without_dask_logs(), _connect(address) as client:
        mismatch = _version_mismatch(client)
        # A task rather than scattered data, so that the scheduler can make it again if its worker dies.
        plant = client.submit(bytes, pickle.dumps(work.grid.instance), pure=False)
        keys = list(work.waiting)
        futures = client.map(_solve, [work.points[key] for key in keys], plant=plant, version=__version__, pure=False)
        running = dict(zip(keys, futures, strict=True))
        try:
            problem = _wait(work, client, running)
        finally:
            _collect(work, running)  # also after Ctrl-C
        cure = mismatch or "Start it again, and repeat the sweep."
        for key in running:
            work.finish(key, failed(f"The cluster at {address} {problem}. {cure}"))


def _version_mismatch(client: Any) -> str:
    """How the scheduler's versions differ from these, if they do. That often works, and is fatal when it does not."""
    try:
        versions = client.get_versions()
        theirs, ours = (_versions(versions[side]["packages"]) for side in ("scheduler", "client"))
    except Exception:  # too different even to ask
        return "It did not say which version of Dask it has. Install the same Python and Dask there as here."
    differences = [f"{name} {theirs[name]} where this has {ours[name]}" for name in ours if theirs[name] != ours[name]]
    return f"It has {' and '.join(differences)}, which is the likely cause. Install the same." if differences else ""


def _versions(packages: dict[str, str]) -> dict[str, str]:
    major, minor, *_ = packages["python"].split(".")
    return {"Python": f"{major}.{minor}", "Dask": packages["distributed"]}


def _wait(work: Work, client: Any, running: dict[str, Any]) -> str:
    """Collect rows until every point is in. If the cluster fails first, return what went wrong with it."""
    last_asked = last_had_workers = time.monotonic()
    while running:
        time.sleep(0.05)
        _collect(work, running)
        work.tick()
        if client.status != "running" or any(future.cancelled() for future in running.values()):
            return "was lost"
        now = time.monotonic()
        if now > last_asked + 1:
            last_asked = now
            with suppress(OSError):
                if client.nthreads():
                    last_had_workers = now
            if now > last_had_workers + _PATIENCE:
                return f"had no worker for {_PATIENCE} s"
    return ""


def _collect(work: Work, running: dict[str, Any]) -> None:
    """Move the points that have ended from `running` to the rows of `work`."""
    from distributed import KilledWorker

    for key in [key for key, future in running.items() if future.status in ("finished", "error")]:
        try:
            row = running[key].result(timeout=1)
        except (TimeoutError, CancelledError):  # the answer has just been lost, with its worker or the cluster
            continue
        except KilledWorker:
            row = failed("Every worker that tried it died, perhaps for lack of memory. Give the workers more.")
        except ImportError as error:
            row = failed(f"The cluster lacks a package ({error}). Install capexp[cluster] on all its machines.")
        except Exception as error:
            row = failed(f"The cluster did not solve it ({type(error).__name__}: {error}). Repeat the sweep.")
        work.finish(key, row)
        del running[key]


def _solve(point: Point, plant: bytes, version: str) -> Row:
    """Solve a point on a worker of the cluster."""
    if version != __version__:
        return failed(f"A worker has capexp {__version__}, but this is {version}. Install the same on the cluster.")
    with _ONE_AT_A_TIME:
        return solve_point(pickle.loads(plant), point)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            option("scheduler") + " needs Dask.", fix='Install it with: pip install "capexp[cluster]"'
        ) from None
    # Without an address, Dask would quietly start a cluster of its own or use a configured one.
    if not (isinstance(address, str) and address.strip()):
        raise InputError(f"scheduler is {address!r}, but it is an address.", fix="Write it like tcp://127.0.0.1:8786.")
    try:
        # A notebook's own thread already has an event loop, so this takes another.
        InThread(lambda: asyncio.run(_check_greeting(address))).result()
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}).",
            fix="Start one with `dask scheduler` and give the address that it prints, or leave out "
            + option("scheduler")
            + " to use this machine's cores.",
        ) from None


async def _check_greeting(address: str) -> None:
    """Raise TimeoutError unless something greets as Dask does. A client would wait for that greeting for ever."""
    from distributed.comm import connect
    from distributed.security import Security

    try:
        greeting = connect(address, timeout=2 * _CONNECT_SECONDS, **Security().get_connection_args("client"))
        (await asyncio.wait_for(greeting, _CONNECT_SECONDS)).abort()
    except TimeoutError:
        raise TimeoutError(f"waited {_CONNECT_SECONDS} s; is that the dashboard's port?") from None
    except Exception:  # the client will meet the same trouble, and say more about it
        return


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs tracebacks for what the rows already say."""
    loggers = {logger: logger.disabled for logger in map(logging.getLogger, _LOGGERS)}
    for logger in loggers:
        logger.disabled = True
    try:
        yield
    finally:
        for logger, was in loggers.items():
            logger.disabled = was

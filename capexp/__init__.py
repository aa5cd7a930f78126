"""Plan machines, shifts and workers at least cost when demand is uncertain."""

# Our libraries need these two, and Python refuses to load them once the main thread has ended. A call from a thread
# that outlives the script would otherwise fail, as most of capexp is imported on first use.
import concurrent.futures.process
import concurrent.futures.thread  # noqa: F401
import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from capexp.errors import AuditError, CapexpError, InputError, NoPlanError, StoppedError
from capexp.version import __version__ as __version__

if os.name == "nt":
    # SCIP's wheel brings Intel's Fortran runtime, which would end the process on Ctrl-C. It reads this as it loads.
    os.environ.setdefault("FOR_DISABLE_CONSOLE_CTRL_HANDLER", "1")

if TYPE_CHECKING:
    from capexp.comparing.comparison import Comparison, compare
    from capexp.comparing.judgement import Judgement, judge
    from capexp.forecasting.forecast import Forecast, forecast
    from capexp.plans.files import load_plan
    from capexp.plans.plan import Plan
    from capexp.plant.instance import Instance
    from capexp.plant.loading import example, load
    from capexp.report.results.sweep import save_sweep
    from capexp.simulation.simulation import Simulation, simulate
    from capexp.solving.solve import build, solve
    from capexp.stages.files import load_stages
    from capexp.stages.result import StagedPlan
    from capexp.stages.solve import solve_in_stages
    from capexp.sweeps.run import sweep

__all__ = [
    "AuditError",
    "CapexpError",
    "Comparison",
    "Forecast",
    "InputError",
    "Instance",
    "Judgement",
    "NoPlanError",
    "Plan",
    "Simulation",
    "StagedPlan",
    "StoppedError",
    "build",
    "compare",
    "example",
    "forecast",
    "judge",
    "load",
    "load_plan",
    "load_stages",
    "save_sweep",
    "simulate",
    "solve",
    "solve_in_stages",
    "sweep",
]

# Imported on first use, so that `capexp --help` does not wait for CVXPY and xarray.
_HOMES = {
    "Comparison": "comparing.comparison",
    "Forecast": "forecasting.forecast",
    "Instance": "plant.instance",
    "Judgement": "comparing.judgement",
    "Plan": "plans.plan",
    "Simulation": "simulation.simulation",
    "StagedPlan": "stages.result",
    "build": "solving.solve",
    "compare": "comparing.comparison",
    "example": "plant.loading",
    "forecast": "forecasting.forecast",
    "judge": "comparing.judgement",
    "load": "plant.loading",
    "load_plan": "plans.files",
    "load_stages": "stages.files",
    "save_sweep": "report.results.sweep",
    "simulate": "simulation.simulation",
    "solve": "solving.solve",
    "solve_in_stages": "stages.solve",
    "sweep": "sweeps.run",
}


def __getattr__(name: str) -> Any:
    if name == "uncertainty":
        return import_module("capexp.uncertainty")
    if name not in _HOMES:
        raise AttributeError(f"module 'capexp' has no attribute {name!r}")
    return getattr(import_module(f"capexp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "uncertainty"]

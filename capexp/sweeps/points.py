"""One point of a sweep, and the row that solving it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from capexp.errors import CapexpError, NoPlanError
from capexp.messages import option, with_flags
from capexp.plans.plan import Plan
from capexp.plant.instance import Instance
from capexp.solvers.monitor import NOT_PROVED, Progress
from capexp.solvers.second_core import on_one_core
from capexp.solving.request import Request

FIGURES = (
    "total_cost",
    "forecast_cost",
    "gap",
    "service_level",
    "service_level_low",
    "service_level_high",
    "aggregate_shifts",
)
BY_TECHNOLOGY = ("machines", "workers")  # in the last period

# Plain JSON: `status`, `message`, and with a plan all of those. As in any file, a message names options as flags.
Row = dict[str, Any]


@dataclass(frozen=True)
class Point:
    """The overrides of the instance, and the plan to ask for."""

    params: dict[str, Any]
    request: Request

    def plant(self, instance: Instance) -> Instance:
        """The instance with this point's overrides."""
        return instance.with_params(self.params) if self.params else instance


def failed(message: str) -> Row:
    """The row of a point that could not be solved."""
    return {"status": "failed", "message": with_flags(message)}


def is_final(row: Row) -> bool:
    """Whether solving the point again would give no more. A failure may be the machine's, and deserves another try."""
    return row["status"] != "failed" and not row.get("cut_short")


def solve_point(instance: Instance, point: Point, progress: Callable[[Progress], None] | None = None) -> Row:
    """Solve one point. Whatever goes wrong gives a row that says so, but a request to stop raises KeyboardInterrupt."""
    try:
        with on_one_core():  # the sweep's `jobs` say how many cores it takes
            plan = point.request.solve(point.plant(instance), progress)
        if plan.status == "interrupted":
            raise KeyboardInterrupt
        return _row(point.request.with_risk(plan))
    except NoPlanError as error:
        return {"status": "no_plan", "message": with_flags(error.message)}
    except CapexpError as error:
        return failed(error.message)
    except MemoryError:
        return failed("Out of memory. Use fewer " + option("jobs") + ", or a larger machine.")
    except Exception as error:
        return failed(f"capexp failed on a fault of its own ({type(error).__name__}: {error}). Please report it.")


def _row(plan: Plan) -> Row:
    """A plan's figures, with a note on anything that falls short of what was asked."""
    risk: dict[str, Any] = dict(plan.risk or {})
    # Without a time limit, only a signal, a lack of memory or numerical trouble stops a solver early.
    cut_short = plan.status != "optimal" and plan.options.time_limit is None and plan.stop_reason != NOT_PROVED
    notes = []
    if cut_short:
        notes.append("The solver stopped early, so a cheaper plan may exist. Repeat the sweep to try again.")
    elif plan.status == "time_limit":
        advice = f"{plan.stop_reason}." if plan.stop_reason else "Raise " + option("time_limit") + " to look further."
        notes.append(with_flags("A cheaper plan may exist. " + advice))
    if risk.get("reached") is False:
        notes.append(f"The safest plan found. It is not shown to reach the service level of {100 * risk['target']:g}%.")
    return {
        "status": plan.status,
        "message": " ".join(notes),
        **({"cut_short": True} if cut_short else {}),
        "total_cost": plan.total_cost,
        "forecast_cost": plan.forecast_cost,
        "gap": plan.gap,
        "service_level": risk.get("service_level"),
        "service_level_low": risk.get("low"),
        "service_level_high": risk.get("high"),
        "aggregate_shifts": int(plan.data["shifts"].sum()),
        **{name: plan.data[name].isel(period=-1).to_series().to_dict() for name in BY_TECHNOLOGY},
    }

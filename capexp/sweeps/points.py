"""One point of a sweep, and the row that solving it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from capexp.errors import CapexpError, NoPlanError
from capexp.plans import wording
from capexp.plans.plan import Plan
from capexp.plant.instance import Instance
from capexp.solvers.watch import Progress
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

# Plain JSON: `status`, `message`, and with a plan the figures and `machines` by technology.
Row = dict[str, Any]


@dataclass(frozen=True)
class Point:
    params: dict[str, Any]
    request: Request

    def plant(self, instance: Instance) -> Instance:
        return instance.with_params(self.params) if self.params else instance


def failed(message: str) -> Row:
    return {"status": "failed", "message": message}


def solve_point(instance: Instance, point: Point, progress: Callable[[Progress], None] | None = None) -> Row:
    """Whatever goes wrong is a row that says so. Ctrl-C is no result, and is raised."""
    try:
        plan = point.request.solve(point.plant(instance), progress)
        if plan.status == "interrupted":
            raise KeyboardInterrupt
        return _row(point.request.with_risk(plan))
    except NoPlanError as error:
        return {"status": "no_plan", "message": str(error)}
    except CapexpError as error:
        return failed(str(error))
    except MemoryError:
        return failed("Out of memory. Use fewer --jobs, or a larger machine.")
    except Exception as error:
        return failed(f"capexp failed on a fault of its own ({type(error).__name__}: {error}). Please report it.")


def _row(plan: Plan) -> Row:
    risk = plan.risk or {}
    last = plan.data["machines"].isel(period=-1)
    notes = ["A cheaper plan may exist. Raise --time-limit to look further."] if plan.status == "time_limit" else []
    if risk.get("reached") is False:
        notes.append(wording.protection(plan))
    return {
        "status": plan.status,
        "message": " ".join(notes),
        "total_cost": plan.total_cost,
        "forecast_cost": plan.forecast_cost,
        "gap": plan.gap,
        "service_level": risk.get("service_level"),
        "service_level_low": risk.get("low"),
        "service_level_high": risk.get("high"),
        "aggregate_shifts": int(plan.data["shifts"].sum()),
        "machines": dict(zip(last["technology"].values.tolist(), last.values.tolist(), strict=True)),
    }

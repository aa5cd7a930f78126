"""A plan as JSON. It holds the instance and the options, so it needs no other file."""

import json
from dataclasses import asdict, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import cvxpy as cp
import numpy as np
import xarray as xr

from capexp.errors import AuditError, InputError
from capexp.io.json_writing import nested
from capexp.plans.audit import audit, audit_capacity
from capexp.plans.ledger import KINDS
from capexp.plans.options import RULES, Options
from capexp.plans.plan import COUNTS, DIMENSIONS, Plan, Status
from capexp.plant.instance import Instance, arrays_of
from capexp.uncertainty import Box, Budget, Ellipsoid, Period, Scenarios, UncertaintySet
from capexp.uncertainty.base import WorstCase

FORMAT_VERSION = 1

_SETS: dict[str, Any] = {"box": Box, "budget": Budget, "ellipsoid": Ellipsoid, "scenarios": Scenarios}
# Plan.data's names that the top level of the file uses for totals.
_RENAMED = {"cost": "cost_by_period", "forecast_cost": "forecast_cost_by_period"}
_RISK_KEYS = {"service_level", "low", "high", "samples", "correlation", "persistence"}


class SavedSet(UncertaintySet):
    """Stands for a user's own set in a plan read from a file, which keeps its description but not its code."""

    def __init__(self, name: str, description: str) -> None:
        self.name, self.description = name, description

    def worst_case(self, weights: cp.Expression, period: Period) -> WorstCase:
        raise InputError(f"A plan file does not hold the code of the set {self.name}. Pass the set itself.")

    def describe(self) -> str:
        return self.description


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    options = asdict(replace(plan.options, uncertainty=None))
    del options["uncertainty"]
    document = {
        "format_version": FORMAT_VERSION,
        "status": plan.status,
        **({"stop_reason": plan.stop_reason} if plan.stop_reason else {}),
        "total_cost": plan.total_cost,
        "bound": plan.bound,
        "gap": plan.gap,
        "forecast_cost": plan.forecast_cost,
        "costs": plan.costs,
        "seconds": plan.seconds,
        **({"risk": plan.risk} if plan.risk else {}),
        "options": {**_set_to_dict(plan.uncertainty), **options},
        "periods": arrays_of(plan.instance).period,
        **{_RENAMED.get(name, name): nested(plan.data[name]) for name in DIMENSIONS},
        "instance": plan.instance.to_dict(),
    }
    return json.loads(json.dumps(document))  # tuples become lists, and nothing is shared with the plan


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan that `--out plan.json` or `Plan.save` wrote. It is audited again."""
    try:
        # As bytes, so that json detects UTF-16, which is what Windows PowerShell makes of `--json > plan.json`.
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except (ValueError, RecursionError) as error:
        cause = "it is not text" if isinstance(error, UnicodeError) else error
        raise InputError(
            f"{path}: is not JSON ({cause}). Make a plan file with `capexp run --out plan.json`."
        ) from None
    return plan_from_dict(document, str(path))


def plan_from_dict(document: Any, source: str) -> Plan:
    again = "Make it again with `capexp run --out plan.json`."
    if not isinstance(document, dict) or ("instance" not in document and "format_version" not in document):
        raise InputError(f"{source}: is not a plan. {again}")
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{source}: has format_version {version}, newer than this capexp reads ({FORMAT_VERSION}). Upgrade capexp."
        )
    try:
        if version != FORMAT_VERSION:
            raise ValueError(f"format_version is {version!r}")
        plan = _read(document, source)
        (audit_capacity if isinstance(plan.uncertainty, SavedSet) else audit)(plan)
    except InputError as error:
        raise InputError(*(p if p.startswith(source) else f"{source}: {p}" for p in error.problems)) from None
    except KeyError as error:
        raise InputError(f"{source}: the plan has no {error}. {again}") from None
    except (AuditError, AttributeError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{source}: the plan is damaged, or was edited. {again}\n{error}") from None
    return plan


def _read(document: dict[str, Any], source: str) -> Plan:
    instance = Instance(document["instance"], source=source)
    plant = arrays_of(instance)
    coords = {"item": plant.item, "technology": plant.technology, "period": plant.period, "kind": list(KINDS)}

    def array(value: Any, dims: tuple[str, ...]) -> np.ndarray:
        values = np.zeros([len(coords[dim]) for dim in dims])
        if len(dims) == 1:
            return np.array(value, dtype=float).reshape(values.shape)
        position = {label: n for n, label in enumerate(coords[dims[0]])}
        for label, inner in value.items():
            values[position[label]] = array(inner, dims[1:])
        return values

    variables = {}
    for name, dims in DIMENSIONS.items():
        values = array(document[_RENAMED.get(name, name)], dims)
        is_integral = name in COUNTS and np.all(np.abs(values) < 1e15) and np.all(values % 1 == 0)
        variables[name] = dims, values.astype(int) if is_integral else values

    saved = document["options"]
    settings = {field.name: saved[field.name] for field in fields(Options) if field.name != "uncertainty"}
    settings["shifts"] = saved["shifts"] and tuple(saved["shifts"])
    options = Options(_set_from_dict(saved, instance), **settings)
    risk = document.get("risk")
    for name, value, known in (("status", document["status"], get_args(Status)), ("rule", options.rule, RULES)):
        if value not in known:
            raise ValueError(f"{name} is {value!r}")
    if not (risk is None or (isinstance(risk, dict) and risk.keys() >= _RISK_KEYS)):
        raise ValueError(f"risk needs {', '.join(sorted(_RISK_KEYS))}")
    total_cost, bound, seconds = (float(document[name]) for name in ("total_cost", "bound", "seconds"))
    if not np.isfinite([total_cost, bound, seconds]).all():
        raise ValueError("total_cost, bound and seconds must be finite")
    data = xr.Dataset(variables, coords)
    return Plan(
        instance, options, data, document["status"], total_cost, bound, seconds, risk, document.get("stop_reason")
    )


def _set_to_dict(uncertainty: UncertaintySet | None) -> dict[str, Any]:
    if uncertainty is None:
        return {"set": None}
    name = next((name for name, kind in _SETS.items() if type(uncertainty) is kind), None)
    if name is None:
        own_name = uncertainty.name if isinstance(uncertainty, SavedSet) else type(uncertainty).__name__
        return {"set": "custom", "name": own_name, "description": uncertainty.describe()}
    if isinstance(uncertainty, Scenarios):
        return {"set": name, "scenarios": nested(uncertainty.demand)}
    return {"set": name, **{key: value for key, value in vars(uncertainty).items() if not key.startswith("_")}}


def _set_from_dict(saved: dict[str, Any], instance: Instance) -> UncertaintySet | None:
    if saved["set"] is None:
        return None
    if saved["set"] == "custom":
        return SavedSet(saved["name"], saved["description"])
    if saved["set"] == "scenarios":
        plant, scenarios = arrays_of(instance), saved["scenarios"]
        demand = [[by_item[item] for item in plant.item] for by_item in scenarios.values()]
        coords = {"scenario": list(scenarios), "item": plant.item, "period": plant.period}
        return Scenarios(xr.DataArray(demand, coords, tuple(coords)))._for_instance(instance)
    arguments = {key: saved[key] for key in ("gamma", "budget", "correlation") if key in saved}
    return _SETS[saved["set"]](**arguments)._for_instance(instance)

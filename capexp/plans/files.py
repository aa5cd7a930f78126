"""Read a plan from its JSON file, which holds the instance and the options, and so needs no other.

Inside `reading`, a check of a damaged value raises KeyError or ValueError, which becomes an InputError.
"""

import json
import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import numpy as np
import xarray as xr

from capexp.errors import AuditError, InputError
from capexp.messages import option
from capexp.plans.audit import audit
from capexp.plans.fixed import Fixed
from capexp.plans.measures import BY_ITEM, BY_TECHNOLOGY, MEASURES, labels_of, to_dataset
from capexp.plans.options import RULES, Options, Settings, check_options
from capexp.plans.plan import FORMAT_VERSION, Plan, Status
from capexp.plans.risk import Risk
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.schema.values import show
from capexp.solvers import PACKAGES
from capexp.solvers.monitor import relative_gap
from capexp.uncertainty.base import BUILT_IN, SavedSet, UncertaintySet
from capexp.uncertainty.correlation import Correlation
from capexp.uncertainty.protection import Protection

_AGAIN = "Make it again with `capexp run --out plan.json`."
_SOLVER_ROUNDING = 1e-5
ROUNDING = 1e-9  # as a share


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan that `--out plan.json` or `Plan.save` wrote. It is audited again."""
    return plan_from_dict(read_json(path, "Make a plan file with `capexp run --out plan.json`."), str(path))


def read_json(path: str | PathLike[str], cure: str) -> Any:
    """A result's file, parsed. `cure` says how to make one."""
    try:
        # As bytes, so that json detects UTF-16, which is what Windows PowerShell makes of `--json > plan.json`.
        return json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError.at(str(path), f"cannot be read ({error.strerror}).", "Check the path.") from None
    except (ValueError, RecursionError) as error:
        cause = "it is not text" if isinstance(error, UnicodeError) else error
        raise InputError.at(str(path), f"is not JSON ({cause}). {cure}") from None


def plan_from_dict(document: Any, source: str, again: str = _AGAIN) -> Plan:
    """The audited plan of a parsed file, which `source` names in errors."""
    if not isinstance(document, dict) or ("instance" not in document and "format_version" not in document):
        raise InputError.at(source, "is not a plan.", again)
    if "objective" in document and "scenarios" in document:
        raise InputError.at(
            source,
            "is a plan in stages, which has a plan for each scenario.",
            "Open it with capexp stages, whose workbook "
            + option("fix")
            + " reads. In Python, one plan is capexp.load_stages(path).scenarios[NAME].plan.",
        )
    with reading(document, FORMAT_VERSION, source, again):
        plan = _read(document, source)
        _audit(plan)
        check_gap(plan.total_cost, plan.bound, document, None if plan.options.added_constraints else plan.options.gap)
    return plan


@contextmanager
def reading(document: dict[str, Any], known_version: int, source: str, again: str) -> Iterator[None]:
    """Check a result's version, and turn whatever goes wrong in reading it into an InputError that names its source."""
    version = document.get("format_version")
    if isinstance(version, int) and version > known_version:
        raise InputError.at(
            source, f"has format_version {version}, newer than this capexp reads ({known_version}).", "Upgrade capexp."
        )
    try:
        if version != known_version:
            raise ValueError(f"format_version is {version!r}")
        yield
    except InputError as error:
        raise InputError(*(each if each.place else each.changed(place=source) for each in error.problems)) from None
    except KeyError as error:
        raise InputError.at(source, f"the plan is damaged, as it has no {error}.", again) from None
    except (ArithmeticError, AuditError, AttributeError, IndexError, TypeError, ValueError) as error:
        raise InputError.at(source, "the plan is damaged, or was edited.", f"{again}\n{error}") from None


def check_gap(cost: float, bound: float, document: dict[str, Any], gap_asked: float | None) -> None:
    """Raise ValueError unless the bound fits the cost, the saved gap, and a status of "optimal" at the gap asked for.

    No audit can prove a bound again. But the file states it more than once, so damage to any one statement shows.
    """
    if bound > cost * (1 + ROUNDING):
        raise ValueError(f"bound is {bound}, which is above the cost of {cost}")
    check_agrees(document, 1, gap=relative_gap(cost, bound))
    check_agrees(document, cost, gap_cost=cost - bound)
    rounding = _SOLVER_ROUNDING * max(cost, 1)  # as the releases that wrote these files allowed
    if document["status"] == "optimal" and gap_asked is not None and cost - bound > gap_asked * cost + rounding:
        raise ValueError(f"status is optimal, but the gap is above the {gap_asked:g} that was asked for")


def _read(document: dict[str, Any], source: str) -> Plan:
    instance = Instance(document["instance"], source=source)
    data = _read_measures(document, arrays_of(instance))
    options = _read_options(document["options"], instance)
    status = choice(document, "status", get_args(Status))
    total_cost, bound, seconds = (number(document, key) for key in ("total_cost", "bound", "seconds"))
    risk = None if document.get("risk") is None else _read_risk(document["risk"], instance)
    stop_reason = None if document.get("stop_reason") is None else of_type(document, "stop_reason", str)
    return Plan(instance, options, data, status, total_cost, bound, seconds, risk, stop_reason)


def _audit(plan: Plan) -> None:
    """The usual audit, and a check of the figures that it takes on trust from a solve."""
    plant, worst_demand = arrays_of(plan.instance), plan.data["worst_demand"].values
    if isinstance(plan.uncertainty, SavedSet):
        audit(plan)
        if np.any(worst_demand < 0):
            raise ValueError("worst_demand is below 0")
        return
    protection = Protection(plan.uncertainty, plant)
    audit(plan, protection)
    lowest, highest = plant.demand + protection.low, np.maximum(plant.demand + protection.high, 0)
    rounding = _SOLVER_ROUNDING * highest.max(axis=1, keepdims=True)
    if np.any(worst_demand < lowest - rounding) or np.any(worst_demand > highest + rounding):
        raise ValueError("worst_demand is outside the set")


def _read_measures(document: dict[str, Any], plant: Arrays) -> xr.Dataset:
    labels = labels_of(plant)

    def array(value: Any, dims: tuple[str, ...]) -> np.ndarray:
        values = np.zeros([len(labels[dim]) for dim in dims])
        if len(dims) == 1:
            return np.array(value, dtype=float).reshape(values.shape)
        # A label that the file leaves out is all zeros: an unused route, or a kind of cost that is newer than it.
        position = {label: n for n, label in enumerate(labels[dims[0]])}
        for label, inner in value.items():
            values[position[label]] = array(inner, dims[1:])
        return values

    values: dict[str, np.ndarray] = {}
    for measure in MEASURES:
        key = measure.json_key
        if measure.if_absent and key not in document:
            values[measure.name] = measure.if_absent(values)
        else:
            values[measure.name] = array(document[key], measure.dims)
            if measure.dims in (BY_ITEM, BY_TECHNOLOGY) and len(document[key]) < len(values[measure.name]):
                raise ValueError(f"{key} needs a list for every {measure.dims[0]}")
    return to_dataset(plant, values)


def _read_options(saved: dict[str, Any], instance: Instance) -> Options:
    # An option that is newer than the file keeps its default. The solver need not be installed here.
    settings = {field.name: saved[field.name] for field in fields(Settings) if field.name in saved}
    settings |= {"rule": choice(saved, "rule", RULES), "shifts": saved["shifts"], "solver": Settings.solver}
    fix = None if saved.get("fix") is None else Fixed.from_dict(arrays_of(instance), saved["fix"])
    if fix is not None and not fix:
        raise ValueError("fix holds no decision")
    return replace(
        check_options(instance, fix=fix, **settings),
        uncertainty=_read_set(saved, instance),
        solver=choice(saved, "solver", PACKAGES),
        added_constraints=of_type(saved, "added_constraints", bool),
    )


def _read_set(saved: dict[str, Any], instance: Instance) -> UncertaintySet | None:
    if saved["set"] is None:
        return None
    if saved["set"] == "custom":
        return SavedSet(of_type(saved, "name", str), of_type(saved, "description", str))
    return BUILT_IN[saved["set"]]._from_saved(saved, arrays_of(instance))._for_instance(instance)


def _read_risk(saved: Any, instance: Instance) -> Risk:
    """The risk in a plan's file. Raises KeyError or ValueError if a part of it is missing or impossible."""
    if not isinstance(saved, dict):
        raise ValueError(f"risk needs {', '.join(sorted(Risk.__required_keys__))}")
    risk: Any = dict(saved)
    _check_estimate(risk, len(arrays_of(instance).period))
    _check_errors(risk, instance)
    if "target" in risk or "reached" in risk:
        target = number(risk, "target", high=1)
        # A comparison keeps a plan's target beside a level that it has drawn anew, which may no longer reach it.
        risk["reached"] = of_type(risk, "reached", bool) and risk["low"] >= target
    if "moving_together" in risk:
        together = _read_risk(risk["moving_together"], instance)
        errors = together["correlation"], together["persistence"], together.get("tails")
        if errors != (1, risk["persistence"], risk.get("tails")):
            raise ValueError("moving_together is not the same errors at a correlation of 1")
    return risk


def _check_estimate(risk: dict[str, Any], periods: int) -> None:
    level = number(risk, "service_level", high=1)
    number(risk, "low", high=level + ROUNDING)
    number(risk, "high", low=level - ROUNDING, high=1)
    if of_type(risk, "samples", int) < 1:
        raise ValueError("samples is below 1")
    by_period = of_type(risk, "service_level_by_period", list)
    if len(by_period) != periods or not all(level - ROUNDING <= share <= 1 for share in by_period):
        raise ValueError("service_level_by_period needs a share for each period, and none below the service_level")


def _check_errors(risk: dict[str, Any], instance: Instance) -> None:
    Correlation.of(of_type(risk, "correlation", int, float, dict), instance)
    number(risk, "persistence", low=-1, high=1)
    if risk.get("tails") is not None and number(risk, "tails") <= 2:
        raise ValueError("tails is 2 or less")
    if "by_default" in risk:
        of_type(risk, "by_default", bool)
    if "seed" in risk and of_type(risk, "seed", int) < 0:
        raise ValueError("seed is below 0")


def of_type(table: Mapping[str, Any], key: str, *types: type) -> Any:
    """The key's value, if it is of exactly one of these types. So true is no number."""
    if type(table[key]) not in types:
        raise ValueError(f"{key} is {show(table[key])}")
    return table[key]


def choice(table: Mapping[str, Any], key: str, known: Collection[str]) -> Any:
    """The key's value, if it is one of those known."""
    if of_type(table, key, str) not in known:
        raise ValueError(f"{key} is {table[key]!r}")
    return table[key]


def number(table: Mapping[str, Any], key: str, low: float = 0, high: float = math.inf) -> float:
    """The key's value, if it is a finite number in this range."""
    value = float(of_type(table, key, int, float))
    if not math.isfinite(value):
        raise ValueError(f"{key} must be finite")
    if not low <= value <= high:
        side = f"below {low}" if value < low else f"above {high}"
        raise ValueError(f"{key} is {value}, which is {side}")
    return value


def check_agrees(table: Mapping[str, Any], scale: float, **worked_out: float | None) -> None:
    """Check that each of these figures, where the file has it, is what the rest of the file comes to.

    They may differ by a rounding error on the `scale`, as another machine may add up in another order.
    """
    for key, expected in worked_out.items():
        saved = of_type(table, key, int, float, type(None)) if key in table else expected
        if saved is None and expected is None:
            continue
        if saved is None or expected is None or not abs(saved - expected) <= ROUNDING * scale:
            raise ValueError(f"{key} is {show(saved)}, but the rest of the file gives {expected}")

"""Read a plan from its JSON file, which holds the instance and the options, and so needs no other."""

import json
from collections.abc import Iterator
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
from capexp.plans.risk import read_risk
from capexp.plans.saved_values import ROUNDING, check_agrees, choice, number, of_type
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.solvers import PACKAGES
from capexp.solvers.monitor import relative_gap
from capexp.uncertainty.protection import Protection
from capexp.uncertainty.saved import SavedSet, set_from_dict

_AGAIN = "Make it again with `capexp run --out plan.json`."
_SOLVER_ROUNDING = 1e-5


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
    risk = None if document.get("risk") is None else read_risk(document["risk"], instance)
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
    if saved["set"] == "custom":
        for key in ("name", "description"):
            of_type(saved, key, str)
    return replace(
        check_options(instance, fix=fix, **settings),
        uncertainty=set_from_dict(saved, instance),
        solver=choice(saved, "solver", PACKAGES),
        added_constraints=of_type(saved, "added_constraints", bool),
    )

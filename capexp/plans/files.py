"""Read a plan from its JSON file, which holds the instance and the options, and so needs no other."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import numpy as np
import xarray as xr

from capexp.errors import AuditError, InputError
from capexp.plans.audit import audit, audit_capacity
from capexp.plans.fixed import Fixed
from capexp.plans.measures import MEASURES, labels_of, to_dataset
from capexp.plans.options import RULES, Options
from capexp.plans.plan import FORMAT_VERSION, Plan, Status
from capexp.plans.risk import Risk
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance, arrays_of
from capexp.uncertainty.saved import SavedSet, set_from_dict

_AGAIN = "Make it again with `capexp run --out plan.json`."


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan that `--out plan.json` or `Plan.save` wrote. It is audited again."""
    return plan_from_dict(read_json(path, "Make a plan file with `capexp run --out plan.json`."), str(path))


def read_json(path: str | PathLike[str], cure: str) -> Any:
    """A result's file, parsed. `cure` says how to make one."""
    try:
        # As bytes, so that json detects UTF-16, which is what Windows PowerShell makes of `--json > plan.json`.
        return json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except (ValueError, RecursionError) as error:
        cause = "it is not text" if isinstance(error, UnicodeError) else error
        raise InputError(f"{path}: is not JSON ({cause}). {cure}") from None


def plan_from_dict(document: Any, source: str, again: str = _AGAIN) -> Plan:
    """The audited plan of a parsed file, which `source` names in errors."""
    if not isinstance(document, dict) or ("instance" not in document and "format_version" not in document):
        raise InputError(f"{source}: is not a plan. {again}")
    if "objective" in document and "scenarios" in document:
        raise InputError(
            f"{source}: is a plan in stages, which has a plan for each scenario. Open it with capexp stages, whose "
            "workbook --fix reads. In Python, one plan is capexp.load_stages(path).scenarios[NAME].plan."
        )
    with reading(document, FORMAT_VERSION, source, again):
        plan = _read(document, source)
        (audit_capacity if isinstance(plan.uncertainty, SavedSet) else audit)(plan)
    return plan


@contextmanager
def reading(document: dict[str, Any], known_version: int, source: str, again: str) -> Iterator[None]:
    """Check a result's version, and turn whatever goes wrong in reading it into an InputError that names its source."""
    version = document.get("format_version")
    if isinstance(version, int) and version > known_version:
        raise InputError(
            f"{source}: has format_version {version}, newer than this capexp reads ({known_version}). Upgrade capexp."
        )
    try:
        if version != known_version:
            raise ValueError(f"format_version is {version!r}")
        yield
    except InputError as error:
        raise InputError(*(p if p.startswith(source) else f"{source}: {p}" for p in error.problems)) from None
    except KeyError as error:
        raise InputError(f"{source}: the plan has no {error}. {again}") from None
    except (AuditError, AttributeError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{source}: the plan is damaged, or was edited. {again}\n{error}") from None


def _read(document: dict[str, Any], source: str) -> Plan:
    instance = Instance(document["instance"], source=source)
    data = _read_measures(document, arrays_of(instance))
    options = _read_options(document["options"], instance)
    risk: Any = document.get("risk")
    for name, value, known in (("status", document["status"], get_args(Status)), ("rule", options.rule, RULES)):
        if value not in known:
            raise ValueError(f"{name} is {value!r}")
    if not (risk is None or all(key in risk for key in Risk.__required_keys__)):
        raise ValueError(f"risk needs {', '.join(sorted(Risk.__required_keys__))}")
    total_cost, bound, seconds = (float(document[name]) for name in ("total_cost", "bound", "seconds"))
    if not np.isfinite([total_cost, bound, seconds]).all():
        raise ValueError("total_cost, bound and seconds must be finite")
    return Plan(
        instance, options, data, document["status"], total_cost, bound, seconds, risk, document.get("stop_reason")
    )


def _read_measures(document: dict[str, Any], plant: Arrays) -> xr.Dataset:
    labels = labels_of(plant)

    def array(value: Any, dims: tuple[str, ...]) -> np.ndarray:
        # A label that the file leaves out is all zeros: an unused route, or a kind of cost that is newer than it.
        values = np.zeros([len(labels[dim]) for dim in dims])
        if len(dims) == 1:
            return np.array(value, dtype=float).reshape(values.shape)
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
    return to_dataset(plant, values)


def _read_options(saved: dict[str, Any], instance: Instance) -> Options:
    # An option that is newer than the file keeps its default.
    settings = {field.name: saved[field.name] for field in fields(Options) if field.name in saved}
    settings |= {"rule": saved["rule"], "shifts": saved["shifts"] and tuple(saved["shifts"])}
    settings["fix"] = Fixed.from_dict(arrays_of(instance), saved["fix"]) if saved.get("fix") else None
    return Options(set_from_dict(saved, instance), **settings)

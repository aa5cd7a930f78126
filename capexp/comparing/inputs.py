"""What differs between the instances and the options that two plans were made with."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from capexp.comparing.risk import target_of
from capexp.io.cells.labels import positions
from capexp.plans.plan import Plan, is_robust
from capexp.plant.instance import arrays_of
from capexp.schema.keys import KEYS
from capexp.uncertainty import Scenarios

_SECTIONS = {key.name: key.section for key in KEYS}
LISTS = {"period": "periods", "item": "items", "technology": "technologies", "scenario": "scenarios"}

Entry = dict[str, Any]  # one difference, as the JSON has it
Shared = dict[Any, dict[int, int]]  # by dimension: from a label's position in the first plan to that in the second


def differing_inputs(base: Plan, plan: Plan) -> list[Entry]:
    """Each has a `key`, and its value `from` and `to`. One that varies by period has the `periods` that differ.

    The values of the keys "periods", "items", "technologies" and "scenarios" are the labels that only that plan has.
    """
    before, after = base.instance.data, plan.instance.data
    shared = {
        dim: positions(str(dim), before[dim].values.tolist(), after[dim].values.tolist())
        for dim in before.dims
        if dim in after.dims
    }
    found = list(_labels(before, after, shared))
    for name in before.data_vars:
        if name != "deviation" or not _only_follows_demand(before, after, shared):
            found += _values(str(name), before[name], after[name], shared)
    found += _scenario_demands(base, plan, shared)
    found += _differing(_settings(base), _settings(plan))
    # Two plans can have the same words for their protection, or for what was fixed, and still differ in the figures.
    keys = [entry["key"] for entry in found]
    if "protection" not in keys:
        found += _differing(_protection_figures(base), _protection_figures(plan))
    if "--fix" not in keys and base.options.fix:
        found += _differing(_fixed_values(base), _fixed_values(plan))
    return found


def _differing(old: dict[str, Any], new: dict[str, Any]) -> list[Entry]:
    return [{"key": key, "from": old.get(key), "to": new.get(key)} for key in old | new if old.get(key) != new.get(key)]


def _scenario_demands(base: Plan, plan: Plan, shared: Shared) -> Iterator[Entry]:
    """The demands that differ in scenarios of the same name, where both plans protect against scenarios."""
    if not (isinstance(base.uncertainty, Scenarios) and isinstance(plan.uncertainty, Scenarios)):
        return
    before, after = base.uncertainty.demand, plan.uncertainty.demand
    old, new = before["scenario"].values.tolist(), after["scenario"].values.tolist()
    dropped, added = [name for name in old if name not in new], [name for name in new if name not in old]
    if dropped or added:
        yield {"key": LISTS["scenario"], "from": dropped, "to": added}
    for name in old:
        if name in new:
            for entry in _values("demand", before.sel(scenario=name), after.sel(scenario=name), shared):
                yield entry | {"key": f"scenarios.{name}.{entry['key']}"}


def _labels(before: xr.Dataset, after: xr.Dataset, shared: Shared) -> Iterator[Entry]:
    """The periods, items and technologies that only one of the two has."""
    for dim in ("period", "item", "technology"):
        dropped = np.delete(before[dim].values, [*shared[dim]]).tolist()
        added = np.delete(after[dim].values, [*shared[dim].values()]).tolist()
        if dropped or added:
            yield {"key": LISTS[dim], "from": dropped, "to": added}


def _only_follows_demand(before: xr.Dataset, after: xr.Dataset, shared: Shared) -> bool:
    """A deviation of "10%" moves with the forecast, which is no second change."""
    old, new = (data["deviation"] / data["demand"] for data in (before, after))
    return not any(_values("deviation", old, new, shared))


def _values(name: str, before: xr.DataArray, after: xr.DataArray, shared: Shared) -> Iterator[Entry]:
    if before.dims != after.dims:  # initial_shifts is by centre only where there are several
        if set(before.values.ravel().tolist()) != set(after.values.ravel().tolist()):
            yield {"key": _key(name, []), "from": before.values.tolist(), "to": after.values.tolist()}
        return
    before = before.isel({dim: np.array([*shared[dim]], dtype=int) for dim in before.dims})
    after = after.isel({dim: np.array([*shared[dim].values()], dtype=int) for dim in after.dims})
    old, new = before.values, after.values
    is_number = old.dtype.kind == "f"
    differs = ~np.isclose(old, new, rtol=1e-9, atol=0, equal_nan=True) if is_number else np.asarray(old != new)
    by_period = "period" in before.dims
    owners = [after[dim].values.tolist() for dim in after.dims if dim != "period"]
    for at in map(tuple, np.argwhere(differs.any(axis=-1) if by_period else differs)):
        key = _key(name, [labels[n] for labels, n in zip(owners, at, strict=True)])
        if by_period:
            where = differs[at]
            periods = after["period"].values[where].tolist()
            yield {"key": key, "periods": periods, "from": _plain(old[at][where]), "to": _plain(new[at][where])}
        else:
            yield {"key": key, "from": _plain(old[at]), "to": _plain(new[at])}


def _key(name: str, owners: list[Any]) -> str:
    """As --param names it."""
    section, labels = _SECTIONS.get(name, "plant"), [str(owner) for owner in owners]
    if section in ("items", "technologies"):
        return ".".join([section, *labels[:1], name, *labels[1:]])
    return ".".join([*([] if section == "plant" else [section]), name, *labels])


def _plain(values: Any) -> Any:
    """None stands for a price that is not given, or a limit that is not set."""
    value = np.asarray(values).tolist()
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _settings(plan: Plan) -> dict[str, Any]:
    errors = {f"errors.{name}": value for name, value in plan.instance.errors.items()}
    shifts = plan.options.shifts and list(plan.options.shifts)
    return {
        "currency": plan.instance.currency,
        **errors,
        "protection": _protection(plan),
        "--shifts": shifts,
        "own constraints": plan.options.added_constraints and not target_of(plan),
        "--fix": plan.options.fix.describe(arrays_of(plan.instance)) if plan.options.fix else None,
    }


def _protection_figures(plan: Plan) -> dict[str, Any]:
    if plan.risk and "target" in plan.risk:
        return {"--correlation": plan.risk["correlation"]}
    if plan.uncertainty is None or not is_robust(plan) or isinstance(plan.uncertainty, Scenarios):
        return {}
    saved = plan.uncertainty._to_dict()
    return {f"--{name}": list(value) if isinstance(value, tuple) else value for name, value in saved.items()}


def _fixed_values(plan: Plan) -> dict[str, int]:
    cells = plan.options.fix.cells() if plan.options.fix else {}
    return {f"fixed {cell.describe(arrays_of(plan.instance))}": value for cell, value in cells.items()}


def _protection(plan: Plan) -> str:
    if target_of(plan):
        return f"a service level of {target_of(plan)}"
    if plan.uncertainty is not None and is_robust(plan):
        return f"{plan.uncertainty.describe()}; rule {plan.rule}"
    return "none"

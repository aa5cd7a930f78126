"""The model as an MPS or LP file, with variables named as a planner would."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cvxpy as cp

from capexp.formulations.model import Formulation
from capexp.io.files import atomic_write, check_suffix
from capexp.solvers import scip
from capexp.solvers.program import Program

MODEL_SUFFIXES = (".mps", ".lp")


def export_model(model: Formulation, path: Path) -> None:
    check_suffix(path, MODEL_SUFFIXES)
    program = Program.compile(model.problem)
    native, _ = scip.build(program, _column_names(model, program), squared_cones=True)
    with atomic_write(path) as draft:
        native.writeProblem(str(draft), verbose=False)


def _column_names(model: Formulation, program: Program) -> list[str]:
    plant, routes = model.task.plant, model.routes
    items, periods = _safe(plant.item), _safe(plant.period)
    sources = _safe([*plant.technology, "bought_in"])
    by_route = [f"{items[i]},{sources[j]}" for i, j in zip(routes.item, routes.source, strict=True)]
    by_shift = [str(k + 1) for k in range(plant.max_shifts)]

    names = [f"worst_case_{column}" for column in range(len(program.cost))]  # what a set or CVXPY added
    named: list[tuple[cp.Variable, Sequence[str]]] = [
        *((variable, by_route) for variable in model.production.variables),
        *(
            (variable, by_shift if variable is model.fleet.works_shifts else sources)
            for variable in model.fleet.variables
        ),
        *((variable, by_shift) for variable in program.columns if variable.name() in ("shift_opened", "shift_closed")),
    ]
    for variable, rows in named:
        for row, columns in zip(rows, program.columns[variable], strict=False):
            for period, column in zip(periods, columns, strict=False):
                when = f",{period}" if len(columns) == len(periods) else ""
                names[column] = f"{variable.name()}({row}{when})"
    return names


def _safe(labels: Sequence[Any]) -> list[str]:
    """Labels in the characters that both formats allow, still distinct."""
    plain = [unicodedata.normalize("NFKD", str(label)).encode("ascii", "ignore").decode() for label in labels]
    plain = [re.sub(r"[^A-Za-z0-9]+", "_", label)[:40] for label in plain]
    count = Counter(plain)
    return [label if label and count[label] == 1 else f"{label}#{n + 1}" for n, label in enumerate(plain)]

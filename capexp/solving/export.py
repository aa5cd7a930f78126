"""The model as an MPS or LP file, with variables named as a planner would."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

from capexp.errors import InputError
from capexp.formulations.model import Formulation
from capexp.io.files import atomic_write, check_suffix
from capexp.solvers import scip
from capexp.solvers.program import Program

_LAST_LINE = {".mps": "ENDATA", ".lp": "End"}
MODEL_SUFFIXES = tuple(_LAST_LINE)
# A line that names one variable twice, followed by the same line again.
_HALVED_SQUARE = re.compile(r"^(?P<line>(?P<start> +(?P<name>\S+) +(?P=name) +)(?P<value>\S+) *)\n(?P=line)$", re.M)


def export_model(model: Formulation, path: Path) -> None:
    """Write the model in the format that the path's suffix names."""
    check_suffix(path, MODEL_SUFFIXES)
    program = Program.compile(model.problem)
    native, _ = scip.build(program, _column_names(model, program), squared_cones=True)
    suffix = path.suffix.lower()
    with atomic_write(path) as draft, TemporaryDirectory(prefix=".capexp-", dir=_ascii_folder(draft.parent)) as folder:
        written = Path(folder, f"model{suffix}")
        native.writeProblem(str(written), verbose=False)
        text = written.read_text(encoding="ascii")
        if not text.rstrip().endswith(f"\n{_LAST_LINE[suffix]}"):  # SCIP does not report a failed write
            raise InputError.at(str(path), "could not be written to its end.", "The disk may be full: make room on it.")
        draft.write_text(_with_squares_merged(text) if suffix == ".mps" else text, encoding="ascii")


def _ascii_folder(preferred: Path) -> Path:
    """Somewhere for SCIP to write. On Windows it can open only ASCII paths, and a user's own folders may not be."""
    choices = (str(preferred), gettempdir(), os.environ.get("PUBLIC"))
    return next((Path(folder) for folder in choices if folder and folder.isascii()), preferred)


def _with_squares_merged(mps: str) -> str:
    """SCIP lists each square of a QCMATRIX twice, with half of its coefficient. Gurobi and CPLEX refuse that."""
    linear, section, quadratic = mps.partition("\nQCMATRIX")
    return linear + section + _HALVED_SQUARE.sub(lambda half: f"{half['start']}{2 * float(half['value'])!r}", quadratic)


def _column_names(model: Formulation, program: Program) -> list[str]:
    plant, routes = model.task.plant, model.routes
    items, periods, centres = _safe(plant.item), _safe(plant.period), _safe(plant.centre)
    in_overtime = (f"{technology}_overtime" for technology in plant.technology)
    sources = _safe([*plant.technology, *in_overtime, "bought_in", "shortage"])
    by_route = [f"{items[i]},{sources[j]}" for i, j in zip(routes.item, routes.source, strict=True)]
    stocked = [items[i] for i in model.stock.items]
    of_centre = [f",{centre}" for centre in centres] if len(centres) > 1 else [""]
    by_shift = [f"{k + 1}{centre}" for k in range(plant.max_shifts) for centre in of_centre]

    row_labels = dict.fromkeys(model.production.variables, by_route)
    row_labels |= dict.fromkeys(model.fleet.variables, sources)
    row_labels |= dict.fromkeys(model.stock.variables, stocked)
    for variable in program.columns:
        if variable is model.fleet.works_shifts or variable.name() in ("shift_opened", "shift_closed"):
            row_labels[variable] = by_shift
        elif variable.name().startswith("budget_carry"):
            row_labels[variable] = ["digits"]

    names = [f"worst_case_{column}" for column in range(len(program.cost))]  # what a set or CVXPY added
    for variable, rows in row_labels.items():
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

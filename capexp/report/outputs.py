"""The kinds of result, and how each is saved as a file or shown in a notebook."""

from collections.abc import Collection, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from capexp.errors import InputError
from capexp.io.files import atomic_write, check_suffix, check_writable
from capexp.report.replacing import check_replaceable


class ResultKind(NamedTuple):
    """A kind of result. Its module has `document(result, down_to)`, and `csv_rows(result)` if it is saved as CSV."""

    name: str  # as replacing.py calls it
    module: str  # in results/
    suffixes: tuple[str, ...] = (".json", ".xlsx", ".csv", ".html")

    def document(self, result: Any, *args: Any, **options: Any) -> Any:
        """What the result shows. The arguments are those of its module's `document`."""
        return _module(f"results.{self.module}").document(result, *args, **options)

    def json(self, result: Any) -> str:
        """The result as JSON. A sweep is a plain dataset, whose own `to_dict` would give something else."""
        from capexp.io.json_writing import to_json  # which loads xarray, and --help reads this module

        return to_json(_module("results.sweep").records(result) if self is SWEEP else result.to_dict())


PLAN = ResultKind("plan", "plan")
SIMULATION = ResultKind("simulation", "simulation")
FORECAST = ResultKind("forecast", "forecast")
SWEEP = ResultKind("sweep", "sweep")
STAGES = ResultKind("plan in stages", "stages")
COMPARISON = ResultKind("comparison", "comparison", (".json", ".xlsx", ".html"))
JUDGEMENT = ResultKind("judgement", "judgement", COMPARISON.suffixes)


def save(result: Any, path: Path, kind: ResultKind) -> None:
    """Write a result in the format that the path's suffix names."""
    check_suffix(path, kind.suffixes)
    check_replaceable(path, kind.name)
    medium = path.suffix.lower().removeprefix(".")
    with atomic_write(path) as draft:
        if medium == "json":
            draft.write_text(kind.json(result) + "\n", encoding="utf-8")
        elif medium == "csv":
            _module("render.csv").write(_module(f"results.{kind.module}").csv_rows(result), draft)
        else:
            renderer = _module(f"render.{medium}")
            renderer.write(kind.document(result, renderer.DOWN_TO), draft)


def notebook_html(result: Any, kind: ResultKind) -> str:
    """A result as a notebook shows it."""
    return _module("render.html").fragment(kind.document(result))


def _module(name: str) -> Any:
    """A module of this package. Each is imported only when it is needed, as some take a second to load."""
    return import_module(f"capexp.report.{name}")


def check_outputs(
    paths: Sequence[Path],
    kind: ResultKind,
    inputs: Sequence[Path | None] = (),
    other_suffixes: Collection[str] = (),
) -> None:
    """Refuse, before any solving, what could not be written or would replace an input or somebody's own work."""
    problems: list[str] = []
    for path in paths:
        try:
            check_suffix(path, [*kind.suffixes, *other_suffixes])
            check_writable(path)
            if not would_replace([path], inputs):  # which says more
                check_replaceable(path, kind.name)
        except InputError as error:
            problems += error.problems
    problems += would_replace(paths, inputs)
    if problems:
        raise InputError(*problems)


def would_replace(paths: Sequence[Path], inputs: Sequence[Path | None]) -> list[str]:
    """A problem for each output that is also one of the inputs."""
    return [
        f"{path}: is also an input, which would be lost. Choose another name."
        for path in paths
        if any(given and given.exists() and path.exists() and path.samefile(given) for given in inputs)
    ]

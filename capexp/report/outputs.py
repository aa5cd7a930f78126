"""Which files a result can be saved as. Each writer is imported only when its format is asked for."""

from collections.abc import Collection, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from capexp.errors import InputError
from capexp.io.files import atomic_write, check_suffix, check_writable
from capexp.io.json_writing import to_json
from capexp.report.replacing import check_replaceable


class Writers(NamedTuple):
    """The files that one kind of result can be saved as."""

    name: str  # as replacing.py calls it
    by_suffix: dict[str, tuple[str, str]]  # the module and the function that takes the result and a path

    @property
    def suffixes(self) -> Collection[str]:
        """Those that it can be saved with."""
        return self.by_suffix


class ResultKind(NamedTuple):
    """A kind of result. Its module has `document(result, down_to)`, and `csv_rows(result)` if it is saved as CSV."""

    name: str  # as replacing.py calls it
    module: str  # in results/
    suffixes: tuple[str, ...] = (".json", ".xlsx", ".csv", ".html")


PLAN = ResultKind("plan", "plan")
SIMULATION = ResultKind("simulation", "simulation")
FORECAST_WRITERS = Writers(
    "forecast",
    {
        ".json": ("capexp.report.outputs", "write_json"),
        ".xlsx": ("capexp.report.forecast_sheets", "write_forecast_workbook"),
        ".csv": ("capexp.report.forecast_sheets", "write_forecast_csv"),
        ".html": ("capexp.report.page", "write_forecast_page"),
    },
)
STAGES_WRITERS = Writers(
    "plan in stages",
    {
        ".json": ("capexp.report.outputs", "write_json"),
        ".xlsx": ("capexp.report.stages_sheets", "write_stages_workbook"),
        ".csv": ("capexp.report.stages_sheets", "write_stages_csv"),
        ".html": ("capexp.report.page", "write_stages_page"),
    },
)
COMPARISON_WRITERS = Writers(
    "comparison",
    {
        ".json": ("capexp.report.outputs", "write_json"),
        ".xlsx": ("capexp.report.comparison_outputs", "write_comparison_workbook"),
        ".html": ("capexp.report.comparison_outputs", "write_comparison_page"),
    },
)
JUDGEMENT_WRITERS = COMPARISON_WRITERS._replace(name="judgement")


def save(result: Any, path: Path, kind: ResultKind | Writers) -> None:
    """Write a result in the format that the path's suffix names."""
    check_suffix(path, kind.suffixes)
    check_replaceable(path, kind.name)
    suffix = path.suffix.lower()
    with atomic_write(path) as draft:
        if isinstance(kind, Writers):
            module, function = kind.by_suffix[suffix]
            getattr(import_module(module), function)(result, draft)
        elif suffix == ".json":
            write_json(result, draft)
        elif suffix == ".csv":
            _module("render.csv").write(_module(f"results.{kind.module}").csv_rows(result), draft)
        else:
            renderer = _module(f"render{suffix}")
            renderer.write(_module(f"results.{kind.module}").document(result, renderer.DOWN_TO), draft)


def notebook_html(result: Any, kind: ResultKind | Writers) -> str:
    """A result as a notebook shows it."""
    if isinstance(kind, Writers):
        return _module("stages_notebook").stages_html(result)
    return _module("render.html").fragment(_module(f"results.{kind.module}").document(result))


def write_json(result: Any, path: Path) -> None:
    """Any result that has `to_dict`."""
    path.write_text(to_json(result.to_dict()) + "\n", encoding="utf-8")


def _module(name: str) -> Any:
    """A module of this package. Each is imported only when it is needed, as some take a second to load."""
    return import_module(f"capexp.report.{name}")


def check_outputs(
    paths: Sequence[Path],
    kind: ResultKind | Writers,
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
    if problems := problems + would_replace(paths, inputs):
        raise InputError(*problems)


def would_replace(paths: Sequence[Path], inputs: Sequence[Path | None]) -> list[str]:
    """A problem for each output that is also one of the inputs."""
    return [
        f"{path}: is also an input, which would be lost. Choose another name."
        for path in paths
        if any(given and given.exists() and path.exists() and path.samefile(given) for given in inputs)
    ]

"""Which files a result can be saved as. Each writer is imported only when its format is asked for."""

from collections.abc import Collection, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from capexp.errors import InputError
from capexp.io.files import atomic_write, check_suffix, check_writable
from capexp.report.replacing import check_replaceable


class Writers(NamedTuple):
    """The files that one kind of result can be saved as."""

    kind: str  # as replacing.py calls it
    by_suffix: dict[str, tuple[str, str]]  # the module and the function that takes the result and a path


PLAN_WRITERS = Writers(
    "plan",
    {
        ".json": ("capexp.report.outputs", "write_json"),
        ".xlsx": ("capexp.report.plan_sheets", "write_plan_workbook"),
        ".csv": ("capexp.report.plan_sheets", "write_plan_csv"),
        ".html": ("capexp.report.page", "write_plan_page"),
    },
)
SIMULATION_WRITERS = Writers(
    "simulation",
    {
        ".json": ("capexp.report.outputs", "write_json"),
        ".xlsx": ("capexp.report.simulation_sheets", "write_simulation_workbook"),
        ".csv": ("capexp.report.simulation_sheets", "write_simulation_csv"),
        ".html": ("capexp.report.page", "write_simulation_page"),
    },
)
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
JUDGEMENT_WRITERS = COMPARISON_WRITERS._replace(kind="judgement")


def save(result: Any, path: Path, writers: Writers) -> None:
    """Write a result in the format that the path's suffix names."""
    check_suffix(path, writers.by_suffix)
    check_replaceable(path, writers.kind)
    module, function = writers.by_suffix[path.suffix.lower()]
    with atomic_write(path) as draft:
        getattr(import_module(module), function)(result, draft)


def notebook_html(result: Any, kind: str) -> str:
    """A result as a notebook shows it."""
    module = {"plan": "notebook", "stages": "stages_notebook"}[kind]
    return getattr(import_module(f"capexp.report.{module}"), f"{kind}_html")(result)


def write_json(result: Any, path: Path) -> None:
    """Any result that has `to_dict`."""
    from capexp.io.json_writing import to_json

    path.write_text(to_json(result.to_dict()) + "\n", encoding="utf-8")


def check_outputs(
    paths: Sequence[Path], writers: Writers, inputs: Sequence[Path | None] = (), other_suffixes: Collection[str] = ()
) -> None:
    """Refuse, before any solving, what could not be written or would replace an input or somebody's own work."""
    problems: list[str] = []
    for path in paths:
        try:
            check_suffix(path, [*writers.by_suffix, *other_suffixes])
            check_writable(path)
            if not would_replace([path], inputs):  # which says more
                check_replaceable(path, writers.kind)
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

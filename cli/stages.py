"""capexp stages: what to commit to now, and what to do later if demand comes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from capexp.errors import InputError
from capexp.interrupts import holding_interrupts

from . import options as o
from .console import INTERRUPTED, err, plain_errors
from .delivery import deliver, reporting_no_plan
from .flags import Flags, number, takes
from .progress import progress_line, solving, until_stalled
from .readings import print_to_stderr

if TYPE_CHECKING:
    from capexp.plant.instance import Instance
    from capexp.stages.result import StagedPlan

Review = Annotated[
    str | None,
    o.option("--review", "PERIODS", "The periods that start with a review, such as 4,7; or none. Default: all."),
]
Branches = Annotated[
    str | None,
    o.option(
        "--branches",
        "NUMBER",
        "Build the scenarios from the deviations and the persistence, with 2 or 3 branches at the start and at each "
        "review. There are then two reviews by default.",
    ),
]
SaveTree = Annotated[
    Path | None, o.option("--save-tree", "FILE", "Write the instance with its scenarios, to edit: .toml or .xlsx.")
]
CvarWeight = Annotated[
    str | None, o.option("--cvar-weight", "SHARE", "The weight on the costliest outcomes, from 0 (the default) to 1.")
]
CvarLevel = Annotated[
    str | None, o.option("--cvar-level", "SHARE", "Where they begin. Default: 90%, which is the costliest tenth.")
]
Jobs = Annotated[str | None, o.option("--jobs", "NUMBER", "Scenarios planned alone at once. Default: one per core.")]
Scheduler = Annotated[str | None, o.option("--scheduler", "ADDRESS", "Plan them alone on this Dask cluster instead.")]


@takes(but=("service_level", "tails", "seed"))
def stages(
    instance: o.InstanceFile = None,
    review: Review = None,
    branches: Branches = None,
    save_tree: SaveTree = None,
    cvar_weight: CvarWeight = None,
    cvar_level: CvarLevel = None,
    *,
    flags: Flags,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: o.AsJson = False,
    out: Annotated[list[Path] | None, o.outputs(".json, .xlsx, .csv or .html")] = None,
) -> None:
    """Find what to commit to now, and what to do later if demand comes.

    The scenarios come from --scenarios, from the instance or from --branches. A set protects around each one. Given a
    result that was saved as .json, it shows or writes that again.

    \b
    Examples:
      capexp stages plant.toml --scenarios growth.csv --out report.html
      capexp stages plant.xlsx --review 2028,2030 --cvar-weight 0.5
      capexp stages --branches 2 --persistence 0.9 --save-tree tree.toml

    \b
    Exit status: 0 a plan, 2 bad input, 3 no plan exists,
    4 stopped before any plan, 130 interrupted.
    """
    with plain_errors():
        from capexp.report.outputs import STAGES, check_outputs
        from capexp.schema.arguments import all_checked
        from capexp.stages.files import load_stages

        paths = out or []
        numbers = {"branches": branches, "cvar_weight": cvar_weight, "cvar_level": cvar_level, "jobs": jobs}
        given = {name: number(text) for name, text in numbers.items() if text is not None}
        given |= {name: text for name, text in (("review", review), ("scheduler", scheduler)) if text is not None}

        def check_paths() -> None:
            check_outputs(paths, STAGES, [instance, *flags.files()])
            if save_tree and save_tree.resolve() in [path.resolve() for path in paths]:
                raise InputError(f"{save_tree}: is named for both --save-tree and --out. Choose another name for one.")

        if instance and instance.suffix.lower() == ".json":
            if unused := [*given, *flags.values(), *(["save_tree"] if save_tree else [])]:
                raise InputError(
                    f"{instance}: is a saved result, so --{unused[0].replace('_', '-')} has no part. "
                    "To plan again, give the instance."
                )
            staged, _ = all_checked(lambda: load_stages(instance), check_paths)
            _deliver(staged, paths, as_json)
        else:
            plant, protection, _ = all_checked(
                lambda: o.open_instance(instance, flags, paths), lambda: _protection(flags), check_paths
            )
            with holding_interrupts():
                staged = _solve(plant, given | {"uncertainty": protection}, flags, save_tree, as_json)
                _deliver(staged, paths, as_json)
                if staged.status == "interrupted":
                    raise typer.Exit(INTERRUPTED)


def _protection(flags: Flags) -> Any:
    from dataclasses import replace

    from capexp.stages.request import NO_SCENARIO_SET

    request = replace(flags.request(), scenarios=None)
    if request.set_name == "scenarios":
        raise InputError(NO_SCENARIO_SET)
    if request.correlation is not None and request.set_name != "ellipsoid":
        raise InputError("In stages, --correlation shapes only an ellipsoid. Add --set ellipsoid, or leave it out.")
    return request.uncertainty()


def _solve(plant: "Instance", given: dict[str, Any], flags: Flags, tree: Path | None, as_json: bool) -> "StagedPlan":
    from capexp.schema.read_options import parse_read
    from capexp.stages.request import StagesRequest
    from capexp.stages.solve import solve_request

    shared = {name: flags.get(name) for name in ("scenarios", "persistence", "fix", "fix_until")}
    read = parse_read(flags.get("read")) if shared["scenarios"] else None
    request = StagesRequest.of(plant, **given, **shared, read=read, **flags.request().settings())
    print_to_stderr(request.notes)
    if "branches" not in given:  # those scenarios are built from the instance as it was changed
        _tell_of_replaced(request.instance, flags)
    if tree:  # before solving, so that a tree too hard to solve can still be pruned
        _save_tree(request.instance, tree, request.reviews)
    with reporting_no_plan(as_json), progress_line() as show:
        return solve_request(request, until_stalled(lambda progress: show(solving(progress)), flags))


def _tell_of_replaced(plant: "Instance", flags: Flags) -> None:
    """Warn of a change to the instance that no scenario follows. A forecast may also have been edited in its file."""
    from capexp.messages import Message, option
    from capexp.schema.findings import some
    from capexp.schema.overrides import parse_params
    from capexp.stages.replaced import replaced_everywhere

    forecast = "items.*.demand"
    changes = [("param", dotted) for dotted in parse_params(flags.get("param", []))]
    changes += [("demand", forecast)] if flags.get("demand") else []
    fix = 'Change the scenarios, write them as factors such as "x1.1", or build new ones with ' + option("branches", 2)
    messages = []
    for name, dotted in changes:
        if keys := replaced_everywhere(plant, dotted):
            text = f"Every scenario gives its own {some(keys)}, so " + option(name) + " changes nothing there."
            messages.append(Message.warning(text, fix + "."))
    if not (messages or flags.get("scenarios")) and (keys := replaced_everywhere(plant, forecast)):
        messages.append(Message.note(f"Every scenario gives its own {some(keys)}, in place of the forecast."))
    print_to_stderr(messages)


def _save_tree(plant: "Instance", path: Path, reviews: tuple[Any, ...]) -> None:
    from capexp.plant.starter import check_new

    check_new(path)
    plant.save(path)
    words = [str(path)]
    if len(reviews) < plant.data.sizes["period"]:
        words += ["--review", ",".join(map(str, reviews)) or "none"]
    command = " ".join(f'"{word}"' if " " in word else word for word in words)
    err.print(f"Wrote {path}. To plan it again with these reviews: capexp stages {command}", soft_wrap=True)


def _deliver(staged: "StagedPlan", paths: list[Path], as_json: bool) -> None:
    from capexp.report.outputs import STAGES

    if as_json:
        print_to_stderr(staged.warnings)
    deliver(staged, STAGES, paths, as_json)

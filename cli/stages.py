"""capexp stages: what to commit to now, and what to do later if demand comes."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from capexp.errors import InputError
from capexp.interrupts import holding_interrupts
from capexp.messages import Message, option
from capexp.report.outputs import STAGES

from .console import err, print_to_stderr, quoted
from .delivery import check_paths, deliver, exit_if_interrupted, reporting_no_plan
from .flags import FLAGS, Flag, Flags, command, number, result_flags
from .opening import InstanceFile, open_instance
from .progress import progress_line, solving, until_stalled

if TYPE_CHECKING:
    from capexp.plant.instance import Instance
    from capexp.stages.result import StagedPlan

_FLAGS = {
    "review": Flag("PERIODS", str, "The periods that start with a review, such as 4,7; or none. Default: all."),
    "branches": Flag(
        "NUMBER",
        number,
        "Build the scenarios from the deviations and the persistence, with 2 or 3 branches at the start and at each "
        "review. There are then two reviews by default.",
    ),
    "save_tree": Flag("FILE", str, "Write the instance with its scenarios, to edit: .toml or .xlsx."),
    "cvar_weight": Flag("SHARE", number, "The weight on the costliest outcomes, from 0 (the default) to 1."),
    "cvar_level": Flag("SHARE", number, "Where they begin. Default: 90%, which is the costliest tenth."),
    **{name: flag for name, flag in FLAGS.items() if name not in ("service_level", "tails", "seed")},
    "jobs": Flag("NUMBER", number, "Scenarios planned alone at once. Default: one per core."),
    "scheduler": Flag("ADDRESS", str, "Plan them alone on this Dask cluster instead."),
}


@command(_FLAGS | result_flags(STAGES))
def stages(flags: Flags, instance: InstanceFile = None) -> None:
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
    from capexp.schema.arguments import all_checked
    from capexp.stages.files import load_stages

    tree = Path(flags["save_tree"]) if "save_tree" in flags else None

    def check_files() -> None:
        check_paths(STAGES, flags, instance)
        if tree and tree.resolve() in map(Path.resolve, flags.outputs):
            raise InputError(f"{tree}: is named for both --save-tree and --out. Choose another name for one.")

    if instance and instance.suffix.lower() == ".json":
        if flags:
            unused = option(next(iter(flags)))
            raise InputError(
                f"{instance}: is a saved result, so " + unused + " has no part. To plan again, give the instance."
            )
        staged, _ = all_checked(lambda: load_stages(instance), check_files)
        _deliver(staged, flags)
    else:
        plant, protection, _ = all_checked(
            lambda: open_instance(instance, flags), lambda: _protection(flags), check_files
        )
        with holding_interrupts():
            staged = _solve(plant, protection, flags, tree)
            _deliver(staged, flags)
            exit_if_interrupted(staged.status)


def _protection(flags: Flags) -> Any:
    from dataclasses import replace

    from capexp.stages.request import NO_SCENARIO_SET

    request = replace(flags.request(), scenarios=None)
    if request.set_name == "scenarios":
        raise InputError(NO_SCENARIO_SET)
    if request.correlation is not None and request.set_name != "ellipsoid":
        raise InputError("In stages, --correlation shapes only an ellipsoid. Add --set ellipsoid, or leave it out.")
    return request.uncertainty()


def _solve(plant: "Instance", protection: Any, flags: Flags, tree: Path | None) -> "StagedPlan":
    from capexp.stages.request import StagesRequest
    from capexp.stages.solve import solve_request

    of_the_tree = flags.only("scenarios", "branches", "persistence", "review")
    of_the_solve = flags.only("cvar_weight", "cvar_level", "fix", "fix_until", "jobs", "scheduler")
    read = flags.reading() if "scenarios" in flags else None
    request = StagesRequest.of(
        plant, protection, read=read, **of_the_tree, **of_the_solve, **flags.request().settings()
    )
    print_to_stderr(request.notes)
    if "branches" not in flags:  # those scenarios are built from the instance as it was changed
        _tell_of_replaced(request.instance, flags)
    if tree:  # before solving, so that a tree too hard to solve can still be pruned
        _save_tree(request.instance, tree, request.reviews)
    with reporting_no_plan(flags), progress_line() as show:
        return solve_request(request, until_stalled(lambda progress: show(solving(progress)), flags))


def _tell_of_replaced(plant: "Instance", flags: Flags) -> None:
    """Warn of a change to the instance that no scenario follows. A forecast may also have been edited in its file."""
    from capexp.schema.findings import some
    from capexp.stages.replaced import replaced_everywhere

    forecast = "items.*.demand"
    changes = [("param", dotted) for dotted in flags.params()]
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
    arguments = quoted(path)
    if len(reviews) < plant.data.sizes["period"]:
        arguments += " --review " + quoted(",".join(map(str, reviews)) or "none")
    err.print(f"Wrote {path}. To plan it again with these reviews: capexp stages {arguments}", soft_wrap=True)


def _deliver(staged: "StagedPlan", flags: Flags) -> None:
    if flags.as_json:
        print_to_stderr(staged.warnings)
    deliver(staged, STAGES, flags)

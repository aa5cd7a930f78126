"""capexp run: plan one plant."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from capexp.errors import InputError, StoppedError
from capexp.interrupts import holding_interrupts
from capexp.messages import Message
from capexp.report.outputs import PLAN, check_outputs

from .console import err, print_to_stderr
from .delivery import deliver, exit_if_interrupted, reporting_no_plan, save_all
from .flags import FLAGS, Flag, Flags, command, result_flags
from .opening import InstanceFile, open_instance
from .progress import progress_line, searching, solving, until_stalled

if TYPE_CHECKING:
    from capexp.plans.plan import Plan
    from capexp.plant.instance import Instance
    from capexp.solving.request import Request


_WORST_CASE = Flag("", bool, "Also show the demand that loads the plan most.")
_FORMATS = ".json, .xlsx, .csv, .html, or the model as .mps or .lp"


@command(FLAGS | {"worst_case": _WORST_CASE} | result_flags(PLAN, _FORMATS))
def run(flags: Flags, instance: InstanceFile = None) -> None:
    """Find the cheapest plan of machines, shifts and workers.

    \b
    Examples:
      capexp run --set box --gamma 2.58
      capexp run plant.toml --service-level 99% --out plan.xlsx
      capexp run plant.toml --set budget --gamma 2.58 --budget 1.5 --json
      capexp run plant.toml --confidence 90% --param technologies.type3.crew=2
      capexp run plant.toml --fix last-month.xlsx --fix-until 2027-03

    \b
    Exit status: 0 a plan, 2 bad input, 3 no plan exists,
    4 stopped before any plan, 130 interrupted.
    """
    from capexp.schema.arguments import all_checked
    from capexp.solving.export import MODEL_SUFFIXES

    request = flags.request()
    models = [path for path in flags.outputs if path.suffix.lower() in MODEL_SUFFIXES]

    def checked_plant() -> "Instance":
        plant = open_instance(instance, flags)
        request.check(plant)
        if plant.scenarios:
            err.print(
                "Note: the instance's [scenarios] are for capexp stages. This plans its own values.", soft_wrap=True
            )
        return plant

    plant, *_ = all_checked(
        checked_plant,
        request.uncertainty,
        lambda: check_outputs(flags.outputs, PLAN, [instance, *flags.files], MODEL_SUFFIXES),
    )
    _export(plant, request, models)
    flags.outputs = [path for path in flags.outputs if path not in models]

    in_words = solving if request.service_level is None else searching
    with holding_interrupts():
        with reporting_no_plan(flags), progress_line() as show:
            plan = request.solve(plant, until_stalled(lambda progress: show(in_words(progress)), flags))
        plan = _with_risk(plan, request)
        deliver(plan, PLAN, flags, worst_case="worst_case" in flags)
        exit_if_interrupted(plan.status)


def _export(plant: "Instance", request: "Request", paths: list[Path]) -> None:
    """Before solving, so that a model too hard to solve here can still be taken elsewhere."""
    if not paths:
        return
    if request.service_level is not None:
        raise InputError(f"{paths[0]}: --service-level solves many models, so there is none to write. Use a set.")
    from capexp.formulations.model import Formulation, Task
    from capexp.solving.export import export_model

    model = Formulation(Task.of(plant, request.check(plant)))
    save_all(partial(export_model, model), paths)


def _with_risk(plan: "Plan", request: "Request") -> "Plan":
    from dataclasses import replace

    try:
        return plan if plan.status == "interrupted" else request.with_risk(plan)
    except KeyboardInterrupt:  # the plan is worth more than its simulation
        return replace(plan, status="interrupted")
    except StoppedError as error:
        print_to_stderr([Message.warning("the plan could not be simulated. " + error.message)])
        return plan

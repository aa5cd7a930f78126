"""The instance, as commands take it."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from capexp.errors import InputError
from capexp.report.outputs import would_replace

from .console import err, print_to_stderr
from .flags import Flags

if TYPE_CHECKING:
    from capexp.plant.instance import Instance

InstanceFile = Annotated[
    Path | None, typer.Argument(metavar="[INSTANCE]", help="A TOML file or workbook. Default: the paper's example.")
]


def open_instance(path: Path | None, flags: Flags) -> "Instance":
    """The instance as the flags change it. Notes and warnings about it and its tables go to standard error."""
    from capexp.io.demand.scenario_table import read_scenarios
    from capexp.plant.instance import arrays_of
    from capexp.plant.instance_warnings import instance_warnings
    from capexp.plant.loading import example_path, read_instance
    from capexp.schema.findings import Findings
    from capexp.schema.read_options import NO_TABLE_TO_READ

    changes, demand = flags.params(), flags.get("demand")
    if path is None:
        err.print("No instance was given, so this is the paper's example.")
    findings = Findings()
    read, scenarios = flags.reading(), flags.get("scenarios")
    instance = read_instance(path or example_path("sachet"), demand, findings, read)
    if read and not (demand or scenarios or findings.files):
        raise InputError(NO_TABLE_TO_READ)
    problems = would_replace(flags.outputs, findings.files)
    if problems:
        raise InputError(*problems)
    instance = instance.with_params(changes) if changes else instance
    # Only the notes on these tables are wanted here. Their problems are told later, with those of the other flags.
    if scenarios:
        plant = arrays_of(instance)
        with suppress(InputError):
            read_scenarios(scenarios, plant.item, plant.period, instance.read_options, findings=findings)
    given = flags.get("plan") or flags.get("fix")
    if given:
        with suppress(InputError):
            given.decisions(instance, flags.get("fix_until"), findings, restaff="fix" in flags)
    print_to_stderr([*findings.notes, *findings.warnings, *instance_warnings(instance)])
    return instance

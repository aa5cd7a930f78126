"""A plan in stages in the terminal. A large tree is cut short, as the workbook and the report have all of it."""

from textwrap import fill

from capexp.messages import with_flags
from capexp.report.results.stages import branches
from capexp.report.results.stages import stages_tables as tables
from capexp.report.results.stages.branches import Stage
from capexp.stages.result import StagedPlan

from .console import out
from .tables import print_table

_MOST_BRANCHES, _MOST_SCENARIOS = 16, 30
_THE_REST = "--out stages.xlsx or --out report.html gives them all."


def show_stages(staged: StagedPlan) -> None:
    """Print what to do now, then what to do later and when, then the costs."""
    first, *later = branches.stages(staged)
    out.print(f"{staged.instance.name or 'Plan in stages'}: {branches.size(staged)}", style="bold")
    _say(" ".join(branches.setting(staged)))
    out.print("\nWhat to do now", style="bold")
    _say(branches.commitment(staged, first))
    _show_steps(first)
    if later:
        _show_later(later)
    print_table(tables.worth(staged))
    out.print()
    _say(" ".join(branches.worth(staged)))
    if len(staged.scenarios) <= _MOST_SCENARIOS:
        print_table(tables.outcomes(staged))
    print_table(tables.spread(staged))
    out.print()
    for note in [*branches.notes(staged), *(f"Warning: {warning}" for warning in staged.warnings)]:
        out.print(note, style="yellow" if note.startswith("Warning") else "")
    out.print(with_flags(branches.status(staged)), style="green" if staged.status == "optimal" else "yellow")


def _show_later(stages: list[Stage]) -> None:
    out.print("\nWhat to do later: follow the branch that is nearest to what has happened", style="bold")
    # Whole levels of the tree, as far as they fit.
    depths = sorted(stage.branch.depth for stage in stages)
    too_deep = max(depths[_MOST_BRANCHES], 2) if len(stages) > _MOST_BRANCHES else depths[-1] + 1
    shown = [stage for stage in stages if stage.branch.depth < too_deep][:_MOST_BRANCHES]
    for stage in shown:
        indent = 2 * (stage.branch.depth - 1)
        out.print("\n" * (not indent and stage is not shown[0]), end="")
        _say(f"{stage.number}. {stage.condition}", indent, hang=2, style="cyan")
        _say(stage.chance, indent + 2, style="dim")
        _show_steps(stage)
    if len(shown) < len(stages):
        _say(f"{len(shown)} of {len(stages):,} branches are shown. {_THE_REST}")


def _show_steps(stage: Stage) -> None:
    for when, what in stage.steps.items():
        _say(f"{when}: {what}", 2 * max(stage.branch.depth, 1), hang=2)


def _say(text: str, indent: int = 0, hang: int = 0, style: str = "") -> None:
    margins = " " * indent, " " * (indent + hang)
    lines = fill(text, out.width, initial_indent=margins[0], subsequent_indent=margins[1], break_on_hyphens=False)
    out.print(lines, style=style, soft_wrap=True)

"""A plan in stages as a notebook shows it."""

from capexp.report.layout import render
from capexp.report.results.stages import branches
from capexp.report.results.stages.stages_tables import outcomes
from capexp.stages.result import StagedPlan


def stages_html(staged: StagedPlan) -> str:
    """A fragment of HTML: what to do now, and a table with a row for each scenario."""
    first = branches.stages(staged)[0]
    steps = (f"{when}: {what}" for when, what in first.steps.items())
    sentences = [branches.commitment(staged, first), *steps, *branches.worth(staged), *staged.warnings]
    title = f"{staged.instance.name or 'Plan in stages'}: {branches.size(staged)}"
    return render(
        "notebook.html", title=title, sentences=sentences, table=outcomes(staged), status=branches.status(staged)
    )

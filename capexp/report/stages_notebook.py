"""A plan in stages as a notebook shows it."""

from capexp.report.layout import render
from capexp.report.stages_tables import outcomes
from capexp.stages import story
from capexp.stages.result import StagedPlan


def stages_html(staged: StagedPlan) -> str:
    """A fragment of HTML: what to do now, and a table with a row for each scenario."""
    first = story.stages(staged)[0]
    steps = (f"{when}: {what}" for when, what in first.steps.items())
    sentences = [story.commitment(staged, first), *steps, *story.worth(staged), *staged.warnings]
    title = f"{staged.instance.name or 'Plan in stages'}: {story.size(staged)}"
    return render(
        "notebook.html", title=title, sentences=sentences, table=outcomes(staged), status=story.status(staged)
    )

"""A comparison or a judgement in the terminal. Long lists are cut short, as the workbook and the report have them."""

import textwrap

from capexp.comparing.comparison import Comparison
from capexp.comparing.judgement import Judgement
from capexp.report.comparison_outputs import sections_of
from capexp.report.results.comparison import DIFFERING_DECISIONS
from capexp.report.table import Table

from .console import out
from .tables import print_table

_MOST_LINES = 30


def show_comparison(result: Comparison | Judgement) -> None:
    """Print every section. The sentences stand for the table of decisions that differ."""
    for position, blocks in enumerate(sections_of(result).values()):
        needs_a_gap = position > 0
        for block in blocks:
            if isinstance(block, Table):
                if block.title != DIFFERING_DECISIONS:
                    _show_table(block)
            elif isinstance(block, str):
                out.print("\n" * needs_a_gap + block)
            else:
                out.print("\n" * needs_a_gap, end="")
                _show_list(block)
            needs_a_gap = isinstance(block, Table)


def _show_table(table: Table) -> None:
    count = len(table.columns[0].values)
    print_table(table if count <= _MOST_LINES or table.total else table.only(range(_MOST_LINES)))
    _say_what_is_left(0 if table.total else count)


def _show_list(sentences: list[str]) -> None:
    for sentence in sentences[:_MOST_LINES]:
        out.print(
            textwrap.fill(sentence, out.width, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
        )
    _say_what_is_left(len(sentences))


def _say_what_is_left(count: int) -> None:
    if count > _MOST_LINES:
        out.print(f"And {count - _MOST_LINES:,} more, which --out writes to a workbook or a report.")

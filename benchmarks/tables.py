"""Results as Markdown, ready for docs/analysts/performance.md."""

from collections.abc import Sequence


def print_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print()
    for row in (headings, ["---"] + ["---:"] * (len(headings) - 1), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)

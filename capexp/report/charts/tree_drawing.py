"""The tree of a plan in stages, as a picture."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from capexp.report.charts import drawing as draw
from capexp.report.charts.lettering import SIZE, fitted, inches
from capexp.report.results.stages.branches import Stage, stages_of
from capexp.report.results.stages.view import StagedView, chance
from capexp.schema.findings import counted

_MOST_ROWS = 32
_ROW = 0.4  # inches
_SMALL = SIZE - 1.5
_TWIG = 0.4  # of a period


def draw_tree(staged: StagedView, width: float) -> Figure:
    """The branches over time, with what triggers each, the machines that it orders, and each scenario's cost."""
    periods, plans = staged.any_plan.periods, staged.plans
    stages = _that_fit(stages_of(staged))
    rows = _rows(staged, stages)
    ends = [end for own in rows.values() for end in own]
    figure, (panel,) = draw.panels(width, ["The tree of decisions"], [_ROW * len(ends) + 0.2])
    labels = _end_labels(staged, ends, width)
    room = width - 0.3 - max(inches(line) for label in labels for line in label.split("\n")) * _SMALL / SIZE
    inches_a_period, edge = room / (len(periods) + _TWIG), len(periods) - 0.5

    heights = _heights(stages, rows, ends)
    for stage in stages:
        branch, y = stage.branch, heights[stage.branch]
        start, stop = branch.periods.start - 0.5, branch.periods.stop - 0.5
        from_parent = [start, start, stop], [heights.get(branch.parent, y), y, y]
        panel.plot(*from_parent, color=draw.BLUE, linewidth=0.8 + 5 * stage.probability, solid_capstyle="round")
        if branch.parent:
            (text,) = fitted([f"{stage.number}: {stage.trigger.brief}"], len(branch.periods) * inches_a_period * 1.15)
            _write(panel, stage.number if "…" in text else text, start, y, (4, 7), va="bottom", color=draw.MUTED)
        orders = plans[branch.scenarios[0]].total("ordered")
        for t in (t for t in branch.periods if orders[t]):
            box = {"boxstyle": "round,pad=0.18", "facecolor": draw.ORANGE, "edgecolor": "white", "linewidth": 0.6}
            _write(panel, f"{orders[t]:,}", t, y, (0, 0), ha="center", va="center", color=draw.INK, bbox=box)
        for end in rows.get(stage, []):
            to_label = [stop, edge, edge + _TWIG], [y, y, ends.index(end)]
            panel.plot(*to_label, color=draw.BLUE, linewidth=0.7, linestyle=(0, (2, 2)))
    for row, label in enumerate(labels):
        _write(panel, label, edge + _TWIG, row, (4, 0), va="center", color=draw.INK)

    draw.label_slots(panel, periods, "Period", room + 0.75)
    panel.set(xlim=(-0.6, edge + _TWIG), ylim=(len(ends) - 0.5, -0.8), yticks=[])
    marker = Line2D([], [], marker="s", markersize=8, color=draw.ORANGE, linestyle="")
    has_orders = any(plan["ordered"].any() for plan in plans)
    return draw.finish(figure, {"Machines ordered": marker} if has_orders else None)


def _that_fit(stages: list[Stage]) -> list[Stage]:
    """The tree down to the depth at which its ends still get a row each."""
    for depth in range(max(stage.branch.depth for stage in stages), 0, -1):
        kept = [stage for stage in stages if stage.branch.depth <= depth]
        if len(kept) - len({stage.branch.parent for stage in kept[1:]}) <= _MOST_ROWS:
            return kept
    return stages[:1]


def _rows(staged: StagedView, stages: list[Stage]) -> dict[Stage, list[list[str]]]:
    """For each branch that none comes from, the scenarios of each of its rows: one, if there is room."""
    parents = {stage.branch.parent for stage in stages}
    has_room = len(staged.scenarios) <= _MOST_ROWS
    last = [stage for stage in stages if stage.branch not in parents]
    return {stage: [[name] for name in stage.scenarios] if has_room else [stage.scenarios] for stage in last}


def _heights(stages: list[Stage], rows: dict[Stage, list[list[str]]], ends: list[list[str]]) -> dict[Any, float]:
    """By branch: midway between the first and the last that come from it."""
    heights: dict[Any, float] = {}
    for stage in reversed(stages):
        below: list[float] = [ends.index(end) for end in rows.get(stage, [])]
        below += [heights[other.branch] for other in stages if other.branch.parent is stage.branch]
        heights[stage.branch] = (min(below) + max(below)) / 2
    return heights


def _end_labels(staged: StagedView, ends: list[list[str]], width: float) -> list[str]:
    names = fitted([own[0] if len(own) == 1 else counted(len(own), "scenario") for own in ends], width / 4)
    labels = []
    for name, own in zip(names, ends, strict=True):
        chances = [staged.scenarios[each].probability for each in own]
        cost = np.average([staged.by_name[each].total_cost for each in own], weights=chances)
        labels.append(f"{name}\n{chance(sum(chances))}, {draw.compact(cost)}")
    return labels


def _write(panel: Axes, text: str, x: float, y: float, offset: tuple[int, int], **look: Any) -> None:
    place: dict[str, Any] = {"xytext": offset, "textcoords": "offset points", "annotation_clip": False}
    panel.annotate(text, (x, y), fontsize=_SMALL, **place, **look)

"""Columns and charts that run over a plan's periods."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from capexp.plans.plan import Plan
from capexp.report.chart import Chart, Panel
from capexp.report.table import Column, Kind


def periods(plan: Plan) -> list[Any]:
    """The labels of the plan's periods."""
    return plan.data["period"].values.tolist()


def period_column(plan: Plan) -> Column:
    """The column that labels a table with a row for each period."""
    return Column("Period", periods(plan))


def period_columns(plan: Plan, rows: np.ndarray, sizes: Any = None, kind: Kind = "sparse") -> list[Column]:
    """A column for each period, of a table whose rows have these sizes."""
    return [Column(str(period), rows[:, t], kind, sizes) for t, period in enumerate(periods(plan))]


def chart(plan: Plan, panels: Sequence[Panel], caption: str) -> Chart:
    """Panels over the plan's periods."""
    return Chart(periods(plan), panels, caption)

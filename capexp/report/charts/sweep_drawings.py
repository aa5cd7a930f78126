"""A sweep in pictures: lines and bars while the grid has few rows, and maps beyond that."""

import math
from collections import Counter
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from capexp.formatting import in_currency, percent
from capexp.report.chart import stacked
from capexp.report.charts import drawing as draw
from capexp.report.charts.drawing import WIDE
from capexp.report.charts.lettering import SIZE, fitted, inches
from capexp.report.results.sweep.view import SweepView
from capexp.sweeps.labels import label

_MOST_ROWS = 5
_MARKERS = "osDvP"
_SHADES = LinearSegmentedColormap.from_list("shades", ["#DCEBF7", draw.SKY, draw.BLUE, "#0B2545"])
_CROSS: dict[str, Any] = {"marker": "x", "color": draw.INK, "linestyle": "none", "markersize": 5}
_NO_RESULT = "No plan, failed or not run"


def sweep_cost(dataset: xr.Dataset, *, width: float = WIDE) -> Figure:
    """The total cost at each point, and the cost at the forecast where that differs."""
    grid = SweepView(dataset)
    costs = {grid.cost_name: grid["total_cost"]}
    if grid.is_robust:
        costs["Cost at the forecast"] = grid["forecast_cost"]
    if len(grid.rows) == 1:
        parts = {"Cost": {name: values[0] for name, values in costs.items()}}
    else:
        parts = {name: dict(zip(grid.row_names, values, strict=True)) for name, values in costs.items()}
    titles = [in_currency(name, grid.currency) for name in parts]
    if len(grid.rows) > _MOST_ROWS:
        return _shaded_maps(grid, dict(zip(titles, costs.values(), strict=True)), width, shares=False)
    figure, axes = draw.panels(width, titles, [2.3 if len(parts) == 1 else 1.7] * len(parts))
    key: draw.Legend = {}
    for panel, series in zip(axes, parts.values(), strict=True):
        key = _lines(panel, grid, series, width)
        draw.show_amounts(panel.yaxis)
        if grid.has_no_plan.all():
            draw.note(panel, "No point has a plan")
            panel.set_yticks([])
    return draw.finish(figure, key | _label_across(axes[-1], grid, width))


def sweep_service_level(dataset: xr.Dataset, *, width: float = WIDE) -> Figure:
    """The service level at each point. Where no draw fell short, it is the low end of the 95% interval."""
    grid = SweepView(dataset)
    estimate, low, high = (grid[f"service_level{end}"] for end in ("", "_low", "_high"))
    level = np.where(estimate == 1, low, estimate)
    if len(grid.rows) > _MOST_ROWS:
        return _shaded_maps(grid, {"Service level": level}, width, shares=True)
    figure, (panel,) = draw.panels(width, ["Service level, with its 95% interval"], [2.1])
    key = _lines(panel, grid, dict(zip(grid.row_names, level, strict=True)), width)
    for n in range(len(level)):
        panel.vlines(_places(grid, n, len(level)), low[n], high[n], color=draw.COLOURS[n], linewidth=0.9)
    draw.show_shares(panel.yaxis)
    if np.isnan(level).all():
        draw.note(panel, "No service level is known")
        panel.set_yticks([])
    else:
        span = max(1 - np.nanmin(low), 0.01)
        panel.set_ylim(1 - 1.12 * span, 1 + 0.06 * span)
    missing = _label_across(panel, grid, width)
    return draw.finish(figure, (key if len(key) > 1 else {}) | missing)


def sweep_mix(dataset: xr.Dataset, *, width: float = WIDE) -> Figure:
    """The machines owned in the last period at each point; for a large grid, which technologies they are."""
    grid = SweepView(dataset)
    machines = np.nan_to_num(grid[grid.mix])
    used = machines.any(axis=(0, 1))
    names, machines = list(compress(grid.technologies, used.flat)), machines[:, :, used]
    if len(grid.rows) > _MOST_ROWS:
        return _mix_map(grid, names, machines, width)
    what = grid.mix.capitalize()
    titles = [f"{what}: {name}" for name in grid.row_names] if grid.others else [f"{what} in the last period"]
    figure, axes = draw.panels(width, titles, [1.1 if len(titles) > 1 else 2.1] * len(titles))
    key: draw.Legend = {}
    crosses: draw.Legend = {}
    for panel, row, lacking in zip(axes, machines, grid.has_no_plan, strict=True):
        key = draw.stack(panel, stacked(dict(zip(names, row.T, strict=True)), machines.sum(axis=(0, 1))))
        totals = row.sum(axis=1)
        draw.from_zero(panel, 1.05 * machines.sum(axis=2).max(), integer=True)
        draw.label_bars(panel, totals, [f"{total:,.0f}" if total else "" for total in totals], width)
        crosses |= _mark_missing(panel, np.arange(len(totals)), lacking)
    draw.label_slots(axes[-1], grid.columns, grid.across, width, grid.numeric)
    return draw.finish(figure, key | crosses)


def _places(grid: SweepView, n: int, count: int) -> np.ndarray:
    """Categories have no line between them, and their series stand side by side."""
    return grid.x if grid.numeric else grid.x + 0.12 * (n - (count - 1) / 2)


def _lines(panel: Axes, grid: SweepView, series: dict[str, np.ndarray], width: float) -> draw.Legend:
    size = float(np.clip(28 * width / len(grid.x), 2, 5)) if grid.numeric else 7
    panel.margins(y=0.12)
    return {
        name: panel.plot(
            _places(grid, n, len(series)), values, color=draw.COLOURS[n], marker=_MARKERS[n], markersize=size,
            linestyle="-" if grid.numeric else "none",
        )[0]
        for n, (name, values) in enumerate(series.items())
    }  # fmt: skip


def _label_across(panel: Axes, grid: SweepView, width: float) -> draw.Legend:
    """Label the horizontal axis, and mark on it where a point has no plan."""
    if grid.numeric:
        room = int((width - 1) / (max(map(inches, grid.columns)) + 0.45))
        panel.xaxis.set_major_locator(draw.round_ticks(max(room, 2), integer=not (grid.x % 1).any()))
        panel.xaxis.set_major_formatter(lambda x, _: label(round(float(x), 12) + 0, grid.across))
        margin = 0.04 * np.ptp(grid.x)
        panel.set_xlim(grid.x[0] - margin, grid.x[-1] + margin)
        panel.tick_params(axis="x", length=3)
        draw.name_axis(panel, grid.across, width)
    else:
        draw.label_slots(panel, grid.columns, grid.across, width, ordered=False)
    return _mark_missing(panel, grid.x, grid.has_no_plan.any(axis=0))


def _mark_missing(panel: Axes, x: np.ndarray, missing: np.ndarray) -> draw.Legend:
    if not missing.any():
        return {}
    floor = panel.get_xaxis_transform()
    return {_NO_RESULT: panel.plot(x[missing], np.full(missing.sum(), 0.04), transform=floor, **_CROSS)[0]}


def _map_panels(grid: SweepView, titles: list[str], width: float) -> tuple[Figure, list[Axes], float]:
    """Panels with a cell for each point, and the width of a cell in inches."""
    count = len(grid.rows)
    height = float(np.clip(0.26 * count, 1.7, 5.2 / len(titles)))
    figure, axes = draw.panels(width, [""] * len(titles), [height] * len(titles))
    labels, step = fitted(grid.rows, 0.3 * width), math.ceil(0.19 * count / height)
    beside = max(map(inches, labels))
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(fitted([title], (width - beside - 0.5) / 1.2)[0], loc="left", fontsize=9.5, fontweight="bold")
        panel.grid(False)
        panel.set_yticks(range(0, count, step), labels[::step])
        panel.set_ylim(count - 0.5, -0.5)
        panel.set_ylabel(fitted([", ".join(grid.others)], height)[0], fontsize=SIZE, color=draw.MUTED)
    draw.label_slots(axes[-1], grid.columns, grid.across, width - beside - 0.3, grid.numeric)
    return figure, axes, (width - beside - 1.2) / len(grid.columns) if step == 1 else 0


def _cells(panel: Axes, grid: SweepView, values: np.ndarray, **colours: Any) -> Any:
    small = values.size <= 1000
    edges = (np.arange(count + 1) - 0.5 for count in values.shape[::-1])
    mesh = panel.pcolormesh(*edges, values, edgecolor="white", linewidth=0.5 * small, rasterized=not small, **colours)
    if small:
        panel.plot(*np.nonzero(grid.has_no_plan)[::-1], **_CROSS)
    return mesh


def _missing_key(grid: SweepView) -> draw.Legend:
    missing = grid.has_no_plan
    sign = Line2D([], [], **_CROSS) if missing.size <= 1000 else Patch(facecolor="white", edgecolor=draw.MUTED)
    return {_NO_RESULT: sign} if missing.any() else {}


def _shaded_maps(grid: SweepView, maps: dict[str, np.ndarray], width: float, shares: bool) -> Figure:
    figure, axes, cell = _map_panels(grid, list(maps), width)
    for panel, values in zip(axes, maps.values(), strict=True):
        mesh = _cells(panel, grid, values, cmap=_SHADES)
        if np.isnan(values).all():
            continue
        scale = figure.colorbar(mesh, ax=panel, pad=0.02, aspect=25).ax
        scale.tick_params(labelsize=SIZE, colors=draw.MUTED, length=0)
        scale.spines[:].set_visible(False)
        (draw.show_shares if shares else draw.show_amounts)(scale.yaxis)
        shown = percent if shares else draw.compact
        labels = {at: shown(value) for at, value in np.ndenumerate(values) if not np.isnan(value)}
        if max(map(inches, labels.values())) <= cell:
            for (y, x), text in labels.items():
                ink = "white" if mesh.norm(values[y, x]) > 0.47 else draw.INK
                panel.text(x, y, text, ha="center", va="center", fontsize=SIZE - 0.5, color=ink)
    return draw.finish(figure, _missing_key(grid))


def _mix_map(grid: SweepView, names: list[str], machines: np.ndarray, width: float) -> Figure:
    figure, (panel,), _ = _map_panels(grid, ["Technologies in use"], width)
    mixes = {
        (y, x): " + ".join(names[j] for j in np.flatnonzero(machines[y, x])) or f"No {grid.mix}"
        for y, x in np.argwhere(~grid.has_no_plan).tolist()
    }
    commonest = sorted(mix for mix, _ in Counter(mixes.values()).most_common(len(draw.COLOURS)))
    colours = dict(zip(commonest, draw.COLOURS, strict=False))
    if len(set(mixes.values())) > len(colours):
        colours["Other mixes"] = draw.GRID
    codes = np.full(machines.shape[:2], np.nan)
    for at, mix in mixes.items():
        codes[at] = commonest.index(mix) if mix in commonest else len(commonest)
    _cells(panel, grid, codes, cmap=ListedColormap([*draw.COLOURS, draw.GRID]), vmin=-0.5, vmax=len(draw.COLOURS) + 0.5)
    key: draw.Legend = {mix: Patch(facecolor=colour) for mix, colour in colours.items()}
    return draw.finish(figure, key | _missing_key(grid))

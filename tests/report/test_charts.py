import io
import subprocess
import sys
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.text import Text

import capexp
from capexp.report import charts
from capexp.report.chart import stacked
from capexp.report.charts import drawing
from capexp.report.charts.lettering import fitted, inches
from capexp.report.render.html import chart_svg
from capexp.report.results.plan.supply import demand_chart
from capexp.report.results.plan.view import PlanView
from tests.report import results


def bars(panel):
    return [[bar.get_height() for bar in container] for container in panel.containers]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def titles(figure):
    return [panel.get_title("left") for panel in figure.axes]


def test_the_route_shows_the_machines_workers_and_shifts():
    assert [bars(panel) for panel in charts.route(results.nominal()).axes] == [[[1, 1, 2]], [[2, 2, 4]], [[1, 1, 1]]]


def test_orders_and_retirements_get_panels_where_there_are_any():
    assert titles(charts.route(results.awkward()))[1:3] == ["Machines ordered", "Machines retired"]


def test_the_protected_range_is_the_hours_of_two_deviations():
    forecast, protected = bars(charts.capacity(results.robust()).axes[0])
    assert forecast == pytest.approx([500, 600, 1900])
    assert protected == pytest.approx([20, 20, 200])
    assert "Protected range" not in legend(charts.capacity(results.nominal()))


def test_the_cost_bars_add_up_to_the_total():
    figure = charts.costs(results.awkward())
    assert sum(sum(map(sum, bars(panel))) for panel in figure.axes) == pytest.approx(results.awkward().total_cost)
    assert titles(figure)[0].startswith("Worst-case")


def test_one_deviation_of_spare_capacity_falls_short_one_time_in_six():
    assert bars(charts.risk(results.nominal()).axes[0])[0] == pytest.approx([0, 0, 0.1587], abs=0.015)


def test_a_flawless_point_of_a_sweep_is_drawn_at_its_lower_bound():
    line = charts.sweep_service_level(results.sweep(gamma=[0, 1, 2])).axes[0].lines[0]
    np.testing.assert_allclose(line.get_ydata(), [0.5, np.nan, 0.96875])


def test_numbers_given_out_of_order_are_drawn_in_order():
    line = charts.sweep_cost(results.sweep(gamma=[2, 1, 0])).axes[0].lines[0]
    np.testing.assert_allclose(line.get_xydata(), [[0, 3000], [1, np.nan], [2, 2000]])


def test_each_line_of_a_grid_has_its_own_points():
    dataset = results.sweep(rule=["static", "adaptive"], gamma=[0, 1, 2])
    figure = charts.sweep_cost(dataset)
    assert legend(figure)[:2] == ["rule static", "rule adaptive"]
    np.testing.assert_allclose(figure.axes[0].lines[1].get_ydata(), dataset.total_cost.sel(rule="adaptive"))
    alone = charts.sweep_cost(dataset.sel(rule="adaptive")).axes[0].lines[0]
    np.testing.assert_allclose(alone.get_ydata(), [2600, 2800, 3000])


LARGE = {"set": ["box", "budget", "ellipsoid"], "technologies.new.investment": range(0, 900_000, 100_000), "n": [1, 2]}


@pytest.mark.parametrize(
    ("chart", "result"),
    [
        *((chart, results.awkward) for chart in (charts.route, charts.capacity, charts.costs, charts.demand)),
        (charts.cost_spread, results.simulation),
        (charts.sweep_mix, lambda: results.sweep(**LARGE)),
        (charts.sweep_service_level, lambda: results.sweep(**LARGE)),
        (charts.sweep_mix, lambda: results.sweep(gamma=np.arange(60) / 7)),
    ],
)
def test_on_a_phone_no_label_is_clipped_or_overlaps_another(chart, result, monkeypatch, caplog):
    figure, boxes = chart(result(), width=drawing.NARROW), {}
    draw = Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            boxes[text] = text.get_window_extent(renderer).padded(-1)

    monkeypatch.setattr(Text, "draw", record)
    figure.savefig(io.BytesIO(), format="raw")
    assert len(boxes) > 8
    assert [t for t, box in boxes.items() if not all(figure.bbox.contains(*corner) for corner in box.corners())] == []
    assert [(a, b) for a, b in combinations(boxes, 2) if boxes[a].overlaps(boxes[b])] == []
    assert not caplog.records


def test_a_name_is_neither_mathematics_nor_hidden_by_its_underscore():
    figure = charts.route(results.awkward())
    assert legend(figure)[0] == results.OLD
    assert not any(text.get_parse_math() for text in figure.findobj(Text) if "$" in text.get_text())


def test_shortened_names_fit_and_stay_distinct():
    short = fitted([f"{'long ' * 9}{n}{' name' * 9}" for n in range(3)] + ["a\nb"], 1.5)
    assert len(set(short)) == 4
    assert max(map(inches, short)) < 1.9
    assert short[3] == "a b"


def test_many_series_are_grouped_without_losing_any_machines():
    series = stacked({f"t{n}": np.array([n]) for n in range(20)}, np.arange(20))
    assert [each.name for each in series] == [*(f"t{n}" for n in range(9, 20)), "9 others"]
    assert sum(each.values for each in series) == 190


def test_charts_leave_pyplot_and_the_settings_alone():
    with mpl.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        before = dict(mpl.rcParams)
        assert "</text>" in chart_svg(demand_chart(PlanView(results.nominal())), narrow=True, name="demand")
        assert dict(mpl.rcParams) == before
    script = "import sys, capexp.report.charts; sys.exit('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_chart_shows_in_a_notebook_without_pyplot():
    figure = charts.demand(results.nominal())
    assert figure.canvas.manager is None
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", charts.__all__)
def test_a_chart_of_the_wrong_thing_is_refused(name):
    with pytest.raises(capexp.InputError, match=r"capexp\.(s|forecast)"):
        getattr(charts, name)(results.small())


def test_a_width_in_pixels_and_an_unknown_risk_are_refused():
    with pytest.raises(capexp.InputError, match="inches"):
        charts.route(results.nominal(), width=800)
    with pytest.raises(capexp.InputError, match="deviation"):
        charts.risk(results.unknown_risk())


# Machado, Oliveira and Fernandes (2009), at full severity, for linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    "deuteranopia": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.01182, 0.04294, 0.968881]],
    "tritanopia": [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.3039]],
}


def lab(colour, vision):
    rgb = np.array(to_rgb(colour))
    seen = np.clip(np.dot(VISION[vision], np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)), 0, 1)
    xyz = np.dot([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]], seen)
    x, y, z = np.cbrt(xyz / [0.9505, 1, 1.089])
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISION)
def test_colour_blind_readers_can_tell_the_colours_apart(vision):
    seen = [lab(colour, vision) for colour in (*drawing.COLOURS, "white")]
    assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > 20

import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

import capexp
from capexp.uncertainty import Box
from tests.report import results


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.attributes, self.texts = html, [], [], []
        self.feed(html)
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        if data.strip() and self.tags[-1] != "style":
            self.texts.append(data.strip())


def report(result, folder):
    path = folder / "report.html"
    result.save(path) if hasattr(result, "save") else capexp.save_sweep(result, path)
    return Parsed(path.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    return report(results.awkward(), tmp_path_factory.mktemp("report"))


@pytest.fixture
def words(tmp_path, undrawn):
    """A report's text."""
    return lambda result: report(result, tmp_path).text


def test_a_report_refers_to_nothing_outside_itself(awkward):
    ids = [value for name, value in awkward.attributes if name == "id"]
    links = [value for name, value in awkward.attributes if name.endswith(("href", "src"))]
    links += re.findall(r"url\((.*?)\)", awkward.html)
    assert len(ids) == len(set(ids))
    assert {link for link in links if not link.startswith("data:")} <= {f"#{name}" for name in ids}
    assert "://" not in awkward.html
    assert awkward.tags.count("svg") == 10


def test_names_are_text_in_the_page_and_in_its_charts(awkward):
    assert not {"script", "b", "i"} & set(awkward.tags)
    assert {*results.ITEMS, results.OLD, results.NEW, "=A1 </title><i>"} <= set(awkward.texts)
    assert ">_old $1 &amp; $2 &lt;b&gt;</text>" in awkward.html
    assert ">$a$</text>" in awkward.html


def test_plant_options_show_only_where_there_are_any(awkward, words):
    plain = words(results.nominal())
    options = {
        "Order ": "Order 2 machines",
        "Take delivery": "Take delivery of 2 machines",
        "Retire": "Retire 1 machine",
        "Buy in ": "Buy in 1,000",
        "Lead time": "Lead time",
    }
    for any_mention, phrase in options.items():
        assert phrase in awkward.text
        assert any_mention not in plain


def test_only_a_robust_total_is_called_the_worst_case(words):
    assert "Worst-case cost 349,060" in words(results.robust())
    nominal = words(results.nominal())
    assert "Total cost 318,040" in nominal
    assert "worst" not in nominal.lower()


def test_without_deviations_the_risk_is_unknown(words):
    text = words(results.unknown_risk())
    assert "Service level unknown" in text
    assert "fell short" not in text


def test_a_plan_that_never_fell_short_is_not_called_certain(words):
    assert "Service level above 99.96%" in words(results.robust())
    text = words(capexp.simulate(results.robust(), samples=100))
    assert "Service level above 96.37%" in text
    assert "Fill rate above 96.37%" in text
    assert not re.search(r"100(\.0+)?%", text.partition("Assumptions")[0])


def test_a_plan_stopped_early_says_so_before_anything_else(words):
    text = words(replace(results.nominal(), status="time_limit", bound=300_000))
    assert "No plan can be more than 18,040 EUR cheaper" in text.partition("The decisions")[0]


def test_a_long_plan_keeps_every_decision(words):
    plant = results.small(range(100_000, 2_000_001, 100_000), deviation=None)
    soon, later = words(capexp.solve(plant)).split("The expansion route")
    assert (soon.count("Hire 2 workers"), later.count("Hire 2 workers")) == (8, 12)


def test_a_plant_with_nothing_to_make_has_a_report_and_a_workbook(tmp_path, drawn_once):
    plan = capexp.solve(results.small([0], [0]), Box(1))
    assert "Buy no machines" in report(plan, tmp_path).text
    assert "<table>" in plan._repr_html_()
    plan.save(tmp_path / "plan.xlsx")
    assert capexp.load(tmp_path / "plan.xlsx") == plan.instance


@pytest.mark.parametrize(
    "parameters",
    [
        {"gamma": [0, 1, 2]},
        {"shifts": np.array(["free", 1, 2], dtype=object), "rule": ["static", "<b>"]},
        {"confidence": [0.5, 0.9, 0.99], "set": ["box", "budget"], "capital_budget": [1, 2, np.inf]},
    ],
)
def test_a_sweep_shows_its_costs_its_mix_and_its_point_without_a_plan(parameters, tmp_path, drawn_once):
    page = report(results.sweep(**parameters), tmp_path)
    assert page.tags.count("svg") == 3
    assert "b" not in page.tags
    for phrase in ("Lowest worst-case cost, in EUR 2,000", "No plan <exists>.", ">96.87%", "drops out|replaces"):
        assert re.search(phrase, page.text)


def test_a_sweep_without_any_plan_lists_its_points(tmp_path):
    page = report(results.sweep(gamma=[0, 1, 2]).isel(gamma=[1]), tmp_path)
    assert "svg" not in page.tags
    assert "gamma = 1: No plan <exists>." in page.text


def test_a_notebook_shows_a_plan_as_tables():
    shown = Parsed(results.nominal()._repr_html_())
    assert "press Period Shifts Buy Machines Workers" in shown.text
    assert "2029 1 1 2 4 2 95%" in shown.text
    assert "Total 318,040" in shown.text
    mixed = Parsed(results.awkward()._repr_html_())
    assert {results.OLD, results.NEW} <= set(mixed.texts)
    assert not {"svg", "script", "b"} & set(mixed.tags)


def test_a_sweep_gives_each_service_level_with_its_interval(words):
    assert "50.0% ±3.1%" in words(results.sweep(gamma=[0, 1, 2]))


def test_a_sweep_shows_a_gap_that_is_open_and_blames_no_time_limit(words):
    dataset = results.sweep(gamma=[0, 1, 2])
    assert "Gap" not in words(dataset)
    assert "2.00%" in words(dataset.assign(gap=dataset["gap"] + 0.02))
    stopped = words(dataset.assign(status=("gamma", ["time_limit", "no_plan", "optimal"])))
    assert "The search stopped early for 1 point" in stopped
    assert "time limit" not in stopped.lower()

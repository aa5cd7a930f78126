"""No damage to a saved tree gives a traceback, or a claim that the tree did not make."""

import json

import pytest

import capexp
from tests.damage import MISSING, damaged, unnoticed
from tests.support import ROOT, command, words

SAMPLES = sorted((ROOT / "tests/data/formats").glob("stages-version-1*.json"))


@pytest.fixture
def saved(tmp_path):
    def save(document):
        (tmp_path / "stages.json").write_text(json.dumps(document))
        return tmp_path / "stages.json"

    return save


def test_damage_to_any_key_is_refused_or_leaves_a_tree_that_could_have_been_saved(staged, saved):
    """A scenario's plan is read as any plan is. A review of the first period changes nothing."""
    skip = {"instance", "plan", "boom", "branches"}
    found = unnoticed(staged.to_dict(), lambda document: capexp.load_stages(saved(document)), skip)
    assert found == {"seconds": [1e30], "reviews.0": [MISSING]}


@pytest.mark.parametrize(
    ("key", "damage"),
    [
        ("bound", 1e15),
        ("bound", 100),
        ("cost_if_fixed", ""),
        ("cost_if_fixed", -5),
        ("cost_if_fixed", 100),
        ("cost_with_foresight", 100),
        ("cost_with_foresight", 1e6),
        ("cost_with_foresight", None),
        ("cvar_level", 0.9),
        ("status", "interrupted"),
        ("reviews", [1]),
    ],
)
def test_a_figure_that_does_not_fit_the_rest_is_damage_in_an_older_file_too(saved, key, damage):
    document = json.loads((SAMPLES[0].parent / "stages-version-1-cvar.json").read_text())
    result = command("stages", saved(damaged(document, (key,), damage)))
    assert (result.exit_code, "the plan is damaged" in words(result.stderr)) == (2, True)


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_a_tree_of_the_first_format_opens_whole(path):
    old, new = json.loads(path.read_text()), capexp.load_stages(path).to_dict()
    figures = [key for key in old if key not in ("branches", "scenarios")]
    assert {key: new[key] for key in figures} == {key: old[key] for key in figures}
    for name, scenario in old["scenarios"].items():
        assert scenario["plan"].items() <= new["scenarios"][name]["plan"].items()


def test_sorting_the_keys_of_a_lopsided_tree_is_no_damage(shop, tmp_path):
    demands = {"c": [500, 800, 900], "b": [600, 800, 900], "a": [600, 900, 900]}
    scenarios = {name: {"items.soap.demand": units} for name, units in demands.items()}
    staged = capexp.solve_in_stages(shop, scenarios=scenarios, jobs=1)
    (tmp_path / "sorted.json").write_text(json.dumps(staged.to_dict(), sort_keys=True))
    assert capexp.load_stages(tmp_path / "sorted.json").objective == pytest.approx(staged.objective)

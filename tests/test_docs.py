import re
import shutil

import pytest

from tests.pages import blocks, run_examples, unmatched_figures, unmatched_outputs
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture
def scratch(tmp_path, monkeypatch, undrawn):
    shutil.copytree(ROOT / "instances", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("capexp.sweeps.run.cores", lambda: 1)  # a worker costs more to start than it saves here
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_runs_and_prints_what_the_page_shows(page, scratch):
    text = page.read_text(encoding="utf-8")
    # The README's first command is run from the environment that it has just made.
    printed = run_examples(text.replace(".venv/bin/capexp ", "\ncapexp "), page.name)
    assert unmatched_outputs(text, printed) + unmatched_figures(text, printed) == [], printed


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("It is 33.2% safe, for 8,150,579 of the 9,000,000.", True),
        ("It costs 8,150,578.", False),
        ("It is 33.1% safe.", False),
        ("It is 33.1% safe. <!-- not output: 33.1% is the paper's -->", True),
        ("| 8,150,579 | 33.2% |", True),
        ("| 33.2% | 8,150,579 |", False),
        ("```text output\nCost  8150578.66\n```", True),
        ("```text output\nCost 815\n```", False),
        ("```text\nPrice\n───\n```", False),
    ],
)
def test_a_stale_figure_is_noticed(shown, is_right):
    printed = "Cost 8150578.66\nLevel 0.33249"
    assert (unmatched_outputs(shown, printed) + unmatched_figures(shown, printed) == []) == is_right


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_can_be_pasted_into_any_shell(page):
    """cmd and zsh take no trailing comment, cmd no single quotes, and zsh no bare * or [."""
    shell = [block for language, block in blocks(page.read_text(encoding="utf-8")) if language == "sh"]
    lines = [line for block in shell for line in block.splitlines() if line.startswith("capexp ")]
    assert [line for line in lines if re.search(r"[#'*\[\\]|&&", re.sub('"[^"]*"', "", line))] == []


def test_ci_runs_the_readmes_test_command():
    (_, install), *_ = blocks((ROOT / "README.md").read_text(encoding="utf-8"))
    test_command = install.splitlines()[1].rpartition("&& ")[2]
    assert test_command in (ROOT / ".ci" / "run").read_text().splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]

import re
import shlex
import shutil
from pathlib import Path

import pytest
from capexp.cli.app import app
from typer.testing import CliRunner

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(block):
    lines = block.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("capexp ")]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_runs(page, scratch):
    names = {"__name__": "example"}
    for language, block in blocks(page):
        if language == "python":
            exec(compile(block, page.name, "exec"), names)
        for arguments in commands(block) if language == "sh" else []:
            result = CliRunner().invoke(app, arguments)
            assert result.exit_code == 0, (arguments, result.output)


def test_the_readme_shows_what_its_first_command_prints(scratch):
    (_, install), *others = blocks(ROOT / "README.md")
    arguments = shlex.split(install.splitlines()[0].rpartition("bin/capexp ")[2])
    printed = CliRunner().invoke(app, arguments).stdout.split()
    shown = next(block for language, block in others if language == "text").partition("Optimal")[0]
    assert arguments == ["run", "--set", "box", "--gamma", "2.58"]
    assert printed[: printed.index("Optimal:")] == shown.split()


def test_ci_runs_the_readmes_test_command():
    test_command = blocks(ROOT / "README.md")[0][1].splitlines()[1].rpartition("&& ")[2]
    assert test_command in (ROOT / ".ci" / "run").read_text().splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]

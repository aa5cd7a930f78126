"""An installed capexp has all of its files. Its dependencies are this environment's, so no network is needed."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

from tests.support import ROOT, same_cost

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
MAIN = "import capexp.cli.app as app; assert app.__file__.startswith({!r}); app.main()"

pytestmark = pytest.mark.skipif(not (find_spec("pip") and find_spec("setuptools")), reason="needs pip and setuptools")


def assert_runs_the_main_job(requirement, folder, *outputs):
    site = folder / "site"
    subprocess.run([*PIP, "install", *OFFLINE, "--no-compile", "--target", site, requirement], check=True)
    assert {path.name.partition("-")[0] for path in site.iterdir()} <= {"bin", "capexp"}
    job = ["run", "--set", "box", "--gamma", "2.58", "--gap", "0", "--json", *outputs]
    done = subprocess.run(
        [sys.executable, "-c", MAIN.format(str(site)), *job],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["total_cost"] == same_cost(11_212_736.70)


def test_the_wheel_runs_the_main_job_outside_the_checkout(tmp_path):
    source = tmp_path / "source"  # a copy, as building leaves files behind
    for name in ("capexp", "cli", "instances"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source], check=True)
    assert_runs_the_main_job(next(tmp_path.glob("*.whl")), tmp_path, "--out", "report.html")


@pytest.mark.skipif(not ((ROOT / ".git").exists() and shutil.which("git")), reason="not a git checkout")
def test_a_git_install_runs_the_main_job_outside_the_checkout(tmp_path):
    assert_runs_the_main_job(f"git+{ROOT.as_uri()}", tmp_path)

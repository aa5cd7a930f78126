"""Sphinx's settings for the site. To build it: sphinx-build -W -c docs . build/site

The pages are plain Markdown, which must also read well in the repository. So none has any markup for Sphinx: the
README is the front page, and the navigation is made from its tables of pages.
"""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

from capexp.version import __version__

project = "capexp"
release = __version__
extensions = ["myst_parser"]

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "CHANGELOG.md", "docs/**.md"]
exclude_patterns = [".*", "build"]  # so that Sphinx does not walk through the environment or its own output

myst_heading_anchors = 4
smartquotes = False  # it would turn the two hyphens of a flag into a dash

html_theme = "furo"  # which has no fonts or scripts from elsewhere, so the site works offline
html_title = f"capexp {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_use_index = False


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """Give the sidebar a group for each heading under the README's "Docs", with the pages that its table lists."""
    if name != root_doc:
        return
    docs_section = source[0].split("\n## Docs\n")[1].split("\n## ")[0]
    for group in docs_section.split("\n### ")[1:]:
        heading = group.splitlines()[0]
        pages = re.findall(r"^\| \[(.+?)\]\((.+?)\.md\)", group, re.MULTILINE)
        entries = "\n".join(f"{title} <{page}>" for title, page in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{entries}\n```\n"


def add_index(app: Sphinx, error: Exception | None) -> None:
    """Copy the front page to index.html, where browsers and servers look for it."""
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    """Called by Sphinx before it reads any page."""
    app.connect("source-read", add_navigation)
    app.connect("build-finished", add_index)

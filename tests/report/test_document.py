"""One document, laid out in every medium."""

import io
import subprocess
import sys

import openpyxl
import pytest
from rich.console import Console

from capexp.messages import Message, option
from capexp.report.document import DATA, DETAIL, Document, Section, Steps, Versions, data_sheet, shortened
from capexp.report.render import html, terminal, xlsx
from capexp.report.table import Column, Table
from tests.support import words


@pytest.fixture
def media(tmp_path):
    """A function from a document's parts to its text in each medium."""

    def texts(*sections, **parts):
        document = Document(kind="Trial", sections=sections, **parts)
        console = Console(file=io.StringIO(), width=60, markup=False)
        terminal.show(document, console)
        html.write(document, tmp_path / "page.html")
        xlsx.write(document, tmp_path / "book.xlsx")
        cells = [
            cell for sheet in openpyxl.load_workbook(tmp_path / "book.xlsx") for row in sheet.values for cell in row
        ]
        return {
            "terminal": words(console.file.getvalue()),
            "notebook": html.fragment(document),
            "page": (tmp_path / "page.html").read_text(encoding="utf-8"),
            "workbook": " ".join(str(cell) for cell in cells if cell is not None),
        }

    return texts


def having(phrase, texts):
    return [medium for medium, text in texts.items() if phrase in text]


def test_a_section_with_every_kind_of_block_appears_in_every_medium(media):
    table = Table("Orders", [Column("Supplier", ["Acme"]), Column("Presses", [17], "amount")])
    blocks = [
        "A paragraph.",
        ["A point."],
        {"Label": "A fact."},
        Steps({"May": "A step."}, "A branch", "Likely"),
        table,
    ]
    texts = media(Section("Purchases", blocks))
    for phrase in ("Purchases", "A paragraph.", "A point.", "A fact.", "A step.", "A branch", "Orders", "Acme", "17"):
        assert having(phrase, texts) == list(texts)


def test_a_medium_takes_as_much_as_it_has_room_for(media):
    texts = media(
        Section("Main", [Versions(["In brief."], ["At length."]), Versions(detail=["A digest."], data=[])]),
        Section("Studied", ["Some detail."], DETAIL),
        Section("Looked up", ["Some data."], DATA),
        data_sheet("Empty", None, "Nothing here"),
    )
    assert having("In brief.", texts) == ["terminal", "notebook"]
    assert having("At length.", texts) == having("Some detail.", texts) == ["page", "workbook"]
    assert having("A digest.", texts) == ["page"]
    assert having("Some data.", texts) == ["workbook"]
    assert having("Nothing here", texts) == []


def test_each_medium_words_a_warning_and_its_option_in_its_own_way(media):
    warning = Message.warning("it was slow.", "Add " + option("time_limit", 60) + ".")
    texts = media(Section("Costs", ["Some."]), notes=[warning])
    assert having("Warning: it was slow. Add --time-limit 60.", texts) == ["terminal", "page", "workbook"]
    assert "Add time_limit=60." in texts["notebook"]
    assert texts["page"].index("it was slow") < texts["page"].index("Costs")


def test_a_list_that_is_cut_short_says_where_the_rest_is(media):
    texts = media(Section("Points", shortened(["first", "second", "third"], 1)))
    assert "- first And 2 more, which --out writes to a workbook." in texts["terminal"]


def test_the_terminal_needs_no_library_for_files():
    # CVXPY imports jinja2 itself, by way of OSQP, so the renderer that uses it is looked for instead.
    script = """
import sys
from capexp.cli.app import app
app(["run", "--gap", "50%"], standalone_mode=False)
sys.exit(" ".join({"matplotlib", "capexp.report.render.html", "xlsxwriter"} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert done.returncode == 0, done.stderr

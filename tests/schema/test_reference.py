"""The format's reference agrees with the code. To bring its tables up to date: python -m tests.schema.test_reference"""

import re
import tomllib
from pathlib import Path

import capexp
from capexp.io.cells.headings import ROLES
from capexp.io.workbooks.sheet_names import SHEETS
from capexp.schema import limits
from capexp.schema.keys import SECTIONS

REFERENCE = Path(__file__).parents[2] / "docs" / "reference"
PAGE = REFERENCE / "instance-format.md"


def table(*rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]))


def key_row(key):
    varies = filter(None, (key.per, {"items": "item", "technologies": "technology", "centres": "centre"}.get(key.by)))
    return [f"`{key.name}`", key.meaning, key.kind.meaning, key.default_text, ", ".join(varies)]


def generated():
    """By page, the tables that are made from the code, each under the name of its mark."""
    headings = ["Key", "Meaning", "Value", "Default", "Varies by"]
    tables = {f"keys: {name}": table(headings, *map(key_row, keys.values())) for name, keys in SECTIONS.items()}
    names = ([f"`{role}`", ", ".join(others).replace("_", " ")] for role, others in ROLES.items())
    return {PAGE: tables, REFERENCE / "tables.md": {"columns": table(["Column", "Also"], *names)}}


def marked(name, text):
    return f"<!-- {name} -->\n{text}<!-- end -->"


def test_the_tables_are_those_of_the_schema():
    for path, tables in generated().items():
        page = path.read_text(encoding="utf-8")
        assert [name for name, text in tables.items() if marked(name, text) not in page] == [], __doc__


def test_every_sheet_and_limit_is_stated():
    stated = [*SHEETS, *(f"{size // limits.MEGABYTE} MB" for size in (limits.FILE_BYTES, limits.UNPACKED_BYTES))]
    stated += [f"{limit:,}" for limit in (limits.CELLS, limits.NESTING, limits.SIZE, limits.PROBLEMS)]
    stated += [f"{limit:,}" for limit in (limits.SCENARIOS, limits.TREE_SIZE)]
    assert [text for text in stated if f"| {text} |" not in PAGE.read_text(encoding="utf-8")] == []


def test_the_toml_example_is_an_instance():
    [example] = re.findall(r"```toml\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    assert capexp.Instance(tomllib.loads(example)).data.rate.sel(item="soap", technology="automatic").max() == 0


if __name__ == "__main__":
    for path, tables in generated().items():
        page = path.read_text(encoding="utf-8")
        for name, text in tables.items():
            page = re.sub(marked(name, ".*?"), marked(name, text), page, flags=re.DOTALL)
        path.write_text(page, encoding="utf-8")

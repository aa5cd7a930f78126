"""Write an instance document as TOML that is pleasant to edit: a list on one line, and if asked every key explained."""

import json
import re
from collections.abc import Iterator
from typing import Any

from capexp.schema.documents import Document
from capexp.schema.error_keys import ERROR_KEYS
from capexp.schema.keys import GROUPS, SECTIONS, Key

_INTRODUCTION = """\
# A plant for capexp. Replace the example values with your own; `capexp check` tells how the file is read.
# Money, hours and the discount rate are per period. A key that is commented out is optional.
# A key marked (*) may also be a list with one value per period, such as [100, 110, 120, 130, 140].
"""


def to_toml(document: Document, every_key: bool = False) -> str:
    """With `every_key`, each key is explained where it first belongs, and those left out are there as comments."""
    periods = len(document["periods"])
    lines = [_INTRODUCTION] if every_key else []
    lines.append(f"format_version = {document['format_version']}")
    if every_key:
        lines += ["", '# The periods, from first to last: numbers, years or text such as "2027-Q1".']
    lines.append(f"periods = {_value(document['periods'])}")
    if "demand_file" in document:
        lines += ["", "# The table that the demand is read from.", f"demand_file = {_value(document['demand_file'])}"]
    lines += _section(document, SECTIONS["plant"], every_key, periods)
    if document.get("read"):
        lines += ["", "# How a table of demand is read.", "[read]"]
        lines += [f"{name} = {_value(value)}" for name, value in document["read"].items()]
    if every_key:
        lines += ["", "# How the forecast errors behave, as `capexp forecast` estimates it.", "[errors]"]
    elif "errors" in document:
        lines += ["", "[errors]"]
    lines += _section(document.get("errors", {}), ERROR_KEYS, every_key, periods)
    lines += ["", "[labour]", *_section(document["labour"], SECTIONS["labour"], every_key, periods)]
    for group in GROUPS:
        for position, (name, table) in enumerate(document[group].items()):
            lines += [
                "",
                f"[{group}.{_name(name)}]",
                *_section(table, SECTIONS[group], every_key and position == 0, periods),
            ]
            if every_key and position and group == "technologies" and "centre" not in table:
                lines.append(f"# centre = {_value(SECTIONS[group]['centre'].example)}")  # all have one, or none
    for name, scenario in document.get("scenarios", {}).items():
        lines += ["", f"[scenarios.{_name(name)}]"]
        lines += [f"{_name(key)} = {_value(value)}" for key, value in scenario.items()]
    return "\n".join(lines) + "\n"


def _section(table: Document, keys: dict[str, Key], every_key: bool, periods: int) -> Iterator[str]:
    for key in keys.values():
        if every_key and (key.name in table or not key.required):
            yield from ("", f"# {key.explanation}{' (*)' if key.per == 'period' else ''}")
            if key.by:
                yield f"# It may differ between {key.by}: {key.name} = {{ NAME = 2, OTHER = 3 }}"
            if key.name not in table:
                example = key.default if key.example is None else key.example
                if isinstance(example, list) and key.per == "period":
                    example = [*example, *[key.default] * periods][:periods]
                instead = f"In place of {key.instead_of}: " if key.instead_of else ""
                yield f"# {instead}{key.name} = {_value(example)}"
        if key.name == "correlation" and isinstance(table.get(key.name), dict):  # a line for each row of the matrix
            yield from (f"{key.name}.{_name(item)} = {_value(row)}" for item, row in table[key.name].items())
        elif key.name in table:
            yield f"{key.name} = {_value(table[key.name])}"


def _name(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        entries = ", ".join(f"{_name(name)} = {_value(inner)}" for name, inner in value.items())
        return f"{{ {entries} }}" if entries else "{}"
    # JSON writes these values as TOML does, but for leaving the delete character bare.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

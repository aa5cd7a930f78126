"""Change an instance document by dotted keys, such as technologies.type3.crew."""

import tomllib
from collections.abc import Mapping
from typing import Any

from capexp.errors import InputError, did_you_mean
from capexp.schema.documents import Document
from capexp.schema.keys import SECTIONS, SPELLINGS, Section

_GROUPS: tuple[Section, ...] = ("technologies", "items")


def parse_value(text: str) -> Any:
    """A value typed on the command line: as in TOML, but lists need no brackets and text no quotes."""
    if text.strip().lower() == "none":
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        parts = [part.strip() for part in text.strip().strip("[]").split(",")]
        values = [parse_value(part) for part in parts] if len(parts) > 1 else []
        is_list = values and all(not isinstance(value, str) or value.endswith("%") for value in values)
        return values if is_list else text.strip()


def parse_params(texts: list[str]) -> dict[str, Any]:
    """KEY=VALUE pairs, as --param takes them."""
    pairs = [text.partition("=") for text in texts]
    problems = [
        f"--param {key}{equals}{value} is not KEY=VALUE. Write it like technologies.type3.crew=2."
        for key, equals, value in pairs
        if not (key.strip() and value.strip())
    ]
    if problems:
        raise InputError(*problems)
    return {key.strip(): parse_value(value) for key, _, value in pairs}


def override(document: Document, params: Mapping[str, Any]) -> None:
    """Set each key in place. `*` stands for every technology or item, and None removes a key."""
    problems: list[str] = []
    for dotted, value in params.items():
        try:
            for table, name in _targets(document, dotted):
                if value is None and name in table:
                    del table[name]
                elif value is not None:
                    table[name] = value
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)


def _targets(document: Document, dotted: str) -> list[tuple[Document, str]]:
    """The tables that a dotted key reaches, each with the name to set in it."""
    head, _, rest = dotted.partition(".")
    if dotted == "demand_file":
        raise InputError("demand_file cannot be changed once the instance is read. Use --demand, or with_demand().")
    if SPELLINGS.get(head, head) == "labour" and rest:
        if not isinstance(document.get("labour"), dict):
            raise InputError(f"{dotted}: labour was replaced as a whole. Set only its keys.")
        return [(document["labour"], _known(dotted, rest, "labour"))]
    group = next((group for group in _GROUPS if group == head), None)
    if group is None or not rest:
        return [(document, dotted if dotted in ("periods", "labour") else _known(dotted, dotted, "plant"))]

    owners, rest = _split_name(dotted, rest, document[group])
    name, _, inner = rest.partition(".")
    name = _known(dotted, name, group)
    key = SECTIONS[group][name]
    if not inner:
        return [(document[group][owner], name) for owner in owners]
    if key.by is None:
        raise InputError(f"{dotted}: {name} has no parts. Set it whole, as one number or one per period.")
    entries, _ = _split_name(dotted, inner + ".", document[key.by])
    targets = []
    for table in (document[group][owner] for owner in owners):
        given = table.get(name, {})
        table[name] = dict(given) if isinstance(given, dict) else dict.fromkeys(document[key.by], given)
        targets += [(table[name], entry) for entry in entries]
    return targets


def _split_name(dotted: str, text: str, names: Mapping[str, Any]) -> tuple[list[str], str]:
    """The names that `text` starts with, and the rest. A name may itself hold dots, or be quoted."""
    for name in sorted(names, key=len, reverse=True):
        for spelling in (f"{name}.", f'"{name}".'):
            if (text + ".").startswith(spelling):
                return [name], text[len(spelling) :]
    first, _, rest = text.partition(".")
    if first == "*":
        return list(names), rest
    raise InputError(f'{dotted}: "{first}" is not in the instance. {did_you_mean(first, names)}')


def _known(dotted: str, name: str, section: Section) -> str:
    if (name := SPELLINGS.get(name, name)) in SECTIONS[section]:
        return name
    prefixes = {"plant": "", "labour": "labour.", "technologies": "technologies.*.", "items": "items.*."}
    everywhere = [prefixes[home] + key for home, keys in SECTIONS.items() for key in keys]
    misplaced = [key for key in everywhere if key.rpartition(".")[2] == name]
    if misplaced:
        raise InputError(f'{dotted} is not a key of the instance. Did you mean "{misplaced[0]}"?')
    known = everywhere if "." in name else SECTIONS[section]
    raise InputError(f"{dotted} is not a key of the instance. {did_you_mean(name, known)}")

"""Change an instance document by dotted keys, such as technologies.type3.crew, and read such changes as typed."""

import math
import re
import tomllib
from collections.abc import Mapping
from numbers import Real
from typing import Any

from capexp.errors import InputError, did_you_mean
from capexp.formatting import without_commas
from capexp.messages import Message, option
from capexp.schema.consistency import centres_of
from capexp.schema.documents import Document
from capexp.schema.error_keys import ERROR_KEYS
from capexp.schema.findings import Findings
from capexp.schema.keys import BY_NAME, GROUPS, KEYS, SECTIONS, SPELLINGS, STAND_INS, Key, Section
from capexp.schema.values import CREW, BadValue, Number, is_percentage

_FACTOR = re.compile(r"[xX×] ?(\d+\.?\d*|\.\d+)")


def override(document: Document, params: Mapping[str, Any]) -> None:
    """Set each key in place. `*` stands for every technology or item, None removes a key, and "x1.1" multiplies it."""
    findings = Findings()
    for dotted, value in params.items():
        with findings.collecting():
            key, targets = _targets(document, dotted)
            factors = value if isinstance(value, list | tuple) else [value]
            if key and isinstance(key.kind, Number) and any(map(is_factor, factors)):
                _multiply(dotted, key, targets, value)
                continue
            for table, name in targets:
                if value is None:
                    table.pop(name, None)
                else:
                    table[name] = value
    findings.raise_problems()


def key_named(document: Document, dotted: str) -> Key | None:
    """The key that a dotted one names; None for a part of the document's structure, such as its periods."""
    return _targets(document, dotted)[0]


def _multiply(dotted: str, key: Key, targets: list[tuple[Document, str]], factor: Any) -> None:
    """A key that is left out is multiplied from its default. One with no number at all, such as no limit, stays so."""
    has_default = not key.required and math.isfinite(key.default)
    targets = [(table, name) for table, name in targets if name in table or (name == key.name and has_default)]
    if not targets:
        raise InputError(f"{dotted} has no value to multiply.", fix="Give it a number.")
    for table, name in targets:
        try:
            table[name] = _times(table.get(name, key.default), factor)
        except BadValue as problem:
            raise InputError(problem.about(dotted)) from None


def _times(present: Any, factor: Any) -> Any:
    """`factor` is one such as "x1.1", or a list by period in which a plain number replaces the present one."""
    if isinstance(present, dict):
        return {name: _times(inner, factor) for name, inner in present.items()}
    if isinstance(factor, list | tuple):
        values = present if isinstance(present, list) else [present] * len(factor)
        if len(values) != len(factor):
            raise BadValue(
                f"has {len(values)} values, but is given {len(factor)} factors.", "Give one each, or one for all."
            )
        return [_times(*pair) for pair in zip(values, factor, strict=True)]
    if isinstance(present, list):
        return [_times(inner, factor) for inner in present]
    if not is_factor(factor):
        return factor
    if is_percentage(present):
        return f"{_times(float(present.strip()[:-1]), factor):.15g}%"
    number = present if isinstance(present, Real) else CREW.read(present)  # only a crew may be other text: "1/3"
    # Rounded to the digits that a float holds, so that 100 x 1.1 is 110.
    return float(f"{float(number) * float(factor.strip()[1:]):.15g}")


def _targets(document: Document, dotted: str) -> tuple[Key | None, list[tuple[Document, str]]]:
    """The key that a dotted one names, and the tables that it reaches, each with the name to set in it."""
    head, _, rest = dotted.partition(".")
    if dotted == "demand_file":
        raise InputError(
            "demand_file cannot be changed once the instance is read.", fix="Use " + option("demand") + "."
        )
    if head == "read":
        raise InputError(f"{dotted} cannot be changed once the table is read.", fix="Use " + option("read") + ".")
    if dotted in ("errors", "scenarios"):
        return None, [(document, dotted)]
    if head == "errors":
        if rest not in ERROR_KEYS or not isinstance(document.setdefault("errors", {}), dict):
            raise InputError(f"{dotted} is not a key of the instance.", fix=did_you_mean(rest, ERROR_KEYS))
        return ERROR_KEYS[rest], [(document["errors"], rest)]
    if SPELLINGS.get(head, head) == "labour" and rest:
        if not isinstance(document.get("labour"), dict):
            raise InputError.at(dotted, "labour was replaced as a whole.", "Set only its keys.")
        name, _, inner = rest.partition(".")
        key = SECTIONS["labour"][_known(dotted, name, "labour")]
        return key, _parts(dotted, document, key, [document["labour"]], inner)
    group = next((group for group in GROUPS if group == head), None)
    if group is None or not rest:
        name = dotted if dotted in ("periods", "labour") else _known(dotted, dotted, "plant")
        return SECTIONS["plant"].get(name), [(document, name)]

    owners, rest = _split_name(dotted, rest, document.get(group, {}))
    name, _, inner = rest.partition(".")
    key = SECTIONS[group][_known(dotted, name, group)]
    return key, _parts(dotted, document, key, [document[group][owner] for owner in owners], inner)


def _parts(dotted: str, document: Document, key: Key, tables: list[Document], inner: str) -> list[tuple[Document, str]]:
    """The key in each of these tables; or, if `inner` names some, those entries of the key's own table."""
    for table in tables:
        _restate(table, key)
    if not inner:
        return [(table, key.name) for table in tables]
    if key.by is None:
        raise InputError.at(dotted, f"{key.name} has no parts.", "Set it whole, as one number or one per period.")
    names = dict.fromkeys(centres_of(document["technologies"])) if key.by == "centres" else document[key.by]
    entries, _ = _split_name(dotted, inner + ".", names)
    targets = []
    for table in tables:
        given = table.get(key.name, {})
        table[key.name] = dict(given) if isinstance(given, dict) else dict.fromkeys(names, given)
        targets += [(table[key.name], entry) for entry in entries]
    return targets


def _restate(table: Document, key: Key) -> None:
    """Turn rates into hours per unit or the reverse, so that either can be changed however the item gives them."""

    def inverse(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: inverse(inner) for name, inner in value.items()}
        if isinstance(value, list | tuple):
            return [inverse(inner) for inner in value]
        return 1 / value if isinstance(value, int | float) and value > 0 else value

    other = key.instead_of or STAND_INS.get(key.name)
    if other in table and key.name not in table:
        table[key.name] = inverse(table.pop(other))


def _split_name(dotted: str, text: str, names: Mapping[str, Any]) -> tuple[list[str], str]:
    """The names that `text` starts with, and the rest. A name may itself hold dots, or be quoted."""
    for name in sorted(names, key=len, reverse=True):
        for spelling in (f"{name}.", f'"{name}".'):
            if (text + ".").startswith(spelling):
                return [name], text[len(spelling) :]
    first, _, rest = text.partition(".")
    if first == "*":
        return list(names), rest
    raise InputError.at(dotted, f'"{first}" is not in the instance.', did_you_mean(first, names))


def _known(dotted: str, name: str, section: Section) -> str:
    """The key of this section that a name spells."""
    name = SPELLINGS.get(name, name)
    if name in SECTIONS[section]:
        return name
    everywhere = [f"{key.section}.*.{key.name}" if key.section in GROUPS else ".".join(key.path) for key in KEYS]
    everywhere += [f"errors.{key}" for key in ERROR_KEYS]
    misplaced = [key for key in everywhere if key.rpartition(".")[2] == name]
    fix = (
        f'Did you mean "{misplaced[0]}"?'
        if misplaced
        else did_you_mean(name, everywhere if "." in name else SECTIONS[section])
    )
    raise InputError(f"{dotted} is not a key of the instance.", fix=fix)


def parse_value(text: str) -> Any:
    """A value typed on the command line: as in TOML, but lists need no brackets and text no quotes."""
    if text.strip().lower() == "none":
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        parts = [part.strip() for part in text.strip().strip("[]").split(",")]
        values = [parse_value(part) for part in parts] if len(parts) > 1 else []
        is_list = values and all(not isinstance(v, str) or v.endswith("%") or is_factor(v) for v in values)
        return values if is_list else text.strip()


def is_factor(value: Any) -> bool:
    """Whether a value is like "x1.1", which multiplies the present one."""
    return isinstance(value, str) and bool(_FACTOR.fullmatch(value.strip()))


def parse_params(texts: list[str]) -> dict[str, Any]:
    """KEY=VALUE pairs, as they are typed for `Instance.with_params`, in the order in which they apply."""
    params: dict[str, Any] = {}
    problems = []
    for text in texts:
        key, value = split_pair(text)
        typed, doubt = option("param") + f" {text}", _doubt(key, value)
        if not (key and value):
            problems.append(Message("is not KEY=VALUE.", "Write it like technologies.type3.crew=2.", subject=typed))
        elif doubt:
            problems.append(doubt.changed(place=typed))
        elif key in params and is_factor(value):
            problems.append(
                Message(f"{key} is already set by another " + option("param") + ".", "Give it once.", place=typed)
            )
        params.pop(key, None)  # so that a key given again also comes after a * in between
        params[key] = parse_value(value)
    if problems:
        raise InputError(*problems)
    return params


def split_pair(text: str) -> tuple[str, str]:
    """The key and the value. A name within the key may hold "=", and so may a title or a table as the value."""
    if "." not in text.partition("=")[0]:
        key, _, value = text.partition("=")
    else:
        # The value starts at the "=" before a table or a quote, or else at the last one outside a quoted name.
        unquoted = re.sub(r'(?<=\.)"[^"]*"(?=\s*[.=])', lambda name: "_" * len(name[0]), text)
        table = re.search(r'=(?:[^={]*[,\[])?\s*\{|=\s*"', unquoted)
        at = table.start() if table else unquoted.rfind("=")
        key, value = (text[:at], text[at + 1 :]) if at >= 0 else (text, "")
    return key.strip(), value.strip()


def doubt_about_plus(text: str) -> Message | None:
    """Why a value such as +500 is refused, if it is one."""
    found = re.fullmatch(r"\+ ?([\d.]+ ?%?)", text.strip())
    if not found:
        return None
    return Message(
        f"{found[0]} could be {found[1]}, or {found[1]} more.",
        "Write the new value with no sign, or a factor such as x1.1 for 10% more.",
    )


def _doubt(dotted: str, text: str) -> Message | None:
    """Why a typed value is refused, if it could be read in two ways, as 52,500 could."""
    names = [SPELLINGS.get(name, name) for name in dotted.split(".")]
    key = next((BY_NAME[name] for name in reversed(names) if name in BY_NAME), None)
    if key is None or not isinstance(key.kind, Number):
        return None
    number = without_commas(text)
    # For a key of whole numbers, 1,2 cannot be 1.2, and so is a list.
    if number is None or (key.per and key.kind.integer and "." in number and "x" not in number):
        return doubt_about_plus(text)
    if key.per == "shift":  # never one number
        return None
    if key.per is None:
        return Message("a number takes a decimal point, and no commas.", f"Write {number}.")
    return Message(
        f"{text} could be one number or a list.", f"Write {number} for the number, or [{text}] for the list."
    )

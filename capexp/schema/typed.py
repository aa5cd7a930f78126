"""Values as they are typed on the command line, and the ones that could be read in two ways."""

import re
import tomllib
from typing import Any

from capexp.errors import InputError
from capexp.messages import Message, option
from capexp.schema.keys import KEYS, SPELLINGS
from capexp.schema.values import Number, without_commas

_FACTOR = re.compile(r"[xX×] ?(\d+\.?\d*|\.\d+)")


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
        typed = option("param") + f" {text}"
        if not (key and value):
            problems.append(Message("is not KEY=VALUE.", "Write it like technologies.type3.crew=2.", subject=typed))
        elif doubt := _doubt(key, value):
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
        unquoted = re.sub(r'(?<=\.)"[^"]*"(?=\s*[.=])', lambda name: "_" * len(name[0]), text)
        table = re.search(r'=(?:[^={]*[,\[])?\s*\{|=\s*"', unquoted)
        at = table.start() if table else unquoted.rfind("=")
        key, value = (text[:at], text[at + 1 :]) if at >= 0 else (text, "")
    return key.strip(), value.strip()


def doubt_about_plus(text: str) -> Message | None:
    """Why a value such as +500 is refused, if it is one."""
    if not (found := re.fullmatch(r"\+ ?([\d.]+ ?%?)", text.strip())):
        return None
    return Message(
        f"{found[0]} could be {found[1]}, or {found[1]} more.",
        "Write the new value with no sign, or a factor such as x1.1 for 10% more.",
    )


def _doubt(dotted: str, text: str) -> Message | None:
    names = [SPELLINGS.get(name, name) for name in dotted.split(".")]
    key = next((key for name in reversed(names) for key in KEYS if key.name == name), None)
    if key is None or not isinstance(key.kind, Number):
        return None
    number = without_commas(text)
    if number is None or (key.per and key.kind.integer and "." in number and "x" not in number):
        return doubt_about_plus(text)
    if key.per == "shift":  # never one number
        return None
    if key.per is None:
        return Message("a number takes a decimal point, and no commas.", f"Write {number}.")
    return Message(
        f"{text} could be one number or a list.", f"Write {number} for the number, or [{text}] for the list."
    )

"""The values that a parameter takes: lists, and inclusive ranges such as 1:20:1."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

from capexp.errors import InputError
from capexp.io.plant_tables.labelled import by_label
from capexp.messages import Message, option
from capexp.schema.overrides import doubt_about_plus, parse_value, split_pair

MOST_POINTS = 10_000

# Commas part the values, except inside a list, a table or quotes.
_TOKEN = re.compile(r'"[^"]*"|.', re.DOTALL)
_RANGE = re.compile(r"[-+.\d_eE% ]*:")
_BARE_POINT = re.compile(r"[-+]?(\.\d+|\d+\.)")  # .5 and 5., which TOML does not take for numbers


def parse_vary(texts: Sequence[str]) -> dict[str, str]:
    """KEY=VALUES pairs, as --vary takes them."""
    vary: dict[str, str] = {}
    problems: list[str] = []
    for text in texts:
        key, values = split_pair(text)
        if not (key and values):
            problems.append(
                Message(
                    option("vary") + f" {text} is not KEY=VALUES.", "Write it like gamma=0,1.28,2.58 or gamma=0:3:0.5."
                )
            )
        elif key in vary:
            problems.append(f"{key} is varied twice. Give all its values in one list.")
        vary[key] = values
    if problems:
        raise InputError(*problems)
    return vary


def read_values(key: str, given: Any, periods: Sequence[object] = ()) -> list[Any]:
    """Plain Python values, from text as on the command line or from any iterable."""
    if isinstance(given, str):
        given = (value for part in _parts(given) for value in _values_in(key, part))
    elif isinstance(given, Mapping) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise InputError(
            f"{key} is varied over {given!r}, which is no list.", fix='Write it like [1, 2, 3] or "1:3:1".'
        )
    values = [_plain(by_label(key, value, periods)) for value in islice(given, MOST_POINTS + 1)]
    if len(values) > MOST_POINTS:
        raise InputError(too_many(f"{key} has more than {MOST_POINTS:,} values"))
    if not values:
        raise InputError(f"{key} is varied over no values.", fix="Give at least one.")
    return values


def too_many(size: str) -> str:
    """The problem of a sweep with more points than are allowed."""
    return f"{size}, but a sweep takes at most {MOST_POINTS:,} points. Take larger steps, then narrow the range."


def _plain(value: Any) -> Any:
    """A value in Python's own numbers and lists, which a journal can hold."""
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if getattr(value, "ndim", 2) < 2:  # NumPy's and xarray's numbers and rows; a matrix keeps its labels
        return getattr(value, "values", value).tolist()
    return value


def _parts(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    parts, depth = [""], 0
    for token in _TOKEN.findall(text):
        if token in ("[", "{"):
            depth += 1
        elif token in ("]", "}"):
            depth -= 1
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _values_in(key: str, part: str) -> Iterable[Any]:
    """The values that one part of a list stands for: a single one, a range, or a range of factors."""
    if not part:
        raise InputError(f"{key} has an empty value in its list.", fix="Remove the spare comma.")
    if re.match(r"0\d\d(?!\d)", part):
        raise InputError(f'{key} has the value "{part}". Commas part the values: write 25000, not 25,000.')
    doubt = doubt_about_plus(part)
    if doubt:
        raise InputError.at(key, doubt)
    without_x = part.replace("x", "")
    if part.startswith("x") and _RANGE.match(without_x):
        return (f"x{factor}" for factor in _range(key, without_x))
    if _RANGE.match(part):
        return _range(key, part)
    return [float(part) if _BARE_POINT.fullmatch(part) else parse_value(part)]


def _range(key: str, text: str) -> Iterator[Any]:
    """The values of FIRST:LAST:STEP. They are counted in exact fractions, so that 0:0.3:0.1 ends at 0.3."""
    parts = [part.strip() for part in text.split(":")]
    try:
        start, stop, step = (Fraction(repr(float(part.removesuffix("%")))) for part in parts)
    except ValueError:
        raise InputError(
            f"{key}={text} is not a range.", fix="Write FIRST:LAST:STEP in numbers, like 1:20:1."
        ) from None
    in_percent = any(part.endswith("%") for part in parts)
    needs_a_unit = [part for part, number in zip(parts, (start, stop, step), strict=True) if number != 0]
    if in_percent and not all(part.endswith("%") for part in needs_a_unit):
        raise InputError(f"{key}={text} mixes percentages and plain numbers.", fix="Write it like 80%:95%:5%.")
    if not step:
        raise InputError(f"{key}={text} has a step of 0.", fix="Write FIRST:LAST:STEP, like 1:20:1.")
    steps = math.floor((stop - start) / step)
    if steps < 0:
        raise InputError(f"{key}={text} steps away from its last value. Swap the ends, or change the step's sign.")
    if steps >= MOST_POINTS:
        count = f"{steps + 1:,}" if steps < 1e15 else "countless"
        raise InputError(too_many(f"{key}={text} has {count} values"))
    for n in range(steps + 1):
        exact = start + n * step
        number = int(exact) if exact.denominator == 1 else float(exact)
        yield f"{number}%" if in_percent else number

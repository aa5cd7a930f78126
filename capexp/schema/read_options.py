"""What a planner says about a table that cannot be guessed: `--read`, an instance's `[read]`, and `read={...}`."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from capexp.errors import InputError, did_you_mean
from capexp.messages import Message, Phrase, joined, option
from capexp.schema.values import POSITIVE, BadValue, show

ReadOptions = Mapping[str, Any]

READ_KEYS = {
    "sheet": "Which sheet of a workbook",
    "item": 'Which column names the items; or "headings", if each column is one',
    "period": "Which column names the periods",
    "demand": "Which column holds the demand",
    "deviation": "Which column holds the deviation",
    "where": "Keep only these rows, as COLUMN:VALUE. Repeatable",
    "repeats": "sum: add up the rows of one item and period, such as warehouses or customers",
    "per": "week, month, quarter or year: add shorter periods or dates up into these",
    "missing": "0: a blank cell or an absent row is no demand",
    "scale": "Multiply the numbers, by 1000 if they are in thousands",
    "dates": "day-first or month-first, where the dates cannot show it",
    "decimal": "point or comma: the decimal mark, where the numbers cannot show it",
    "money": "units: numbers that look like money are what the rates count",
}
DECIMAL_MARKS = {"point": ".", "comma": ","}
NO_TABLE_TO_READ = Message(
    option("read") + " says how to read a table, but none is given.",
    "Add " + option("demand", "FILE") + ", or leave " + option("read") + " out.",
)
_MOST_CHOICES = 12
_CHOICES = {
    "repeats": ("sum",),
    "per": ("week", "month", "quarter", "year"),
    "dates": ("day-first", "month-first"),
    "decimal": tuple(DECIMAL_MARKS),
    "money": ("units",),
}


def parse_read(texts: Sequence[str] | None, name: str = "read") -> dict[str, Any]:
    """KEY=VALUE pairs, as they are typed for the option `name`. An empty value cancels that of the instance."""
    options: dict[str, Any] = {}
    for text in texts or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(
                option(name) + f" {text} is not KEY=VALUE.", fix="Write it like " + option(name, {"per": "month"}) + "."
            )
        key = key.lower()
        if key == "where" and value:
            options[key] = [*(options.get(key) or ()), value]
        else:
            options[key] = value or None
    return combine({}, options, option(name) + " ") | {key: None for key, value in options.items() if value is None}


def combine(kept: ReadOptions, given: ReadOptions | None, prefix: str = "read.") -> dict[str, Any]:
    """The options that are kept, changed by those given. None removes one."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f'read is {show(given)}, but it is a table of options, such as {{"per": "month"}}.')
    options, problems = dict(kept), []
    for key, value in (given or {}).items():
        try:
            checked = read_option(key, value)
        except BadValue as problem:
            problems.append(problem.about(prefix + str(key)))
            continue
        if key == "where" and checked:
            columns = {_column_of(condition) for condition in checked}
            checked = [*(old for old in options.get(key, ()) if _column_of(old) not in columns), *checked]
        options[key] = checked
    if problems:
        raise InputError(*problems)
    return {key: options[key] for key in READ_KEYS if options.get(key) is not None}


def read_option(key: str, value: Any) -> Any:
    """One option's value, in the form that is saved. Raises BadValue."""
    if key not in READ_KEYS:
        raise BadValue("is not a known option.", did_you_mean(key, READ_KEYS))
    if value is None:
        return None
    if key == "where":
        return _conditions(value) or None
    if key == "scale":
        with suppress(ValueError):
            # "1.000" is a thousand in much of the world, so it is not taken for 1.
            value = float(value) if isinstance(value, str) and not re.fullmatch(r"[1-9]\d*\.000", value) else value
        if isinstance(value, str):
            raise BadValue(f"is {show(value)}, but it is a number with no separators.", "Write it like 1000.")
        return POSITIVE.read(value)
    if key == "missing":
        if str(value) not in ("0", "0.0"):
            raise BadValue(f"is {show(value)}, but a missing demand can only be read as none.", "Write 0.")
        return 0
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise BadValue(f"is {show(value)}, but it is a name.", "Write it as text.")
    text = str(value).strip().lower() if key in _CHOICES else str(value).strip()
    if key in _CHOICES and text not in _CHOICES[key]:
        raise BadValue(f"is {show(value)}.", f"Write {' or '.join(_CHOICES[key])}.")
    return text


def read_with(key: str, *values: object) -> Phrase:
    """The option with any one of these values, to name in a fix. A value of None cancels the option."""
    return joined(" or ", (option("read", {key: value}) for value in values[:_MOST_CHOICES]))


def _conditions(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        wanted = {column: each if isinstance(each, list | tuple) else [each] for column, each in value.items()}
        value = [f"{column}:{one}" for column, each in wanted.items() for one in each]
    conditions = list(value) if isinstance(value, list | tuple) else [value]
    for condition in conditions:
        if not isinstance(condition, str) or ":" not in condition or not _column_of(condition):
            raise BadValue(f"is {show(condition)}, but it is COLUMN:VALUE.", 'Write it like "Plant:North".')
    return conditions


def _column_of(condition: str) -> str:
    return condition.partition(":")[0].strip().casefold()


def one_by_one(options: ReadOptions) -> list[tuple[str, Any]]:
    """Each option and its value, as they are typed: `where` once for each of its conditions."""
    return [(key, value) for key, each in options.items() for value in (each if isinstance(each, list) else [each])]

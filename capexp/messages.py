"""Problems, warnings and notes as data, and the options that they name.

A message is written once, and never names a flag:

    Message.warning("its periods are days.", "Add " + option("read", {"per": "month"}) + ".", place="sales.csv")

As a string it is worded for Python: `Add read={"per": "month"}.` The command line shows `message.worded(as_flag)`,
which is `Add --read per=month.` Join such text with `+` or `joined`, because an f-string keeps only the Python wording.
"""

import json
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from capexp.formatting import without_commas

Severity = Literal["problem", "warning", "note"]

_MOST_REPEATS = 3  # of one kind of message, that are each said in full
_MOST_PLACES = 12
# These options are not keywords in Python.
_CALLS = {"param": "with_params", "out": "save"}


@dataclass(frozen=True)
class Option:
    """Something that a user can set, by its name in Python, and the value to give it if one is advised."""

    name: str
    value: Any = None


def as_keyword(option: Option) -> str:
    """An option as it is written in Python, such as `time_limit=60`."""
    value = "" if option.value is None else _literal(option.value)
    if option.name in _CALLS:
        return f"{_CALLS[option.name]}({value})"
    return f"{option.name}={value}" if value else f"`{option.name}`"


def _literal(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(inner)}" for key, inner in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)


def as_flag(option: Option) -> str:
    """An option as it is typed in a shell, ready to paste, such as `--time-limit 60`."""
    flag = "--" + option.name.replace("_", "-")
    if option.value is None:
        return flag
    if not isinstance(option.value, Mapping):
        return f"{flag} {_quoted(as_typed(option.value, bare=True))}"
    # An empty value cancels an option of reading, and "none" removes a key of the instance.
    values = {key: "" if value is None and option.name != "param" else value for key, value in option.value.items()}
    return " ".join(f"{flag} {_quoted(f'{key}={as_typed(value)}')}" for key, value in values.items())


def as_typed(value: Any, *, bare: bool = False) -> str:
    """A value as it is typed in a shell. Unless it is `bare`, a list that could be one number gets brackets."""
    if not isinstance(value, list | tuple):
        return "none" if value is None else str(value)
    text = ",".join(map(str, value))
    return text if bare or without_commas(text) is None else f"[{text}]"


def _quoted(argument: str) -> str:
    if re.fullmatch(r"[\w=:.,/%+-]+", argument):
        return argument
    # A shell would act on these inside double quotes. On Windows a backslash is only part of a path.
    if re.search('["$`!]', argument) or ("\\" in argument and os.name != "nt"):
        return "'" + argument.replace("'", "'\\''") + "'"
    return f'"{argument}"'


class Phrase(str):
    """Text that may name options. As a string it names them as Python does; `worded` names them in any other way."""

    parts: tuple[str | Option, ...]

    def __new__(cls, *pieces: str | Option) -> Self:
        """The pieces, one after another."""
        parts: list[str | Option] = []
        for piece in pieces:
            parts += piece.parts if isinstance(piece, Phrase) else [piece]
        phrase = super().__new__(cls, _spelt(parts, as_keyword))
        phrase.parts = tuple(parts)
        return phrase

    def __add__(self, other: str) -> "Phrase":
        return Phrase(self, other)

    def __radd__(self, other: str) -> "Phrase":
        return Phrase(other, self)

    @property
    def options(self) -> list[Option]:
        """The options that it names, in order."""
        return [part for part in self.parts if isinstance(part, Option)]

    def worded(self, name_option: Callable[[Option], str]) -> str:
        """The text, with each option as a front end names it."""
        return _spelt(self.parts, name_option)


def _spelt(parts: Iterable[str | Option], name_option: Callable[[Option], str]) -> str:
    return "".join(name_option(part) if isinstance(part, Option) else part for part in parts)


def option(name: str, value: Any = None) -> Phrase:
    """An option, to add to the text of a message. A dict is the value of one that takes KEY=VALUE, such as `read`."""
    return Phrase(Option(name, value))


def joined(separator: str, texts: Iterable[str]) -> Phrase:
    """As `separator.join(texts)`, but it keeps the options that they name."""
    pieces = [piece for text in texts for piece in (separator, text)]
    return Phrase(*pieces[1:])


def with_flags(text: str) -> str:
    """Any text, with the options that it names worded as flags."""
    return Phrase(text).worded(as_flag)


class Message(Phrase):
    """A problem, warning or note. As a string it reads "place: subject text fix".

    A problem stops the work. A warning tells of something that is allowed but looks wrong, and a note of what was done.
    """

    severity: Severity
    place: str  # a file, or a sheet, row or cell of one
    subject: str  # the key or value that the text is about, if the text does not name it
    text: str
    fix: str
    merged: tuple["Message", ...]  # all that this one stands for, itself first, if `said_once` made it

    def __new__(
        cls,
        text: str,
        fix: str = "",
        *,
        place: str = "",
        subject: str = "",
        severity: Severity = "problem",
        merged: Sequence["Message"] = (),
    ) -> Self:
        """`text` says what is so, and `fix` what to do about it."""
        sentences = joined(" ", filter(None, [subject, text, fix, _the_others(merged)]))
        message = super().__new__(cls, place, ": " if place else "", sentences)
        message.severity, message.place, message.subject = severity, place, subject
        message.text, message.fix, message.merged = text, fix, tuple(merged)
        return message

    @classmethod
    def warning(cls, text: str, fix: str = "", *, place: str = "") -> Self:
        """Something that is allowed, but looks wrong."""
        return cls(text, fix, place=place, severity="warning")

    @classmethod
    def note(cls, text: str, fix: str = "", *, place: str = "") -> Self:
        """Something that is worth knowing, and needs no action."""
        return cls(text, fix, place=place, severity="note")

    @property
    def labelled(self) -> Phrase:
        """The message after its severity, such as "Warning: ..."."""
        return f"{self.severity.capitalize()}: " + self

    def changed(self, **parts: Any) -> "Message":
        """A copy with another place, fix or other part."""
        return Message(**{name: value for name, value in vars(self).items() if name != "parts"} | parts)

    def renamed(self, old: str, new: str) -> "Message":
        """A copy whose fix names the option `new` in place of `old`."""
        parts = [
            replace(part, name=new) if isinstance(part, Option) and part.name == old else part
            for part in Phrase(self.fix).parts
        ]
        return self.changed(fix=Phrase(*parts), merged=[each.renamed(old, new) for each in self.merged])


def said_once(messages: Iterable[Message]) -> list[Message]:
    """The messages, with many that are alike merged into the first of them."""
    said = {single: single for message in messages for single in message.merged or [message]}
    groups: dict[tuple[str, ...], list[Message]] = {}
    for message in said:
        groups.setdefault(_kind(message), []).append(message)
    for first, *others in groups.values():
        are_told_apart = len({(each.place, each.subject) for each in (first, *others)}) > len(others)
        if len(others) >= _MOST_REPEATS and are_told_apart:
            said[first] = first.changed(merged=[first, *others])
            for other in others:
                del said[other]
    return list(said.values())


def _kind(message: Message) -> tuple[str, ...]:
    """Messages are alike if they share a fix, and are about one file or sheet."""
    return message.severity, message.fix or message.text, message.place.rpartition(", ")[0]


def _the_others(merged: Sequence[Message]) -> str:
    """How many more there are like the first, and where: by place, or by subject where they share one."""
    if not merged:
        return ""
    names = [message.place.rpartition(", ")[2] for message in merged]
    if len(set(names)) == 1:
        names = [message.subject for message in merged]
    listed = "; ".join(names[1 : _MOST_PLACES + 1]) + ("; ..." if len(names) > _MOST_PLACES + 1 else ".")
    return f"The same goes for {len(names) - 1:,} more: {listed}"

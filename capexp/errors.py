"""The exceptions that capexp raises."""

from bisect import bisect
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, Self

from capexp.messages import Message, Phrase, joined, said_once

_NEIGHBOURS = 25


class CapexpError(Exception):
    """The base of every error below."""

    @property
    def message(self) -> Phrase:
        """What went wrong. It keeps the options that it names as data, for a front end to word."""
        return joined("\n", (part if isinstance(part, str) else str(part) for part in self.args))


class InputError(CapexpError, ValueError):
    """Bad input. Each of `problems` names a place, a cause and a fix.

    A problem is a string that also has those parts as `place`, `text` and `fix`. Many that are alike are
    merged into one, which counts the others and lists their places.
    """

    def __init__(self, *problems: str, fix: str = "") -> None:
        messages = (each if isinstance(each, Message) else Message(each, fix) for each in problems)
        self.problems = tuple(said_once(messages))
        super().__init__(*self.problems)

    @classmethod
    def at(cls, place: str, text: str, fix: str = "") -> Self:
        """An error with one problem."""
        return cls(Message(text, fix, place=place))

    def __str__(self) -> str:
        return "\n".join(self.problems)


class NoPlanError(CapexpError):
    """No plan exists (see `diagnosis`), or none reaches the service level (see `best_plan`)."""

    # These are a Diagnosis and a Plan. Naming their types here would make every layer import every other.
    def __init__(self, message: str, diagnosis: Any = None, best_plan: Any = None) -> None:
        super().__init__(message)
        self.diagnosis = diagnosis
        self.best_plan = best_plan


class StoppedError(CapexpError):
    """The solver stopped before it had any plan."""


class AuditError(CapexpError):
    """A plan failed its independent check, and was withheld."""


def did_you_mean(word: Any, known: Iterable[Any]) -> str:
    """The fix for an unknown name: the nearest known one, or else the first few."""
    names = {str(name).lower(): str(name) for name in known}
    word = str(word).lower()
    nearest = get_close_matches(word, _neighbours(word, list(names)), n=1)
    if nearest:
        return f'Did you mean "{names[nearest[0]]}"?'
    listed = list(names.values())
    return f"Use one of: {', '.join(listed[:14])}{', ...' if len(listed) > 14 else ''}."


def _neighbours(word: str, names: list[str]) -> list[str]:
    """Comparing with thousands of names is slow. A typo leaves one end intact, so those that share an end will do."""
    if len(names) <= 4 * _NEIGHBOURS:
        return names
    found = []
    for step in (1, -1):
        ordered = sorted(name[::step] for name in names)
        at = bisect(ordered, word[::step])
        found += [name[::step] for name in ordered[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]]
    return found

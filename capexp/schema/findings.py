"""Gather what is wrong with an input, so that its author hears of everything at once."""

import inspect
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from traceback import walk_stack
from warnings import warn

from capexp.errors import InputError
from capexp.messages import Message, said_once
from capexp.schema import limits

# Stands in a document for a value whose problem is already listed, so that it is not also called missing.
REPORTED = object()


class Findings:
    """`problems` stop a file from being used. `notes` tell how it was read, such as what was left out.

    `warnings` tell of what was read but looks wrong, and `readings` give an account of each table, by its place.
    """

    def __init__(self) -> None:
        self.problems: list[Message] = []
        self.notes: list[Message] = []
        self.warnings: list[Message] = []
        self.readings: dict[str, dict[str, str]] = {}
        self.files: list[Path] = []  # that the instance led to

    def add(self, message: Message) -> None:
        """List a message by its severity. Past the limit on the number of problems, raise them all."""
        if len(self.problems) >= limits.PROBLEMS:
            raise InputError(*self.problems, "There are more problems. Correct these first, and try again.")
        {"problem": self.problems, "warning": self.warnings, "note": self.notes}[message.severity].append(message)

    def refuse(self, place: str, text: str, fix: str = "") -> None:
        """List a problem."""
        self.add(Message(text, fix, place=place))

    def note(self, place: str, text: str, fix: str = "") -> None:
        """Tell how something was read."""
        self.notes.append(Message.note(text, fix, place=place))

    def warn(self, place: str, text: str, fix: str = "") -> None:
        """Tell of something that is allowed, but looks wrong."""
        self.warnings.append(Message.warning(text, fix, place=place))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Carry on after a block that gives up with an InputError."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(problem)

    def issue_warnings(self) -> None:
        """Tell a Python caller what looks wrong, at the line that called capexp."""
        level = 1
        for frame, _ in walk_stack(inspect.currentframe()):
            if frame.f_globals.get("__name__", "").partition(".")[0] != "capexp":
                break
            level += 1
        for warning in said_once(self.warnings):
            warn(warning, stacklevel=level)

    def raise_problems(self) -> None:
        """Raise one InputError with every problem, if there is any."""
        if self.problems:
            raise InputError(*self.problems)


def some(names: Iterable[object], most: int = 6) -> str:
    """The first few names, for a message."""
    first = [str(name) for name in islice(names, most + 1)]
    return ", ".join(first if len(first) <= most else [*first[:most], "..."])


def first_few(names: Iterable[object], most: int = 6) -> str:
    """The first few names, and how many more there are."""
    every = list(map(str, names))
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")


def counted(count: int, noun: str) -> str:
    """Such as "1 item" or "3 technologies"."""
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"

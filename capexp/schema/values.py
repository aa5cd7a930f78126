"""What a single value may be, and what to tell someone who typed another."""

import json
import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, Self

from capexp.formatting import without_commas
from capexp.messages import Message

# Past this, whole numbers are no longer exact in floating point. Limits may be larger: they mean "none".
LARGEST = 1e15
# ceil(crew × machines) is modelled in whole numbers, which needs the crew as a fraction of modest size.
CREW_DENOMINATOR = 1000


class BadValue(Exception):
    """What is wrong with a value, for a caller that knows its name and place to tell: "is 98, but ..."."""

    keys: tuple[str, ...] = ()  # within a table, down to the entry that is wrong

    def __init__(self, text: str, fix: str = "") -> None:
        super().__init__(Message(text, fix))
        self.text, self.fix = text, fix

    def under(self, *keys: str) -> Self:
        """The same problem, of one entry of the value."""
        self.keys = keys
        return self

    def about(self, subject: str, place: str = "") -> Message:
        """The problem in full."""
        return Message(self.text, self.fix, place=place, subject=subject)


def show(value: Any) -> str:
    """A value as its author typed it, cut short."""
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, list):
        return "a list"
    if isinstance(value, int) and value.bit_length() > 1000:  # str() refuses the very longest
        return "a number of hundreds of digits"
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    return text if len(text) <= 40 else text[:37] + "..."


def is_percentage(value: Any) -> bool:
    """Whether the value is text such as "15%"."""
    return isinstance(value, str) and value.strip().endswith("%")


@dataclass(frozen=True)
class Number:
    """A kind of number: its range, and the words for it."""

    meaning: str
    low: float = 0
    high: float = LARGEST
    above_low: bool = False
    integer: bool = False
    percent: bool = False  # may be written "15%"
    hint: str = ""  # the fix for a value below the range

    def read(self, value: Any) -> float:
        """The checked value, or a BadValue that says what to write instead."""
        number = self._parse(value)
        if math.isnan(number) or math.isinf(number):
            fix = "Leave it out for no limit." if self.high == math.inf else f"Write {self.meaning}."
            raise BadValue(f"is {show(value)}, which is not a finite number.", fix)
        if number < self.low or (self.above_low and number == self.low):
            raise self.refusal(value, self.hint or "Raise it.")
        if number > self.high:
            lacks_its_sign = self.percent and not is_percentage(value) and number / 100 <= self.high
            fix = f'Write {number / 100:g} or "{number:g}%".' if lacks_its_sign else f"Write at most {self.high:g}."
            raise self.refusal(value, fix)
        if self.integer and not number.is_integer():
            raise self.refusal(value, "Round it.")
        return int(number) if number.is_integer() and abs(number) <= LARGEST else number

    def refusal(self, value: Any, fix: str) -> BadValue:
        """The problem with a value that is not of this kind."""
        return BadValue(f"is {show(value)}, but it is {self.meaning}.", fix)

    def _parse(self, value: Any) -> float:
        try:
            if type(value) in (int, float) or (isinstance(value, Real | Decimal) and not isinstance(value, bool)):
                return float(value)
            if self.percent and is_percentage(value):
                # Moving the point in the text makes "98%" the very same number as 0.98.
                return float(value.strip()[:-1].strip() + "e-2")
        except OverflowError:
            return math.inf
        except ValueError:
            pass
        fix = "Write digits only, without quotes." if isinstance(value, str) else "Write one number."
        if is_percentage(value) and not self.percent:
            fix = "Write it as a plain number, not as a percentage: it is the value itself, not a factor."
        elif isinstance(value, str) and without_commas(value):
            fix = f"Write {without_commas(value)}: a number takes a decimal point, and no commas."
        raise self.refusal(value, fix)


@dataclass(frozen=True)
class Crew(Number):
    """Workers per machine, which may be a fraction such as 0.5 or "1/3"."""

    def read(self, value: Any) -> float:
        """The checked value, or a BadValue that says what to write instead."""
        number = super().read(value)
        if abs(crew_fraction(number) - number) > 1e-12:
            near = Fraction(number).limit_denominator(12)
            raise BadValue(
                f"is {show(value)}, which is too fine a share of a worker.",
                f'Use at most three decimals, or a fraction such as "{near.numerator}/{near.denominator}".',
            )
        # A spreadsheet saves a third to 15 digits, which is still a third.
        return number if isinstance(number, int) else float(crew_fraction(number))

    def _parse(self, value: Any) -> float:
        if isinstance(value, str):
            workers, _, machines = (part.strip() for part in value.partition("/"))
            if workers.isdecimal() and machines.isdecimal() and float(machines) > 0:
                return float(workers) / float(machines)
        return super()._parse(value)


def crew_fraction(crew: float) -> Fraction:
    """The crew as so many workers for so many machines."""
    return Fraction(float(crew)).limit_denominator(CREW_DENOMINATOR)


@dataclass(frozen=True)
class Text:
    """A name or a label."""

    meaning: str = "text"

    def read(self, value: Any) -> str:
        """The checked value, or a BadValue that says what to write instead."""
        if not isinstance(value, str):
            raise BadValue(f"is {show(value)}, but it is text.", "Put it in quotes.")
        return value


@dataclass(frozen=True)
class Flag:
    """A switch."""

    meaning: str = "true or false"

    def read(self, value: Any) -> bool:
        """The checked value, or a BadValue that says what to write instead."""
        if not isinstance(value, bool):
            raise BadValue(f"is {show(value)}, but it is a switch.", "Write true or false, without quotes.")
        return value


Kind = Number | Text | Flag

TEXT = Text()
FLAG = Flag()
AMOUNT = Number("a number, 0 or more")
_SHUT = "Raise it above 0. For a shutdown, give a list by period with 0 in those that are shut."
POSITIVE = Number("a number above 0", above_low=True, hint=_SHUT)
RATE = Number(
    "a number above 0",
    above_low=True,
    hint="If a technology cannot make the item, give the rate as a table that leaves it out.",
)
DURATION = Number(
    "a number above 0",
    low=1 / LARGEST,
    hint="If the item does not use a technology, leave that one out of the table, or leave its cell blank.",
)
SHARE = Number("a share between 0 and 1", high=1, percent=True)
POSITIVE_SHARE = Number("a share between 0 and 1", high=1, above_low=True, percent=True, hint=_SHUT)
PREMIUM = Number("a share of the wage, from 0 to 10", high=10, percent=True)
SHARE_OF_DEMAND = Number("a share of demand, 0% or more", percent=True)
COUNT = Number("a whole number, 0 or more", integer=True, high=1e9)
SHIFTS = Number("a whole number from 1 to 24", low=1, high=24, integer=True)
CREW = Crew("a number of workers, 0 or more", high=10_000)
LIMIT = Number("a number, 0 or more", high=math.inf)
COUNT_LIMIT = Number("a whole number, 0 or more", integer=True, high=math.inf)
LIFETIME = Number("a whole number, 1 or more", low=1, integer=True, high=math.inf)


def read_deviation(value: Any) -> float | str:
    """Units, or a share of demand. A share stays one, so that it follows a change of demand."""
    if not is_percentage(value):
        return AMOUNT.read(value)
    SHARE_OF_DEMAND.read(value)
    return value.strip()

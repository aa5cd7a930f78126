"""Numbers and lists as a reader sees them, in messages and in results alike."""

import math
import re
from collections.abc import Sequence

# A solver's rounding errors stay below this share of the amounts that it works with.
NEGLIGIBLE = 1e-6
_DIGITS = 3
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3}){1,2}(\.\d+)?|-?[1-9]\d{0,2}(,\d{3})*,0\d\d(,\d{3})*")
_DECIMAL_COMMA = re.compile(r"[x-]?(\d+|[1-9]\d{0,2}(\.\d{3})+),(\d{1,2}|0\d+) ?%?|0,\d{3}")


def decimals(value: float, size: float | None = None) -> int:
    """How many decimals an amount needs, among others of this `size`, which is by default its own.

    Units and currencies are the planner's choice, so 0.4 may be a year's output. The size gets three significant
    digits, and a much smaller amount gets two unless it is negligible. Zeros at the end are left off.
    """
    size = max(abs(value), size or 0)
    if not math.isfinite(size) or abs(value) <= NEGLIGIBLE * size:
        return 0
    count = max(_DIGITS - 1 - math.floor(math.log10(size)), 0)
    if abs(value) < 10**-count:
        count = 1 - math.floor(math.log10(abs(value)))
    while count and round(value, count) == round(value, count - 1):
        count -= 1
    return count


def amount(value: float, size: float | None = None) -> str:
    """Such as "12,400" or "0.4". `decimals` says how it is rounded."""
    return f"{float(value):z,.{decimals(float(value), size)}f}"


def quantity(value: float, noun: str, size: float | None = None) -> str:
    """Such as "1 hour" or "0.4 units"."""
    number = amount(value, size)
    return f"{number} {noun}" if number == "1" else f"{number} {noun}s"


def money(value: float, currency: str) -> str:
    """An amount with its currency, if there is one."""
    return f"{amount(value)} {currency}".strip()


def in_currency(title: str, currency: str) -> str:
    """A title with its currency, if there is one."""
    return f"{title}, in {currency}" if currency else title


def percent_digits(share: float, digits: int) -> int:
    """Enough decimals that a share is not rounded up to 100% or down to 0%."""
    while 0 < share < 1 and round(100 * share, digits) in (0, 100) and digits < 6:
        digits += 1
    return digits


def percent(share: float, digits: int = 1) -> str:
    """A share that is never rounded up to 100% or down to 0%."""
    return f"{share:.{percent_digits(share, digits)}%}"


def share_with_interval(share: float, low: float, high: float, digits: int = 1) -> str:
    """A simulated share, such as "97.8% (97.5% to 98.1%)". One of 100% is given as "above" its interval's low end."""
    if share == 1:
        return simulated_share(share, low)
    return f"{percent(share, digits)} ({percent(low, digits)} to {percent(high, digits)})"


def simulated_share(share: float, low: float, digits: int = 1) -> str:
    """A simulated share alone. Draws cannot show 100%, so that is given as "above" the low end of its interval."""
    return f"above {math.floor(1e4 * low) / 100:.2f}%" if share == 1 else percent(share, digits)


def listed(parts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    if len(parts) < 2:
        return "".join(parts)
    return f"{', '.join(parts[:-1])} and {parts[-1]}"


def without_commas(text: str) -> str | None:
    """The one number that text such as 52,500 or 0,08 may be, as it should be typed."""
    text = text.strip()
    if _THOUSANDS.fullmatch(text):
        return text.replace(",", "")
    return text.replace(".", "").replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else None

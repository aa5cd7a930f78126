"""How forecast errors behave: an instance's `[errors]`, and the flags and arguments of the same names."""

import math
from typing import Any

from capexp.schema.values import BadValue, Number, show

CORRELATION = Number("a correlation, from -1 to 1", low=-1, high=1, percent=True)
NORMAL = "normal"
_TAILS = Number(
    "the degrees of freedom of Student's t, above 2", low=2, above_low=True, hint=f'Write 5, or "{NORMAL}" for none.'
)


def read_tails(value: Any) -> float | None:
    """The degrees of freedom, or None for normal errors. Raises BadValue."""
    if value is None or str(value).strip().lower() in (NORMAL, "none", str(math.inf)):
        return None
    if isinstance(value, str):
        raise BadValue(f"is {show(value)}, but it is {_TAILS.meaning}. {_TAILS.hint}")
    return _TAILS.read(value)

import math
from decimal import Decimal

import pytest

from capexp.schema import values as v


@pytest.mark.parametrize(
    ("kind", "given", "read"),
    [
        (v.AMOUNT, 0, 0),
        (v.AMOUNT, 2.0, 2),
        (v.AMOUNT, Decimal("2.5"), 2.5),
        (v.SHARE, "7.1%", 0.071),
        (v.SHARE, " 100 % ", 1),
        (v.PREMIUM, "150%", 1.5),
        (v.LIMIT, 1e30, 1e30),
        (v.CREW, "1 / 3", 1 / 3),
        (v.CREW, 0.125, 0.125),
        (v.FLAG, False, False),
        (v.TEXT, "", ""),
    ],
)
def test_good_values(kind, given, read):
    assert (kind.read(given), type(kind.read(given))) == (read, type(read))


@pytest.mark.parametrize(
    ("kind", "given", "fix"),
    [
        (v.AMOUNT, -1, "Raise it."),
        (v.AMOUNT, "12", "without quotes"),
        (v.AMOUNT, "12%", "not as a percentage"),
        (v.AMOUNT, True, "Write one number."),
        (v.AMOUNT, 1e16, "Write at most 1e+15."),
        (v.AMOUNT, math.nan, "not a finite number"),
        pytest.param(v.AMOUNT, 10**5000, "not a finite number", id="huge"),
        (v.LIMIT, math.inf, "Leave it out for no limit."),
        (v.POSITIVE, 0, "above 0"),
        (v.SHARE, 98, 'Write 0.98 or "98%".'),
        (v.SHARE, "120%", "Write at most 1."),
        (v.SHARE, "nan%", "a share between 0 and 1"),
        (v.POSITIVE_SHARE, 0, "Raise it above 0."),
        (v.COUNT, 1.5, "Round it."),
        (v.SHIFTS, 25, "Write at most 24."),
        (v.LIFETIME, 0, "1 or more"),
        (v.CREW, 0.3333, 'such as "1/3"'),
        (v.CREW, "1/0", "a number of workers"),
        (v.FLAG, 1, "Write true or false"),
        (v.TEXT, 5, "Put it in quotes."),
    ],
)
def test_bad_values_come_with_a_fix(kind, given, fix):
    with pytest.raises(v.BadValue) as caught:
        kind.read(given)
    assert fix in str(caught.value)


def test_a_value_is_shown_as_typed_and_cut_short():
    assert [v.show(value) for value in ("é", True, 1.5, [1], {})] == ['"é"', "true", "1.5", "a list", "a table"]
    assert v.show("x" * 100) == '"' + "x" * 36 + "..."

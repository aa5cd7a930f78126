"""Check the arguments of a call, or the flags of a command, as the keys of an instance are checked."""

from collections.abc import Callable, Collection
from typing import Any

from capexp.errors import InputError, did_you_mean
from capexp.schema.findings import Findings
from capexp.schema.values import SHARE, BadValue, Number


def read_number(name: str, kind: Number, value: Any) -> float:
    """An argument checked like a key of the instance."""
    try:
        return kind.read(value)
    except BadValue as problem:
        raise InputError(problem.about(name)) from None


def read_probability(name: str, value: float | str) -> float:
    """A chance below 100%, as a share or as text such as "99%"."""
    probability = read_number(name, SHARE, value)
    if probability == 1:
        raise InputError(f"{name} is 100%, which no plan can promise under normal errors.", fix="Try 99.9%.")
    return probability


def all_checked(*checks: Callable[[], Any]) -> list[Any]:
    """Each check's result, or one error with the problems of them all."""
    results, findings = [], Findings()
    for check in checks:
        with findings.collecting():
            results.append(check())
    findings.raise_problems()
    return results


def one_of(name: str, value: str, known: Collection[str]) -> str:
    """The value in lower case, if it is among the known ones."""
    if str(value).lower() not in known:
        raise InputError(f'{name} "{value}" is not known.', fix=did_you_mean(value, known))
    return value.lower()

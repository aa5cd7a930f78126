"""A plant and its demand: validated, labelled and immutable."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import xarray as xr

from capexp.arrays import Arrays
from capexp.errors import InputError
from capexp.io.dataset import to_dataset
from capexp.io.overrides import override
from capexp.io.validation import Source, validate


class Instance:
    """Everything that is given. Build one with `capexp.load`, or from a dict shaped like the TOML file.

    `source` names the dict's origin in error messages.
    """

    def __init__(self, document: Mapping[str, Any], *, source: Source = "") -> None:
        self._document = validate(document, source)
        self._data = to_dataset(self._document)
        self._variables = dict(self._data.variables)
        self._arrays = Arrays.of(self._data)

    @property
    def data(self) -> xr.Dataset:
        """Every key of the instance, by item, technology, period and shift. Read-only."""
        return self._data

    @property
    def name(self) -> str:
        return self._data.attrs["name"]

    @property
    def currency(self) -> str:
        return self._data.attrs["currency"]

    def to_dict(self) -> dict[str, Any]:
        """The instance as nested dicts, shaped like the TOML file."""
        return deepcopy(self._document)

    def with_params(self, params: Mapping[str, Any]) -> "Instance":
        """A copy with some keys changed: `{"technologies.type3.crew": 2}`.

        `*` stands for every technology or item, and a value of None removes a key.
        """
        document = self.to_dict()
        override(document, params)
        return Instance(document)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._data.identical(other._data)

    def __hash__(self) -> int:
        return hash((self.name, self._arrays.shape))

    def __reduce__(self) -> tuple[Any, ...]:
        return Instance, (self._document,)

    def __repr__(self) -> str:
        items, technologies, periods = self._arrays.shape
        return f"<Instance {self.name!r}: {items} items, {technologies} technologies, {periods} periods>"


def arrays_of(instance: Instance) -> Arrays:
    """The instance's numbers. Refuses one whose dataset was assigned to, as that change would be ignored."""
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an Instance, but got {type(instance).__name__}. Use capexp.load(path).")
    for name, variable in instance._variables.items():
        now = instance.data.variables.get(name)
        if now is not variable and not (now is not None and now.equals(variable)):
            raise InputError(
                f"data.{name} was changed in place, but an instance is read-only. "
                "Make a changed copy with with_params() or with_demand()."
            )
    return instance._arrays

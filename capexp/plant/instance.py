"""A plant and its demand: validated, labelled and immutable."""

from collections.abc import Mapping
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from capexp.errors import InputError
from capexp.io.plant_tables.labelled import with_labels_matched
from capexp.plant.arrays import Arrays
from capexp.schema.dataset import to_dataset
from capexp.schema.documents import plain
from capexp.schema.findings import Findings, counted
from capexp.schema.overrides import override
from capexp.schema.read_options import ReadOptions
from capexp.schema.validation import Source, validate

if TYPE_CHECKING:
    from capexp.io.cells.opening import TableSource


class Instance:
    """Everything that is given. Build one with `capexp.load`, or from a dict shaped like the TOML file.

    With `demand`, `deviation` and `read`, which are as in `with_demand`, the dict's items need none of their own.
    `source` names the dict's origin in error messages.
    """

    def __init__(
        self,
        document: Mapping[str, Any],
        *,
        demand: "TableSource | None" = None,
        deviation: "TableSource | float | None" = None,
        read: ReadOptions | None = None,
        source: Source = "",
    ) -> None:
        findings = Findings()
        document = with_labels_matched(document)
        if demand is not None or deviation is not None:
            from capexp.io.demand.demand_table import add_demand, add_deviation

            document = plain(document)
            if demand is not None:
                add_demand(document, demand, findings, read)
            if deviation is not None:
                add_deviation(document, deviation, findings, read)
        self._document = validate(document, source, findings)
        findings.issue_warnings()
        self._data = to_dataset(self._document)
        self._variables = dict(self._data.variables)
        self._arrays = Arrays.of(self._data)

    @property
    def data(self) -> xr.Dataset:
        """Every key of the instance, by item, technology, period and shift. Read-only."""
        return self._data

    @property
    def name(self) -> str:
        """The plant's title, or an empty string."""
        return self._data.attrs["name"]

    @property
    def currency(self) -> str:
        """The label for its money, or an empty string."""
        return self._data.attrs["currency"]

    @property
    def read_options(self) -> dict[str, Any]:
        """How the instance reads a table of demand or scenarios: its [read]."""
        return deepcopy(self._document.get("read", {}))

    @property
    def errors(self) -> dict[str, Any]:
        """Those of the correlation, persistence and tails that it gives. They are the defaults of every call."""
        return deepcopy(self._document.get("errors", {}))

    @property
    def scenarios(self) -> dict[str, dict[str, Any]]:
        """Its [scenarios] by name, for `solve_in_stages`: each one's probability, and its values by dotted key."""
        return deepcopy(self._document.get("scenarios", {}))

    def to_dict(self) -> dict[str, Any]:
        """The instance as nested dicts, shaped like the TOML file."""
        return deepcopy(self._document)

    def with_params(self, params: Mapping[str, Any]) -> "Instance":
        """A copy with some keys changed: `{"technologies.type3.crew": 2}`.

        `*` stands for every technology or item, a value of None removes a key, and "x1.1" multiplies the present
        value. A pandas Series or a DataArray is matched to the periods by its labels.
        """
        document = self.to_dict()
        override(document, params)
        return Instance(document)

    def with_demand(
        self, demand: "TableSource", deviation: "TableSource | float | None" = None, *, read: ReadOptions | None = None
    ) -> "Instance":
        """A copy with another forecast: an xarray or pandas object, long or wide, or the path of a table.

        Items and periods are matched by label. `deviation` is another such table, one number, or a share of demand
        such as "15%". Where neither argument gives an item's deviation, it keeps the one it has. `read` says how to
        read the table, as an instance's `[read]` does: `{"per": "month", "missing": 0}`.
        """
        return Instance(self._document, demand=demand, deviation=deviation, read=read)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the instance as a .toml file or an .xlsx workbook, replacing any file of that name."""
        from capexp.io.saving import save

        save(self._document, Path(path))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return False
        return self._data.identical(other._data) and (self.errors, self.scenarios) == (other.errors, other.scenarios)

    def __hash__(self) -> int:
        return hash((self.name, self._arrays.shape))

    def __reduce__(self) -> tuple[Any, ...]:
        return Instance, (self._document,)

    def __repr__(self) -> str:
        sizes = map(counted, self._arrays.shape, ("item", "technology", "period"))
        return f"<Instance {self.name!r}: {', '.join(sizes)}>"


def arrays_of(instance: Instance) -> Arrays:
    """The instance's numbers. Refuses one whose dataset was assigned to, as that change would be ignored."""
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an Instance, but got {type(instance).__name__}.", fix="Use capexp.load(path).")
    for name, variable in instance._variables.items():
        now = instance.data.variables.get(name)
        if now is not variable and not (now is not None and now.equals(variable)):
            raise InputError(
                f"data.{name} was changed in place, but an instance is read-only.",
                fix="Make a changed copy with with_params() or with_demand().",
            )
    return instance._arrays

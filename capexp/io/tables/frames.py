"""Lay pandas and xarray objects out as cells, so that they get the same checks as a file."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from capexp.errors import InputError
from capexp.io.tables.sheet import Cell, Row, Sheet, check_cell_count, trim


def from_python(source: Any, place: str, heading: str) -> Sheet:
    """`heading` goes above the values of an object that has only one column of them."""
    if isinstance(source, xr.DataArray):
        source = source.reset_coords(drop=True).to_dataset(name=heading)
    if isinstance(source, xr.Dataset):
        wanted = [name for name in dict.fromkeys((heading, "deviation")) if name in source]
        source = source[wanted] if wanted else source
        for dim in source.dims:
            if dim not in source.coords:
                raise InputError(f'{place}: the dimension "{dim}" has no labels. Add them with assign_coords().')
        if not source.dims:
            raise InputError(f"{place}: has no dimensions. Give it labelled ones, such as item and period.")
        return Sheet(place, _rows(source.reset_coords(drop=True).to_dataframe(), place), "array")
    if isinstance(source, pd.Series):
        source = source.to_frame(heading)
    if not isinstance(source, pd.DataFrame):
        raise InputError(
            f"{place}: is a {type(source).__name__}, which has no labels to match. "
            "Give a file's path, a pandas DataFrame or an xarray DataArray."
        )
    if source.columns.nlevels > 1:
        raise InputError(f"{place}: has several levels of columns. Move all but one to the rows with stack().")
    return Sheet(place, _rows(source, place), "frame")


def _rows(frame: pd.DataFrame, place: str) -> list[Row]:
    """The index becomes the first columns. Rows are numbered by position, and the header is -1."""
    check_cell_count(frame.size, place)
    names = [None if name in frame.columns else name for name in frame.index.names]
    columns = [frame.index.get_level_values(level).tolist() for level in range(len(names))]
    columns += [frame.iloc[:, position].tolist() for position in range(frame.shape[1])]
    if names == [None] and frame.index.equals(pd.RangeIndex(len(frame))):
        names, columns = [], columns[1:]  # mere positions must never pass for labels
    lines = [(*names, *frame.columns), *zip(*columns, strict=True)]
    rows = (
        Row(number, {column: cell for column, value in enumerate(line) if (cell := _cell(value)) is not None})
        for number, line in enumerate(lines, start=-1)
    )
    return [row for row in rows if row.cells]


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return trim(value) or None
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, int | float):
        return value if value == value else None
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    return value if hasattr(value, "isoformat") else str(value)

"""Lay pandas and xarray objects out as cells, so that they get the same checks as a file."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from capexp.errors import InputError
from capexp.io.cells.sheet import Cell, Row, Sheet, check_cell_count, trim
from capexp.schema.read_options import ReadOptions

_UNNAMED = re.compile(r"Unnamed: \d+")


def from_python(source: Any, place: str, heading: str, options: ReadOptions) -> Sheet:
    """`heading` goes above the values of an object that has only one column of them."""
    if isinstance(source, xr.DataArray):
        source = source.reset_coords(drop=True).to_dataset(name=options.get("demand", heading))
    if isinstance(source, xr.Dataset):
        names = (options.get("demand", heading), options.get("deviation", "deviation"))
        wanted = [name for name in dict.fromkeys(names) if name in source]
        source = source[wanted] if wanted else source
        for dim in source.dims:
            if dim not in source.coords:
                raise InputError.at(place, f'the dimension "{dim}" has no labels.', "Add them with assign_coords().")
        if not source.dims:
            raise InputError.at(place, "has no dimensions.", "Give it labelled ones, such as item and period.")
        return Sheet(place, _rows(source.reset_coords(drop=True).to_dataframe(), place), "array")
    if isinstance(source, pd.Series):
        source = source.to_frame(options.get("demand", heading))
    if not isinstance(source, pd.DataFrame):
        raise InputError.at(
            place,
            f"is a {type(source).__name__}, which has no labels to match.",
            "Give a file's path, a pandas DataFrame or an xarray DataArray.",
        )
    if source.columns.nlevels > 1:
        raise InputError.at(place, "has several levels of columns.", "Move all but one to the rows with stack().")
    # pandas takes the first line of a file for its header, even if that is a title.
    is_untitled = any(_UNNAMED.fullmatch(str(name)) for name in source.columns[1:])
    return Sheet(place, _rows(source, place), "frame", is_untitled=is_untitled)


def _headings(frame: pd.DataFrame) -> list[Any]:
    """Without pandas' marks: it calls a blank heading "Unnamed: 2", and a second 2027 "2027.1"."""
    names = set(map(str, frame.columns))

    def plain(name: Any) -> Any:
        if not isinstance(name, str):
            return name
        if _UNNAMED.fullmatch(name):
            return None
        twin = re.fullmatch(r"(.+)\.[1-9]", name)
        return twin[1] if twin and twin[1] in names else name

    return list(map(plain, frame.columns))


def _rows(frame: pd.DataFrame, place: str) -> list[Row]:
    """The index becomes the first columns. Rows are numbered by position, and the header is -1."""
    check_cell_count(frame.size, place)
    names = [None if name in frame.columns else name for name in frame.index.names]
    columns = [frame.index.get_level_values(level).tolist() for level in range(len(names))]
    columns += [frame.iloc[:, position].tolist() for position in range(frame.shape[1])]
    if names == [None] and frame.index.equals(pd.RangeIndex(len(frame))):
        names, columns = [], columns[1:]  # mere positions must never pass for labels
    lines = [(*names, *_headings(frame)), *zip(*columns, strict=True)]
    rows = []
    for number, line in enumerate(lines, start=-1):
        cells = {column: cell for column, cell in enumerate(map(_cell, line)) if cell is not None}
        if cells:
            rows.append(Row(number, cells))
    return rows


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

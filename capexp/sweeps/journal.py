"""Finished points on disk, one JSON line each, so that a sweep can go on where it stopped.

A line is keyed by the contents of the plant and of the point's options: a changed plant finds none of its old rows.
"""

import hashlib
import json
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from capexp.errors import InputError
from capexp.io.files import check_writable
from capexp.sweeps.grid import Grid
from capexp.sweeps.points import Row, is_final
from capexp.version import __version__

_HEADER = b'{"capexp_sweep_journal": 1}'
_CACHE_SECONDS = 30 * 24 * 3600


def point_keys(grid: Grid) -> list[str]:
    """For each point, a digest of everything that its result depends on."""
    plant = _digest([__version__, grid.instance.to_dict(), grid.request.scenarios])

    def options(request: Any) -> dict[str, Any]:
        return vars(request) | {"scenarios": request.scenarios is not None}  # the table is hashed once, above

    return [_digest([plant, point.params, options(point.request)]) for point in grid.points]


def cached_path(keys: Sequence[str]) -> Path:
    """A journal for exactly these points, in the user's cache folder. Abandoned ones there are removed."""
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    folder = Path(cache) / "capexp"
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob("sweep-*.jsonl"):
        with suppress(OSError):
            if old.stat().st_mtime < time.time() - _CACHE_SECONDS:
                old.unlink()
    return folder / f"sweep-{_digest(keys)[:16]}.jsonl"


class Journal:
    """A journal's file, and the `rows` that it had when it was opened."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.rows: dict[str, Row] = {}
        self.problem = ""  # why it could not be written, once that has happened
        check_writable(path)
        try:
            content = path.read_bytes() if path.exists() else b""
        except OSError as error:
            raise InputError.at(str(path), f"cannot be read ({error.strerror}).", "Choose another journal.") from None
        first, *lines = content.splitlines() or [b""]
        is_barely_begun = not lines and _HEADER.startswith(first)  # empty, or torn within its header
        if first != _HEADER and not is_barely_begun:
            raise InputError.at(str(path), "is not a sweep's journal, and would be spoilt.", "Choose another name.")
        self._missing_header = _HEADER[len(first) :]
        for line in lines:
            with suppress(ValueError, TypeError, KeyError):  # a torn line is a point to solve again
                entry = json.loads(line)
                if entry["check"] == _checksum(entry["row"]):
                    self.rows[entry["key"]] = entry["row"]

    def add(self, key: str, row: Row) -> None:
        """Keep a point's row, if it is final."""
        if not is_final(row):
            return
        # Each entry starts its own line, so that it is never joined to a torn one.
        entry = b"\n" + json.dumps({"key": key, "row": row, "check": _checksum(row)}).encode()
        try:
            with self.path.open("ab") as file:
                file.write(self._missing_header + entry)
            self._missing_header = b""
        except OSError as error:  # the sweep is worth more than its journal
            self.problem = f"{self.path}: cannot be written ({error.strerror}), so some points were not kept there."


def _checksum(row: Row) -> str:
    return _digest(row)[:8]


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=_contents).encode()).hexdigest()


def _contents(value: Any) -> Any:
    """Every digit of an array, which its repr would cut short."""
    array = getattr(value, "values", value)
    return array.tolist() if hasattr(array, "tolist") else repr(value)

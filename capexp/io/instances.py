"""Open an instance file."""

import tomllib
from importlib.resources import as_file, files
from os import PathLike
from pathlib import Path

from capexp.errors import InputError
from capexp.instance import Instance


def load(path: str | PathLike[str]) -> Instance:
    """Read an instance from a TOML file."""
    path = Path(path)
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except ValueError as error:
        raise InputError(f"{path}: is not valid TOML: {error}. Correct that line.") from None
    return Instance(document, source=str(path))


def example(name: str = "sachet") -> Instance:
    """An instance that ships with capexp; by default the paper's cosmetics plant."""
    with as_file(files("capexp.instances") / f"{name}.toml") as path:
        return load(path)

"""Write output files whole or not at all."""

import os
import secrets
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from capexp.errors import InputError

_TRIES = 10
_RETRY_SECONDS = 0.1


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before any time is spent on what goes there."""
    with _draft(path), suppress(FileNotFoundError):
        # On Windows, a file that Excel has open looks writable until it is opened. Opening it changes nothing.
        path.open("r+b").close()


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """A draft to write to, with the same suffix, which replaces `path` only if the block succeeds."""
    with _draft(path) as draft:
        yield draft
        target = path.resolve()  # write through a link, not over it
        if target.exists():
            draft.chmod(target.stat().st_mode)
        if not _put_in_place(draft, target):
            spare = _unused_name(target)
            draft.rename(spare)
            raise InputError.at(
                str(path),
                f"cannot be replaced, so the new file was saved beside it, as {spare.name}.",
                "Close it if it is open in another program.",
            )


def _put_in_place(draft: Path, target: Path) -> bool:
    """Windows refuses while another program has either file open. A virus scanner soon lets go, but Excel does not."""
    for _ in range(_TRIES):
        with suppress(PermissionError):
            draft.replace(target)
            return True
        time.sleep(_RETRY_SECONDS)
    return False


def _unused_name(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(other for other in numbered if not os.path.lexists(other))


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    try:
        target = path.resolve()
        if target.is_dir():
            raise InputError.at(str(path), "is a folder.", "Give a file's name.")
        if not target.parent.is_dir():
            raise InputError.at(str(path), f"the folder {path.parent} does not exist.", "Create it, or choose another.")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError.at(str(path), "is read-only, or not an ordinary file.", "Choose another name.")
        draft = target.with_name(f".capexp-{secrets.token_hex(4)}{path.suffix}")
        draft.touch(exist_ok=False)
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError.at(
            str(path),
            f"cannot be written ({error.strerror or error}).",
            "Close it if it is open in another program, or choose another place.",
        ) from None


def check_suffix(path: Path, suffixes: Collection[str]) -> None:
    """Refuse a name that does not end in one of these."""
    if path.suffix.lower() not in suffixes:
        raise InputError.at(str(path), "cannot be written in that format.", f"End the name in {', '.join(suffixes)}.")

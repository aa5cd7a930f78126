"""Write an instance to a file."""

import io
from pathlib import Path

from capexp.errors import InputError
from capexp.io.files import atomic_write
from capexp.io.toml_writing import to_toml
from capexp.schema.documents import Document


def is_toml(path: Path) -> bool:
    """Whether an instance's file is to be TOML, as opposed to a workbook."""
    if path.suffix.lower() not in (".toml", ".xlsx"):
        raise InputError.at(
            str(path), "an instance is written as TOML or as a workbook.", "End the name in .toml or .xlsx."
        )
    return path.suffix.lower() == ".toml"


def save(document: Document, path: Path, every_key: bool = False) -> None:
    """Write a checked document as TOML or as a workbook. With `every_key`, the unused keys are explained too."""
    data = to_toml(document, every_key).encode() if is_toml(path) else _to_workbook(document, every_key)
    with atomic_write(path) as draft:
        draft.write_bytes(data)


def _to_workbook(document: Document, every_key: bool) -> bytes:
    from xlsxwriter import Workbook

    from capexp.io.workbooks.writing import write_instance_sheets

    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as workbook:
        write_instance_sheets(workbook, document, every_key=every_key)
    return buffer.getvalue()

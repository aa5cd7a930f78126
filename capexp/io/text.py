"""Read a file's bytes, decode them as Windows and spreadsheets save text, and compare text loosely."""

import codecs
import locale
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from capexp.errors import InputError
from capexp.schema import limits
from capexp.schema.findings import Findings

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "cp936", "cp949", "cp950", "cp850", "mac-roman"),
)
_STRAY = re.compile("[\udc80-\udcff]")  # how Python holds a byte that is not UTF-8


def read_bytes(path: Path) -> bytes:
    """A file's contents, if it can be read and is within the limit."""
    try:
        if path.is_dir():
            raise InputError.at(str(path), "is a folder.", "Give a file's name.")
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError.at(str(path), "does not exist.", "Check the path.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError.at(
            str(path), f"cannot be read ({cause}).", "Check the path, and who may read the file."
        ) from None
    if len(data) > limits.FILE_BYTES:
        raise InputError.at(
            str(path),
            f"is larger than the limit of {limits.FILE_BYTES // limits.MEGABYTE} MB.",
            "Remove what the plan does not need, or group items into families.",
        )
    return data


def decode(data: bytes, place: str, findings: Findings, expected: Iterable[str] = ()) -> str:
    """The text, with plain line ends. A file does not state its code page, so the `expected` names decide it."""
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        is_marked = encoding != "utf-8" or data.startswith(codecs.BOM_UTF8)
        text = "\0" if is_marked else _from_code_page(data, place, findings, expected)
    if "\0" in text:
        raise InputError.at(place, "is not a text file, or is damaged.", "Save it again as UTF-8 text.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:1000]
    even, odd = start[::2].count(0), start[1::2].count(0)  # in UTF-16, half of each digit is a zero byte
    if abs(even - odd) <= len(start) / 10:
        return "utf-8"
    return "utf-16-le" if odd > even else "utf-16-be"


def _from_code_page(data: bytes, place: str, findings: Findings, expected: Iterable[str]) -> str:
    mixed = data.decode(errors="surrogateescape")
    strays = len(_STRAY.findall(mixed))
    if len(re.findall("[\xa0-\u017f]", mixed)) > strays:  # UTF-8, with a little pasted in from elsewhere
        findings.note(place, "is partly UTF-8 and partly not.", "If names look wrong, type them again.")
        return _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), mixed)
    telling = list(islice((name.casefold() for name in expected if not name.isascii()), 20))
    most_found, best_page, best_text = -1, "", ""
    for page in sorted(_CODE_PAGES, key=lambda page: page != locale.getencoding()):  # this computer's own first
        with suppress(UnicodeDecodeError):
            text = data.decode(page)
            lower = text.casefold()
            found = sum(name in lower for name in telling)
            if found > most_found:
                most_found, best_page, best_text = found, page, text
            if found == len(telling):
                break
    findings.note(place, f"is not UTF-8, and was read as {best_page}.", "If names look wrong, save it as UTF-8.")
    return best_text


def fold(text: str) -> str:
    """Text without its letter case, accents and stray spaces."""
    if not text.isascii():
        text = re.sub("[\u0300-\u036f\u200b]", "", unicodedata.normalize("NFKD", text))
        text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    return " ".join(text.casefold().split())

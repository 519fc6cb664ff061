"""Text as editors and spreadsheets save it, decoded in one place."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from fveft.errors import InputError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class Text:
    lines: list[str]
    legacy_lines: list[int]  # counted from 1: not UTF-8, and read as Windows-1252


def read_start(path: Path, count: int) -> bytes:
    """The first `count` bytes of a regular file."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a regular file")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"cannot read {path}: the locale cannot spell this name") from None


def read_text(path: Path, max_bytes: int) -> Text:
    content = read_start(path, max_bytes + 1)
    if content.startswith(_WORKBOOK_STARTS):
        raise InputError(f"{path} is a spreadsheet or an archive; save the table as CSV")
    if len(content) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes / 1e6:g} MB")
    lines = re.split(r"\r\n|\r|\n", _decode(content, path).replace("\ufeff", ""))
    legacy_lines = [number for number, line in enumerate(lines, 1) if _STRAY_BYTE.search(line)]
    for number in legacy_lines:
        lines[number - 1] = _STRAY_BYTE.sub(_windows_letter, lines[number - 1])
    # Code fences come along when text is copied from a README.
    return Text(["" if line.startswith("```") else line for line in lines], legacy_lines)


def _decode(content: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    try:
        text = content.decode(encoding) if encoding else content.decode("utf-8", "surrogateescape")
    except UnicodeDecodeError:
        raise InputError(f"{path} is damaged {encoding} text; save it again as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path} is not text in a known encoding; save it as UTF-8")
    return text


def _windows_letter(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")

"""Text as editors and spreadsheets save it, decoded in one place."""

import codecs
import re
from dataclasses import dataclass

from fveft.errors import InputError
from fveft.inputs.files.content import Content

HEAD = 20_000  # characters, from which a text's format and layout are found

# UTF-32 comes first because its little-endian mark begins with UTF-16's. Without a mark, the
# zero bytes of ASCII letters give UTF-16 away.
_ENCODINGS = {
    re.escape(codecs.BOM_UTF32_LE) + b"|" + codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE + b"|" + codecs.BOM_UTF16_BE: "utf-16",
    rb"([\t-~]\0){6}": "utf-16-le",
    rb"(\0[\t-~]){6}": "utf-16-be",
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile("[\x01-\x08\x0e-\x1f]")


@dataclass(frozen=True)
class Text:
    lines: list[str]
    legacy_lines: list[int]  # counted from 1: not UTF-8, and read as Windows-1252


def decode(content: Content) -> str:
    """The text with Unix line ends. Bytes that are not UTF-8 are left for `split_lines`."""
    if content.kind != "text":
        raise InputError(f"{content.path} is a binary file ({content.kind}), but text is expected")
    data = content.read()
    encoding = next((name for mark, name in _ENCODINGS.items() if re.match(mark, data)), None)
    try:
        text = data.decode(encoding) if encoding else data.decode("utf-8", "surrogateescape")
    except UnicodeDecodeError:
        raise InputError(f"{content.path} is damaged {encoding} text, or no text at all") from None
    start = text[:4096]
    if "\0" in text or (
        _CONTROL.search(start) and len(_STRAY_BYTE.findall(start)) > len(start) / 9
    ):
        raise InputError(
            f"{content.path} is a binary file of an unknown kind; fveft reads text, .xlsx, .npy, "
            ".npz, HDF5 and pyerrors' JSON"
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text:  # code fences come along when text is copied from a README
        text = re.sub(r"(?m)^\ufeff?```.*", "", text)
    return text.replace("\ufeff", "").rstrip("\x1a")  # DOS ends a file with Ctrl-Z


def split_lines(text: str) -> Text:
    lines = text.split("\n")
    suspects = () if text.isascii() else enumerate(lines, 1)
    legacy_lines = [number for number, line in suspects if _STRAY_BYTE.search(line)]
    for number in legacy_lines:
        lines[number - 1] = _STRAY_BYTE.sub(_windows_letter, lines[number - 1])
    return Text(lines, legacy_lines)


def _windows_letter(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")

"""What kind of file this is, told by its content and never by its name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Literal

from fveft.errors import InputError

Kind = Literal["text", "workbook", "npy", "npz", "HDF5", "pyerrors"]

DAMAGE = OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile
_START = 4096  # bytes
_ZIP_GROWTH = 10  # a workbook's XML is this much longer than its cells
_DECOMPRESSORS: dict[bytes, Callable[[Path], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.GzipFile,
    b"BZh91AY": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_KINDS: dict[Kind, bytes] = {
    "npy": rb"\x93NUMPY",
    "HDF5": rb"(.{512})?\x89HDF\r\n\x1a\n",  # a .mat file has a header before it
    "pyerrors": rb'\s*\{.*("obsdata"|"program": ?"pyerrors)',
}
_NOT_READ = {
    rb"\x80[\x02-\x05]": "a pickle, which could run code; save it as CSV or .npy",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted workbook; save it as .xlsx or CSV",
    rb"PAR1|ARROW1": "a Parquet or Arrow file; save it as CSV",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the data with git lfs pull",
}


@dataclass(frozen=True)
class Content:
    path: Path
    max_bytes: int
    kind: Kind = "text"  # also for what is of no known kind
    unpacked: bytes | None = None  # of a compressed file

    def open(self) -> IO[bytes]:
        return self.path.open("rb") if self.unpacked is None else io.BytesIO(self.unpacked)

    def read(self) -> bytes:
        with self.open() as file:
            # A large `read` would reserve all that it might need.
            self.check_size(file.seek(0, io.SEEK_END))
            file.seek(0)
            return file.read()

    def check_size(self, size: float) -> None:
        if size > self.max_bytes:
            raise InputError(f"{self.path} is larger than the limit of {self.max_bytes / 1e6:g} MB")


def find_content(path: Path, max_bytes: int) -> Content:
    content, start = Content(path, max_bytes), _read_start(path)
    try:
        for mark, decompressor in _DECOMPRESSORS.items():
            if start.startswith(mark):
                with decompressor(path) as file:
                    unpacked = file.read(max_bytes + 1)
                content.check_size(len(unpacked))
                content, start = replace(content, unpacked=unpacked), unpacked[:_START]
                break
        if start.startswith(b"PK\x03\x04"):
            return replace(content, kind=_kind_of_archive(content))
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"{path} is a damaged archive: {error}") from None
    for pattern, what in _NOT_READ.items():
        if re.match(pattern, start):
            raise InputError(f"{path} is {what}")
    kinds = (kind for kind, pattern in _KINDS.items() if re.match(pattern, start, re.DOTALL))
    return replace(content, kind=next(kinds, "text"))


def _read_start(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a regular file")
        with path.open("rb") as file:
            return file.read(_START)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError:
        raise InputError(f"cannot read {path}: the locale cannot spell this name") from None


def _kind_of_archive(content: Content) -> Kind:
    with content.open() as file, zipfile.ZipFile(file) as archive:
        names, size = archive.namelist(), sum(member.file_size for member in archive.infolist())
    if "xl/workbook.xml" in names:
        content.check_size(size / _ZIP_GROWTH)
        return "workbook"
    if all(name.endswith(".npy") for name in names):
        content.check_size(size)
        return "npz"
    raise InputError(
        f"{content.path} is an archive, or a spreadsheet of another kind than .xlsx; unpack it, or "
        "save it as .xlsx or CSV"
    )

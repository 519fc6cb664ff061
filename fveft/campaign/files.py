"""Stored files: written whole or not at all, and marked with their format and origin."""

import dataclasses
import glob
import hashlib
import json
import os
import shlex
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, TypeAdapter, ValidationError

from fveft import __version__
from fveft.errors import StoredFileError

FORMAT_VERSION = 3
# Fingerprints of format 1 hold these fields. Any other counts only where it is set, so that a new
# field leaves stored sets valid.
_ALWAYS_HASHED = {
    "Lecs": "c0 c2 csd d0",
    "GridPoint": "c0 c2 csd r0",
    "System": "mass box r0 channel frame irrep",
    "LatticeLevel": "channel box frame irrep level energy spatial_irrep free_level label",
    "FitOptions": "relativistic lo_levels svd_cut fixed priors",
    "Measurement": "value error",
}

Record = TypeVar("Record")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary name to write to, which becomes `path` once the file is complete on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # Each file has one writer, so any other temporary is left over from a killed job.
    for leftover in path.parent.glob(f".{glob.escape(path.name)}.*.tmp"):
        leftover.unlink(missing_ok=True)
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def fingerprint(*settings: Any) -> str:
    """A hash of all that a file depends on."""
    text = json.dumps(settings, default=_significant, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def seed_from(*names: Any) -> int:
    return int(fingerprint(*names)[:8], 16)


def header(kind: str, settings: str) -> dict[str, Any]:
    """What a file is, the fingerprint of its inputs, and what wrote it."""
    return {
        "format": f"fveft {kind}",
        "format_version": FORMAT_VERSION,
        "settings": settings,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        **provenance(),
    }


@cache
def provenance() -> dict[str, str]:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("jax", "numba", "numpy", "scipy"))
    return {
        "program": f"fveft {__version__} ({libraries})",
        "commit": _commit(),
        "command": shlex.join(sys.orig_argv[1:]).encode(errors="replace").decode(),
    }


def check_header(path: Path, found: Mapping[str, Any], kind: str, settings: str | None) -> None:
    if found.get("format") != f"fveft {kind}":
        raise unusable(path, f"is a foreign file, not fveft {kind}")
    if found.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise StoredFileError(
            f"{path} has format version {found.get('format_version')}, but this fveft reads "
            f"versions up to {FORMAT_VERSION}; upgrade fveft"
        )
    if settings is not None and found.get("settings") != settings:
        raise unusable(path, "is stale: it was made with other settings")


def unusable(path: Path, reason: str) -> StoredFileError:
    return StoredFileError(f"{path} {reason}. Delete it, and the next run makes it again")


def write_record(path: Path, kind: str, settings: str, record: Any) -> None:
    """Dataclasses, lists and dicts as JSON."""
    document = header(kind, settings) | {"content": record}
    write_text(path, json.dumps(document, default=_plain, ensure_ascii=False))


def read_record(path: Path, kind: str, settings: str | None, shape: type[Record]) -> Record:
    try:
        document = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise unusable(path, f"is truncated or foreign: it cannot be read ({error})") from error
    check_header(path, document if isinstance(document, dict) else {}, kind, settings)
    try:
        return TypeAdapter(shape).validate_python(document.get("content"))
    except ValidationError as error:
        raise unusable(path, "is damaged: part of its content is missing") from error


def _significant(value: Any) -> Any:
    plain, always = _plain(value), _ALWAYS_HASHED.get(type(value).__name__, "").split()
    if not always:
        return plain
    defaults = {f.name: f.default for f in getattr(value, "__dataclass_fields__", {}).values()}
    return {
        name: item
        for name, item in plain.items()
        if name in always or (item != defaults.get(name) if type(item) is int else item)
    }


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return dict(value)
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"cannot store a {type(value).__name__}")


def _commit() -> str:
    """Of the campaign's folder, if that is under git."""
    command = ["git", "describe", "--always", "--dirty", "--abbrev=12"]
    try:
        return subprocess.run(command, capture_output=True, text=True).stdout.strip() or "none"
    except OSError:
        return "none"

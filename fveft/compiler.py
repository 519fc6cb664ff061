"""How numba kernels are compiled, and where their machine code is kept between runs."""

import hashlib
import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from platformdirs import user_cache_path

_config: Any = numba.config
_jit: Any = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True)


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a kernel, which becomes part of its caller. It cannot allocate arrays."""
    return _jit(function, forceinline=True, no_cpython_wrapper=True, _nrt=False)


def compiled(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls, always with the same types. It may close over integers.

    It releases the GIL, for the thread that deals MPI's work.
    """
    function.__qualname__ += "".join(f"_{c.cell_contents}" for c in function.__closure__ or ())
    kernel = _jit(function, nogil=True)
    if folder := _cache_folder(Path(inspect.getfile(function)).parent):
        before, _config.CACHE_DIR = _config.CACHE_DIR, folder
        with suppress(RuntimeError):  # no folder is writable, which costs only time
            kernel.enable_caching()
            stored = kernel._cache
            stored.load_overload = partial(_load_or_forget, stored, stored.load_overload)
            stored.save_overload = partial(_save_if_possible, stored.save_overload)
        _config.CACHE_DIR = before
    return kernel


def _load_or_forget(stored: Any, load: Callable[..., Any], *arguments: Any) -> Any:
    """Numba would fail on a damaged entry in every later run."""
    try:
        return load(*arguments)
    except Exception:
        with suppress(OSError):
            stored.flush()
        return None


def _save_if_possible(save: Callable[..., Any], *arguments: Any) -> None:
    with suppress(Exception):  # a full disk, or a damaged entry that could not be removed
        save(*arguments)


@cache
def _cache_folder(package: Path) -> str:
    """One folder for each processor and each version of the sources beside a kernel.

    Numba would notice changes only in a function's own file, and jobs on unlike nodes could race
    for one entry. With a single entry for each function, all that race write the same code.
    """
    root = os.environ.get("FVEFT_CACHE", str(user_cache_path("fveft")))
    if not root:
        return ""
    digest = hashlib.sha256(numba.__version__.encode() + llvm.get_host_cpu_name().encode())
    with suppress(RuntimeError):  # not every platform lists them
        digest.update(llvm.get_host_cpu_features().flatten().encode())
    for source in [Path(__file__), *sorted(package.glob("*.py"))]:
        digest.update(source.read_bytes())
    return str(Path(root) / f"{package.name}-{digest.hexdigest()[:16]}")

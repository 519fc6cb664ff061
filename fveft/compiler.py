"""How numba kernels are compiled, and where their machine code is kept between runs."""

import hashlib
import inspect
import logging
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn
from weakref import WeakSet

import llvmlite.binding as llvm
import numba
from numba.core import event
from numba.core.caching import FunctionCache
from platformdirs import user_cache_path

from fveft.errors import InputError

_config: Any = numba.config
_jit: Any = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True)
_KERNELS: WeakSet[Any] = WeakSet()
_UNCACHED = "set FVEFT_CACHE to a folder that can be written, to keep them"

log = logging.getLogger(__name__)


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a kernel, which becomes part of its caller. It cannot allocate arrays."""
    return _jit(function, forceinline=True, no_cpython_wrapper=True, _nrt=False)


def compiled(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls, always with the same types. It may close over integers.

    It releases the GIL, for the thread that deals MPI's work.
    """
    if _config.DISABLE_JIT:
        return _refuse
    function.__qualname__ += "".join(f"_{c.cell_contents}" for c in function.__closure__ or ())
    kernel = _jit(function, nogil=True)
    _KERNELS.add(kernel)
    if folder := _cache_folder(function.__module__):
        before, _config.CACHE_DIR = _config.CACHE_DIR, folder
        with suppress(RuntimeError):  # the folder is no longer writable, which costs only time
            stored: Any = FunctionCache(function)
            # Numba falls back to folders of its own, where it would miss a change in a callee.
            if Path(stored.cache_path).is_relative_to(folder):
                stored.load_overload = partial(_load_or_forget, stored, stored.load_overload)
                stored.save_overload = partial(_save_if_possible, stored.save_overload)
                kernel._cache = stored
        _config.CACHE_DIR = before
    return kernel


def machine_code(module: str, assembly: str, translate: Callable[[], bytes]) -> bytes:
    """What `translate` makes of a module's assembly, kept under the digest of that text."""
    folder = _cache_folder(module)
    path = Path(folder) / hashlib.sha256(f"{llvm.llvm_version_info}{assembly}".encode()).hexdigest()
    with suppress(OSError):
        stored = path.read_bytes() if folder else b""
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:  # else damaged, or half written
            return stored[32:]
    _ANNOUNCEMENT.make(module)
    code = translate()
    if folder:
        with suppress(OSError):
            path.write_bytes(hashlib.sha256(code).digest() + code)
    return code


def _refuse(*arguments: Any) -> NoReturn:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but the Gaussian solver's kernels run only when compiled; "
        "unset it, or for two particles use the plane-wave solver"
    )


class _Announcement(event.Listener):
    """Says once why nothing seems to happen."""

    is_made = False

    def make(self, module: str) -> None:
        if not self.is_made:
            self.is_made, folder = True, _cache_folder(module)
            later = f"later runs find them in {Path(folder).parent}" if folder else _UNCACHED
            log.warning("Compiling kernels for this machine, which can take a minute; %s.", later)

    def on_start(self, started: Any) -> None:
        if (kernel := started.data["dispatcher"]) in _KERNELS:
            self.make(kernel.py_func.__module__)

    def on_end(self, ended: Any) -> None:
        pass


_ANNOUNCEMENT = _Announcement()
event.register("numba:compile", _ANNOUNCEMENT)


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
def _cache_folder(module: str) -> str:
    """One folder for each processor and each version of the sources that a module's kernels use.

    Numba would notice changes only in a function's own file, and jobs on unlike nodes could race
    for one entry. With a single entry for each function, all that race write the same code.
    """
    root = os.environ.get("FVEFT_CACHE", str(user_cache_path("fveft")))
    if not root:
        return ""
    digest = hashlib.sha256(numba.__version__.encode() + llvm.get_host_cpu_name().encode())
    with suppress(RuntimeError):  # not every platform lists them
        digest.update(llvm.get_host_cpu_features().flatten().encode())
    used = [found for _, found in sorted(_modules_used(module, {}).items())]
    beside = {source for one in used for source in Path(inspect.getfile(one)).parent.glob("*.py")}
    for source in [Path(__file__), *sorted(beside)]:
        digest.update(source.read_bytes())
    # Compiled code holds the values of constants, which may come from anywhere.
    names = [item for one in used for item in vars(one).items() if item[0].isupper()]
    digest.update(repr([item for item in names if type(item[1]) in (int, float)]).encode())
    home = Path(inspect.getfile(sys.modules[module])).parent
    for parent in (Path(root), home / "__pycache__"):
        folder = parent.absolute() / f"{module.rpartition('.')[2]}-{digest.hexdigest()[:16]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return str(folder)
    return ""


def _modules_used(name: str, found: dict[str, ModuleType]) -> dict[str, ModuleType]:
    """The module, those from which it imports parts of kernels, and so on."""
    found[name] = sys.modules[name]
    for value in vars(found[name]).values():
        function = getattr(value, "__wrapped__", None)
        is_part = function and type(value).__module__.startswith("numba")
        if is_part and value.__module__ not in found:
            _modules_used(value.__module__, found)
    return found

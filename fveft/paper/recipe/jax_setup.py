"""The one place that imports and configures JAX: float64, and a cache of compiled kernels."""

import hashlib
import os
import platform
from contextlib import suppress
from pathlib import Path

import jax
import jax.numpy as jnp
from filelock import FileLock
from jax._src import compilation_cache
from platformdirs import user_cache_path

__all__ = ["jax", "jnp"]

CACHE_BYTES = 2**30


def _processor() -> str:
    """A tag for this instruction set, since the nodes that share a home folder may differ."""
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    features = next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return hashlib.sha256((platform.machine() + features).encode()).hexdigest()[:12]


def _repair(folder: Path) -> None:
    """JAX never replaces a damaged entry, and adds none while one lacks its time of access."""
    checked = folder / ".checked"
    with FileLock(folder / ".lockfile", timeout=10):  # JAX's own
        since = checked.stat().st_mtime_ns if checked.exists() else 0
        for entry in folder.glob("*-cache"):
            accessed = entry.with_name(entry.name.removesuffix("cache") + "atime")
            if entry.stat().st_ctime_ns >= since and not _is_whole(entry):
                entry.unlink()
                accessed.unlink(missing_ok=True)
            elif not accessed.exists():
                accessed.touch()
        checked.touch()


def _is_whole(entry: Path) -> bool:
    try:
        return bool(compilation_cache.decompress_executable(entry.read_bytes()))
    except Exception:  # each compressor has its own
        return False


def _enable_cache() -> None:
    root = os.environ.get("FVEFT_CACHE", str(user_cache_path("fveft")))
    if not root or "JAX_COMPILATION_CACHE_DIR" in os.environ:
        return
    folder = Path(root) / _processor()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return  # a read-only home costs only time
    with suppress(OSError):
        _repair(folder)
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    # With a size limit JAX locks the cache, which makes it safe for concurrent jobs.
    jax.config.update("jax_compilation_cache_max_size", CACHE_BYTES)


jax.config.update("jax_enable_x64", True)
# Every result is read at once, so handing calls to another thread only adds latency.
jax.config.update("jax_cpu_enable_async_dispatch", False)
_enable_cache()

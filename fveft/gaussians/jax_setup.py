"""The one place that imports and configures JAX: float64, and a cache of compiled kernels."""

import hashlib
import os
import platform
from pathlib import Path

import jax
import jax.numpy as jnp
from platformdirs import user_cache_path

__all__ = ["jax", "jnp"]

CACHE_BYTES = 2**30


def _processor() -> str:
    """A tag for this instruction set, since the nodes that share a home folder may differ."""
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    features = next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return hashlib.sha256((platform.machine() + features).encode()).hexdigest()[:12]


def _enable_cache() -> None:
    root = os.environ.get("FVEFT_CACHE", str(user_cache_path("fveft")))
    if not root or "JAX_COMPILATION_CACHE_DIR" in os.environ:
        return
    folder = Path(root) / _processor()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return  # a read-only home costs only time
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    # With a size limit JAX locks the cache, which makes it safe for concurrent jobs.
    jax.config.update("jax_compilation_cache_max_size", CACHE_BYTES)


jax.config.update("jax_enable_x64", True)
# Every result is read at once, so handing calls to another thread only adds latency.
jax.config.update("jax_cpu_enable_async_dispatch", False)
_enable_cache()

"""Keeps a job to the cores that it was given.

JAX sizes its thread pools by the CPU affinity and ignores most thread variables. Where the
scheduler has not narrowed the affinity, jobs agree on distinct cores through lock files.
"""

import fcntl
import itertools
import os
import tempfile
from pathlib import Path

import psutil

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def keep_to_one_core() -> None:
    """Call before NumPy or JAX is imported. The claim lasts until the process ends."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    if not hasattr(os, "sched_setaffinity"):  # macOS
        return
    # The core that the kernel chose for this process is the likeliest to be idle.
    current = psutil.Process().cpu_num()
    allowed = sorted(os.sched_getaffinity(0), key=lambda core: core != current)
    try:
        core = _claim(allowed)
    except OSError:
        core = allowed[0]
    os.sched_setaffinity(0, {core})


def _claim(cores: list[int]) -> int:
    """The first core with the fewest claims."""
    folder = Path(tempfile.gettempdir()) / f"fveft-cores-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    for attempt in itertools.count():
        sharers, index = divmod(attempt, len(cores))
        flags = os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW
        lock = os.open(folder / f"{cores[index]}.{sharers}", flags, 0o600)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        except BlockingIOError:
            os.close(lock)
    return cores[index]

"""Keeps a job off the files of its twin, which may have outlived a killed Snakemake."""

import fcntl
import logging
import os
from pathlib import Path

log = logging.getLogger(__name__)


def wait_for_turn(path: Path) -> None:
    """The turn lasts until the process ends, however it ends."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            log.warning("waiting for another process that runs this job, and holds %s", path)
            fcntl.flock(lock, fcntl.LOCK_EX)
    except OSError as error:  # some parallel file systems have no locks
        log.warning("going on without a lock on %s: %s", path, error)

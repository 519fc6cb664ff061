"""Optimisations that survive interruption.

A file's name is the fingerprint of all that determines the optimisation, so one made with
other settings is never picked up.
"""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from fveft.campaign import hdf5
from fveft.campaign.files import fingerprint
from fveft.errors import StoredFileError
from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.optimise import optimise_set
from fveft.gaussians.sets import Checkpoint, GaussianSet
from fveft.theory.hamiltonian import Hamiltonian

SECONDS_BETWEEN_CHECKPOINTS = 1.0
# Changes only if the ansatz does, since a checkpoint holds its parameters.
METHOD = "0.1.0"

Content = TypeVar("Content")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CheckpointedOptimiser:
    """`optimise_set`, resuming what was begun and repeating nothing that was finished."""

    folder: Path

    def __call__(
        self, ansatz: Ansatz, hamiltonian: Hamiltonian, levels: int, seed: int, **options: Any
    ) -> GaussianSet:
        system, lecs = hamiltonian.system, hamiltonian.lecs
        key = fingerprint(METHOD, system, hamiltonian.potential, lecs, levels, seed, options)
        finished, partial = self.folder / f"{key}.h5", self.folder / f"{key}.partial.h5"
        if stored := _usable(hdf5.read_sets, finished, key):
            log.info("set %s: already finished", key)
            return stored["set"].found

        resume = _usable(hdf5.read_checkpoint, partial, key)
        log.info(
            "set %s: %s", key, f"resuming at step {len(resume.curve) - 1}" if resume else "new"
        )
        written = -SECONDS_BETWEEN_CHECKPOINTS

        def save(checkpoint: Checkpoint) -> None:
            nonlocal written
            if time.monotonic() - written >= SECONDS_BETWEEN_CHECKPOINTS:
                hdf5.write_checkpoint(partial, key, checkpoint)
                written = time.monotonic()

        found = optimise_set(
            ansatz, hamiltonian, levels, seed=seed, resume=resume, on_checkpoint=save, **options
        )
        hdf5.write_sets(finished, key, {"set": hdf5.StoredSet(system, lecs, seed, found)})
        partial.unlink(missing_ok=True)
        log.info("set %s: %s after %d steps", key, found.status, len(found.curve) - 1)
        return found


def _usable(read: Callable[[Path, str], Content], path: Path, key: str) -> Content | None:
    try:
        return read(path, key) if path.exists() else None
    except StoredFileError as error:
        log.warning("not used, and made again now: %s", error)
        return None

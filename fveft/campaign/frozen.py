"""Hands the study, as it was when a run began, to that run's jobs.

The config and the data may then be edited while jobs wait in a queue. The copy lasts as long as
the run, and a job that lacks it reads the config.
"""

import atexit
import logging
import os
import pickle
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fveft.campaign.study import Study

VARIABLE = "FVEFT_FROZEN_STUDY"

log = logging.getLogger(__name__)


def freeze(study: "Study", config: Path, overrides: Mapping[str, Any]) -> None:
    """For all processes that this one starts from now on."""
    descriptor, name = tempfile.mkstemp(".pickle", "study.", Path(".snakemake").resolve())
    atexit.register(Path(name).unlink, missing_ok=True)
    with os.fdopen(descriptor, "wb") as file:
        pickle.dump((config.resolve(), overrides, study), file)
    os.environ[VARIABLE] = name


def thaw(config: Path, overrides: Mapping[str, Any]) -> "Study | None":
    if VARIABLE not in os.environ:
        return None
    try:
        *source, study = pickle.loads(Path(os.environ[VARIABLE]).read_bytes())
    except Exception as error:  # the run is over, or fveft was upgraded meanwhile
        log.warning("reading %s, as the run's copy cannot be used: %s", config, error)
        return None
    return study if source == [config.resolve(), overrides] else None

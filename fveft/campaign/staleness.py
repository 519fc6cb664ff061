"""Whether a job's file was made with other settings, by the fingerprint that the file holds.

Snakemake's own records do not follow a folder that is copied, renamed or restored.
"""

import re
from pathlib import Path

from fveft.campaign.files import FORMAT_VERSION
from fveft.campaign.jobs import Job
from fveft.campaign.manifest import NAME, REPORT
from fveft.campaign.plan import Plan

_JSON_HEADER = re.compile(
    rb'\{\s*"format": "fveft [^"]*",\s*"format_version": ([0-9]+),\s*"settings": "([^"]*)"'
)


def is_stale(plan: Plan, job: Job) -> bool:
    """A foreign, damaged or newer file is not: it is never overwritten, and its reader says why."""
    path = plan.path(job)
    if job == REPORT:
        if not (plan.output / NAME).exists():
            return path.exists()
        path = plan.output / NAME
    version, settings = _stamp(path)
    return 1 <= version <= FORMAT_VERSION and settings != plan.fingerprint(job)


def _stamp(path: Path) -> tuple[int, str]:
    """The format version and the fingerprint; version 0 if the file has none."""
    try:
        if path.suffix == ".h5":
            import h5py

            with h5py.File(path, locking=False) as file:
                return int(file.attrs["format_version"]), str(file.attrs["settings"])
        with path.open("rb") as file:
            header = _JSON_HEADER.match(file.read(1000))
    except (OSError, KeyError, ValueError, TypeError):
        return 0, ""
    return (int(header[1]), header[2].decode(errors="replace")) if header else (0, "")

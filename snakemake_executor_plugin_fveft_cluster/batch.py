"""A job's files: the script that sbatch gets, and the exit status that the script leaves.

The script's path names the job and all that it depends on. squeue shows that path, so a job is
recognised even if its id was lost, to `kill -9` or to an answer of sbatch that never came.
"""

import hashlib
import os
import re
import shlex
import shutil
from pathlib import Path
from typing import Any

from fveft.campaign.frozen import VARIABLE

from .slurm import JobId

SCRIPT = """\
#!/bin/sh
status={folder}/"$SLURM_JOB_ID".status
rm -f "$status"
cd {workdir} && {exports}{command}
code=$?
echo $code >"$status"
exit $code
"""


class Batch:
    def __init__(self, job: Any, command: str, request: Any) -> None:
        labels = [] if job.is_group() else list(job.wildcards)
        self.name = re.sub(r"[^\w.+-]", "_", "_".join([job.name, *labels]), flags=re.ASCII)[:100]
        outputs = sorted(map(str, job.output))
        self.folder = Path(".snakemake/slurm_jobs", f"{self.name}_{_digest(outputs)}").resolve()
        params = [] if job.is_group() else list(job.params)
        inputs = [Path(file).stat().st_mtime_ns for file in job.input if Path(file).exists()]
        self.script = self.folder / f"{_digest(command, request, params, inputs)}.sh"
        self._command = command

    def write(self) -> None:
        frozen = os.environ.get(VARIABLE)
        text = SCRIPT.format(
            folder=shlex.quote(str(self.folder)),
            workdir=shlex.quote(str(Path.cwd())),
            exports=f"export {VARIABLE}={shlex.quote(frozen)} && " if frozen else "",
            command=self._command,
        )
        self.folder.mkdir(parents=True, exist_ok=True)
        self.script.write_bytes(os.fsencode(text))

    def status(self, job: JobId) -> int | None:
        try:
            return int((self.folder / f"{job.number}.status").read_text())
        except (OSError, ValueError):
            return None

    @property
    def cluster(self) -> str:
        """Where this job last went, which a site's sbatch may choose unasked."""
        file = self.folder / "cluster"
        return file.read_text() if file.exists() else ""

    def note_cluster(self, cluster: str) -> None:
        (self.folder / "cluster").write_text(cluster)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _digest(*values: Any) -> str:
    return hashlib.sha256(ascii(values).encode()).hexdigest()[:12]

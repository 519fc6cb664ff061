"""SLURM's commands. None needs an accounting database, and none may take for ever."""

import os
import re
import shlex
import subprocess
from dataclasses import dataclass

PATIENCE_SECONDS = 120

# Every other state, also one that a later SLURM adds, counts as still in the queue.
ENDED = {
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
}
# sbatch's line with the id. Some sites print notices around it.
ANSWER = re.compile(r"^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?\s*$", re.M)
# Errors that pass: too many jobs in the queue, or a controller that is busy or away.
PASSING = re.compile(
    r"Submit(Job|Limit)|timed out|temporarily|unable to contact|try again|zero bytes|"
    r"connection (failure|refused|reset)|standby mode",
    re.IGNORECASE,
)
# Reasons for pending that no wait mends.
HOPELESS = re.compile(
    r"Partition(TimeLimit|NodeLimit|Config)|Max\w+Per(Job|Node|Limit)|QOSMin|BadConstraints|"
    r"(Account|QOS)NotAllowed|DependencyNeverSatisfied"
)
# A refusal, or a reason for pending, that less time may mend.
TOO_LONG = re.compile(r"time ?limit|MaxWall|MaxTime", re.IGNORECASE)
# SLURM gave up on launching the job, and holds it until somebody releases it.
ABANDONED = re.compile(r"requeued.held|JobHoldMaxRequeue")
# Set by the site or the user. The other SLURM_* variables describe an allocation.
SITE_VARIABLES = ("SLURM_CONF", "SLURM_MPI_TYPE", "SLURM_CLUSTERS", "SLURM_JWT", "SLURM_PMIX_")


class SlurmError(Exception):
    """What a command answered when it failed."""


@dataclass(frozen=True)
class JobId:
    number: str
    cluster: str = ""  # none: the one that the commands talk to by default


@dataclass(frozen=True)
class Listed:
    """A line of squeue."""

    job: JobId
    state: str
    reason: str
    partitions: str
    preempted: bool
    script: str

    @property
    def can_never_start(self) -> bool:
        """With several partitions, the reason is that of only one of them."""
        is_single = "," not in self.partitions
        return self.state == "PENDING" and is_single and bool(HOPELESS.search(self.reason))


def submit(command: str) -> JobId:
    answer = _run(command)
    found = ANSWER.findall(answer)
    if not found:
        raise SlurmError(f"sbatch gave no job id, but {answer.strip()!r}")
    return JobId(*found[-1])


def queue(clusters: str) -> list[Listed]:
    """All our jobs that the controller remembers, also in hidden partitions."""
    fields = "JobID:|,Cluster:|,State:|,Reason:|,Partition:|,PreemptTime:|,Command:"
    answer = _ask("squeue", clusters, "--states=all", f"--user={os.getuid()}", f"--Format={fields}")
    found = []
    for line in answer.splitlines():
        if len(cells := [cell.strip() for cell in line.split("|", 6)]) == 7:
            number, cluster, state, reason, partitions, preempted_at, script = cells
            job, preempted = JobId(number, cluster if clusters else ""), preempted_at[:1].isdigit()
            found.append(Listed(job, state, reason, partitions, preempted, script))
    return found


def cancel(job: JobId) -> None:
    _run(shlex.join(["scancel", *_on(job.cluster), job.number]))


def shorten(job: JobId, minutes: int) -> None:
    update = ["update", f"JobId={job.number}", f"TimeLimit={minutes}"]
    _run(shlex.join(["scontrol", *_on(job.cluster), *update]))


def longest_minutes(partitions: str, clusters: str) -> int | None:
    """The time limit of the most generous of these partitions, or of the default one."""
    limits: list[int] = []
    answer = _ask("sinfo", clusters, "--format=%P|%l")
    for name, limit in re.findall(r"^(\S+)\|(\S+)", answer, re.M):
        if name.rstrip("*") in partitions.split(",") if partitions else name.endswith("*"):
            time = re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):\d+", limit)
            if not time:
                return None
            days, hours, minutes = (int(part) for part in time.groups("0"))
            limits.append((24 * days + hours) * 60 + minutes)
    return max(limits, default=None)


def _on(clusters: str) -> list[str]:
    return [f"--clusters={clusters}"] if clusters else []


def _ask(program: str, clusters: str, *options: str) -> str:
    return _run(shlex.join([program, "--all", "--noheader", *_on(clusters), *options]))


def _run(command: str) -> str:
    try:
        done = subprocess.run(
            command,
            shell=True,
            env=_environment(),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="surrogateescape",
            timeout=PATIENCE_SECONDS,
            start_new_session=True,  # or Ctrl-C could lose the id of a job just submitted
        )
    except subprocess.TimeoutExpired as error:
        raise SlurmError(f"{command.split()[0]} timed out after {PATIENCE_SECONDS} s") from error
    if done.returncode:
        raise SlurmError("; ".join(done.stderr.strip().splitlines()) or f"{command} failed")
    return done.stdout


def _environment() -> dict[str, str]:
    """Without the user's filters, and without the allocation that Snakemake may be in."""
    dropped: tuple[str, ...] = ("SQUEUE_", "SINFO_", "SCANCEL_", "SLURM_TIME_FORMAT")
    if "SLURM_JOB_ID" in os.environ:
        dropped += ("SLURM_",)
    return {
        name: value
        for name, value in os.environ.items()
        if name.startswith(SITE_VARIABLES) or not name.startswith(dropped)
    }

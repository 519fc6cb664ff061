"""Submits jobs to SLURM and follows each to its end.

One thread does both, in rounds. Two witnesses tell how a job ended: the status that its script
left, and squeue. Either is enough, so a job is lost neither to a failed poll nor to a purge.
"""

import asyncio
import shlex
import tempfile
import time
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from snakemake.shell import shell
from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

from fveft.campaign.parallel import REFUSED

from . import slurm
from .batch import Batch
from .local import forgo_retries
from .request import Request
from .slurm import JobId, Listed, SlurmError

SECONDS_BETWEEN_ROUNDS = 0.5
SECONDS_BETWEEN_REMINDERS = 600
POLLS_TO_BELIEVE = 3  # a reason for pending can be fleeting

ADVICE = {
    "TIMEOUT": "raise execution.minutes, or run again to go on from the checkpoints",
    "OUT_OF_MEMORY": "raise execution.memory_mb",
    "FAILED": "if it left no log, its node may not be able to write to this folder",
}


@dataclass(eq=False)
class Task:
    """One attempt at a job, over however many submissions it takes."""

    job: Any
    request: Request
    batch: Batch
    id: JobId | None = None
    minutes: int | None = None  # that it was last given, if fewer than requested
    due: bool = True  # for a poll, ahead of the usual time
    seen: tuple[str, str] = ("", "")  # the last state and reason
    times_seen: int = 0
    unlisted_since: float | None = None


class SlurmExecutor(RemoteExecutor):
    template = "sbatch"  # what `--cluster` was given
    memory_is_per_rank = False  # rather than for the whole job

    workflow: Any

    def __init__(self, workflow: Any, logger: Any) -> None:
        if workflow.remote_execution_settings.immediate_submit:
            raise WorkflowError("--immediate-submit would leave nobody to follow the jobs")
        # Before the thread starts.
        self._tasks: list[Task] = []
        self._first_requests: dict[Any, Request] = {}
        self._longest: dict[tuple[str, ...], int] = {}  # minutes, once SLURM has objected to more
        self._said: dict[str, float] = {}
        self._next_poll, self._has_answered = 0.0, False
        super().__init__(workflow, logger)
        # Snakemake passes these to the jobs that it spawns with Python's quoting, not the shell's.
        config = workflow.config_settings
        config.config_args = [shlex.quote(argument) for argument in config.config_args or ()]

    def run_job(self, job: Any) -> None:
        request = Request.of(job, self.template, self.executor_settings, self.memory_is_per_rank)
        first = self._first_requests.setdefault(job, request)
        task = Task(job, request, Batch(job, self._command(job), first))
        self.report_job_submission(SubmittedJobInfo(job))
        self._tasks.append(task)

    async def check_active_jobs(self, active_jobs: Any) -> AsyncIterator[Any]:  # type: ignore[override]
        """The tasks are kept here, since Snakemake's list is empty to Ctrl-C during a poll."""
        try:
            await asyncio.to_thread(self._round)  # Snakemake starts event loops in it
        except Exception:
            self.cancel_jobs([])  # nobody would follow them any more
            raise
        return
        yield

    async def sleep(self) -> None:
        await asyncio.sleep(SECONDS_BETWEEN_ROUNDS)

    def cancel(self) -> None:
        self.shutdown()  # first, so that nothing more is submitted
        self.cancel_jobs([])

    def cancel_jobs(self, active_jobs: Any) -> None:
        for task in self._tasks:
            if task.id:
                self._cancel(task.id)

    def _command(self, job: Any) -> str:
        """A plain shell command runs as it is. Anything else needs a Snakemake in the job."""
        if not self._is_plain(job):
            return self.format_job_exec(job)
        options = [f"--latency-wait={self.workflow.execution_settings.latency_wait}"]
        options += [f"--threads={job.threads}"]
        options += [f"--benchmark={job.benchmark}"] if job.benchmark else []
        words = ["-m", f"{__package__}.runner", *options, "--", job.shellcmd, *job.input]
        return f"{self.get_python_executable()} {shlex.join(words)}"

    def _is_plain(self, job: Any) -> bool:
        """Another workflow may count on anything that Snakemake does around a command."""
        return not (
            "PLAN" not in self.workflow.globals
            or job.is_group()
            or not job.is_shell
            or job.is_shadow
            or (job.benchmark_repeats or 1) > 1
            or shell._process_prefix is not None
            or shell._process_suffix
            or Path(job.resources.get("shell_exec") or shell.get_executable()).name != "bash"
            or _has_own_tmpdir(job)
            or self.workflow.deployment_settings.deployment_method
            or self.workflow.output_settings.benchmark_extended
            or self.workflow.remote_execution_settings.precommand
        )

    def _round(self) -> None:
        for task in list(self._tasks):
            status = task.batch.status(task.id) if task.id else None
            # Any other status may be that of a job that is being preempted or requeued.
            if status in (0, REFUSED):
                self._conclude(task, status)

        tasks = list(self._tasks)
        if not tasks or (time.monotonic() < self._next_poll and not any(t.due for t in tasks)):
            return
        try:
            queues = {clusters: self._queue(clusters) for clusters in set(map(_clusters, tasks))}
        except SlurmError as error:
            for task in tasks:
                forgo_retries(task.job)
                self._fail(task, f"SLURM cannot be used from here: {error}")
            return
        has_room = True
        for task in tasks:
            task.due, queue = False, queues[_clusters(task)]
            if task.id:
                self._follow(task, task.id, queue)
            elif queue is not None and self._is_new(task, queue) and has_room and self.wait:
                has_room = self._submit(task)
        interval = self.workflow.remote_execution_settings.seconds_between_status_checks
        self._next_poll = time.monotonic() + interval

    def _queue(self, clusters: str) -> list[Listed] | None:
        """None if SLURM does not answer just now. Raises if it seems that it never will."""
        try:
            queue = slurm.queue(clusters)
        except SlurmError as error:
            if not self._has_answered and not slurm.PASSING.search(str(error)):
                raise
            self._say(f"squeue failed, and will be asked again: {error}")
            return None
        self._has_answered = True
        return queue

    def _is_new(self, task: Task, queue: list[Listed]) -> bool:
        """Whether no earlier submission of this job is left. One is taken over, or cancelled."""
        batch = task.batch
        earlier = [
            listed
            for listed in queue
            if Path(listed.script).parent == batch.folder and listed.state not in slurm.ENDED
        ]
        for listed in earlier:
            if not task.id and listed.script == str(batch.script) and batch.script.exists():
                task.id = listed.job
                self._note_submission(task, listed.job, "is already in the queue")
            elif listed.state != "COMPLETING":
                self._say(f"Cancelling SLURM job {listed.job.number}, an outdated {batch.name}.")
                self._cancel(listed.job)
        return not earlier

    def _submit(self, task: Task) -> bool:
        """Returns whether SLURM may take more jobs now."""
        if self._is_plain(task.job):
            self.workflow.async_run(task.job.prepare())
        task.batch.write()
        log = self._log(task).absolute()
        log.parent.mkdir(parents=True, exist_ok=True)
        prefix = getattr(self.executor_settings, "jobname_prefix", "")
        defaults = {
            "parsable": True,
            "export": "ALL",
            "job-name": f"{prefix}_{task.batch.name}" if prefix else task.batch.name,
            "output": Path(str(log.parent).replace("%", "%%"), log.name),
        }
        task.minutes = self._allowed(task.request)
        request = task.request.with_minutes(task.minutes) if task.minutes else task.request
        command = request.command(defaults, str(task.batch.script))
        self.logger.debug(command)
        try:
            task.id = slurm.submit(command)
        except SlurmError as error:
            if slurm.PASSING.search(str(error)):
                self._say(f"SLURM takes no job now; waiting to submit. It said: {error}")
                return False
            if slurm.TOO_LONG.search(str(error)) and self._fewer_minutes(task):
                return self._submit(task)
            self._turned_down(task, f"SLURM refused it: {error}. The command was: {command}")
            return True
        task.batch.note_cluster(task.id.cluster)
        self._note_submission(task, task.id, "has been submitted")
        return True

    def _allowed(self, request: Request) -> int | None:
        """The minutes to ask for, if more are known to be refused."""
        longest = self._longest.get(request.privileges)
        return longest if longest and longest < (request.minutes or 0) else None

    def _fewer_minutes(self, task: Task) -> int | None:
        """The partition's limit, if the job is above it. SLURM objects first: a QOS can lift it."""
        request = task.request
        if task.minutes or not request.minutes:
            return None
        try:
            longest = slurm.longest_minutes(request.partitions, request.clusters)
        except SlurmError:
            return None
        if not longest or longest >= request.minutes:
            return None
        self._longest[request.privileges] = longest
        self._say(f"The partition allows {longest} minutes, so jobs ask for no more than that.")
        return longest

    def _is_shortened(self, task: Task, job: JobId) -> bool:
        """In place, so that it keeps its turn in the queue."""
        if not (minutes := self._fewer_minutes(task)):
            return False
        try:
            slurm.shorten(job, minutes)
            task.minutes, task.times_seen = minutes, 0
        except SlurmError:
            self._cancel(job)
            self._resubmit(task, f"is submitted again, for {minutes} minutes")
        return True

    def _follow(self, task: Task, id: JobId, queue: list[Listed] | None) -> None:
        listed = next((entry for entry in queue or () if entry.job.number == id.number), None)
        status = task.batch.status(id)
        if status in (0, REFUSED):
            self._conclude(task, status)
        elif listed is None:
            self._follow_unlisted(task, status, is_gone=queue is not None)
        elif listed.state not in slurm.ENDED:
            self._follow_queued(task, listed)
        elif listed.state == "COMPLETED":
            self._conclude(task, 0)
        elif listed.state == "PREEMPTED" or (listed.preempted and listed.state == "FAILED"):
            self._resubmit(task, "was preempted, and is submitted again")
        elif listed.state == "FAILED" and status:
            self._conclude(task, status)
        else:
            advice = f"; {ADVICE[listed.state]}" if listed.state in ADVICE else ""
            self._fail(task, f"SLURM ended it as {listed.state}{advice}")

    def _follow_unlisted(self, task: Task, status: int | None, is_gone: bool) -> None:
        """The status may still be on its way through a shared file system."""
        if not is_gone and status is None:
            return
        task.unlisted_since = task.unlisted_since or time.monotonic()
        if time.monotonic() - task.unlisted_since < self.workflow.execution_settings.latency_wait:
            return
        if status is None:
            self._fail(task, "It left the queue without a status: cancelled, killed or out of time")
        else:
            self._conclude(task, status)

    def _follow_queued(self, task: Task, listed: Listed) -> None:
        seen = (listed.state, listed.reason)
        task.times_seen = task.times_seen + 1 if seen == task.seen else 1
        task.seen, task.unlisted_since = seen, None
        if listed.state == "RUNNING" or task.times_seen < POLLS_TO_BELIEVE:
            return
        if slurm.TOO_LONG.search(listed.reason) and self._is_shortened(task, listed.job):
            return
        if listed.can_never_start:
            self._cancel(listed.job)
            self._turned_down(task, f"SLURM would never start it, for the reason {listed.reason}")
        elif slurm.ABANDONED.search(listed.reason):
            self._cancel(listed.job)
            self._fail(task, f"SLURM could not launch it ({listed.reason})")
        else:
            self._say(f"Waiting for jobs that are {listed.state} ({listed.reason}).")

    def _turned_down(self, task: Task, why: str) -> None:
        """A retry asks for more time and memory, which the site may not grant."""
        first = self._first_requests[task.job]
        if task.request == first:
            forgo_retries(task.job)
            self._fail(task, why)
        else:
            task.request = first
            self._resubmit(task, f"asks again for what its first attempt had. {why}")

    def _resubmit(self, task: Task, why: str) -> None:
        self.logger.warning(f"Job {task.job.jobid} {why}.")
        task.batch.script.unlink(missing_ok=True)  # so that the old job is not taken over
        task.id, task.due, task.times_seen, task.unlisted_since = None, True, 0, None

    def _conclude(self, task: Task, status: int) -> None:
        if status == REFUSED:
            forgo_retries(task.job)
            self._fail(task, "It refused its input, which a retry cannot mend")
        elif status:
            self._fail(task, f"It ended with status {status}")
        else:
            if not getattr(self.executor_settings, "keep_successful_logs", False):
                self._log(task).unlink(missing_ok=True)
            task.batch.remove()
            self._tasks.remove(task)
            self.report_job_success(SubmittedJobInfo(task.job))

    def _fail(self, task: Task, why: str) -> None:
        task.batch.script.unlink(missing_ok=True)
        self._tasks.remove(task)
        logs = [str(self._log(task))] if self._log(task).exists() else []
        info = SubmittedJobInfo(task.job, task.id and task.id.number)
        self.report_job_error(info, msg=f"{why}. ", aux_logs=logs)

    def _cancel(self, job: JobId) -> None:
        try:
            slurm.cancel(job)
        except SlurmError as error:
            self._say(f"SLURM job {job.number} could not be cancelled: {error}")

    def _log(self, task: Task) -> Path:
        """What SLURM and the script say. The rule has its own log."""
        folder = getattr(self.executor_settings, "logdir", None) or ".snakemake/slurm_logs"
        return Path(folder, f"{task.batch.name}_{task.id.number if task.id else '%j'}.log")

    def _note_submission(self, task: Task, id: JobId, what: str) -> None:
        self.logger.info(
            f"Job {task.job.jobid} {what} with SLURM jobid {id.number} (log: {self._log(task)})."
        )

    def _say(self, message: str) -> None:
        """No wait is silent, and none floods the screen."""
        if time.monotonic() >= self._said.get(message, 0):
            self._said[message] = time.monotonic() + SECONDS_BETWEEN_REMINDERS
            self.logger.warning(message)


def _has_own_tmpdir(job: Any) -> bool:
    """`job.resources` leaves it open until the job is on its node."""
    try:
        resources = job.rule.expand_resources(job.wildcards_dict, job.input, job.attempt)
    except Exception:  # the user's function may need that node
        return True
    return resources.get("tmpdir") not in (None, tempfile.gettempdir())


def _clusters(task: Task) -> str:
    if task.id:
        return task.id.cluster
    return task.request.clusters or task.batch.cluster

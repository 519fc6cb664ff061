"""What a job asks of SLURM: the sbatch command that follows from its resources."""

import math
import os
import re
import shlex
from dataclasses import dataclass, replace
from typing import Any

SBATCH = re.compile(r"(?<![\w.-])sbatch(?=\s|$)")

# sbatch's option for each resource. The names are those of Snakemake's SLURM plugin.
OPTIONS = {
    "slurm_account": "account",
    "slurm_partition": "partition",
    "slurm_cluster": "clusters",
    "clusters": "clusters",
    "cluster": "clusters",
    "runtime": "time",
    "constraint": "constraint",
    "qos": "qos",
    "nodes": "nodes",
    "gres": "gres",
    "gpu": "gpus",
}
# And for each `--slurm-…` flag.
SETTINGS = {
    "qos": "qos",
    "reservation": "reservation",
    "exclude_failed_nodes": "exclude",
    "requeue": "requeue",
    "no_requeue": "no-requeue",
}


@dataclass(frozen=True)
class Request:
    """Later options win: ours, then the user's own, and last the ranks, which must be exact."""

    program: str  # shell text, up to `sbatch`
    options: dict[str, Any]
    users: str  # shell text
    ranks: dict[str, Any]

    @classmethod
    def of(cls, job: Any, template: str, settings: Any, memory_is_per_rank: bool) -> "Request":
        resources = dict(job.resources.items())
        command = job.format_wildcards(template)
        end = next(SBATCH.finditer(command)).end()
        users = f"{resources.get('slurm_extra', '')} {command[end:]}".strip()

        options = {OPTIONS[name]: resources[name] for name in OPTIONS if name in resources}
        options |= {SETTINGS[name]: v for name in SETTINGS if (v := getattr(settings, name, None))}
        if getattr(settings, "no_account", False):
            options.pop("account", None)
        if model := resources.get("gpu_model"):
            options["gpus"] = f"{model}:{options.get('gpus', 1)}"

        tasks, memory = resources.get("tasks", 1), resources.get("mem_mb")
        per_core = resources.get("mem_mb_per_cpu")
        cores = resources.get("cpus_per_task", job.threads)
        geometry = {"ntasks": tasks, "cpus-per-task": cores if cores > 0 else None}
        ranks = {}
        if "mpi" in resources:
            ranks = geometry | {"ntasks-per-node": resources.get("tasks_per_node")}
            # By the core, as SLURM decides how many ranks share a node.
            if memory and not per_core:
                per_core = math.ceil(memory / (1 if memory_is_per_rank else tasks) / max(cores, 1))
        else:
            options |= geometry
        # sbatch refuses memory that is given in two ways.
        if not re.search(r"(^|\s)--mem(-per-[cg]pu)?[=\s]", users):
            options |= {"mem-per-cpu": per_core} if per_core else {"mem": memory}
        return cls(command[:end], options, users, ranks)

    def command(self, defaults: dict[str, Any], script: str) -> str:
        words = [_flags(defaults | self.options), self.users, _flags(self.ranks)]
        return " ".join([self.program, *filter(None, words), shlex.quote(script)])

    @property
    def partitions(self) -> str:
        return self._value("partition", "p")

    @property
    def clusters(self) -> str:
        return self._value("clusters", "M") or os.environ.get("SLURM_CLUSTERS", "")

    @property
    def privileges(self) -> tuple[str, ...]:
        """All that decides how long a job may be."""
        return self.partitions, self.clusters, self._value("qos", "q"), self._value("account", "A")

    @property
    def minutes(self) -> int | None:
        """The time limit, unless the user's own options set it."""
        minutes = self.options.get("time")
        return minutes if isinstance(minutes, int) and not self._users("time", "t") else None

    def with_minutes(self, minutes: int) -> "Request":
        return replace(self, options=self.options | {"time": minutes})

    def _value(self, option: str, letter: str) -> str:
        ours = self.options.get(option) or os.environ.get(f"SBATCH_{option.upper()}", "")
        return self._users(option, letter) or str(ours)

    def _users(self, option: str, letter: str) -> str:
        found = re.findall(rf"(?:^|\s)(?:--{option}[=\s]|-{letter})\s*(\S+)", self.users)
        return os.path.expandvars(found[-1].strip("'\"")) if found else ""


def _flags(options: dict[str, Any]) -> str:
    return shlex.join(
        f"--{name}" if value is True else f"--{name}={value}"
        for name, value in options.items()
        if value not in (None, "")
    )

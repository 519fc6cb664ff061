"""The released code beside today's, for benchmarks that compare the two in one run.

with released_source() as released:
    before, after = (run_python(source, CODE) for source in (released, TODAY))
print(before.cpu_seconds / after.cpu_seconds)
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

RELEASE = "6d60cef"
TODAY = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Run:
    stdout: str
    stderr: str
    cpu_seconds: float  # with the children that the process waited for
    wall_seconds: float


@contextmanager
def released_source(commit: str = RELEASE) -> Iterator[Path]:
    """The release's files, in a temporary folder. It needs a clone with its history."""
    archive = subprocess.run(["git", "archive", commit], cwd=TODAY, capture_output=True)
    if archive.returncode:
        raise RuntimeError(f"this clone lacks commit {commit}: {archive.stderr.decode().strip()}")
    with tempfile.TemporaryDirectory(prefix="fveft-release-") as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)


def run_command(
    source: Path, *command: str, cwd: Path | None = None, env: Mapping[str, str] | None = None
) -> Run:
    """`fveft`, `snakemake` or any other command, with the package taken from `source`.

    Without `cwd` it runs in an empty folder, where no other fveft can shadow that one.
    `env` adds variables: FVEFT_CACHE="" makes compilation count.
    """
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = {**os.environ, "PATH": path, "PYTHONPATH": str(source.resolve()), **(env or {})}
    with tempfile.TemporaryDirectory() as empty:
        cpu, wall = _children_cpu(), time.perf_counter()
        done = subprocess.run(
            command, cwd=cwd or empty, env=variables, capture_output=True, text=True
        )
        run = Run(done.stdout, done.stderr, _children_cpu() - cpu, time.perf_counter() - wall)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed with the code in {source}:\n{done.stderr}")
    return run


def run_python(
    source: Path, code: str, cwd: Path | None = None, env: Mapping[str, str] | None = None
) -> Run:
    return run_command(source, sys.executable, "-c", code, cwd=cwd, env=env)


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime

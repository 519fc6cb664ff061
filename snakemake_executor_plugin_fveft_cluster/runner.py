"""Runs a rule's shell command on a compute node, as Snakemake would run and measure it."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from snakemake.benchmark import benchmarked, write_benchmark_records

THREADS = [f"{name}_NUM_THREADS" for name in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")]
THREADS += ["VECLIB_MAXIMUM_THREADS"]
TEMPORARY = "TMPDIR", "TMP", "TEMPDIR", "TEMP"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command")
    parser.add_argument("inputs", type=Path, nargs="*")
    parser.add_argument("--latency-wait", type=float, required=True)
    parser.add_argument("--threads", default="1")
    parser.add_argument("--benchmark")
    arguments = parser.parse_args()

    deadline = time.monotonic() + arguments.latency_wait
    while missing := [path for path in arguments.inputs if not path.exists()]:
        if time.monotonic() > deadline:
            sys.exit(f"this node does not see {missing[0]}; is the folder shared with it?")
        time.sleep(1)

    os.environ.update(dict.fromkeys(THREADS, arguments.threads))
    os.environ.update(dict.fromkeys(TEMPORARY, tempfile.gettempdir()))
    process = subprocess.Popen(["bash", "-c", f"set -euo pipefail; {arguments.command}"])
    with benchmarked(process.pid) as record:
        status = process.wait()
    if arguments.benchmark and not status:
        write_benchmark_records([record], arguments.benchmark, False)
    sys.exit(status if status >= 0 else 128 - status)


if __name__ == "__main__":
    main()

"""Wall-clock times of the commands and campaigns, and the gain from a second MPI rank.

Run it on an otherwise idle machine, naming the parts wanted: commands, default, release, paper,
ranks.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from release import TODAY, released_source, run_command
from tabulate import tabulate

BIN = Path(sys.executable).parent
SPECTRUM = "--mass 1636.02 --box 4.6496 --r0 0.2 --channel dineutron --c0 -134 --c2 -1.07"

Rows = Iterator[tuple[str, str]]


def seconds(folder: Path, command: str, *more: str) -> float:
    """Each folder has a kernel cache of its own, so its first run compiles."""
    program, *arguments = command.split()
    environment = os.environ | {"FVEFT_CACHE": str(folder / "cache")}
    start = time.perf_counter()
    subprocess.run(
        [BIN / program, *arguments, *more],
        cwd=folder,
        env=environment,
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - start


def largest_job(folder: Path) -> str:
    files = (folder / "results/benchmarks").rglob("*.tsv")
    return f"{pd.concat(pd.read_table(file) for file in files).max_rss.max():.0f} MB"


def commands(folder: Path) -> Rows:
    yield "`fveft --help`", f"{seconds(folder, 'fveft --help'):.2f} s"
    for which in ("first", "repeated"):
        yield f"`fveft spectrum`, {which}", f"{seconds(folder, f'fveft spectrum {SPECTRUM}'):.1f} s"
    many = seconds(folder, "snakemake --dry-run --config", "basis={seeds: 34}")
    yield "planning 1,020 sets", f"{many:.1f} s"


def default(folder: Path) -> Rows:
    yield "default campaign, 2 cores", f"{seconds(folder, 'snakemake --cores 2'):.0f} s"
    yield "its largest job", largest_job(folder)
    yield "a second run", f"{seconds(folder, 'snakemake --cores 2'):.1f} s"


def release(folder: Path) -> Rows:
    """The default campaign under both codes, each with an empty kernel cache."""
    runs = []
    with released_source() as released:
        for name, source in (("released", released), ("today", TODAY)):
            run_command(source, "fveft", "init", name, cwd=folder)
            cache = {"FVEFT_CACHE": str(folder / name / "cache")}
            runs.append(
                run_command(source, "snakemake", "--cores", "2", cwd=folder / name, env=cache)
            )
    before, after = runs
    for kind in ("wall", "cpu"):
        old, new = (getattr(run, f"{kind}_seconds") for run in (before, after))
        yield (
            f"default campaign ÷ the release's, {kind}",
            f"{new:.0f} s ÷ {old:.0f} s = {new / old:.2f}",
        )


def paper(folder: Path) -> Rows:
    yield "`snakemake paper`, 2 cores", f"{seconds(folder, 'snakemake paper --cores 2'):.0f} s"
    yield "its largest job", largest_job(folder)


def ranks(folder: Path) -> Rows:
    job = "-m fveft.cli.job sets --config config/config.yaml --r0 0.2 --part 0 --overrides"
    seconds(folder, f"python {job}", _batch(seeds=1))  # to compile
    times = []
    for count, launcher in ((1, "python"), (2, f"mpiexec -n 2 {BIN / 'python'}")):
        shutil.rmtree(folder / "results")
        times.append(seconds(folder, f"{launcher} {job}", _batch(seeds=75), f"--ranks={count}"))
        yield f"150 sets on {count} rank(s)", f"{times[-1]:.0f} s"
    yield "gain from the second rank", f"{times[0] / times[1]:.2f}×"


def _batch(seeds: int) -> str:
    basis = {"grid": [{"c0": -134, "c2": -1.07}], "seeds": seeds}
    return json.dumps({"basis": basis, "execution": {"jobs_per_r0": 1}})


def main() -> None:
    parts = {part.__name__: part for part in (commands, default, release, paper, ranks)}
    rows = []
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            seconds(Path(scratch), "fveft init .")
            rows += list(parts[name](Path(scratch)))
    print(tabulate(rows, ["what", "measured"], "github"))


if __name__ == "__main__":
    main()

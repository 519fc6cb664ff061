"""CPU time to the energy of a nucleus: beside the Fortran code's table, and beside the release.

python benchmarks/nuclei.py [table] [lithium] [command] [volkov] [box]

Without arguments it runs all parts. benchmarks/nuclear_search.py has the search for bound states.
"""

import csv
import json
import math
import statistics
import sys
import time
from collections.abc import Callable, Iterator

from release import TODAY, released_source, run_command, run_python

from fveft.campaign.cores import keep_to_one_core

keep_to_one_core()

# ruff: noqa: E402
from tabulate import tabulate

from fveft import HBARC, GaussianTerm, Lecs, System
from fveft.nuclei.growth import NuclearGrowth

MASS = HBARC**2 / 41.47
POTENTIALS = {
    "volkov": [GaussianTerm(144.86, 0.82), GaussianTerm(-83.34, 1.6)],
    "minnesota": [
        GaussianTerm(200, 1.487**-0.5, 1, 0),
        GaussianTerm(200, 1.487**-0.5, 0, 1),
        GaussianTerm(-178, 0.639**-0.5, 1, 0),
        GaussianTerm(-91.85, 0.465**-0.5, 0, 1),
    ],
}
SYMMETRIC = {"3": "triton", "4": "helium4", "5": "symmetric5", "6": "symmetric6"}
SEEDS = 3

REPEATS = 3
# The first call compiles or loads the kernels, and is not counted.
RACE = """
import json, math, time
import fveft
from fveft import GaussianTerm, Lecs, System
system, lecs, potential = {problem}
def solved(seed):
    start = time.process_time()
    found = fveft.spectrum(system, lecs, relativistic="none", potential=potential, seed=seed)
    return found.energies[0], time.process_time() - start
print(json.dumps([solved(seed) for seed in [0, *range({repeats})]][1:]))
"""


def show(title: str, headers: list[str], rows: list[list[object]]) -> None:
    print(title, tabulate(rows, headers, "github", disable_numparse=True), sep="\n\n", end="\n\n")
    sys.stdout.flush()


def rounds(system: System, potential: str, seed: int) -> Iterator[tuple[float, int, float]]:
    """The CPU time, the Gaussians and the energy after each round."""
    growth = NuclearGrowth(system, 1, seed, tuple(POTENTIALS[potential]))
    start = time.process_time()
    while not growth.exhausted:
        growth.grow(Lecs())
        yield time.process_time() - start, growth.basis.size, growth.energies[0]


def table() -> None:
    with (TODAY / "tests/reference/benchmark_nuclei.csv").open() as file:
        references = list(csv.DictReader(file))
    rows: list[list[object]] = []
    for row in references:
        channel = SYMMETRIC[row["particles"]] if row["state"] == "symmetric" else row["state"]
        system = System(MASS, math.inf, 1.0, channel, coulomb=row["coulomb"] == "yes")
        next(rounds(system, row["potential"], 0))
        target = float(row["energy"]) + 5e-5  # the table is rounded
        runs = sorted(
            next(found for found in rounds(system, row["potential"], seed) if found[2] <= target)
            for seed in range(SEEDS)
        )
        seconds, size, energy = runs[SEEDS // 2]
        problem = [row["potential"], row["particles"], row["coulomb"]]
        theirs = [row["energy"], row["gaussians"], row["cpu_s"]]
        ours = [f"{energy:.4f}", size, f"{seconds:.2f}", f"{float(row['cpu_s']) / seconds:.1f}×"]
        rows.append([*problem, *theirs, *ours])
    heads = ["potential", "A", "Coulomb", "Fortran (MeV)", "Gaussians", "s"]
    show(f"The median of {SEEDS} seeds", [*heads, "fveft (MeV)", "Gaussians", "s", "ahead"], rows)


def lithium() -> None:
    system, rows = System(MASS, math.inf, 1.0, "lithium6", coulomb=True), []
    next(rounds(system, "minnesota", 0))
    for seconds, size, energy in rounds(system, "minnesota", 0):
        rows.append([size, f"{energy:.3f}", f"{seconds:.1f}"])
    show("Minnesota lithium-6 with Coulomb", ["Gaussians", "MeV", "s"], rows)


def command() -> None:
    words = "spectrum --mass 938.92 --box inf --r0 1 --channel helium4 --coulomb"
    words += " --c0-s -1180 --c0-t -830 --d0 1500"
    runs = [run_command(TODAY, "fveft", *words.split()) for _ in range(4)][1:]
    cpu = statistics.median(run.cpu_seconds for run in runs)
    wall = statistics.median(run.wall_seconds for run in runs)
    print(f"fveft {words}\nwith a warm cache: {cpu:.2f} s of CPU, {wall:.2f} s in all\n")


def race(title: str, problem: str) -> None:
    code = RACE.format(problem=problem, repeats=REPEATS)
    with released_source() as released:
        sides = [json.loads(run_python(source, code).stdout) for source in (released, TODAY)]
    (old, slow), (new, fast) = (map(statistics.mean, zip(*side, strict=True)) for side in sides)
    row: list[object] = [
        f"{old:.4f}",
        f"{slow:.2f}",
        f"{new:.4f}",
        f"{fast:.2f}",
        f"{fast / slow:.2f}",
    ]
    heads = ["release (MeV)", "s", "today (MeV)", "s", "today / release"]
    show(f"{title}: all of fveft.spectrum, the mean of {REPEATS} seeds", heads, [row])


def volkov() -> None:
    terms = "[GaussianTerm(144.86, 0.82), GaussianTerm(-83.34, 1.6)]"
    problem = f'System({MASS}, math.inf, 0.5, "helium4"), Lecs(), {terms}'
    race("Four particles in Volkov's potential", problem)


def box() -> None:
    problem = 'System(1634, 3.4, 0.2, "helium4"), Lecs(-128, d0=17), []'
    race("Helium-4 at M = 1634, L = 3.4, r0 = 0.2, C = −128, D0 = 17", problem)


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (table, lithium, command, volkov, box)
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()

"""Whether the search for nuclei ever says "unbound" or "converged" wrongly.

python benchmarks/nuclear_search.py [--r0 0.1,0.5] [--seeds 5] [--hard]

Nature's LECs at each r0 fit the deuteron, the singlet scattering length and the triton. Every run
is judged against the lowest energy that any run of its nucleus has found, a tighter one among them.
`--hard` runs the rows of tests/reference/hard_nuclei.csv instead.
"""

import argparse
import csv
import math
import sys
import time
from typing import NamedTuple

from release import TODAY
from tabulate import tabulate

import fveft
from fveft import Lecs, System

MASS = 938.92
NATURE = {
    "mass": MASS,
    "deuteron": {"binding": 2.224575},
    "dineutron": {"scattering_length": -23.74},
    "triton": {"binding": 8.4818},
}
REGULATORS = "0.1,0.15,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1,1.1,1.2"
TOLERANCES = {"triton": 0.002, "helium4": 0.01}  # the defaults, in MeV
HEADS = ["nucleus", "r0", "level", "best (MeV)", "worst run above it"]
HEADS += ["unconverged", "wrongly unbound", "wrongly converged", "s a run"]


class Run(NamedTuple):
    energy: float  # inf if the level was not found
    converged: bool
    seconds: float


def run(system: System, lecs: Lecs, level: int, seed: int, tolerance: float | None = None) -> Run:
    start = time.process_time()
    found = fveft.spectrum(
        system, lecs, level + 1, relativistic="none", seed=seed, tolerance=tolerance
    )
    energy = [*found.energies, math.inf][level] if len(found.levels) >= level else math.inf
    return Run(energy, found.converged, time.process_time() - start)


def judged(
    system: System, lecs: Lecs, level: int, seeds: int, known: float, allowed: float
) -> list[object]:
    """A converged run is wrong if it lies more than `allowed` above the best."""
    runs = [run(system, lecs, level, seed) for seed in range(seeds)]
    best = min(known, *(one.energy for one in runs))
    misses = [one.energy - best for one in runs]
    row = [system.channel, system.r0, level, f"{best:.4f}", f"{max(misses):.4f}"]
    row += [sum(not one.converged for one in runs), misses.count(math.inf)]
    row += [sum(one.converged and miss > allowed for one, miss in zip(runs, misses, strict=True))]
    row += [f"{sum(one.seconds for one in runs) / seeds:.1f}"]
    print(*row, file=sys.stderr)
    return row


def sweep(regulators: list[float], seeds: int) -> list[list[object]]:
    rows = []
    for r0 in regulators:
        lecs = fveft.fit(r0=r0, order="lo", observables=NATURE)["triton"].lecs
        for channel, tolerance in TOLERANCES.items():
            system = System(MASS, math.inf, r0, channel)
            tight = run(system, lecs, 0, seeds, tolerance / 4)
            rows.append(judged(system, lecs, 0, seeds, tight.energy, tolerance))
    return rows


def hard(seeds: int) -> list[list[object]]:
    rows = []
    with (TODAY / "tests/reference/hard_nuclei.csv").open() as file:
        for row in csv.DictReader(file):
            system = System(float(row["mass"]), math.inf, float(row["r0"]), row["channel"])
            lecs = Lecs(**{name: float(row[name]) for name in ("c0_s", "c0_t", "d0")})
            level, energy = int(row["level"]), float(row["energy_none"])
            allowed = min(0.01 if system.particles == 4 else 0.001, -0.03 * energy)
            rows.append(judged(system, lecs, level, seeds, energy, allowed))
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--r0", default=REGULATORS)
    parser.add_argument("--seeds", type=int, help="default: 5, or 10 with --hard")
    parser.add_argument("--hard", action="store_true")
    arguments = parser.parse_args()
    if arguments.hard:
        table = hard(arguments.seeds or 10)
    else:
        table = sweep([float(r0) for r0 in arguments.r0.split(",")], arguments.seeds or 5)
    print(tabulate(table, HEADS, "github", disable_numparse=True))
    sys.exit(any(row[-3] or row[-2] for row in table))

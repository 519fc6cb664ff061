"""Energy against time for nuclei with tensor forces, by default settings and on all cores.

python benchmarks/tensor_nuclei.py [triton] [helium4] [box] [threads] [--seed N]

Each part is a fresh process, so its times include start-up, compilation and the thresholds.
"""

import argparse
import json

from release import TODAY, run_python
from tabulate import tabulate

ARGONNE = f"""
system = System(fveft.HBARC**2 / 41.47, math.inf, 0.5, "{{}}")
lecs, potential = Lecs(), fveft.load_potential({str(TODAY / "tests/reference/argonne_v8p.csv")!r})
"""
BOXED = """
system = System(938.92, 4.5, 0.6, "helium4", pion_mass=138.04)
lecs, potential = Lecs(c0_s=-453, c0_t=-300, d0=300, cpi=374.4), ()
"""
# As `fveft.spectrum`, with a line for each round.
RUN = """
import time
start = time.perf_counter()
import functools, json, math
import fveft
from fveft import Lecs, System
from fveft.nuclei.growth import NuclearGrowth
from fveft.nuclei.spectrum import start_growth
{problem}
def note(size, energy):
    print(json.dumps([size, energy, time.perf_counter() - start, time.process_time()]))
new_growth = functools.partial(NuclearGrowth, seed={seed}, potential=potential)
growth = start_growth(system, lecs, 1, new_growth)
growth.on_progress = lambda: note(growth.basis.size, growth.energies[0])
growth.run(lecs, "none", {tolerance})
found = growth.spectrum(lecs, "none")
level = found.levels[0]
note("converged" if found.converged else "not converged", level.energy)
shown = dict(kinetic=level.kinetic, radius=level.radius, change=level.energy_change)
print(json.dumps(shown | level.orbital_shares))
"""
PROBLEMS = {
    "triton": ("The triton of Argonne v8′ (published: −7.76 MeV)", ARGONNE.format("triton")),
    "helium4": ("Helium-4 of Argonne v8′ (published: −25.92 MeV)", ARGONNE.format("helium4")),
    "box": ("Helium-4 with the pion at r0 = 0.6 fm, in a box of 4.5 fm", BOXED),
}


def rounds(name: str, seed: int, threads: str = "", tolerance: float | None = None) -> list:
    code = RUN.format(problem=PROBLEMS[name][1], seed=seed, tolerance=tolerance)
    found = run_python(TODAY, code, env={"OMP_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": "1"})
    return [json.loads(line) for line in found.stdout.splitlines()]


def against_time(name: str, seed: int) -> None:
    *rows, summary = rounds(name, seed)
    heads, formats = ["Gaussians", "MeV", "s", "s of CPU"], ["", ".4f", ".1f", ".1f"]
    means = ", ".join(f"{key} {value:.4g}" for key, value in summary.items() if value)
    table = tabulate(rows, heads, "github", floatfmt=formats)
    print(PROBLEMS[name][0], table, means, sep="\n\n", end="\n\n", flush=True)


def by_threads(seed: int) -> None:
    one, two = (rounds("helium4", seed, threads, 0.04)[-2] for threads in "12")
    print(f"Helium-4 to {one[1]:.4f} MeV: {one[2]:.1f} s on one thread, and {two[2]:.1f} s on two.")
    print(
        f"That is {one[2] / two[2]:.2f}× as fast; the energies differ by {two[1] - one[1]:g} MeV."
    )


if __name__ == "__main__":
    parser, parts = argparse.ArgumentParser(description=__doc__), [*PROBLEMS, "threads"]
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {min(unknown)!r}")
    for part in arguments.parts or parts:
        by_threads(arguments.seed) if part == "threads" else against_time(part, arguments.seed)

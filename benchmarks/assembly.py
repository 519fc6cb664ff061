"""CPU time and peak memory of the operator matrices, against the size of the basis, on one core.

The deuteron's T1g is the costliest two-body case: each Gaussian gives nine states.
"""

import resource
import sys
from dataclasses import replace

from timing import SYSTEM, Clock, print_table

# isort: split
import numpy as np

from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.kernel import Kernel
from fveft.matrices.assembly import basis_matrices

SIZES = 40, 80, 160, 240, 400
REPEATS = 2  # of which the fastest counts
SYSTEMS = SYSTEM, replace(SYSTEM, channel="deuteron", irrep="T1g")


def peak_megabytes() -> float:
    """Of the whole process so far. The cases grow, so that is the peak of the last."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def main() -> None:
    for system in SYSTEMS:
        kernel = Kernel(system)
        ansatz, rng = Ansatz(kernel), np.random.default_rng(0)
        rows, times = [], []
        for size in SIZES:
            gaussians = ansatz.gaussians(ansatz.random(size, rng))
            clocks = [Clock() for _ in range(REPEATS)]
            for clock in clocks:
                with clock.running():
                    basis_matrices(system, gaussians)
            times.append(min(clock.seconds for clock in clocks))
            states = size * len(kernel.spatial_irreps)
            rows.append([size, states, f"{times[-1]:.3g}", f"{peak_megabytes():.0f}"])
        exponent = np.polyfit(np.log(SIZES), np.log(times), 1)[0]
        print(f"{system.channel} {system.irrep}: time ∝ Gaussians^{exponent:.2f}\n")
        print_table(["Gaussians", "states", "time (s)", "peak memory (MB)"], rows)


if __name__ == "__main__":
    main()

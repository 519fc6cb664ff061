"""CPU time and peak memory of the operator matrices, against the size of the basis, on one core.

The deuteron's T1g is the costliest two-body case: each Gaussian gives nine states.
"""

import resource
import sys
from dataclasses import replace

from timing import SYSTEM, Clock, TimedKernel, print_table

# isort: split
import numpy as np

from fveft.gaussians.ansatz import default_ansatz
from fveft.matrices.assembly import assemble

SIZES = 40, 80, 160, 240, 400
REPEATS = 5  # of which the fastest counts
SYSTEMS = SYSTEM, replace(SYSTEM, channel="deuteron", irrep="T1g")


def peak_megabytes() -> float:
    """Of the whole process so far. The cases grow, so that is the peak of the last."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def main() -> None:
    for system in SYSTEMS:
        kernel = TimedKernel(system)
        ansatz, rng = default_ansatz(kernel), np.random.default_rng(0)
        rows, times = [], []
        for size in SIZES:
            gaussians = ansatz.gaussians(ansatz.random(size, rng))
            clocks = [Clock(kernel) for _ in range(REPEATS)]
            for clock in clocks:
                with clock.running():
                    assemble(kernel, gaussians, ansatz.summation)
            times.append(min(clock.seconds for clock in clocks))
            states = size * kernel.states_per_gaussian
            rows.append([size, states, f"{times[-1]:.3g}", f"{peak_megabytes():.0f}"])
        exponent = np.polyfit(np.log(SIZES), np.log(times), 1)[0]
        print(
            f"{system.channel} {system.irrep}: time ∝ Gaussians^{exponent:.2f}, after "
            f"{kernel.compilation.seconds:.1f} s of compilation\n"
        )
        print_table(["Gaussians", "states", "time (s)", "peak memory (MB)"], rows)


if __name__ == "__main__":
    main()

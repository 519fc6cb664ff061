"""The cost of a ground state against the number of nucleons and the size of the basis."""

import resource

from timing import Clock, TimedKernel, print_table

from fveft.theory.hamiltonian import Hamiltonian

# isort: split
from fveft.matrices.growth import GrowingBasis
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

SETS = 6
CHANNELS = {"dineutron": Lecs(-200), "triton": Lecs(-200, d0=60), "helium4": Lecs(-200, d0=60)}


def main() -> None:
    rows = []
    pair_seconds: dict[int, float] = {}
    for channel, lecs in CHANNELS.items():
        system = System(mass=1634, box=4.5, r0=0.4, channel=channel)
        kernel = TimedKernel(system)
        basis, clock = GrowingBasis(kernel, levels=1), Clock(kernel)
        for _ in range(SETS):
            with clock.running():
                basis.add(basis.next_set(Hamiltonian(basis.system, lecs)))
                level = MatrixSolver(system, basis.matrices.orthonormal()[0]).levels(lecs, 1)[0]
            size = basis.gaussians.size
            ratio = clock.seconds / pair_seconds.setdefault(size, clock.seconds)
            megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
            cost = f"{clock.seconds:.1f}", f"{ratio:.0f}×", f"{kernel.compilation.seconds:.1f}"
            rows.append([system.particles, size, f"{level.energy:.4f}", *cost, megabytes])
    heads = ["A", "Gaussians", "energy (MeV)", "time so far (s)", "÷ A = 2", "compilation (s)"]
    print_table([*heads, "peak (MB)"], rows)


if __name__ == "__main__":
    main()

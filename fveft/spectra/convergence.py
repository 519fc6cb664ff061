"""How far the levels of a Gaussian basis still move as it grows."""

import numpy as np

from fveft.errors import ConvergenceError
from fveft.matrices.overlap import BasisMatrices
from fveft.spectra.levels import Level
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.hamiltonian import Hamiltonian

# One set can miss by chance what the next finds, so the change is taken over this many Gaussians.
LOOK_BACK = 16
# ⟨K4⟩ is not variational and converges more slowly: it may move this many times as much.
K4_ALLOWANCE = 5.0
# Outside this range of C2 + λ·Csd, in units of its limit, wave functions have sharp features.
SMOOTH_RANGE = (-15.0, 0.75)
DEFAULT_TOLERANCE = 5e-4  # MeV
# A level may yet fall by so many times its last change: once it has converged, and before that.
CONVERGED_REACH, UNCONVERGED_REACH = 3.0, 10.0


def remaining_changes(hamiltonian: Hamiltonian, matrices: BasisMatrices, count: int) -> np.ndarray:
    """By how much (MeV) the last Gaussians moved each level; inf while that cannot be told."""
    if matrices.gaussians <= LOOK_BACK:
        return np.full(count, np.inf)

    full = hamiltonian.relativistic == "full"  # which a small basis may let collapse
    judged = hamiltonian.but(relativistic="first-order") if full else hamiltonian

    def levels(gaussians: int) -> list[Level]:
        solver = MatrixSolver(hamiltonian.system, matrices.first(gaussians).orthonormal()[0])
        return solver.solve(judged, count)

    try:
        before, after = levels(matrices.gaussians - LOOK_BACK), levels(matrices.gaussians)
    except ConvergenceError:  # the smaller basis has too few states
        return np.full(count, np.inf)
    energy, shift = np.array(
        [
            (old.energy - new.energy, old.relativistic_shift - new.relativistic_shift)
            for old, new in zip(before, after, strict=True)
        ]
    ).T
    return np.maximum(np.abs(energy - shift), np.abs(energy) / K4_ALLOWANCE)


def sharp_feature_warning(hamiltonian: Hamiltonian) -> tuple[str, ...]:
    if all(SMOOTH_RANGE[0] < share < SMOOTH_RANGE[1] for share in hamiltonian.stiffness):
        return ()
    return (
        "derivative terms this strong give the wave function sharp features, so the basis error "
        "can be far above the remaining change; for two nucleons, check with the plane-wave solver",
    )

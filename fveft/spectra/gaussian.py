"""The spectrum of one system from a Gaussian basis grown for it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fveft.gaussians.kernel import GaussianTerm, Kernel
from fveft.matrices.growth import GrowingBasis, levels_to_aim_at
from fveft.spectra.convergence import DEFAULT_TOLERANCE, Tolerance, remaining_changes
from fveft.spectra.levels import Spectrum
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.hamiltonian import Lecs, Relativistic
from fveft.theory.system import System

MAX_SETS = 12


def gaussian_spectrum(
    system: System,
    lecs: Lecs,
    count: int,
    relativistic: Relativistic = "first-order",
    potential: Sequence[GaussianTerm] = (),
    tolerance: float | None = None,
    seed: int = 0,
    on_set: Callable[[], object] | None = None,
) -> Spectrum:
    """Add sets until the last two move no level by more than `tolerance` MeV."""
    system.check(lecs)
    basis = GrowingBasis(Kernel(system, potential), levels_to_aim_at(system, count), seed)
    return grow_to_tolerance(basis, lecs, count, relativistic, tolerance, MAX_SETS, on_set)


def grow_to_tolerance(
    basis: GrowingBasis,
    lecs: Lecs,
    count: int,
    relativistic: Relativistic,
    tolerance: float | None,
    max_sets: int,
    on_set: Callable[[], object] | None = None,
) -> Spectrum:
    """Add at least one set to the basis, and go on until it has converged or has `max_sets`."""
    system = basis.system
    allowed = Tolerance(tolerance) if tolerance else DEFAULT_TOLERANCE[system.particles]
    while True:
        matrices = basis.add_set(lecs)
        if on_set:
            on_set()
        changes = remaining_changes(system, matrices, lecs, count, relativistic != "none")
        if np.isinf(changes).any() and len(basis.sets) < max_sets:
            continue
        orthonormal, conditioning = matrices.orthonormal()
        solver = MatrixSolver(system, orthonormal)
        limits = np.array(
            [allowed.of(level.energy) for level in solver.levels(lecs, count, "none")]
        )
        if (changes <= limits).all() or len(basis.sets) >= max_sets:
            break

    levels = solver.levels(lecs, count, relativistic)
    for index in np.flatnonzero(changes > limits):
        warning = (
            f"not converged: it moved by {changes[index]:.2g} MeV over the last two of "
            f"{len(basis.sets)} sets, more than the tolerance of {limits[index]:.2g} MeV"
        )
        levels[index] = replace(levels[index], warnings=(*levels[index].warnings, warning))
    return Spectrum(
        tuple(levels),
        converged=bool((changes <= limits).all()),
        remaining_change=float(changes.max()),
        gaussians=matrices.gaussians,
        conditioning=conditioning,
        warnings=_unboxed_warning(basis, levels[0].energy - levels[0].relativistic_shift),
    )


def _unboxed_warning(basis: GrowingBasis, energy: float) -> tuple[str, ...]:
    """Gaussians that were optimised without the box are good only if the box hardly matters."""
    if basis.ansatz.trial_kernel is basis.ansatz.kernel:
        return ()
    shift = energy - basis.sets[-1].energies[0]
    if abs(shift) < 0.01 * abs(energy) and basis.levels == 1:
        return ()
    return (
        f"this box is so large that the Gaussians were optimised without it, yet it moves the "
        f"ground state by {shift:.2g} MeV or excited levels were asked for: take the result "
        "as an upper bound only",
    )

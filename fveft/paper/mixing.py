"""The response of the deuteron's three lowest T1g levels to the s–d term, without K4."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fveft.gaussians.kernel import Kernel
from fveft.gaussians.sets import GaussianSet
from fveft.matrices.growth import GrowingBasis
from fveft.paper.recipe.spectrum import FrameSolver, combine, published_kernel
from fveft.paper.setting import DEUTERON, TOLERANCE
from fveft.spectra.gaussian import Growth
from fveft.spectra.levels import Solver
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs

LEVELS = 3
C0_VALUES = 0.0, -2.5
CSD_VALUES = [step / 100 for step in range(-10, 11)]
# The power of Csd is read between these two, which are small enough to show the leading one.
SMALL_CSD = 0.01, 0.02
# A basis for the whole scan converges to this (MeV).
SCAN_TOLERANCE = 2e-5


@dataclass(frozen=True)
class Response:
    """One method's levels at one C_S."""

    method: str
    c0: float
    energies: list[list[float]]  # over (CSD_VALUES, level)
    powers: list[float]  # p of each level in |E − E(Csd = 0)| ∝ |Csd|^p
    warnings: list[str]


def mixing(unprojected: Sequence[GaussianSet]) -> list[Response]:
    default, warnings = default_solver()
    solvers = {
        "exact": (PlaneWaveSolver(DEUTERON, TOLERANCE), []),
        "published": (published_solver(unprojected), []),
        "default": (default, warnings),
    }
    return [response(method, *solvers[method], c0) for c0 in C0_VALUES for method in solvers]


def published_solver(sets: Sequence[GaussianSet]) -> Solver:
    """Sets that were trained without spin or symmetry, times spin, projected on T1g."""
    basis = combine(published_kernel(DEUTERON, projected=True), sets)
    return FrameSolver(DEUTERON, basis.orthonormal()[0])


def default_solver() -> tuple[Solver, list[str]]:
    """One basis, grown at the strongest coupling of the scan; and what it has not converged."""
    basis, lecs = GrowingBasis(Kernel(DEUTERON), LEVELS), Lecs(min(C0_VALUES), csd=CSD_VALUES[-1])
    growth = Growth({basis: LEVELS}, Hamiltonian(DEUTERON, lecs, "none"), SCAN_TOLERANCE)
    growth.run()
    levels = growth.spectrum(basis).levels
    return growth.solvers[DEUTERON], [warning for level in levels for warning in level.warnings]


def response(method: str, solver: Solver, warnings: list[str], c0: float) -> Response:
    scan = {csd: solver.levels(Lecs(c0, csd=csd), LEVELS, "none") for csd in CSD_VALUES}
    energies = {csd: np.array([level.energy for level in scan[csd]]) for csd in scan}
    near, far = (np.abs(energies[csd] - energies[0]) for csd in SMALL_CSD)
    met = [warning for levels in scan.values() for level in levels for warning in level.warnings]
    return Response(
        method,
        c0,
        [values.tolist() for values in energies.values()],
        (np.log(far / near) / math.log(SMALL_CSD[1] / SMALL_CSD[0])).tolist(),
        list(dict.fromkeys(warnings + met)),
    )

"""Two nucleons in infinite volume, without K4: k·cot δ = −1/a + r·k²/2 + …

With the s–d term, δ is the Blatt–Biedenharn eigenphase of ³S₁–³D₁ that is mostly s wave.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fveft.errors import InputError
from fveft.spectra.radial import RadialProblem
from fveft.theory.constants import HBARC
from fveft.theory.lecs import Lecs, check_bounded
from fveft.theory.system import check_positive

# The range of (k·r0)². Further below threshold, sinh κr outgrows the regulator at the matching.
LOWEST_ENERGY, HIGHEST_ENERGY = -4.0, 100.0
# The values of k·r0 at which δ is followed up from threshold. A shallow state turns it early.
THRESHOLD_STEPS = (0.0, 1e-9, 1e-6, 1e-3, 0.02)
STEP = 0.1


@dataclass(frozen=True)
class ScatteringParameters:
    """Without any interaction a is 0, and both 1/a and r are given as inf."""

    inverse_length: float  # fm⁻¹
    effective_range: float  # fm
    binding: float | None  # MeV, positive, of the deepest bound state
    bound_states: int  # in the s wave; with the s–d term, in both waves of J = 1

    @property
    def length(self) -> float:
        """In fm."""
        return 1 / self.inverse_length if self.inverse_length else math.inf


def scattering_parameters(mass: float, r0: float, lecs: Lecs) -> ScatteringParameters:
    _check(mass, r0, lecs)
    problem = RadialProblem(mass, r0, lecs)
    length, range_integral = problem.length_and_range_integral()
    count = problem.bound_states()
    binding = problem.deepest_binding() * (HBARC / r0) ** 2 / mass if count else None
    if not length:
        return ScatteringParameters(math.inf, math.inf, binding, count)
    return ScatteringParameters(
        1 / (length * r0), r0 * range_integral / length / length, binding, count
    )


def phase_shifts(mass: float, r0: float, lecs: Lecs, momenta_fm: ArrayLike) -> np.ndarray:
    """δ in radians at relative momenta in fm⁻¹. It starts from π times the bound states."""
    _check(mass, r0, lecs)
    wanted = np.asarray(momenta_fm, dtype=float) * r0
    if (wanted < 0).any():
        raise InputError("momenta must not be negative")
    problem = _problem(mass, r0, lecs, wanted**2)
    path = np.union1d(THRESHOLD_STEPS, np.arange(0, wanted.max(initial=0.0), STEP))
    momenta = np.union1d(path, wanted)
    phases = np.unwrap(np.arctan(momenta * problem.tangents(momenta**2)), period=math.pi)
    return np.asarray(math.pi * problem.bound_states() + phases[np.searchsorted(momenta, wanted)])


def k_cot_delta(mass: float, r0: float, lecs: Lecs, k_squared_fm2: ArrayLike) -> np.ndarray:
    """k·cot δ in fm⁻¹ for k² in fm⁻², continued below threshold; inf where δ vanishes."""
    _check(mass, r0, lecs)
    energies = np.asarray(k_squared_fm2, dtype=float) * r0**2
    tangents = _problem(mass, r0, lecs, energies).tangents(energies.ravel())
    cotangents = np.divide(
        1 / r0, tangents, out=np.full_like(tangents, np.inf), where=tangents != 0
    )
    return cotangents.reshape(energies.shape)


def _check(mass: float, r0: float, lecs: Lecs) -> None:
    check_positive("mass", mass, "MeV")
    check_positive("r0", r0, "fm")
    if lecs.d0:
        raise InputError("d0 does not act on two nucleons")
    check_bounded(lecs, mass, r0)


def _problem(mass: float, r0: float, lecs: Lecs, energies: np.ndarray) -> RadialProblem:
    if not ((energies >= LOWEST_ENERGY) & (energies <= HIGHEST_ENERGY)).all():
        raise InputError(
            f"k² must lie between {LOWEST_ENERGY / r0**2:.4g} and {HIGHEST_ENERGY / r0**2:.4g} "
            f"fm⁻² at r0 = {r0:g} fm. Are the momenta in fm⁻¹?"
        )
    return RadialProblem(mass, r0, lecs, np.abs(energies).max(initial=0.0))

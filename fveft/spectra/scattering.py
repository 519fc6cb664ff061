"""Two nucleons in infinite volume: k·cot δ = −1/a + r·k²/2 + …

k² = M·ε, where ε is the eigenvalue of p²/M + V, in the modes `none` and `covariant` alike; they
differ in the energy that belongs to k. Coupled waves have Blatt–Biedenharn eigenphases, each named
after the wave that it mostly is.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from fveft.errors import InputError, UnboundedError
from fveft.spectra.radial import RadialProblem
from fveft.spectra.radial_potential import acts_in, is_tensor, radial_potential, widest
from fveft.theory.channels import CHANNELS
from fveft.theory.constants import HBARC
from fveft.theory.hamiltonian import NO_PION_MASS
from fveft.theory.kinematics import Boost, Relativistic, cm_energy
from fveft.theory.lecs import Lecs, check_bounded
from fveft.theory.system import check_mass, check_positive
from fveft.theory.terms import TERMS, Separable, Term
from fveft.theory.waves import Wave

SINGLET_S, TRIPLET_S = Wave(0, 0, 0), Wave(0, 1, 1)
# The range of (k·r0)². Further below threshold, sinh κr outgrows the regulator at the matching.
LOWEST_ENERGY, HIGHEST_ENERGY = -4.0, 100.0
# The values of k·r0 at which δ is followed up from threshold. A shallow state turns it early.
THRESHOLD_STEPS = (0.0, 1e-9, 1e-6, 1e-3, 0.02)
STEP = 0.1
# The values of κ·r0 between which a virtual state is sought.
VIRTUAL_STEPS = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5])


@dataclass(frozen=True)
class ScatteringParameters:
    """Without any interaction a is 0, and both 1/a and r are given as inf."""

    inverse_length: float  # fm⁻¹
    effective_range: float  # fm
    binding: float | None  # MeV, positive, of the deepest bound state
    bound_states: int  # in the s wave; with the s–d term, in both waves of J = 1
    # MeV below threshold on the second sheet: the nearest such pole, if nothing is bound.
    virtual_state: float | None = None

    @property
    def length(self) -> float:
        """In fm."""
        return 1 / self.inverse_length if self.inverse_length else math.inf


def scattering_parameters(
    mass: float,
    r0: float,
    lecs: Lecs,
    relativistic: Relativistic = "none",
    wave: Wave | None = None,
    seek_virtual: bool = True,
) -> ScatteringParameters:
    """Of an s wave; by default that of `s_wave_of(lecs)`."""
    if relativistic not in ("none", "covariant"):
        raise InputError(
            f"scattering has the modes none and covariant, not {relativistic!r}. K4 shifts the "
            "LECs that are fitted with it, so they belong in neither; fit them in covariant"
        )
    if wave and wave.orbital:
        raise InputError(f"a and r belong to an s wave, not to {wave.label}")
    problem = _problem(mass, r0, lecs, wave)
    unit, count = problem.potential.unit, problem.bound_states()
    length, range_integral = problem.length_and_range_integral()

    def below_threshold(kappa_squared: float | None) -> float | None:
        if kappa_squared is None:
            return None
        epsilon = -kappa_squared * (HBARC / unit) ** 2 / mass
        if relativistic == "none":
            return -epsilon
        if Boost(mass, 0.0).too_deep(epsilon):
            raise UnboundedError("these LECs bind two nucleons by more than the mass of one")
        return -cm_energy(mass, epsilon)

    binding = below_threshold(problem.deepest_binding() if count else None)
    if not length:
        return ScatteringParameters(math.inf, math.inf, binding, count)
    virtual = None
    if seek_virtual and not count and length < 0:
        virtual = _virtual_pole(problem, mass * unit / HBARC / 2)
    return ScatteringParameters(
        1 / (length * unit),
        unit * range_integral / length / length,
        binding,
        count,
        below_threshold(virtual),
    )


def phase_shifts(
    mass: float, r0: float, lecs: Lecs, momenta_fm: ArrayLike, wave: Wave | None = None
) -> np.ndarray:
    """δ in radians at relative momenta in fm⁻¹. It starts from π times the bound states.

    Of two coupled waves, the lower one carries those of both.
    """
    momenta = _momenta(momenta_fm)
    problem = _problem(mass, r0, lecs, wave, momenta**2)
    wanted = momenta.ravel() * problem.potential.unit
    phases = np.zeros((len(wanted), len(problem.orbitals)))
    if len(problem.orbitals) == 2:
        steps = np.union1d(THRESHOLD_STEPS, np.arange(0, wanted.max(initial=0.0), STEP))
        path = np.union1d(steps, wanted)
        followed = np.unwrap(_principal_phases(problem, path)[:, 0], period=math.pi)
        phases[:, 0] = math.pi * problem.bound_states() + followed[np.searchsorted(path, wanted)]
    index = _index(problem, wave)
    if index == len(problem.orbitals) - 1:
        principal = _principal_phases(problem, wanted)[:, index]
        missing = problem.phase_sum(wanted**2) - phases[:, 0] - principal
        phases[:, index] = principal + math.pi * np.rint(missing / math.pi)
    return phases[:, index].reshape(momenta.shape)


def mixing_angle(mass: float, r0: float, lecs: Lecs, momenta_fm: ArrayLike) -> np.ndarray:
    """ε₁ of ³S₁–³D₁ in radians, within ±π/4: the mostly-s wave has w/u → tan ε₁."""
    return tangents(mass, r0, lecs, _momenta(momenta_fm) ** 2, TRIPLET_S)[1]


def k_cot_delta(
    mass: float, r0: float, lecs: Lecs, k_squared_fm2: ArrayLike, wave: Wave | None = None
) -> np.ndarray:
    """k·cot δ in fm⁻¹ for k² in fm⁻², continued below threshold; inf where δ vanishes."""
    found = tangents(mass, r0, lecs, k_squared_fm2, wave)[0]
    return np.divide(1, found, out=np.full_like(found, np.inf), where=found != 0)


def tangents(
    mass: float, r0: float, lecs: Lecs, k_squared_fm2: ArrayLike, wave: Wave | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """tan δ / k in fm, and the angle by which the wave mixes with its partner."""
    squares = np.asarray(k_squared_fm2, dtype=float)
    problem = _problem(mass, r0, lecs, wave, squares)
    unit = problem.potential.unit
    found, angles = problem.tangents(squares.ravel() * unit**2)
    own = unit * found[:, _index(problem, wave)]
    return own.reshape(squares.shape), angles.reshape(squares.shape)


def squared_momentum_limits(r0: float, lecs: Lecs) -> tuple[float, float]:
    """The k² in fm⁻² between which the radial equation is solved."""
    return LOWEST_ENERGY / widest(r0, lecs) ** 2, HIGHEST_ENERGY / widest(r0, lecs) ** 2


def s_wave_in(channel: str) -> Wave:
    spin = CHANNELS[channel].sectors[0][0]
    return Wave(0, spin, spin)


def s_wave_of(lecs: Lecs) -> Wave:
    """¹S₀ if some LEC acts on isospin 1 alone and none on isospin 0 alone, else ³S₁."""
    isospins = [{t for _, t in TERMS[name].pairs} for name, v in lecs.as_dict().items() if v]
    return SINGLET_S if {1} in isospins and {0} not in isospins else TRIPLET_S


def waves_of(terms: list[Term]) -> list[Wave]:
    """The p and d waves that these terms are there for. Central terms act in d waves too."""
    waves = [
        Wave(orbital, spin, total)
        for orbital in (1, 2)
        for spin in (0, 1)
        for total in range(orbital - spin, orbital + spin + 1)
    ]
    own = [t for t in terms if isinstance(t.operator, Separable) or is_tensor(t)]
    return [wave for wave in waves if any(acts_in(term, wave) for term in own)]


def _principal_phases(problem: RadialProblem, momenta: np.ndarray) -> np.ndarray:
    return np.arctan(momenta[:, None] * problem.tangents(momenta**2)[0])


def _virtual_pole(problem: RadialProblem, deepest: float) -> float | None:
    """The lowest κ² with k·cot δ = κ at k² = −κ², for a negative scattering length."""

    def excess(kappas: np.ndarray) -> np.ndarray:
        return kappas * problem.tangents(-(kappas**2))[0][:, 0] - 1

    steps = np.unique(VIRTUAL_STEPS.clip(max=deepest))
    beyond = np.flatnonzero(excess(steps) > 0)
    if not len(beyond):
        return None
    bracket = steps[beyond[0] - 1], steps[beyond[0]]
    kappa = brentq(lambda kappa: excess(np.array([kappa]))[0], *bracket, xtol=1e-300, rtol=1e-11)
    return kappa**2 if abs(excess(np.array([kappa]))[0]) < 1e-3 else None  # or δ has a pole


def _index(problem: RadialProblem, wave: Wave | None) -> int:
    return problem.potential.orbitals.index(wave.orbital if wave else 0)


def _momenta(momenta_fm: ArrayLike) -> np.ndarray:
    momenta = np.asarray(momenta_fm, dtype=float)
    if (momenta < 0).any():
        raise InputError("momenta must not be negative")
    return momenta


def _problem(
    mass: float, r0: float, lecs: Lecs, wave: Wave | None, squares: ArrayLike = ()
) -> RadialProblem:
    check_mass(mass)
    check_positive("r0", r0, "fm")
    for name, value in lecs.as_dict().items():
        if value and not TERMS[name].pairs:
            raise InputError(f"{name} does not act on two nucleons")
        if value and TERMS[name].needs_pion_mass:
            raise InputError(NO_PION_MASS)
    check_bounded(lecs, mass, r0)
    squares, (lowest, highest) = np.asarray(squares), squared_momentum_limits(r0, lecs)
    if not ((squares >= lowest) & (squares <= highest)).all():
        raise InputError(
            f"k² must lie between {lowest:.4g} and {highest:.4g} fm⁻² at r0 = {r0:g} fm. "
            "Are the momenta in fm⁻¹?"
        )
    potential = radial_potential(mass, r0, lecs, wave or s_wave_of(lecs))
    return RadialProblem(potential, np.abs(squares).max(initial=0.0) * potential.unit**2)

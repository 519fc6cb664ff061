"""Two nucleons in infinite volume: k·cot δ = −1/a + r·k²/2 + …

k² = M·ε, where ε is the eigenvalue of p²/M + V, in the modes `none` and `covariant` alike; they
differ in the energy that belongs to k. Coupled waves have Blatt–Biedenharn eigenphases, each named
after the wave that it mostly is.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from fveft.errors import InputError, UnboundedError
from fveft.spectra.bound_states import states_of
from fveft.spectra.levels import DeepState
from fveft.spectra.radial import RadialProblem
from fveft.spectra.radial_potential import Forces, acts_in, is_tensor, radial_potential
from fveft.theory.channels import CHANNELS
from fveft.theory.constants import HBARC
from fveft.theory.forces import PAIRS, Potential
from fveft.theory.hamiltonian import DEEP
from fveft.theory.kinematics import Boost, Relativistic, cm_energy
from fveft.theory.lecs import Lecs, check_bounded
from fveft.theory.system import check_mass, check_positive
from fveft.theory.terms import TERMS, Separable, Term
from fveft.theory.waves import HIGHEST_TOTAL, Wave, coupled_waves

SINGLET_S, TRIPLET_S = Wave(0, 0, 0), Wave(0, 1, 1)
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
    # Of the bound state, where a tensor force gives it a d wave.
    d_state_share: float | None = None
    d_to_s_ratio: float | None = None  # asymptotic
    quadrupole_moment: float | None = None  # fm², with a point proton
    deep_states: tuple[DeepState, ...] = ()  # spurious, and in none of the above
    warnings: tuple[str, ...] = ()

    @property
    def length(self) -> float:
        """In fm."""
        return 1 / self.inverse_length if self.inverse_length else math.inf


class PartialWaves(NamedTuple):
    """Angles in radians at each momentum."""

    phases: dict[str, np.ndarray]  # by the wave's label, such as 3P2
    mixing: dict[str, np.ndarray]  # by those of both, such as 3P2-3F2


def scattering_parameters(
    mass: float,
    r0: float,
    lecs: Lecs,
    relativistic: Relativistic = "none",
    wave: Wave | None = None,
    seek_virtual: bool = True,
    **forces: Unpack[Forces],
) -> ScatteringParameters:
    """Of an s wave; by default that of `s_wave_of(lecs)`."""
    if relativistic not in ("none", "covariant"):
        raise InputError(
            f"scattering has the modes none and covariant, not {relativistic!r}. K4 shifts the "
            "LECs that are fitted with it, so they belong in neither; fit them in covariant"
        )
    if wave and wave.orbital:
        raise InputError(f"a and r belong to an s wave, not to {wave.label}")
    wave = wave or s_wave_of(lecs)
    problem = _problem(mass, r0, lecs, wave, (), forces)
    unit, (length, range_integral) = problem.potential.unit, problem.length_and_range_integral()
    states = list(states_of(problem, mass, lecs, wave))
    real = [state for state in states if not state.spurious]
    found = ScatteringParameters(
        1 / (length * unit) if length else math.inf,
        unit * range_integral / length / length if length else math.inf,
        binding_energy(mass, real[0].epsilon, relativistic) if real else None,
        len(real),
        deep_states=tuple(state.as_deep for state in states if state.spurious),
    )
    if real:
        return replace(
            found,
            d_state_share=real[0].upper_share,
            d_to_s_ratio=real[0].asymptotic_ratio,
            quadrupole_moment=real[0].quadrupole_moment,
        )
    if seek_virtual and length < 0 and (pole := _virtual_pole(problem, mass * unit / HBARC / 2)):
        epsilon = -pole * (HBARC / unit) ** 2 / mass
        return replace(found, virtual_state=binding_energy(mass, epsilon, relativistic))
    return found


def binding_energy(mass: float, epsilon: float, relativistic: Relativistic) -> float:
    """How far below threshold a pole at k²/M = ε lies."""
    if relativistic == "none":
        return -epsilon
    if Boost(mass, 0.0).too_deep(epsilon):
        raise UnboundedError("these LECs bind two nucleons by more than the mass of one")
    return -cm_energy(mass, epsilon)


def partial_waves(
    mass: float,
    r0: float,
    lecs: Lecs,
    momenta_fm: ArrayLike,
    waves: Iterable[Wave],
    **forces: Unpack[Forces],
) -> PartialWaves:
    """As `phase_shifts`, with the mixing angles of those that are coupled."""
    momenta, found = _momenta(momenta_fm), PartialWaves({}, {})
    known: dict[str, np.ndarray] = {}
    for wave in waves:
        if wave.label not in known:
            problem = _problem(mass, r0, lecs, wave, momenta**2, forces)
            unit = problem.potential.unit
            deep = problem.bound_states(math.sqrt(mass * DEEP) * unit / HBARC) if lecs.cpi else 0
            phases, angles = _eigenphases(problem, momenta.ravel() * unit)
            phases[:, 0] -= math.pi * deep
            labels = [wave._replace(orbital=n).label for n in problem.potential.orbitals]
            known |= dict(zip(labels, phases.T, strict=True))
            if len(labels) == 2:
                found.mixing["-".join(labels)] = angles.reshape(momenta.shape)
        found.phases[wave.label] = known[wave.label].reshape(momenta.shape)
    return found


def phase_shifts(
    mass: float,
    r0: float,
    lecs: Lecs,
    momenta_fm: ArrayLike,
    wave: Wave | None = None,
    **forces: Unpack[Forces],
) -> np.ndarray:
    """δ in radians at relative momenta in fm⁻¹. It starts from π times the bound states.

    Of two coupled waves, the lower one carries those of both. Spurious ones do not count.
    """
    wave = wave or s_wave_of(lecs)
    return partial_waves(mass, r0, lecs, momenta_fm, [wave], **forces).phases[wave.label]


def mixing_angle(
    mass: float,
    r0: float,
    lecs: Lecs,
    momenta_fm: ArrayLike,
    wave: Wave = TRIPLET_S,
    **forces: Unpack[Forces],
) -> np.ndarray:
    """ε in radians, within ±π/4; by default ε₁. The mostly lower wave has w/u → tan ε."""
    return tangents(mass, r0, lecs, _momenta(momenta_fm) ** 2, wave, **forces)[1]


def k_cot_delta(
    mass: float,
    r0: float,
    lecs: Lecs,
    k_squared_fm2: ArrayLike,
    wave: Wave | None = None,
    **forces: Unpack[Forces],
) -> np.ndarray:
    """k·cot δ in fm⁻¹ for k² in fm⁻², continued below threshold; inf where δ vanishes."""
    found = tangents(mass, r0, lecs, k_squared_fm2, wave, **forces)[0]
    return np.divide(1, found, out=np.full_like(found, np.inf), where=found != 0)


def tangents(
    mass: float,
    r0: float,
    lecs: Lecs,
    k_squared_fm2: ArrayLike,
    wave: Wave | None = None,
    **forces: Unpack[Forces],
) -> tuple[np.ndarray, np.ndarray]:
    """tan δ / k in fm, and the angle by which the wave mixes with its partner."""
    squares, wave = np.asarray(k_squared_fm2, dtype=float), wave or s_wave_of(lecs)
    found, angles = eigentangents(mass, r0, lecs, squares.ravel(), wave, **forces)
    own = found[:, -1 if wave.orbital > wave.total else 0]
    return own.reshape(squares.shape), angles.reshape(squares.shape)


def eigentangents(
    mass: float, r0: float, lecs: Lecs, squares: np.ndarray, wave: Wave, **forces: Unpack[Forces]
) -> tuple[np.ndarray, np.ndarray]:
    """As `tangents`, over (k², wave) for the wave and any that is coupled to it."""
    problem = _problem(mass, r0, lecs, wave, squares, forces)
    found, angles = problem.tangents(squares * problem.potential.unit**2)
    return problem.potential.unit * found, angles


def squared_momentum_limits(r0: float, lecs: Lecs, **forces: Unpack[Forces]) -> tuple[float, float]:
    """The k² in fm⁻² between which the radial equation is solved."""
    potential = radial_potential(HBARC, r0, lecs, TRIPLET_S, **forces)  # any mass will do
    return potential.limits[0] / potential.unit**2, potential.limits[1] / potential.unit**2


def s_wave_in(channel: str) -> Wave:
    spin = CHANNELS[channel].sectors[0][0]
    return Wave(0, spin, spin)


def s_wave_of(lecs: Lecs) -> Wave:
    """¹S₀ if some LEC acts on isospin 1 alone and none on isospin 0 alone, else ³S₁."""
    isospins = [{t for _, t in TERMS[name].pairs} for name, v in lecs.as_dict().items() if v]
    return SINGLET_S if {1} in isospins and {0} not in isospins else TRIPLET_S


def waves_of(
    terms: list[Term], potential: Potential = (), isospin: int | None = None
) -> list[Wave]:
    """The p and d waves that these terms are there for. Central terms act in d waves too.

    With the pion or a potential they are all waves to J = 3, of one isospin or of both.
    """
    waves = sorted(
        wave
        for pair in PAIRS
        for total in range(HIGHEST_TOTAL + 1)
        for wave in coupled_waves(pair, total)
        if isospin in (None, pair[1])
    )
    if potential or any(term.needs_pion_mass for term in terms):
        return waves
    own = [t for t in terms if isinstance(t.operator, Separable) or is_tensor(t)]
    return [w for w in waves if w.orbital in (1, 2) and any(acts_in(term, w) for term in own)]


def _eigenphases(problem: RadialProblem, momenta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over (momentum, wave) with all their turns, and the mixing angles."""
    tangents, angles = problem.tangents(momenta**2)
    phases = np.arctan(momenta[:, None] * tangents)
    if len(problem.orbitals) == 2:
        steps = np.union1d(THRESHOLD_STEPS, np.arange(0, momenta.max(initial=0.0), STEP))
        on_steps = np.arctan(steps * problem.tangents(steps**2)[0][:, 0])
        order = np.argsort(np.concatenate([steps, momenta]), kind="stable")
        followed = np.unwrap(np.concatenate([on_steps, phases[:, 0]])[order], period=math.pi)
        phases[:, 0] = math.pi * problem.bound_states() + followed[np.argsort(order)[len(steps) :]]
    missing = problem.phase_sum(momenta**2) - phases.sum(axis=1)
    phases[:, -1] += math.pi * np.rint(missing / math.pi)
    return phases, angles


def _virtual_pole(problem: RadialProblem, deepest: float) -> float | None:
    """The lowest κ² with k·cot δ = κ at k² = −κ², for a negative scattering length."""

    def excess(kappas: np.ndarray) -> np.ndarray:
        return kappas * problem.tangents(-(kappas**2))[0][:, 0] - 1

    steps = np.unique(VIRTUAL_STEPS.clip(max=min(deepest, math.sqrt(-problem.potential.limits[0]))))
    beyond = np.flatnonzero(excess(steps) > 0)
    if not len(beyond):
        return None
    bracket = steps[beyond[0] - 1], steps[beyond[0]]
    kappa = brentq(lambda kappa: excess(np.array([kappa]))[0], *bracket, xtol=1e-300, rtol=1e-11)
    return kappa**2 if abs(excess(np.array([kappa]))[0]) < 1e-3 else None  # or δ has a pole


def _momenta(momenta_fm: ArrayLike) -> np.ndarray:
    momenta = np.asarray(momenta_fm, dtype=float)
    if (momenta < 0).any():
        raise InputError("momenta must not be negative")
    return momenta


def _problem(
    mass: float, r0: float, lecs: Lecs, wave: Wave, squares: ArrayLike, forces: Forces
) -> RadialProblem:
    check_mass(mass)
    check_positive("r0", r0, "fm")
    if (pion_mass := forces.get("pion_mass")) is not None:
        check_mass(pion_mass, "pion")
    for name, value in lecs.as_dict().items():
        if value and not TERMS[name].pairs:
            raise InputError(f"{name} does not act on two nucleons")
    check_bounded(lecs, mass, r0)
    potential = radial_potential(mass, r0, lecs, wave, **forces)
    squares, (lowest, highest) = np.asarray(squares), np.divide(potential.limits, potential.unit**2)
    if not ((squares >= lowest) & (squares <= highest)).all():
        raise InputError(
            f"k² must lie between {lowest:.4g} and {highest:.4g} fm⁻² at r0 = {r0:g} fm"
            f"{', and above the left-hand cut' if potential.forces else ''}. "
            "Are the momenta in fm⁻¹?"
        )
    return RadialProblem(potential, np.abs(squares).max(initial=0.0) * potential.unit**2)

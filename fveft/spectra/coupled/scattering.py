"""What coupled pairs do in infinite volume: phase shifts, scattering lengths and poles."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from fveft.display import Tabular
from fveft.errors import InputError
from fveft.spectra.coupled import poles as search
from fveft.spectra.coupled.amplitude import Amplitude, s_wave_pairs
from fveft.theory.constants import HBARC
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.kinematics import lowest_cm_energy
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

# Without other energies, poles are sought this many MeV around the thresholds.
MARGIN = 100.0
WIDEST = 1500.0  # MeV, of the range that is searched
STEP = 1e-3  # of one standard error, for derivatives


class Uncertainty(NamedTuple):
    """The covariance of these LECs and hadrons' masses."""

    names: Sequence[str]
    covariance: np.ndarray


@dataclass(frozen=True)
class Phase:
    """A diagonal element of S, η·exp(2iδ). Its errors leave out those of the masses."""

    spin: float
    e_cm_mev: float
    pair: str
    k_mev: float
    delta_deg: float  # between −90° and 90°
    elasticity: float
    strength: float  # |S − 1|²/4
    s_real: list[float]  # its row of S, over the open pairs
    s_imag: list[float]
    delta_err_deg: float | None = None
    elasticity_err: float | None = None
    strength_err: float | None = None


@dataclass(frozen=True)
class Threshold:
    """k·cot δ = −1/a + r·k²/2 just above it. Both are complex if a lighter pair is open."""

    spin: float
    pair: str
    threshold_mev: float
    a_fm: float
    a_imag_fm: float
    r_fm: float
    r_imag_fm: float
    a_err_fm: float | None = None
    a_imag_err_fm: float | None = None
    r_err_fm: float | None = None
    r_imag_err_fm: float | None = None


@dataclass(frozen=True)
class Residue:
    """Of a diagonal element of T = (M − ik)⁻¹ in E_cm."""

    abs_mev_fm: float
    phase_deg: float
    abs_err_mev_fm: float | None = None
    phase_err_deg: float | None = None


@dataclass(frozen=True)
class Pole:
    spin: float
    kind: str  # bound, virtual or resonance
    sheet: str  # the sign of Im k of each pair in `residues`
    real_mev: float
    imag_mev: float
    below_threshold_mev: float  # Re E under the lowest threshold of its spin
    distance_mev: float | None  # from physical energies; None if it lies behind two thresholds
    residues: dict[str, Residue]
    real_err_mev: float | None = None
    imag_err_mev: float | None = None
    below_threshold_err_mev: float | None = None
    # Masses move a pole along with the thresholds, and often give most of its error.
    real_at_fixed_masses_err_mev: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def position(self) -> complex:
        return complex(self.real_mev, self.imag_mev)

    def as_record(self) -> dict[str, Any]:
        record = {name: value for name, value in vars(self).items() if name != "residues"}
        for pair, residue in self.residues.items():
            record |= {f"residue_{pair}_{name}": value for name, value in vars(residue).items()}
        return record


@dataclass(frozen=True)
class CoupledScattering(Tabular):
    """Energies are E_cm with the masses, in MeV. As a table, it lists the phases."""

    phases: list[Phase]
    thresholds: list[Threshold]
    poles: list[Pole]  # the nearest to physical energies first
    searched: tuple[float, float]  # for poles, in Re E_cm; bound states are all found
    warnings: list[str] = field(default_factory=list)

    def records(self) -> list[dict[str, Any]]:
        return [vars(phase) for phase in self.phases]

    @property
    def notes(self) -> tuple[str, ...]:
        return (
            f"Poles were sought from {self.searched[0]:.0f} to {self.searched[1]:.0f} MeV, down to "
            f"Im E = −{search.DEEPEST:.0f} MeV and Im k = −{search.FARTHEST}/r0, on every sheet. "
            "A sheet is named by the sign of Im k of each pair.",
        )


def coupled_scattering(
    system: System,
    lecs: Lecs,
    e_cm: Sequence[float] | None = None,
    k: Sequence[float] | None = None,
    uncertainty: Uncertainty | None = None,
    searched: tuple[float, float] | None = None,
) -> CoupledScattering:
    """The s waves of each spin at these E_cm, or at these momenta of the lightest pair, in MeV."""
    Hamiltonian(system, lecs, "covariant")  # checks the LECs
    energies = _energies(system, e_cm, k)
    ends = [pair.threshold for pair in system.kinematics]
    low, high = searched or (min(ends) - MARGIN, max(max(ends) + MARGIN, *energies))
    low = max(low, lowest_cm_energy(system.kinematics))
    found = CoupledScattering([], [], [], (low, high := min(high, low + WIDEST)))
    for spin in s_wave_spins(system):
        centre = Amplitude.converged(system, lecs, spin, max(high, *energies))
        moved = _moved(centre, uncertainty)
        found.phases.extend(_phases(centre, moved, energies))
        found.thresholds.extend(_threshold(centre, moved, n) for n in range(len(centre.pairs)))
        bound, deep = centre.bound_states()
        zeros = [search.Zero(complex(cm), centre.momenta(cm)) for cm in bound]
        zeros += [
            zero
            for zero in search.find_zeros(centre, low, high)
            if min(zero.signs) < 0 or zero.cm.real > centre.thresholds.min()
        ]
        found.poles.extend(_pole(centre, moved, zero) for zero in zeros)
        if deep:
            found.warnings.append(too_deep(system, deep))
    found.poles.sort(
        key=lambda p: (math.inf if p.distance_mev is None else p.distance_mev, p.real_mev)
    )
    return found


def s_wave_spins(system: System) -> list[float]:
    spins = system.kind.spins if system.spin is None else [system.spin]
    if found := sorted(spin for spin in spins if s_wave_pairs(system, spin)):
        return found
    raise InputError(f"{system.channel} has no s wave of spin {system.spin:g}")


def too_deep(system: System, count: int) -> str:
    return (
        f"{count} state(s) are bound below E_cm = {lowest_cm_energy(system.kinematics):.0f} MeV, "
        "where k² has reached its minimum and a state has no energy: these LECs are on an "
        "unphysical branch"
    )


def _energies(
    system: System, e_cm: Sequence[float] | None, k: Sequence[float] | None
) -> list[float]:
    lightest = min(system.kinematics, key=lambda pair: pair.threshold)
    if not all(0 < momentum < math.inf for momentum in (() if k is None else k)):
        raise InputError("momenta must be positive numbers of MeV")
    energies = [float(cm) for cm in (() if e_cm is None else e_cm)]
    energies += [lightest.cm_energy(float(q) ** 2) for q in (() if k is None else k)]
    for cm in energies:
        if not lightest.threshold < cm < math.inf:
            raise InputError(
                f"E_cm = {cm:g} MeV is not above the lowest threshold, {lightest.threshold:g} "
                "MeV; it includes the masses"
            )
    steps = {pair.threshold + above for pair in system.kinematics for above in (5.0, 25.0, 60.0)}
    return energies or sorted(steps)


def _moved(centre: Amplitude, uncertainty: Uncertainty | None) -> list[Amplitude]:
    """By `STEP` along each principal axis of the errors."""
    if uncertainty is None or not len(uncertainty.names):
        return []
    errors = np.sqrt(np.diagonal(uncertainty.covariance))
    scales = np.where(errors > 0, errors, 1.0)
    values, vectors = np.linalg.eigh(uncertainty.covariance / scales / scales[:, None])
    found, system = [], centre.system
    for axis in (STEP * scales[:, None] * vectors * np.sqrt(np.maximum(values, 0))).T.tolist():
        shift = dict(zip(uncertainty.names, axis, strict=True))
        masses = tuple((name, mass + shift.get(name, 0)) for name, mass in system.masses)
        lecs = {name: getattr(centre.lecs, name) + shift.get(name, 0) for name in system.lec_names}
        found.append(replace(centre, system=replace(system, masses=masses), lecs=Lecs(**lecs)))
    return found


def _at_fixed_masses(centre: Amplitude, moved: list[Amplitude]) -> list[Amplitude]:
    return [replace(other, system=centre.system) for other in moved]


def _with_errors(
    function: Callable[[Amplitude], Sequence[float]], centre: Amplitude, moved: list[Amplitude]
) -> tuple[list[float], list[Any]]:
    values = np.array(function(centre), dtype=float)
    if not moved:
        return values.tolist(), [None] * len(values)
    with np.errstate(invalid="ignore"):  # r is infinite without an interaction
        shifts = np.array([function(other) for other in moved]) - values
    return values.tolist(), (np.linalg.norm(shifts, axis=0) / STEP).tolist()


def _phases(centre: Amplitude, moved: list[Amplitude], energies: list[float]) -> list[Phase]:
    found, moved = [], _at_fixed_masses(centre, moved)
    for cm in energies:
        matrix = centre.s_matrix(cm)
        diagonal, others = np.diagonal(matrix), [np.diagonal(own.s_matrix(cm)) for own in moved]
        for n, pair in enumerate(np.flatnonzero(centre.thresholds < cm).tolist()):
            elements = np.array([own[n] for own in (diagonal, *others)])
            turned = np.degrees(np.angle(elements * diagonal[n].conjugate())) / 2
            values = np.array([turned, np.abs(elements), np.abs(elements - 1) ** 2 / 4])
            errors = np.linalg.norm(values - values[:, :1], axis=1) / STEP
            found.append(
                Phase(
                    centre.spin,
                    float(cm),
                    centre.labels[pair],
                    math.sqrt(centre.pairs[pair].k_squared(cm)),
                    math.degrees(cmath.phase(diagonal[n])) / 2,
                    float(values[1, 0]),
                    float(values[2, 0]),
                    matrix[n].real.tolist(),
                    matrix[n].imag.tolist(),
                    *errors.tolist() * bool(moved),
                )
            )
    return found


def _threshold(centre: Amplitude, moved: list[Amplitude], index: int) -> Threshold:
    def parameters(own: Amplitude) -> list[float]:
        pair, k = own.pairs[index], 2e-3
        at, above = (own.t_matrix(pair.cm_energy((q * HBARC) ** 2))[index, index] for q in (0, k))
        is_elastic = pair.threshold == own.thresholds.min()
        r = 2 * (1 / above + 1j * k - 1 / at) / k**2 if abs(at) > 1e-7 else complex(math.inf)
        return [-at.real, 0 if is_elastic else -at.imag, r.real, 0 if is_elastic else r.imag]

    values, errors = _with_errors(parameters, centre, moved)
    place = centre.spin, centre.labels[index], centre.pairs[index].threshold
    return Threshold(*place, *values, *errors)


def _pole(centre: Amplitude, moved: list[Amplitude], zero: search.Zero) -> Pole:
    is_real, nearest = abs(zero.cm.imag) < search.SAME, int(np.argmin(np.abs(zero.k)))

    def residues(own: Amplitude, found: search.Zero) -> np.ndarray:
        values = search.residues(own, found)
        return values.real if is_real else values

    def numbers(own: Amplitude) -> list[float]:
        if not (found := zero if own is centre else search.refine(own, zero)):
            return [math.nan] * (4 + 2 * len(central))
        real, imag, values = found.cm.real, 0.0 if is_real else found.cm.imag, residues(own, found)
        turned = np.degrees(np.angle(values * central.conj()))
        below = own.thresholds.min() - real
        return [real, imag, below, found.k[nearest].imag, *np.abs(values), *turned]

    central = residues(centre, zero)
    (real, imag, below, decay, *sizes), errors = _with_errors(numbers, centre, moved)
    phases, count = np.degrees(np.angle(central)).tolist(), len(central)
    columns = sizes[:count], phases, errors[4 : 4 + count], errors[4 + count :]
    warnings = []
    if moved and max(abs(decay), abs(zero.k[nearest].real)) < 2 * errors[3]:
        warnings.append(
            f"within two standard errors the pole passes the threshold of {centre.labels[nearest]} "
            "and changes its sheet, so its errors are only a guide"
        )
    away = search.distance(centre, zero)
    return Pole(
        centre.spin,
        "resonance" if not is_real else "bound" if min(zero.signs) > 0 else "virtual",
        "(" + ",".join("+" if sign > 0 else "-" for sign in zero.signs) + ")",
        real,
        imag,
        below,
        away if away < math.inf else None,
        dict(zip(centre.labels, map(Residue, *columns), strict=True)),
        errors[0],
        errors[1],
        errors[2],
        _with_errors(numbers, centre, _at_fixed_masses(centre, moved))[1][0],
        tuple(warnings),
    )

"""What coupled pairs do in infinite volume: phase shifts, scattering lengths and poles."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fveft.display import Tabular
from fveft.errors import InputError
from fveft.spectra.coupled import poles as search
from fveft.spectra.coupled.amplitude import Amplitude, s_wave_pairs
from fveft.spectra.coupled.couplings import unknown_lecs
from fveft.spectra.coupled.uncertainty import Uncertainty, Variations
from fveft.theory.constants import HBARC
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.kinematics import lowest_cm_energy
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

# Without other energies, poles are sought this many MeV around the thresholds.
MARGIN = 100.0
WIDEST = 1500.0  # MeV, of the range that is searched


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
        moved = Variations.of(centre, uncertainty)
        found.phases.extend(_phases(moved.at_fixed_masses(), energies))
        found.thresholds.extend(_threshold(moved, n) for n in range(len(centre.pairs)))
        bound, deep = centre.bound_states()
        zeros = [search.Zero(complex(cm), centre.momenta(cm)) for cm in bound]
        zeros += [
            zero
            for zero in search.find_zeros(centre, low, high)
            if min(zero.signs) < 0 or zero.cm.real > centre.thresholds.min()
        ]
        found.poles.extend(_pole(moved, zero) for zero in zeros)
        if uncertainty and system.kind.octet:
            known = [*uncertainty.names, *(n for n in system.lec_names if getattr(lecs, n))]
            found.warnings.extend(
                f"{name} was not fitted: spin {spin:g} and its errors take it as exactly 0"
                for name in unknown_lecs(system.channel, spin, known)
            )
        found.warnings.extend([*centre.warnings, *[too_deep(system, deep)] * bool(deep)])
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


def _phases(moved: Variations, energies: list[float]) -> list[Phase]:
    found, centre = [], moved.centre
    for cm in (cm for cm in energies if cm > centre.thresholds.min()):
        matrix, open_pairs = centre.s_matrix(cm), np.flatnonzero(centre.thresholds < cm).tolist()

        def numbers(own: Amplitude, cm: float = cm, central: np.ndarray = matrix) -> ArrayLike:
            diagonal = np.diagonal(own.s_matrix(cm))
            turned = np.degrees(np.angle(diagonal * np.diagonal(central).conj())) / 2
            return np.transpose([turned, np.abs(diagonal), np.abs(diagonal - 1) ** 2 / 4])

        values, errors = moved.measure(numbers)
        for n, pair in enumerate(open_pairs):
            place = centre.spin, cm, centre.labels[pair], centre.pairs[pair].k_squared(cm) ** 0.5
            delta, (_, elasticity, strength) = (
                math.degrees(cmath.phase(matrix[n, n])) / 2,
                values[n],
            )
            row = matrix[n].real.tolist(), matrix[n].imag.tolist()
            found.append(Phase(*place, delta, elasticity, strength, *row, *errors[n]))
    return found


def _threshold(moved: Variations, index: int) -> Threshold:
    def parameters(own: Amplitude) -> list[float]:
        pair, k = own.pairs[index], 2e-3
        at, above = (own.t_matrix(pair.cm_energy((q * HBARC) ** 2))[index, index] for q in (0, k))
        is_elastic = pair.threshold == own.thresholds.min()
        r = 2 * (1 / above + 1j * k - 1 / at) / k**2 if abs(at) > 1e-7 else complex(math.inf)
        return [-at.real, 0 if is_elastic else -at.imag, r.real, 0 if is_elastic else r.imag]

    centre, (values, errors) = moved.centre, moved.measure(parameters)
    place = centre.spin, centre.labels[index], centre.pairs[index].threshold
    return Threshold(*place, *values, *errors)


def _pole(moved: Variations, zero: search.Zero) -> Pole:
    centre = moved.centre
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
    (real, imag, below, decay, *sizes), errors = moved.measure(numbers)
    phases, count = np.degrees(np.angle(central)).tolist(), len(central)
    columns = sizes[:count], phases, errors[4 : 4 + count], errors[4 + count :]
    warnings = []
    if moved.others and max(abs(decay), abs(zero.k[nearest].real)) < 2 * errors[3]:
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
        moved.at_fixed_masses().measure(numbers)[1][0],
        tuple(warnings),
    )

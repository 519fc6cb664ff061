"""What a `Theory` returns: the plain results, with errors beside them.

`errors` come from the covariance. `truncation` is the rms change that the omitted terms make, and
None where the theory has no posterior.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from fveft.api.infinite_volume import Scattering, all_waves
from fveft.api.spectra import solve_spectrum
from fveft.display import Tabular
from fveft.errors import InputError
from fveft.fits.fitted_theory import A_NUCLEUS, MASSES, FittedTheory
from fveft.fits.posterior.expansion import SWave
from fveft.fits.posterior.record import LACKS_IN_NUCLEI
from fveft.fits.posterior.s_wave import INVERSE_LENGTH, KAPPA, RANGE, SWavePosterior
from fveft.spectra.coupled.couplings import unknown_lecs
from fveft.spectra.levels import Spectrum
from fveft.spectra.radial_potential import Forces
from fveft.spectra.scattering import ScatteringParameters
from fveft.theory.channels import CHANNELS
from fveft.theory.currents import CURRENTS, OPERATORS, TRANSITIONS
from fveft.theory.fragments import felt_by
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

if TYPE_CHECKING:
    from fveft.nuclei.elements import Elements

# Finite differences step this share of the most that an error moves an LEC.
STEP = 1e-3
MASS_STEP = 1.0  # MeV
OF_THE_D_WAVE = ("d_state_share", "d_to_s_ratio", "quadrupole_moment")


@dataclass(frozen=True, kw_only=True)
class PredictedSpectrum(Spectrum):
    """The lists and the covariance run over the levels."""

    errors: list[float]
    truncation: list[float | None]
    covariance: np.ndarray = field(compare=False)
    radius_errors: list[float | None]

    def records(self) -> list[dict[str, Any]]:
        rows = zip(super().records(), self.errors, self.truncation, strict=True)
        return [
            {"level": row["level"], "energy": row["energy"], "error": error, "truncation": other}
            | row
            for row, error, other in rows
        ]


@dataclass(frozen=True, kw_only=True, repr=False)
class PredictedScattering(Scattering):
    """The errors are by the name of an attribute, and None where that is."""

    errors: dict[str, float | None]
    truncation: dict[str, float | None]
    angle_errors: dict[str, list[float]]  # of `phase_shifts` and `mixing_angles`, by wave
    bound_probability: float
    relativistic: str

    def records(self) -> list[dict[str, Any]]:
        rows = [
            {
                "quantity": name,
                "value": value,
                "error": error,
                "truncation": self.truncation.get(name),
            }
            for name, error in self.errors.items()
            if (value := getattr(self, name)) is not None
        ]
        return [*rows, {"quantity": "bound_probability", "value": self.bound_probability}]


@dataclass(frozen=True)
class PredictedElements(Tabular):
    """By the name of an operator, or of one of the theory's currents."""

    operators: "Elements"  # with their convergence
    values: dict[str, float]
    errors: dict[str, float]
    truncation: dict[str, float | None]
    warnings: tuple[str, ...]

    def __getitem__(self, name: str) -> float:
        return self.values[name]

    def records(self) -> list[dict[str, Any]]:
        return [
            {"element": n, "value": v, "error": self.errors[n], "truncation": self.truncation[n]}
            for n, v in self.values.items()
        ]


def finite_slopes(
    theory: FittedTheory, channel: str, observe: Callable[[Lecs], Any], omitted: bool = False
) -> tuple[np.ndarray, list[dict[str, float]]]:
    """The values of a function of a channel's LECs, and their slopes by the uncertain ones.

    With `omitted`, those are also the ones that only the posterior moves.
    """
    lecs = theory.lecs_for(channel)
    values = np.asarray(observe(lecs), float)
    slopes = {}
    for name, key in theory.keys_of(channel).items():
        errors = theory.errors_of({key: 1.0})
        if size := max(errors.statistical, omitted * (errors.truncation or 0.0)):
            # Downwards, away from the limit of stability; and not so little that rounding shows.
            step = STEP * max(size, 1e-3 * abs(getattr(lecs, name)))
            slopes[name] = (values - observe(lecs.but({name: getattr(lecs, name) - step}))) / step
    flat = {name: np.ravel(own).tolist() for name, own in slopes.items()}
    return values, [{name: own[n] for name, own in flat.items()} for n in range(values.size)]


def propagate(
    theory: FittedTheory, channel: str, observe: Callable[[Lecs], Any]
) -> tuple[np.ndarray, np.ndarray]:
    values, slopes = finite_slopes(theory, channel, observe)
    errors = [theory.errors_of(theory.by_key(channel, own)).statistical for own in slopes]
    return values, np.reshape(errors, values.shape)


def spectrum(
    theory: FittedTheory, system: System, count: int | None, options: dict[str, Any]
) -> PredictedSpectrum:
    channel = system.channel
    found, again = solve_spectrum(
        system,
        theory.lecs_for(channel),
        theory.relativistic,
        count,
        potential=theory.potential,
        **options,
    )
    slopes = [theory.level_slopes(system, level.energy, level.gradient) for level in found.levels]
    if any(not level.gradient for level in found.levels):
        raise InputError("this method gives no slopes, and so no errors; use `fveft.spectrum`")
    for hadron, mass in system.masses:
        if (key := f"{MASSES}.{hadron}") in theory.parameters:
            masses = dict(system.masses) | {hadron: mass + MASS_STEP}
            heavier = replace(system, masses=tuple(masses.items()))
            moved = solve_spectrum(heavier, theory.lecs_for(channel), "covariant", count, **options)
            for own, level, other in zip(slopes, found.levels, moved[0].levels, strict=False):
                own[key] = (other.energy - level.energy) / MASS_STEP
    errors = [theory.errors_of(own) for own in slopes]
    jacobian = np.reshape(
        [theory.vector(own) for own in slopes], (len(slopes), -1 if slopes else 0)
    )
    radius_errors: list[float | None] = [None] * len(slopes)
    if found.levels and found.levels[0].radius is not None:

        def radii(lecs: Lecs) -> list[float]:
            moved = [level.radius or math.nan for level in again(lecs)]
            return (moved + [math.nan] * len(slopes))[: len(slopes)]  # a state may unbind

        radius_errors = propagate(theory, channel, radii)[1].tolist()
    doubts = theory.doubts_about(channel)
    if system.kind.octet and theory.parameters:
        known = [name for name, key in theory.keys_of(channel).items() if key in theory.values]
        doubts += [
            f"{name} was not fitted: levels of spin {spin} and their errors take it as exactly 0"
            for spin in sorted({level.spin or 0 for level in found.levels})
            for name in unknown_lecs(channel, spin, known)
        ]
    if system.infinite and found.threshold is not None:
        doubts += [
            f"level {n} lies within two errors of its threshold, so it may not be bound"
            for n, (level, error) in enumerate(zip(found.levels, errors, strict=True))
            if found.threshold - level.energy < 2 * error.statistical
        ]
    lacks = (LACKS_IN_NUCLEI,) * (system.particles > 2 and bool(theory.posteriors))
    return PredictedSpectrum(
        **vars(found) | {"warnings": (*found.warnings, *doubts), "notes": found.notes + lacks},
        errors=[error.statistical for error in errors],
        truncation=[error.truncation for error in errors],
        covariance=jacobian @ theory.covariance @ jacobian.T if slopes else np.zeros((0, 0)),
        radius_errors=radius_errors,
    )


def s_wave(theory: FittedTheory, channel: str) -> SWavePosterior:
    if not CHANNELS[channel].sectors:
        raise InputError(f"a and r are those of two nucleons, not of the {channel}")
    wave = SWave(channel, theory.mass, theory.r0, theory.pion_mass, theory.potential)
    return SWavePosterior(theory.as_fit(channel), wave)


def scattering(theory: FittedTheory, channel: str, k: Sequence[float] = ()) -> PredictedScattering:
    found = s_wave(theory, channel)
    best, values = found.best, found.at_best_fit
    if not best.length:
        raise InputError(f"no term of this theory acts in the s wave of the {channel}")

    def by_name(errors: np.ndarray) -> dict[str, float | None]:
        pole = found.pole_slope(values[KAPPA]) * float(errors[KAPPA])
        return {
            "inverse_length": float(errors[INVERSE_LENGTH]),
            "length": float(errors[INVERSE_LENGTH]) * best.length**2,
            "effective_range": float(errors[RANGE]),
            "binding": best.binding and pole,
            "virtual_state": best.virtual_state and pole,
        }

    errors = by_name(np.sqrt(np.diagonal(found.statistical)))
    truncation = by_name(np.sqrt(np.diagonal(found.truncation) + (found.mean - values) ** 2))
    doubts = theory.doubts_about(channel)
    if 3 * (errors["inverse_length"] or 0) > abs(best.inverse_length):
        doubts.append("1/a is within three errors of zero, so a and the pole have skewed errors")
    whole, further, angles = best, dict[str, float](), dict[str, list[float]]()
    if np.size(k) or best.d_state_share:
        whole, further, angles = _all_waves(theory, channel, k)
    return PredictedScattering(
        **vars(whole) | {"warnings": (*whole.warnings, *doubts)},
        errors={**errors, **further},
        truncation=truncation if found.fit.posterior else dict.fromkeys(errors),
        angle_errors=angles,
        bound_probability=found.bound_probability(),
        relativistic=theory.relativistic,
    )


def _all_waves(
    theory: FittedTheory, channel: str, k: Sequence[float]
) -> tuple[ScatteringParameters, dict[str, float], dict[str, list[float]]]:
    """With the errors of the bound state's d wave, and those of the angles."""
    forces = Forces(pion_mass=theory.pion_mass, potential=theory.potential)
    momenta = np.atleast_1d(np.asarray(k, float)).tolist() or [0.0]

    @cache
    def solve(lecs: Lecs) -> Scattering:
        return all_waves(
            theory.mass, theory.r0, lecs, theory.relativistic, channel, momenta, forces
        )

    def errors(read: Callable[[Scattering], Any]) -> Any:
        return propagate(theory, channel, lambda lecs: read(solve(lecs)))[1].tolist()

    best = solve(theory.lecs_for(channel))
    names = [name for name in OF_THE_D_WAVE if getattr(best, name) is not None]
    waves = list(best.phase_shifts | best.mixing_angles) if np.size(k) else []
    of_state = errors(lambda found: [getattr(found, name) or math.nan for name in names])
    of_angles = errors(lambda found: [(found.phase_shifts | found.mixing_angles)[w] for w in waves])
    return best, dict(zip(names, of_state, strict=True)), dict(zip(waves, of_angles, strict=True))


def elements(theory: FittedTheory, system: System, options: dict[str, Any]) -> PredictedElements:
    from fveft.api.elements import solve_elements  # numba is slow to load

    ends = TRANSITIONS[options["transition"]].ends if "transition" in options else ()
    for end in ends:
        theory.keys_of(end)
    nucleus = system.channel if system.particles > 2 else A_NUCLEUS
    found, solver = solve_elements(
        system, felt_by(system, theory.lecs_for(nucleus)), potential=theory.potential, **options
    )
    names = list(OPERATORS)
    values, by_term = finite_slopes(
        theory, nucleus, lambda lecs: [*map(solver.values(lecs).get, names)], omitted=True
    )
    slopes = {n: theory.by_key(nucleus, own) for n, own in zip(names, by_term, strict=True)}
    currents, operators = {}, dict(zip(names, values.tolist(), strict=True))
    for name, couplings in theory.currents.items():
        if all(charge in couplings for charge in CURRENTS[name].charges):
            currents[name] = CURRENTS[name].element(couplings, operators)
            slopes[name] = _current_slopes(name, couplings, operators, slopes)
    errors = {name: theory.errors_of(slopes[name]) for name in (*found.values, *currents)}
    doubts = theory.doubts_about(nucleus, system.particles)
    return PredictedElements(
        found,
        found.values | currents,
        {name: error.statistical for name, error in errors.items()},
        {name: error.truncation for name, error in errors.items()},
        (*found.warnings, *doubts),
    )


def _current_slopes(
    name: str,
    couplings: Mapping[str, float],
    operators: Mapping[str, float],
    slopes: Mapping[str, Mapping[str, float]],
) -> dict[str, float]:
    """The element is linear in the couplings, and in the operators' elements."""
    current = CURRENTS[name]
    keys = {key for own in slopes.values() for key in own}
    by_strong = {
        key: current.element(couplings, {op: slopes[op].get(key, 0.0) for op in operators})
        for key in keys
    }
    return by_strong | {
        f"{name}.{own}": current.element({own: 1.0}, operators) for own in couplings
    }

"""A ground state predicted from fitted LECs, with the errors of all of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fveft.fits.errors.propagation import propagate
from fveft.fits.nuclei.lecs import NuclearLecs, Response
from fveft.inputs.notation import Measurement
from fveft.nuclei.distribution_record import Distributions
from fveft.spectra.levels import Solver, Spectrum
from fveft.theory.channels import CHANNELS
from fveft.theory.fragments import felt_by
from fveft.theory.kinematics import Relativistic
from fveft.theory.terms import TERMS


@dataclass(frozen=True)
class GroundState:
    channel: str
    box: float
    energy: Measurement
    radius: Measurement | None  # in infinite volume
    remaining_change: float | None
    gaussians: int | None
    warnings: list[str]
    coulomb: bool = False
    response: Response | None = None  # of the energy; format 1 may lack it
    threshold: float | None = None  # where the table of channels names no break-ups
    radius_change: float | None = None
    kinetic: float | None = None
    potential: float | None = None
    orbital_shares: dict[str, float] = field(default_factory=dict)
    # These are set where no state is bound: what was tried, and the binding that it could miss.
    search: str = ""
    hidden: float | None = None
    distributions: Distributions | None = None


def predict_ground_state(
    solver: Solver,
    spectrum: Spectrum,
    lecs: NuclearLecs,
    relativistic: Relativistic,
    rescaled: Mapping[str, Solver],
) -> GroundState:
    """`spectrum` is the solver's at the central LECs; `rescaled` has the mass moved."""
    system, ground = solver.system, spectrum.levels[0]

    def observe(vector: np.ndarray | list[float], source: Solver = solver) -> np.ndarray:
        level = source.levels(felt_by(system, lecs.lecs(vector)), 1, relativistic)[0]
        return np.array([level.energy, level.radius or 0.0])

    moved = {scale: observe(vector, rescaled[scale]) for scale, vector in lecs.rescaled.items()}
    values, errors = propagate(
        observe, np.array(lecs.values), np.array(lecs.statistical_covariance), moved.values()
    )
    energy, radius = map(Measurement, values.tolist(), errors.tolist())
    return GroundState(
        system.channel,
        system.box,
        energy,
        radius if system.infinite else None,
        spectrum.remaining_change,
        spectrum.gaussians,
        [*spectrum.warnings, *ground.warnings],
        system.coulomb,
        Response(
            energy.value,
            by_part(ground.gradient, system.channel),
            {scale: float(found[0]) for scale, found in moved.items()},
        ),
        radius_change=ground.radius_change,
        kinetic=ground.kinetic,
        potential=ground.potential,
        orbital_shares=ground.orbital_shares,
    )


def by_part(slopes: Mapping[str, float], channel: str) -> dict[str, float]:
    """Two nucleons have a slope in c0, which is one in c0_s or in c0_t."""
    if not (sectors := CHANNELS[channel].sectors):
        return dict(slopes)
    parts = (term for term in TERMS.values() if term.whole and term.pairs == sectors[:1])
    shared = {name: x for name, x in slopes.items() if TERMS[name].nuclear and TERMS[name].mixes}
    return {term.name: slopes[term.whole] for term in parts} | shared


def splitting(upper: GroundState, lower: GroundState, lecs: NuclearLecs) -> Measurement:
    """The LECs move both states alike, so most of their error cancels."""
    assert upper.response and lower.response
    shifts = lecs.shifts_of([upper.response, lower.response]) @ [1, -1]
    changes = [state.remaining_change or 0.0 for state in (upper, lower)]
    error = float(np.linalg.norm([*shifts, *changes]))
    return Measurement(upper.energy.value - lower.energy.value, error)

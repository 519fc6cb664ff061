"""A ground state predicted from fitted LECs, with the errors of all of them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fveft.fits.errors.propagation import propagate
from fveft.fits.nuclei.lecs import NuclearLecs, lecs_for
from fveft.inputs.notation import Measurement
from fveft.spectra.levels import Solver, Spectrum
from fveft.theory.hamiltonian import Relativistic


@dataclass(frozen=True)
class GroundState:
    channel: str
    box: float
    energy: Measurement
    radius: Measurement | None  # in infinite volume
    remaining_change: float | None
    gaussians: int | None
    warnings: list[str]


def predict_ground_state(
    solver: Solver,
    spectrum: Spectrum,
    lecs: NuclearLecs,
    relativistic: Relativistic,
    rescaled: Mapping[str, Solver],
) -> GroundState:
    """`spectrum` is the solver's at the central LECs; `rescaled` has the mass moved."""
    system = solver.system

    def observe(vector: np.ndarray | list[float], source: Solver = solver) -> np.ndarray:
        level = source.levels(lecs_for(system.channel, vector), 1, relativistic)[0]
        return np.array([level.energy, level.radius or 0.0])

    moved = [observe(vector, rescaled[scale]) for scale, vector in lecs.rescaled.items()]
    values, errors = propagate(
        observe, np.array(lecs.values), np.array(lecs.statistical_covariance), moved
    )
    energy, radius = map(Measurement, values.tolist(), errors.tolist())
    return GroundState(
        system.channel,
        system.box,
        energy,
        radius if system.infinite else None,
        spectrum.remaining_change,
        spectrum.gaussians,
        [*spectrum.warnings, *spectrum.levels[0].warnings],
    )


def breakup_energy(channel: str, energies: Mapping[str, float]) -> float:
    """The lowest energy of two parts that do not interact, from ground states in the same box."""
    pair = min(0.0, energies.get("deuteron", 0.0), energies.get("dineutron", 0.0))
    if channel == "helium4":
        return min(2 * pair, energies.get("triton", 0.0), energies.get("helium3", 0.0))
    return pair if channel in ("triton", "helium3") else 0.0

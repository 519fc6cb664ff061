"""Levels made by the theory itself, and toy models, for testing fits."""

from dataclasses import dataclass, replace

import numpy as np
from references import PAPER_BOX, PAPER_LEVELS, PAPER_MASS

import fveft
from fveft.fits.models import Prediction
from fveft.inputs.lattice import LatticeData, LatticeLevel


def paper_data(**keys):
    return fveft.load_levels(
        PAPER_LEVELS, units="MeV", energy="threshold_shift", mass=PAPER_MASS, box=PAPER_BOX, **keys
    )


def synthetic_data(counts, lecs, error, **options):
    """The lowest levels of each system, exactly, with a common error."""
    rows = [
        LatticeLevel(system.channel, system.box, system.frame, system.irrep, index, energy)
        for system, count in counts.items()
        for index, energy in enumerate(fveft.spectrum(system, lecs, count, **options).energies)
    ]
    return LatticeData(next(iter(counts)).mass, tuple(rows), error**2 * np.eye(len(rows)))


def with_energies(data, energies):
    levels = (replace(row, energy=e) for row, e in zip(data.levels, energies, strict=True))
    return replace(data, levels=tuple(levels))


@dataclass
class ToyModel:
    """Any function of the LECs, differentiated by a complex step."""

    function: object
    mass: float = PAPER_MASS
    r0: float = 0.4
    particles: int = 2

    def predict(self, lecs, parameters):
        values = lecs.as_dict()
        slopes = [np.imag(self.function(**values | {n: values[n] + 1e-20j})) for n in parameters]
        centre = np.array(self.function(**values), float)
        return Prediction(centre, 1e20 * np.reshape(slopes, (len(parameters), len(centre))).T)

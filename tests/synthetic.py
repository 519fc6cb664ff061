"""Levels made by the theory itself, and toy models, for testing fits."""

from dataclasses import dataclass, replace

import numpy as np
from references import PAPER_BOX, PAPER_LEVELS, PAPER_MASS

import fveft
from fveft.fits.models import Prediction
from fveft.inputs.lattice import Ensemble, LatticeData, LatticeLevel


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


def made_up_ensembles(places, truth, error=0.1, r0=0.6, box=4.0, count=2):
    """Exact covariant levels at rest. `places` are (spacing, pion mass), and `truth` gives each
    its mass and LECs."""
    rows, ensembles = [], {}
    for index, (spacing, pion_mass) in enumerate(places):
        (mass, lecs), name = truth(spacing, pion_mass), f"E{index}"
        ensembles[name] = Ensemble(name, box, mass, spacing, pion_mass)
        system = fveft.System(mass, box, r0, "dineutron")
        found = fveft.spectrum(system, lecs, count, relativistic="covariant", solver="plane-wave")
        rows += [
            LatticeLevel(
                "dineutron", box, (0, 0, 0), "A1g", level, energy, mass=mass, ensemble=name
            )
            for level, energy in enumerate(found.energies)
        ]
    return LatticeData(
        float(np.mean([ensemble.mass for ensemble in ensembles.values()])),
        tuple(rows),
        error**2 * np.eye(len(rows)),
        pion_mass=float(np.mean([pion_mass for _, pion_mass in places])),
        ensembles=ensembles,
    )

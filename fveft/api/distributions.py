"""`fveft.distributions`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fveft.api.choices import check_choices, progress_counter
from fveft.api.potentials import load_potential
from fveft.api.spectra import NO_INTERACTION, check_count
from fveft.errors import InputError
from fveft.nuclei.distribution_record import Distributions
from fveft.nuclei.distributions import distributions_of, has_distributions
from fveft.nuclei.growth import NuclearGrowth
from fveft.nuclei.spectrum import start_growth
from fveft.theory.groups import REST
from fveft.theory.lecs import Lecs
from fveft.theory.system import System, check_positive


def distributions(
    system: System,
    lecs: Lecs = NO_INTERACTION,
    level: int = 0,
    *,
    radii: ArrayLike | None = None,
    potential: Any = (),
    tolerance: float | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Distributions:
    """The pair distribution and the one-body density of a level of two or more nucleons.

    The level is at rest and without K4. Those of two nucleons count within the spatial A1g.
    """
    check_choices("none", "gaussian", seed)
    check_count(level + 1)
    if tolerance is not None:
        check_positive("tolerance", tolerance, "MeV")
    if system.kind.pairs or (
        system.particles == 2 and system != replace(system, frame=REST, irrep="")
    ):
        raise InputError("distributions are those of nucleons at rest, in the irrep of the s wave")
    wanted = None if radii is None else np.atleast_1d(np.asarray(radii, float))
    if wanted is not None and not (
        wanted.ndim == 1 and len(wanted) and wanted.min() >= 0 and wanted.max() < system.box / 1.999
    ):
        raise InputError("radii are a list of distances in fm, from 0 to at most half the box")

    with progress_counter(progress, "optimising") as bar:
        growths = partial(
            NuclearGrowth, seed=seed, potential=load_potential(potential), on_progress=bar.update
        )
        growth = start_growth(system, lecs, level + 1, growths)
        if not has_distributions(growth.hamiltonian(lecs)):
            raise InputError("with a tensor force, distributions need infinite volume")
        growth.run(lecs, "none", tolerance)
    growth.require_bound("distributions")
    spectrum = growth.spectrum(lecs, "none", tolerance)
    found = distributions_of(growth, lecs, level, wanted)
    doubts = [*spectrum.warnings, *spectrum.levels[level].warnings]
    return replace(found, warnings=[*doubts, *found.warnings])

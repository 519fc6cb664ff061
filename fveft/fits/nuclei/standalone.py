"""The fit of nuclei outside a campaign, where the two-body LECs may also be given."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fveft.errors import InputError
from fveft.fits.fit import Fit
from fveft.fits.nuclei.adaptive import fit_three_body
from fveft.fits.nuclei.lecs import PairFits
from fveft.fits.nuclei.options import NuclearOptions
from fveft.inputs.config import FitConfig
from fveft.inputs.lattice import LatticeData
from fveft.inputs.notation import Measurement
from fveft.nuclei.growth import NuclearGrowth
from fveft.theory.channels import CHANNELS, PARTICLES
from fveft.theory.lecs import Lecs


def fit_nuclei(
    data: LatticeData,
    r0: float,
    pairs: PairFits,
    config: FitConfig,
    options: NuclearOptions,
    seed: int = 0,
    on_progress: Callable[[], object] | None = None,
) -> dict[str, Fit]:
    """The one fit of D0, under the name of each nucleus in the data.

    A two-nucleon channel without levels takes its LECs from the config's fixed values and priors.
    """
    absent = [channel for channel in {**config.fixed, **config.priors} if channel not in pairs]
    pairs = {**pairs, **{channel: (_given(channel, config), []) for channel in absent}}
    if not pairs:
        raise InputError(
            "levels of nuclei fit D0, and need the two-body LECs: add levels of two nucleons to "
            "the table, or fix the LECs of the deuteron and the dineutron"
        )
    growths = partial(NuclearGrowth, seed=seed, on_progress=on_progress)
    found = fit_three_body(data, r0, pairs, options, growths)
    assert found.fit
    fit = replace(found.fit, warnings=[*found.warnings, *found.fit.warnings])
    return {channel: fit for channel in data.channels if PARTICLES[channel] > 2}


def _given(channel: str, config: FitConfig) -> Fit:
    given = {name: Measurement(value) for name, value in config.fixed.get(channel, {}).items()}
    given |= config.priors.get(channel, {})
    own = [term.name for term in CHANNELS[channel].terms if term.nuclear]
    if idle := set(given) - set(own):
        raise InputError(
            f"{min(idle)} of the {channel} would do nothing: nuclei feel {', '.join(own)}"
        )
    errors = {name: known.error for name, known in given.items() if known.error}
    return Fit(
        parameters=tuple(errors),
        lecs=Lecs(**{name: known.value for name, known in given.items()}),
        statistical_covariance=np.diag(np.square(list(errors.values()))).tolist(),
        chi2=0.0,
        dof=0,
        predictions=[],
        response=[],
        condition_number=1.0,
        modes_cut=0,
        rivals=[],
        warnings=[],
    )

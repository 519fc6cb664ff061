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
from fveft.fits.nuclei.three_body import NuclearFit
from fveft.inputs.fit_config import FitConfig
from fveft.inputs.lattice import LatticeData
from fveft.inputs.notation import Measurement
from fveft.nuclei.growth import NuclearGrowth
from fveft.theory.channels import CHANNELS
from fveft.theory.lecs import Lecs
from fveft.theory.variables import split


def fit_with_nuclei(
    data: LatticeData,
    r0: float,
    pairs: PairFits,
    config: FitConfig,
    options: NuclearOptions,
    seed: int = 0,
    on_progress: Callable[[], object] | None = None,
) -> tuple[PairFits, NuclearFit]:
    """The pairs that nuclei are built on, and the one fit of D0.

    A two-nucleon channel without levels takes its LECs from the config's fixed values and priors.
    """
    absent = [channel for channel in {**config.fixed, **config.priors} if channel not in pairs]
    pairs = {**pairs, **{channel: (_given(channel, config), []) for channel in absent}}
    if not pairs and not options.potential:
        raise InputError(
            "levels of nuclei fit D0, and need the two-body LECs: add levels of two nucleons to "
            "the table, or fix the LECs of the deuteron and the dineutron"
        )
    growths = partial(
        NuclearGrowth, seed=seed, potential=options.potential, on_progress=on_progress
    )
    found = fit_three_body(data, r0, pairs, config, options, growths, data.rescaled)
    assert found.fit
    fit = replace(found.fit, warnings=[*found.warnings, *found.fit.warnings])
    return pairs, replace(found, fit=fit)


def _given(channel: str, config: FitConfig) -> Fit:
    given = {name: Measurement(value) for name, value in config.fixed.get(channel, {}).items()}
    given |= config.priors.get(channel, {})
    own = [term.name for term in CHANNELS[channel].terms if term.nuclear]
    if idle := {name for name in given if split(name)[0] not in own}:
        raise InputError(
            f"{min(idle)} of the {channel} would do nothing: nuclei feel {', '.join(own)}"
        )
    errors = {name: known.error for name, known in given.items() if known.error}
    lecs = Lecs().but({name: known.value for name, known in given.items()})
    return Fit.given(lecs, list(errors), np.diag(np.square(list(errors.values()))))

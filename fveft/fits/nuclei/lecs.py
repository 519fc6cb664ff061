"""All the LECs that a nucleus feels, with their joint covariance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fveft.fits.fit import Fit
from fveft.theory.hamiltonian import Lecs

NAMES = ("C_S", "C_S⁽²⁾", "C_T", "C_T⁽²⁾", "D0")
_PLACES = {"deuteron": [0, 1], "dineutron": [2, 3]}
# In a symmetric spatial state, half of all pairs are in each channel.
CHANNEL_MEAN = np.array([[0.5, 0, 0.5, 0, 0], [0, 0.5, 0, 0.5, 0]])


@dataclass(frozen=True)
class NuclearLecs:
    """Vectors run over `NAMES`."""

    values: list[float]
    statistical_covariance: list[list[float]]
    rescaled: dict[str, list[float]]  # with the mass or the lattice spacing moved by its error

    @property
    def covariance(self) -> np.ndarray:
        shifts = np.array([*self.rescaled.values(), self.values]) - self.values
        return np.array(self.statistical_covariance) + shifts.T @ shifts


def lecs_for(channel: str, vector: Sequence[float] | np.ndarray) -> Lecs:
    values = np.asarray(vector)
    if channel in _PLACES:
        return Lecs(*values[_PLACES[channel]].tolist())
    c0, c2 = (CHANNEL_MEAN @ values).tolist()
    return Lecs(c0, c2, d0=float(values[-1]))


def join_channels(
    fits: Mapping[str, tuple[Fit, list[int]]], data_covariance: np.ndarray, d0: float
) -> tuple[NuclearLecs, np.ndarray]:
    """The two-body LECs together, and their covariance with every lattice level.

    `fits` gives each channel's fit and the lattice rows behind it. A lone channel serves as both.
    """
    sources = {channel: channel if channel in fits else next(iter(fits)) for channel in _PLACES}
    selectors, response = {}, np.zeros((len(NAMES), len(data_covariance)))
    for source, (fit, rows) in fits.items():
        selector = np.zeros((len(NAMES), len(fit.parameters)))
        for channel in (channel for channel in _PLACES if sources[channel] == source):
            for place, name in zip(_PLACES[channel], ("c0", "c2"), strict=True):
                selector[place] = [name == parameter for parameter in fit.parameters]
        selectors[source] = selector
        if rows and fit.parameters:
            response[:, rows] += selector @ np.array(fit.response)

    # The data correlate the channels. Within one, its fit also knows of priors and SVD cuts.
    covariance = response @ data_covariance @ response.T
    for source, selector in selectors.items():
        own = np.ix_(*[selector.any(axis=1)] * 2)
        covariance[own] = (selector @ fits[source][0].statistical @ selector.T)[own]

    def vector(scale: str | None) -> list[float]:
        chosen = [fits[sources[channel]][0] for channel in _PLACES]
        both = [fit.rescaled.get(scale or "", fit.lecs) for fit in chosen]
        return [*(value for lecs in both for value in (lecs.c0, lecs.c2)), d0]

    scales = dict.fromkeys(scale for fit, _ in fits.values() for scale in fit.rescaled)
    rescaled = {scale: vector(scale) for scale in scales}
    return NuclearLecs(vector(None), covariance.tolist(), rescaled), response @ data_covariance

"""All the LECs that a nucleus feels, with their joint covariance."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fveft.errors import InputError
from fveft.fits.errors.propagation import independent_shifts
from fveft.fits.fit import Fit
from fveft.theory.channels import CHANNELS
from fveft.theory.lecs import Lecs
from fveft.theory.terms import PAIR_TERMS, SINGLET, TERMS, TRIPLET, Pair

_S_WAVES = (TRIPLET, SINGLET)
_PARTS = [t for pair in _S_WAVES for t in TERMS.values() if t.whole and t.pairs == (pair,)]
NAMES = (*(term.name for term in _PARTS), "d0")
# Each channel's fit, and the lattice rows behind it.
PairFits = Mapping[str, tuple[Fit, list[int]]]


@dataclass(frozen=True)
class Response:
    """A result, and how it moves with the LECs and the scales."""

    value: float
    slopes: dict[str, float]
    rescaled: dict[str, float]  # its value with each scale moved by its error


@dataclass(frozen=True)
class NuclearLecs:
    """Vectors run over `names`."""

    values: list[float]
    statistical_covariance: list[list[float]]
    rescaled: dict[str, list[float]]  # with the mass or the lattice spacing moved by its error
    names: tuple[str, ...] = ("c0_s", "c2_s", "c0_t", "c2_t", "d0")  # those of format 1

    @property
    def covariance(self) -> np.ndarray:
        shifts = np.array([*self.rescaled.values(), self.values]) - self.values
        return np.array(self.statistical_covariance) + shifts.T @ shifts

    def lecs(self, vector: Sequence[float] | np.ndarray | None = None) -> Lecs:
        values = self.values if vector is None else vector
        return Lecs(**dict(zip(self.names, map(float, values), strict=True)))

    def shifts_of(self, results: Sequence[Response]) -> np.ndarray:
        """Rows: how each independent error, at one standard deviation, moves the results."""
        slopes = np.array([[r.slopes.get(name, 0.0) for r in results] for name in self.names])
        scales = [[r.rescaled[scale] - r.value for r in results] for scale in self.rescaled]
        statistical = independent_shifts(np.array(self.statistical_covariance))
        return np.vstack([statistical @ slopes, *scales])


def s_wave_sources(channels: Collection[str]) -> dict[Pair, str]:
    """The channel that supplies the LECs of each s wave. A lone channel serves as both."""
    sources: dict[Pair, str] = {}
    for channel in channels:
        if (first := sources.setdefault(CHANNELS[channel].sectors[0], channel)) != channel:
            raise InputError(
                f"the {first} and the {channel} both give nuclei the LECs of one s wave; put all "
                "its levels in one of them"
            )
    return {pair: sources.get(pair, next(iter(channels))) for pair in _S_WAVES}


def doubts_about(fits: PairFits) -> list[str]:
    """Where the nuclei do not have the Hamiltonian that the two-body data were fitted with."""
    doubts = []
    if len(fits) == 1:
        doubts.append(f"only the {next(iter(fits))} was fitted; its LECs serve both channels")
    for channel, (fit, _) in fits.items():
        if left := [n for n, t in PAIR_TERMS.items() if not t.nuclear and getattr(fit.lecs, n)]:
            doubts.append(
                f"nuclei are solved without {', '.join(left)} of the {channel}, which only two "
                "nucleons feel"
            )
    return doubts


def join_channels(
    fits: PairFits, data_covariance: np.ndarray, d0: float
) -> tuple[NuclearLecs, np.ndarray]:
    """The two-body LECs together, and their covariance with every lattice level."""
    sources = s_wave_sources(fits)
    origins = [(sources[term.pairs[0]], term.whole) for term in _PARTS]
    selectors, response = {}, np.zeros((len(NAMES), len(data_covariance)))
    for source, (fit, rows) in fits.items():
        selectors[source] = np.zeros((len(NAMES), len(fit.parameters)))
        selectors[source][:-1] = [[o == (source, name) for name in fit.parameters] for o in origins]
        if rows and fit.parameters:
            response[:, rows] += selectors[source] @ np.array(fit.response)

    # The data correlate the channels. Within one, its fit also knows of priors and SVD cuts.
    covariance = response @ data_covariance @ response.T
    for source, selector in selectors.items():
        own = np.ix_(*[selector.any(axis=1)] * 2)
        covariance[own] = (selector @ fits[source][0].statistical @ selector.T)[own]

    def vector(scale: str) -> list[float]:
        lecs = {source: fit.rescaled.get(scale, fit.lecs) for source, (fit, _) in fits.items()}
        return [*(getattr(lecs[source], name) for source, name in origins), d0]

    scales = dict.fromkeys(scale for fit, _ in fits.values() for scale in fit.rescaled)
    rescaled = {scale: vector(scale) for scale in scales}
    joined = NuclearLecs(vector(""), covariance.tolist(), rescaled, NAMES)
    return joined, response @ data_covariance

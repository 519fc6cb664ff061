"""All the LECs that a nucleus feels, with their joint covariance."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fveft.errors import InputError
from fveft.fits.ensembles.dependence import slopes_of
from fveft.fits.errors.propagation import independent_shifts
from fveft.fits.fit import Fit
from fveft.theory.channels import CHANNELS
from fveft.theory.lecs import Lecs
from fveft.theory.terms import PAIR_TERMS, SINGLET, TERMS, TRIPLET, Pair, Term

_S_WAVES = (TRIPLET, SINGLET)
_PARTS = [t for pair in _S_WAVES for t in TERMS.values() if t.whole and t.pairs == (pair,)]
# The terms of pairs that have one LEC in a nucleus. Either is left out where no fit has it.
_SHARED = [term for term in PAIR_TERMS.values() if term.nuclear and not term.has_parts]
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
    """Vectors run over `names`: those of pairs, and then d0. Each is followed by any slopes."""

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
        return Lecs().but(dict(zip(self.names, map(float, values), strict=True)))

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
    return {pair: sources.get(pair, next(iter(channels))) for pair in _S_WAVES if channels}


def doubts_about(fits: PairFits) -> list[str]:
    """Where the nuclei do not have the Hamiltonian that the two-body data were fitted with."""
    doubts = []
    if len(fits) == 1:
        doubts.append(f"only the {next(iter(fits))} was fitted; its LECs serve both channels")
    if len(values := {round(fit.lecs.cpi, 3) for fit, _ in fits.values()}) > 1:
        doubts.append(
            f"the channels have cpi from {min(values):g} to {max(values):g}; nuclei take that of "
            f"the {_source(TERMS['cpi'], fits)} for all pairs"
        )
    for channel, (fit, _) in fits.items():
        if left := [n for n, t in PAIR_TERMS.items() if not t.nuclear and getattr(fit.lecs, n)]:
            doubts.append(
                f"nuclei are solved without {', '.join(left)} of the {channel}, which only two "
                "nucleons feel"
            )
    return doubts


def join_channels(
    fits: PairFits,
    data_covariance: np.ndarray,
    d0: float,
    vary: Mapping[str, Sequence[str]] | None = None,
) -> tuple[NuclearLecs, np.ndarray]:
    """The two-body LECs together, and their covariance with every lattice level."""
    origins = {}  # the channel and the parameter behind each name
    for term in (*_PARTS, *_SHARED) if fits else ():
        source, own = _source(term, fits), term.whole or term.name
        if term.whole or _has(fits[source][0], own):
            for suffix in ("", *(f"_{variable}" for variable in (vary or {}).get(own, ()))):
                if not suffix or _has(fits[source][0], own + suffix):
                    origins[term.name + suffix] = source, own + suffix
    three_body = {"d0": d0} | dict.fromkeys(slopes_of(["d0"], vary or {}), 0.0)
    names = *origins, *three_body
    selectors, response = {}, np.zeros((len(names), len(data_covariance)))
    for source, (fit, rows) in fits.items():
        chosen = [origins.get(n) == (source, name) for n in names for name in fit.parameters]
        selectors[source] = np.array(chosen, float).reshape(len(names), len(fit.parameters))
        if rows and fit.parameters:
            response[:, rows] += selectors[source] @ np.array(fit.response)

    # The data correlate the channels. Within one, its fit also knows of priors and SVD cuts.
    covariance = response @ data_covariance @ response.T
    for source, selector in selectors.items():
        block = np.ix_(*[selector.any(axis=1)] * 2)
        covariance[block] = (selector @ fits[source][0].statistical @ selector.T)[block]

    def vector(scale: str) -> list[float]:
        lecs = {source: fit.rescaled.get(scale, fit.lecs) for source, (fit, _) in fits.items()}
        return [
            *(getattr(lecs[source], name) for source, name in origins.values()),
            *three_body.values(),
        ]

    scales = dict.fromkeys(scale for fit, _ in fits.values() for scale in fit.rescaled)
    rescaled = {scale: vector(scale) for scale in scales}
    joined = NuclearLecs(vector(""), covariance.tolist(), rescaled, names)
    return joined, response @ data_covariance


def _source(term: Term, fits: PairFits) -> str:
    """The channel whose fit gives nuclei this term."""
    sources = s_wave_sources(fits)
    own = [sources[pair] for pair in term.pairs if pair in sources]
    return next((source for source in own if _has(fits[source][0], term.name)), own[0])


def _has(fit: Fit, name: str) -> bool:
    return name in fit.parameters or bool(getattr(fit.lecs, name))

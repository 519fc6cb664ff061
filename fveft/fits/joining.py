"""The fits of pairs, of nuclei and of currents, joined into one theory."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from fveft.fits.fit import Fit
from fveft.fits.fitted_theory import (
    A_NUCLEUS,
    MASS,
    MASSES,
    NUCLEI,
    OCTET,
    FittedTheory,
    is_positive,
)
from fveft.inputs.lattice import LatticeData
from fveft.theory.channels import CHANNELS
from fveft.theory.forces import Potential
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs

if TYPE_CHECKING:
    from fveft.fits.nuclei.currents import CurrentFit
    from fveft.fits.nuclei.lecs import PairFits
    from fveft.fits.nuclei.three_body import NuclearFit


def join_fits(
    data: LatticeData,
    r0: float,
    pairs: "PairFits",
    relativistic: Relativistic,
    *,
    nuclear: "NuclearFit | None" = None,
    currents: Mapping[str, "CurrentFit"] | None = None,
    potential: Potential = (),
    pion_mass: float | None = None,
    covariant: "PairFits | None" = None,
    rescaled: Mapping[str, LatticeData] | None = None,
) -> FittedTheory:
    """`covariant` has the pairs fitted again in that mode; `rescaled` has each scale moved."""
    fits: dict[str, tuple[Fit, list[int]]] = {}
    for channel, (fit, rows) in pairs.items():
        owner = OCTET if CHANNELS[channel].octet else channel
        fits[owner] = fit.plain(), sorted({*rows, *fits[owner][1]}) if owner in fits else rows
    at = next((fit.at for fit, _ in fits.values() if fit.at), None)
    pion_mass = (at and at.pion_mass) or pion_mass or data.pion_mass
    theory = FittedTheory(
        (at and at.mass) or data.mass,
        r0,
        {owner: fit.lecs for owner, (fit, _) in fits.items()},
        relativistic,
        tuple(f"{owner}.{name}" for owner, (fit, _) in fits.items() for name in fit.parameters),
        _pair_covariance(list(fits.values()), data.covariance),
        pion_mass,
        dict(data.masses) | dict(at.masses if at else {}),
        potential,
        posteriors={owner: fit.posterior for owner, (fit, _) in fits.items() if fit.posterior},
        names=data.names,
        warnings=tuple(f"{owner}: {w}" for owner, (fit, _) in fits.items() for w in fit.warnings),
    )
    for owner, (fit, _) in fits.items():
        if hasattr(fit, "uncertainty"):
            theory = _with_masses(theory, owner, fit)
    moves: dict[str, dict[str, float]] = {}
    for owner, (fit, _) in fits.items():
        for scale, lecs in fit.rescaled.items():
            moves.setdefault(scale, {}).update(
                {f"{owner}.{name}": getattr(lecs, name) for name in fit.parameters}
            )
    if nuclear:
        theory = _with_three_body(theory, nuclear)
        for scale, vector in nuclear.lecs.rescaled.items():
            moves.setdefault(scale, {})[f"{NUCLEI}.d0"] = nuclear.lecs.lecs(vector).d0
    rescaled = rescaled or data.rescaled
    for scale in moves.keys() & rescaled.keys():
        moves[scale][MASS] = theory.mass * rescaled[scale].mass / data.mass
    theory = _with_scales(theory, list(moves.values()))
    for name, current in (currents or {}).items():
        if not current.refusal:
            theory = _with_current(theory, name, current)
    if covariant and relativistic not in ("none", "covariant"):
        twin = join_fits(
            data, r0, covariant, "covariant", potential=potential, pion_mass=pion_mass,
            rescaled=rescaled,
        )  # fmt: skip
        theory = replace(theory, covariant=twin)
    return theory


def _pair_covariance(fits: Sequence[tuple[Fit, list[int]]], of_data: np.ndarray) -> np.ndarray:
    """The data correlate the channels. Within one, its fit also knows of priors and SVD cuts."""
    responses = []
    for fit, rows in fits:
        responses.append(np.zeros((len(fit.parameters), len(of_data))))
        if rows and fit.parameters:
            responses[-1][:, rows] = fit.response
    own = block_diag(*(fit.statistical for fit, _ in fits))
    within = block_diag(*(np.ones_like(fit.statistical) for fit, _ in fits))
    between = np.vstack(responses) @ of_data @ np.vstack(responses).T * (1 - within)
    # Shrinkage can leave a channel's own errors too small for its correlation with another.
    candidates = (own + share * between for share in np.linspace(1, 0, 21))
    return next((matrix for matrix in candidates if is_positive(matrix)), own)


def _with_three_body(theory: FittedTheory, nuclear: "NuclearFit") -> FittedTheory:
    lecs, key = nuclear.lecs, f"{NUCLEI}.d0"
    theory = replace(theory, lecs={**theory.lecs, NUCLEI: Lecs(d0=lecs.lecs().d0)})
    if not nuclear.fit:
        return theory
    joint, place = np.array(lecs.statistical_covariance), lecs.names.index("d0")
    others = [n for n, name in enumerate(lecs.names) if not name.startswith("d0")]
    slopes = _regression(joint, lecs.names, others, place)
    return replace(
        _appended(theory, {key: _by_key(theory, slopes)}, joint[place, place]),
        followers={key: _by_key(theory, nuclear.slopes)},
        warnings=(*theory.warnings, *(f"d0: {warning}" for warning in nuclear.fit.warnings)),
    )


def _with_masses(theory: FittedTheory, owner: str, fit: Any) -> FittedTheory:
    """A fit of other hadrons knows how their masses' errors go with those of its LECs."""
    (names, joint), masses = fit.uncertainty, dict(fit.masses)
    theory = replace(theory, masses={**theory.masses, **masses})
    keys = [f"{MASSES if name in masses else owner}.{name}" for name in names]
    known = [n for n, key in enumerate(keys) if key in theory.parameters]
    new = [n for n, name in enumerate(names) if name in masses and n not in known and joint[n, n]]
    slopes = {keys[place]: _regression(joint, keys, known, place) for place in new}
    return _appended(theory, slopes, joint[np.ix_(new, new)])


def _regression(
    joint: np.ndarray, names: Sequence[str], others: Sequence[int], place: int
) -> dict[str, float]:
    """The slopes of one variable by some others that their covariance implies."""
    others = [n for n in others if joint[n, n]]
    errors = np.sqrt(np.diagonal(joint))[others]
    correlation = joint[np.ix_(others, others)] / errors / errors[:, None]
    slopes = np.linalg.pinv(correlation, 1e-10) @ (joint[others, place] / errors) / errors
    return dict(zip((names[n] for n in others), slopes.tolist(), strict=True))


def _with_scales(theory: FittedTheory, moves: list[dict[str, float]]) -> FittedTheory:
    """Each of the `moves` has the values with one scale moved by its error."""
    if any(move.get(MASS, theory.mass) != theory.mass for move in moves):
        theory = _appended(theory, {MASS: {}}, 0.0)
    covariance = theory.covariance
    for move in moves:
        shift = theory.vector({key: value - theory.value(key) for key, value in move.items()})
        covariance = covariance + np.outer(shift, shift)
    return replace(theory, covariance=covariance)


def _with_current(theory: FittedTheory, name: str, fit: "CurrentFit") -> FittedTheory:
    couplings = {coupling: known.value for coupling, known in (fit.given | fit.lecs).items()}
    theory = replace(theory, currents={**theory.currents, name: couplings})
    for coupling, known in fit.given.items():
        if known.error:
            theory = _appended(theory, {f"{name}.{coupling}": {}}, known.error**2)
    slopes = {
        f"{name}.{lec}": _by_key(theory, own) | {f"{name}.{n}": own.get(n, 0.0) for n in fit.given}
        for lec in fit.lecs
        for own in [fit.slopes.get(lec, {})]
    }
    return replace(
        _appended(theory, slopes, fit.covariance),
        followers={**theory.followers, **slopes},
        warnings=(*theory.warnings, *(f"{name}: {warning}" for warning in fit.warnings)),
    )


def _by_key(theory: FittedTheory, slopes: Mapping[str, float]) -> dict[str, float]:
    return {key: v for key, v in theory.by_key(A_NUCLEUS, slopes).items() if key != MASS}


def _appended(
    theory: FittedTheory, slopes: Mapping[str, Mapping[str, float]], covariance: ArrayLike
) -> FittedTheory:
    """With more parameters, which follow the others by these slopes and have noise of their own."""
    size = len(slopes)
    rows = np.reshape(
        [theory.vector(own) for own in slopes.values()], (size, len(theory.parameters))
    )
    shared = rows @ theory.covariance
    variances, directions = np.linalg.eigh(np.reshape(covariance, (size, size)) - shared @ rows.T)
    own = shared @ rows.T + directions * variances.clip(0) @ directions.T
    joint = np.block([[theory.covariance, shared.T], [shared, own]])
    return replace(theory, parameters=(*theory.parameters, *slopes), covariance=joint)

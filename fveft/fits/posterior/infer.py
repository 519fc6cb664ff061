"""The posterior of the terms that a fit of two nucleons leaves out, under natural priors.

On shell, the s-wave terms beyond the fit are a c0 that depends on k². Its coefficients are sized
so that they add η·(kR)²ⁿ/R to k·cot δ, where R = r/2 is the range that the data show. Unlike the
operators c4, c6, …, they leave 1/a and r as they are, so that c0 and c2 keep their meaning for
nuclei, and the priors do not depend on r0. The η are normal with one common width, which the data
inform too. All omitted terms act at first order, so only that width needs a quadrature.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import logsumexp

from fveft.errors import FveftError
from fveft.fits.chi_square import ChiSquare
from fveft.fits.errors.propagation import independent_shifts
from fveft.fits.models import LevelModel
from fveft.fits.posterior.expansion import SWave
from fveft.fits.posterior.record import IMAGES, POWERS, Posterior, effects, of_level, with_omitted
from fveft.theory.channels import CHANNELS
from fveft.theory.constants import HBARC
from fveft.theory.lecs import Lecs
from fveft.theory.terms import Separable

if TYPE_CHECKING:
    from fveft.fits.fit import Fit

# The common width is log-normal. Textbook wells have |η| = 8·|v₂|/r³ of 0.1 to 0.3 in the k⁴ term.
TYPICAL_WIDTH, WIDTH_FACTOR = 0.15, 2.5
DEVIATES = np.linspace(-3, 3, 19)
# In such wells the p and d waves, and the reach into the images, are this many times as large.
OTHER_SHARE = 3.0
# R in fm: its limits, and its value where the fit has no c2 to show it. Nature and the lattice
# have r between 1 and 2.7 fm at every pion mass.
REACH_RANGE, USUAL_REACH = (0.35, 1.4), 0.75
# The pion or a potential leaves only the short range to the contact terms.
SHORT_REACH = 0.5
# First order removes no more than this η of the fit's own v₂.
LARGEST_SHAPE = 1.0
# Without c2, r is uncertain by this many R.
RANGE_WIDTH = 4 / 3

Direction = dict[str, float]


def infer(fit: "Fit", chi_square: ChiSquare, channel: str) -> Posterior | None:
    """None unless the fit is of the s wave of two nucleons."""
    present = {*fit.parameters, *(name for name, value in fit.lecs.as_dict().items() if value)}
    if not CHANNELS[channel].sectors or "c0" not in present:
        return None
    wave = _s_wave(fit, chi_square.model, channel)
    try:
        values, slopes = wave.slopes(wave.expansion, fit.lecs, ("c0", "c2"))
    except FveftError:
        return None
    if not np.isfinite([values, *slopes.values()]).all():
        return None
    reach = float(np.clip(abs(values[1]) / 2, *REACH_RANGE)) if "c2" in present else USUAL_REACH
    if has_tail := "cpi" in present or bool(wave.potential):
        reach = min(reach, max(wave.r0, SHORT_REACH))
    gradients = _gradients(chi_square, fit.lecs, reach)
    # Weak forces change k·cot δ in proportion to 1/a.
    size, by_c0 = math.hypot(1 / reach, values[0]), -slopes["c0"][0]
    scaled = _s_wave_terms(size / by_c0, reach, 3 if "c4" in present else 2)
    scaled += _higher_waves(wave, reach, set.intersection(*map(set, gradients)) - present)
    directions = scaled + [_range_direction(slopes, RANGE_WIDTH * reach)] * ("c2" not in present)
    expected = np.zeros(len(directions))
    if "c2" in present and "c4" not in present and not has_tail:
        # The fit's own v₂ is the regulator's doing, so the prior is centred on none at all.
        expected[0] = np.clip(-values[2] / (size * reach**4), -LARGEST_SHAPE, LARGEST_SHAPE)

    residuals, jacobian = chi_square.residuals(fit.lecs)
    moves = chi_square.whitening.matrix @ [effects(directions, own) for own in gradients]
    moves = np.pad(moves, ((0, len(residuals) - len(moves)), (0, 0)))  # the priors do not move
    units = chi_square.region.units
    refitted = -units[:, None] * np.linalg.lstsq(jacobian * units, moves)[0]
    moves += jacobian @ refitted
    mean, covariance, evidence = _marginalise(residuals + moves @ expected, moves, len(scaled))

    names = list(dict.fromkeys([*fit.parameters, *(n for own in directions for n in own)]))
    displacements = np.array([[own.get(name, 0.0) for name in names] for own in directions])
    displacements[:, : len(fit.parameters)] += refitted.T
    centre, *spreads = (
        dict(zip(names, (row @ displacements).tolist(), strict=True))
        for row in (expected + mean, *independent_shifts(covariance))
    )
    box = max((system.box for system in getattr(chi_square.model, "systems", ())), default=math.inf)
    return Posterior(centre, spreads, reach, evidence, box if math.isfinite(box) else None)


def _s_wave(fit: "Fit", model: Any, channel: str) -> SWave:
    if not isinstance(model, LevelModel):
        return model.wave
    mass, pion_mass = model.common_mass, model.systems[0].pion_mass
    if fit.at:
        mass, pion_mass = fit.at.mass or mass, pion_mass and (fit.at.pion_mass or pion_mass)
    return SWave(channel, mass, model.r0, pion_mass, model.potential)


def _gradients(chi_square: ChiSquare, lecs: Lecs, reach: float) -> list[dict[str, float]]:
    """The slopes of each datum by the LECs, and by the omitted terms."""
    model: Any = chi_square.model
    if isinstance(model, LevelModel):
        levels = zip(model.systems, model.levels(lecs), strict=True)
        return [of_level(system, own.energy, own.gradient, reach) for system, own in levels]
    values, jacobian = model.predict(lecs, ("c0", "c2"))
    return [  # of the observables, only the binding momentum lies off the threshold
        with_omitted({"c0": by_c0, "c2": by_c2}, -(value**2) * (name == "binding"))
        for name, value, (by_c0, by_c2) in zip(model.names, values, jacobian, strict=True)
    ]


def _s_wave_terms(unit: float, reach: float, first: int) -> list[Direction]:
    """Three powers of k² from the `first`, and the images. `unit` is the c0 of a natural change."""
    powers = [(name, power, 1.0) for name, power in POWERS.items() if 0 <= power - first < 3]
    powers += [(name, power, OTHER_SHARE) for name, power in IMAGES.items()]
    return [{name: share * unit * reach ** (2 * power)} for name, power, share in powers]


def _range_direction(slopes: dict[str, np.ndarray], change: float) -> Direction:
    """The step in c0 and c2 that changes r and leaves a."""
    steps = np.linalg.lstsq(np.transpose([own[:2] for own in slopes.values()]), [0, change])[0]
    return dict(zip(slopes, steps.tolist(), strict=True))


def _higher_waves(wave: SWave, reach: float, names: set[str]) -> list[Direction]:
    """The p and d waves that the fit lacks. Their form factors fall with R, not with r0."""
    born = 4 * math.pi * HBARC**2 / wave.mass * math.exp(min((wave.r0 / reach) ** 2 - 1, 0))
    return [
        {term.name: born * OTHER_SHARE * reach ** (2 * orbital + 1)}
        for term in CHANNELS[wave.channel].terms
        if isinstance(term.operator, Separable)
        and (orbital := term.operator.orbital)
        and term.name in names
    ]


def _marginalise(
    residuals: np.ndarray, moves: np.ndarray, scaled: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """The mean and covariance of the coefficients of `moves`, and the logarithm of the evidence.

    The first `scaled` have the common width, and the others a width of 1.
    """
    means, covariances, logarithms = [], [], []
    for deviate in DEVIATES:
        widths = np.ones(moves.shape[1])
        widths[:scaled] = TYPICAL_WIDTH * WIDTH_FACTOR**deviate
        # The prior as further data: stable however precise the real ones are.
        rotation, triangle = np.linalg.qr(np.vstack([moves * widths, np.eye(len(widths))]))
        root = widths[:, None] * np.linalg.inv(triangle)
        mean = -root @ (residuals @ rotation[: len(residuals)])
        chi2 = ((residuals + moves @ mean) ** 2).sum() + ((mean / widths) ** 2).sum()
        means.append(mean)
        covariances.append(root @ root.T + np.outer(mean, mean))
        logarithms.append(-(chi2 + deviate**2) / 2 - np.log(np.abs(np.diagonal(triangle))).sum())
    total = logsumexp(logarithms)
    weights = np.exp(np.array(logarithms) - total)
    mean = weights @ means
    covariance = np.tensordot(weights, covariances, 1) - np.outer(mean, mean)
    return mean, covariance, float(total - logsumexp(-(DEVIATES**2) / 2))

"""One result for a channel's s wave, from its fits at every r0 and order, with three errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from fveft.fits.pairs.infinite_volume import InfiniteVolume
from fveft.fits.posterior.s_wave import INVERSE_LENGTH, KAPPA, RANGE, SWavePosterior
from fveft.inputs.notation import format_measurement
from fveft.theory.orders import Order, lecs_of

S_WAVE_TERMS = {"c0", "c2", "c4", "cpi"}
# An r0 with less than this share of the best one's probability cannot give the value.
UNLIKELY = 0.05
# Levels beyond Q = 1 count for little, but beyond this they mislead the fit that is expanded about.
LARGEST_Q = 1.5
# A distance from the best fit of this share of its error is noted.
VISIBLE = 0.2


@dataclass(frozen=True)
class Variant:
    """One covariant fit."""

    r0: float
    order: Order
    found: InfiniteVolume
    flagged: bool = False  # it has warnings
    momentum: float = 0.0  # the largest |k| of its s-wave levels, fm⁻¹
    posterior: SWavePosterior = field(kw_only=True)


@dataclass(frozen=True)
class Estimate:
    """An error of None is unknown."""

    value: float
    statistical: float
    regulator: float | None
    truncation: float | None

    @property
    def error(self) -> float:
        """Those that are known, in quadrature."""
        return math.hypot(self.statistical, self.regulator or 0.0, self.truncation or 0.0)


@dataclass(frozen=True)
class Answer:
    central: Variant
    inverse_length: Estimate  # fm⁻¹
    effective_range: Estimate  # fm
    pole: Estimate | None  # MeV below threshold
    pole_kind: Literal["bound", "virtual", ""]
    bound_probability: float
    lower_order: Order | None  # the one with the next fewer s-wave terms, if that was fitted
    expansion_parameter: float | None
    weights: dict[float, float]  # of each r0 in the regulator error
    warnings: list[str]  # reasons not to quote it as it stands
    notes: list[str]


def answer(variants: Sequence[Variant]) -> Answer | None:
    """None if no fit has an s wave. The variants' orders must rise.

    The value is the posterior mean of the highest order at the middle r0, among the fits without
    warnings if there are any. The regulator error is the rms distance to the means at the other
    r0, each weighted by how well it describes the data.
    """
    variants = [variant for variant in variants if variant.found.has_s_wave]
    orders = list(dict.fromkeys(variant.order for variant in variants))
    if not orders:
        return None
    order = max(reversed(orders), key=_s_wave_terms)
    earlier = [other for other in orders if 0 < _s_wave_terms(other) < _s_wave_terms(order)]
    highest = sorted((v for v in variants if v.order == order), key=lambda variant: variant.r0)
    weights = _weights(highest)
    likely = [v for v, w in zip(highest, weights, strict=True) if w >= UNLIKELY * weights.max()]
    trusted = [variant for variant in likely if not variant.flagged] or likely
    central = trusted[len(trusted) // 2]
    found, own, omitted = central.found, central.posterior, central.posterior.fit.posterior

    def regulator(index: int) -> float | None:
        distances = np.array([v.posterior.mean[index] for v in highest]) - own.mean[index]
        known = np.isfinite(distances)
        spread = math.sqrt(np.average(distances[known] ** 2, weights=weights[known] + 1e-300))
        return spread if known.sum() > 1 else None

    def truncation(index: int) -> float | None:
        return math.sqrt(own.truncation[index, index]) if omitted else None

    def estimate(index: int, statistical: float) -> Estimate:
        return Estimate(float(own.mean[index]), statistical, regulator(index), truncation(index))

    pole, kappa = None, float(own.mean[KAPPA])
    if found.pole and math.isfinite(kappa):
        errors = (e and own.pole_error(kappa, e) for e in (regulator(KAPPA), truncation(KAPPA)))
        pole = Estimate(abs(own.pole_energy(kappa)), found.pole.error, *errors)
    inverse_length = estimate(INVERSE_LENGTH, found.inverse_length.error)
    momentum = max(central.momentum, abs(kappa) if pole else 0.0) or abs(inverse_length.value)
    expansion = momentum * omitted.reach if omitted else None

    warnings = _flagged("the value", [central])
    warnings += _flagged("the regulator error", [v for v in likely if v is not central])
    if expansion and expansion >= LARGEST_Q:
        warnings.append(
            f"Q is {expansion:.2g} at the highest level, far beyond the reach of the expansion; "
            "cut the high levels"
        )
    notes = list(found.warnings)
    statistical = np.array([found.inverse_length.error, found.effective_range.error])
    if (np.abs(own.mean - own.at_best_fit)[:2] > VISIBLE * statistical + 1e-4).any():
        plain = [("1/a =", found.inverse_length, "fm⁻¹"), ("r =", found.effective_range, "fm")]
        if found.pole:
            plain.append(("the pole at", replace(found.pole, value=abs(found.pole.value)), "MeV"))
        shown = (f"{what} {format_measurement(m.value, m.error)} {unit}" for what, m, unit in plain)
        notes.append(f"these are posterior means; the best fit alone has {', '.join(shown)}")
    if len(highest) == 1:
        notes.append("the regulator error is unknown, since there is one r0")
    if unlikely := ", ".join(f"{v.r0:g}" for v in highest if v not in likely):
        notes.append(f"r0 = {unlikely} fm describes the data far worse, and hardly counts")
    if not omitted:
        notes.append("the truncation error is unknown, since this fit has no posterior")
    if _s_wave_terms(order) < 2:
        notes.append("with one s-wave term, r follows from r0 and its prior, more than from data")
    if len({v.found.pole and v.found.pole.value > 0 for v in likely}) > 1:
        notes.append(
            "the fits disagree on whether there is a bound state, a virtual one or neither"
        )
    return Answer(
        central,
        inverse_length,
        estimate(RANGE, found.effective_range.error),
        pole,
        "" if not pole else "bound" if kappa > 0 else "virtual",
        own.bound_probability(inverse_length.regulator or 0.0),
        max(reversed(earlier), key=_s_wave_terms, default=None),
        expansion,
        dict(zip((v.r0 for v in highest), weights.tolist(), strict=True)),
        warnings,
        notes,
    )


def _s_wave_terms(order: Order) -> int:
    return len(S_WAVE_TERMS.intersection(lecs_of(order)))


def _weights(variants: Sequence[Variant]) -> np.ndarray:
    """The posterior probability of each r0."""
    posteriors = [variant.posterior.fit.posterior for variant in variants]
    logarithms = np.array(
        [own.log_evidence if own and all(posteriors) else 0 for own in posteriors]
    )
    weights = np.exp(logarithms - logarithms.max())
    return weights / weights.sum()


def _flagged(what: str, variants: list[Variant]) -> list[str]:
    regulators = ", ".join(f"{variant.r0:g}" for variant in variants if variant.flagged)
    if not regulators:
        return []
    order = variants[0].order.upper()
    return [f"{what} rests on the {order} fit at r0 = {regulators} fm, which has warnings"]

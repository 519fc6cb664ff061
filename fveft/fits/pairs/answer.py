"""One result for a channel's s wave, from its fits at every r0 and order, with three errors."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from fveft.fits.pairs.infinite_volume import InfiniteVolume
from fveft.fits.posterior.s_wave import SWavePosterior
from fveft.inputs.notation import Measurement
from fveft.spectra.radial_potential import is_tensor
from fveft.theory.constants import HBARC
from fveft.theory.orders import Order, lecs_of
from fveft.theory.terms import TERMS, Local


@dataclass(frozen=True)
class Variant:
    """One covariant fit."""

    r0: float
    order: Order
    found: InfiniteVolume
    flagged: bool = False  # it has warnings
    momentum: float = 0.0  # the largest |k| of its s-wave levels, fm⁻¹
    posterior: SWavePosterior | None = None


@dataclass(frozen=True)
class Estimate:
    """An error of None is unknown."""

    value: float
    statistical: float
    regulator: float | None
    truncation: float | None


@dataclass(frozen=True)
class Answer:
    central: Variant
    inverse_length: Estimate  # fm⁻¹
    effective_range: Estimate  # fm
    pole: Estimate | None  # MeV below threshold
    pole_kind: Literal["bound", "virtual", ""]
    lower_order: Order | None  # with which the truncation error compares
    expansion_parameter: float | None
    warnings: list[str]  # reasons not to quote it as it stands
    notes: list[str]
    bound_probability: float = math.nan


def answer(variants: Sequence[Variant], mass: float) -> Answer | None:
    """None if no fit has an s wave. The variants' orders must rise.

    The value and its statistical error are those of the highest order at the middle r0. The
    regulator error is the largest distance to another r0. The truncation error is Q = p·|r|/2
    times the largest change, at any r0, from the order with the next fewer s-wave terms. The
    value and that change come from fits without warnings, if there are any.
    """
    variants = [variant for variant in variants if variant.found.has_s_wave]
    orders = list(dict.fromkeys(variant.order for variant in variants))
    if not orders:
        return None
    order = max(reversed(orders), key=_s_wave_terms)
    earlier = [other for other in orders if 0 < _s_wave_terms(other) < _s_wave_terms(order)]
    lower_order = max(reversed(earlier), key=_s_wave_terms, default=None)
    highest = sorted((v for v in variants if v.order == order), key=lambda variant: variant.r0)
    steps = [(h, v) for h in highest for v in variants if (v.r0, v.order) == (h.r0, lower_order)]
    steps = [step for step in steps if not (step[0].flagged or step[1].flagged)] or steps
    trusted = [variant for variant in highest if not variant.flagged] or highest
    central = trusted[len(trusted) // 2]
    spread = [(central, other) for other in highest if other is not central]
    found = central.found
    pole_momentum = math.sqrt(mass * abs(found.pole.value)) / HBARC if found.pole else 0.0
    momentum = max(central.momentum, pole_momentum) or abs(found.inverse_length.value)
    expansion = momentum * abs(found.effective_range.value) / 2

    def estimate(read: Callable[[InfiniteVolume], Measurement | None], sign: int = 1) -> Estimate:
        own, change = read(found) or Measurement(0), _largest_change(steps, read)
        truncation = None if change is None else expansion * change
        return Estimate(sign * own.value, own.error, _largest_change(spread, read), truncation)

    pole = estimate(lambda f: f.pole, 1 if found.binding else -1) if found.pole else None
    warnings = _flagged("the value", [central])
    warnings += _flagged("the regulator error", [other for _, other in spread])
    warnings += _flagged("the truncation error", [lower for _, lower in steps])
    if steps and expansion >= 1:
        warnings.append("Q is not below 1, so the truncation error has no meaning")
    notes = list(found.warnings)
    if not spread:
        notes.append("the regulator error is unknown, since there is one r0")
    if not steps:
        notes.append("the truncation error is unknown, since no lower order was fitted")
    if _s_wave_terms(order) < 2:
        notes.append("with one s-wave term, r follows from r0 and not from the data")
    poles = [v.found.pole for v in (*highest, *(lower for _, lower in steps))]
    if len({pole and pole.value > 0 for pole in poles}) > 1:
        notes.append(
            "the fits disagree on whether there is a bound state, a virtual one or neither"
        )
    return Answer(
        central,
        estimate(lambda f: f.inverse_length),
        estimate(lambda f: f.effective_range),
        pole,
        "bound" if found.binding else "virtual" if found.virtual_state else "",
        lower_order,
        expansion if steps else None,
        warnings,
        notes,
    )


def _s_wave_terms(order: Order) -> int:
    terms = [TERMS[name] for name in lecs_of(order)]
    return sum(isinstance(term.operator, Local) and not is_tensor(term) for term in terms)


def _largest_change(
    pairs: list[tuple[Variant, Variant]], read: Callable[[InfiniteVolume], Measurement | None]
) -> float | None:
    changes = []
    for first, second in pairs:
        one, other = read(first.found), read(second.found)
        if one is None or other is None:
            return None
        changes.append(abs(one.value - other.value))
    return max(changes, default=None)


def _flagged(what: str, variants: list[Variant]) -> list[str]:
    regulators = ", ".join(f"{variant.r0:g}" for variant in variants if variant.flagged)
    if not regulators:
        return []
    order = variants[0].order.upper()
    return [f"{what} rests on the {order} fit at r0 = {regulators} fm, which has warnings"]

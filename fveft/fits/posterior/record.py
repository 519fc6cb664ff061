"""The posterior of the omitted terms, and what they do to anything that depends on the LECs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fveft.theory.constants import HBARC
from fveft.theory.system import System

# The s-wave terms beyond a fit act as a c0 that grows with k². Its coefficients, by power:
POWERS = {f"k{2 * power}": power for power in (2, 3, 4, 5)}
LACKS_IN_NUCLEI = (
    "the truncation error of a nucleus or an element holds what the omitted terms do to a and r of "
    "both s waves. It lacks their own effect in a nucleus, further forces between three and four "
    "nucleons, and further currents, so it is a lower estimate"
)


@dataclass(frozen=True)
class Posterior:
    """Displacements from the best fit, by the name of an LEC or of one of the `POWERS`.

    Each omitted term moves the fitted LECs with it, so that they go on describing the data. The
    fit's own errors are independent of these displacements.
    """

    mean: dict[str, float]
    spreads: list[dict[str, float]]  # independent of each other, one standard deviation each
    reach: float  # fm; the expansion is in k·reach
    log_evidence: float  # compares fits of the same data

    @property
    def rows(self) -> list[dict[str, float]]:
        """Their effects add in quadrature to the rms distance from the best fit."""
        return [self.mean, *self.spreads]


def squared_momentum(system: System, energy: float) -> float:
    """k² in fm⁻² of two nucleons, for a lab energy above 2M."""
    return system.mass * system.boost.epsilon(energy) / HBARC**2


def with_powers(slopes: Mapping[str, float], square: float) -> dict[str, float]:
    """The slopes by the LECs of something that two nucleons do at this k², and by the `POWERS`."""
    by_c0 = slopes.get("c0", 0.0)
    return {**slopes, **{name: by_c0 * square**n for name, n in POWERS.items()}}


def effects(rows: Iterable[Mapping[str, float]], slopes: Mapping[str, float]) -> list[float]:
    return [math.fsum(slopes.get(name, 0.0) * step for name, step in row.items()) for row in rows]

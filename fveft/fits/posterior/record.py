"""The posterior of the omitted terms, and what they do to anything that depends on the LECs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fveft.theory.constants import HBARC
from fveft.theory.system import System

# What a fit lacks in the s wave acts as a change of c0. These are its coefficients, with the power
# of k² that each goes with: those of higher orders…
POWERS = {f"k{2 * power}": power for power in (2, 3, 4, 5)}
# …and those of a force that reaches its own images in the box.
IMAGES = {"images": 0, "images_k2": 1}
LACKS_IN_NUCLEI = (
    "The truncation error of a nucleus or an element holds what the omitted terms do to a and r of "
    "both s waves. It lacks their own effect in a nucleus, further forces between three and four "
    "nucleons, and further currents, so it is a lower estimate."
)


@dataclass(frozen=True)
class Posterior:
    """Displacements from the best fit, by the name of an LEC, or of one of `POWERS` and `IMAGES`.

    Each omitted term moves the fitted LECs with it, so that they go on describing the data. The
    fit's own errors are independent of these displacements.
    """

    mean: dict[str, float]
    spreads: list[dict[str, float]]  # independent of each other, one standard deviation each
    reach: float  # fm; the expansion is in k·reach
    log_evidence: float  # compares fits of the same data
    box: float | None = None  # fm; the largest of the data's, unless some are in infinite volume

    @property
    def rows(self) -> list[dict[str, float]]:
        """Their effects add in quadrature to the rms distance from the best fit."""
        return [self.mean, *self.spreads]


def with_omitted(slopes: Mapping[str, float], square: float, images: float = 0) -> dict[str, float]:
    """The slopes of something that two nucleons do at this k², also by the omitted terms."""
    by_c0 = slopes.get("c0", 0.0)
    return (
        dict(slopes)
        | {name: by_c0 * square**power for name, power in POWERS.items()}
        | {name: by_c0 * square**power * images for name, power in IMAGES.items()}
    )


def of_level(
    system: System, energy: float, slopes: Mapping[str, float], reach: float
) -> dict[str, float]:
    """The same for a level, whose six nearest images have the phases of its frame."""
    square = system.mass * system.boost.epsilon(energy) / HBARC**2
    images = sum(2 * (-1) ** abs(n) for n in system.frame) * math.exp(-system.box / reach)
    return with_omitted(slopes, square, images)


def effects(rows: Iterable[Mapping[str, float]], slopes: Mapping[str, float]) -> list[float]:
    return [math.fsum(slopes.get(name, 0.0) * step for name, step in row.items()) for row in rows]

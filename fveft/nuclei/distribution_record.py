"""The shape of a state, as it is stored. Reading it loads no solver."""

from dataclasses import dataclass, field
from typing import Any

from fveft.display import Tabular


@dataclass(frozen=True)
class Distributions(Tabular):
    """Probability densities in fm⁻³ at `radii` (fm), averaged over directions, without K4."""

    radii: list[float]
    pair: list[float]  # of the distance between two nucleons
    nucleon: list[float]  # of one nucleon's distance from the centre of mass
    # The share of the probability that the last round of the basis moved.
    pair_change: float
    nucleon_change: float
    warnings: list[str] = field(default_factory=list)

    def records(self) -> list[dict[str, Any]]:
        rows = zip(self.radii, self.pair, self.nucleon, strict=True)
        return [dict(zip(("r", "pair", "nucleon"), row, strict=True)) for row in rows]

"""What a state looks like: how far its pairs are apart, and its nucleons from their centre."""

import math

import numpy as np

from fveft.nuclei.ansatz import Distance
from fveft.nuclei.densities import unresolved_spacing
from fveft.nuclei.distribution_record import Distributions
from fveft.nuclei.growth import NuclearGrowth
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs

RADII = 64
# Without a box they reach so many times the rms distance of a pair.
REACH = 5.0
# A change that moves this share of the probability is warned of.
NOTICEABLE = 0.02


def has_distributions(hamiltonian: Hamiltonian) -> bool:
    return hamiltonian.system.infinite or not hamiltonian.mixes


def distributions_of(
    growth: NuclearGrowth, lecs: Lecs, level: int = 0, radii: np.ndarray | None = None
) -> Distributions:
    """In a box, the default radii end at half its side, and so leave out its corners."""
    system, basis = growth.system, growth.basis
    reach = system.box / 2
    if system.infinite:
        radius2 = basis.means("radius2", basis.state(lecs, level))
        reach = REACH * math.sqrt(radius2 * 2 * system.particles / (system.particles - 1))
    usual = reach * np.linspace(0, 1, RADII) ** 1.5
    shown = usual if radii is None else radii
    everywhere = usual if radii is None else np.concatenate([usual, radii])

    def measured(distance: Distance) -> tuple[list[float], float]:
        before, now = (b.distribution(lecs, level, distance, everywhere) for b in growth.last_two)
        moved = np.trapezoid(2 * np.pi * usual**2 * np.abs(now - before)[:RADII], usual)
        return now[-len(shown) :].tolist(), float(moved)

    (pair, pair_change), (nucleon, nucleon_change) = measured("pair"), measured("nucleon")
    warnings = []
    if (change := max(pair_change, nucleon_change)) > NOTICEABLE:
        warnings.append(f"the last round of the basis moved {change:.0%} of its distribution")
    if spacing := unresolved_spacing(growth.nucleus):
        warnings.append(
            f"in a box this large, distributions come from a grid of {spacing:.2g} fm, which "
            "blurs shorter distances; infinite volume needs no grid"
        )
    return Distributions(shown.tolist(), pair, nucleon, pair_change, nucleon_change, warnings)

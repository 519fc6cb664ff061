"""A second look for a level that a basis puts near or above its break-up threshold.

That basis was squeezed behind a wall and then released, and may have settled on separate fragments.
It is joined with two starts of other kinds: a basis in a trap, continued from stronger
binding, and the fragments times a ladder of long tails.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce

import numpy as np

from fveft.nuclei.ansatz import Ansatz
from fveft.nuclei.basis import NuclearBasis
from fveft.nuclei.bound_states import Evidence, Threshold
from fveft.nuclei.functions import WIDEST, Functions, particles_of
from fveft.nuclei.rounds import change_of
from fveft.nuclei.subspace import Subspace
from fveft.spectra.convergence import CONVERGED_REACH, UNCONVERGED_REACH
from fveft.theory.constants import HBARC
from fveft.theory.potential import GaussianTerm
from fveft.theory.terms import TERMS

# In its first rounds the compact basis feels forces that are stronger by these shares.
STRENGTHENING = (0.3, 0.2, 0.1, 0.04)
# Its trap is so many times as wide as the first wall.
TRAP = 2.0
# Each tail is about this many times as long as the last.
TAIL_RATIO = 2.0
MOST_IN_FRAGMENTS = 50  # Gaussians
# The compact basis grows until its levels move by less than so many tolerances.
COMPACT_TOLERANCES = 2.0
# A level that falls by this share of its binding is worth more rounds, even within the tolerance.
WORTHWHILE = 0.03


def search(
    basis: NuclearBasis,
    energies: np.ndarray,
    couplings: Mapping[str, float],
    threshold: Threshold,
    wall: float,
    tolerance: float,
    most: int,
    rng: np.random.Generator,
    on_progress: Callable[[], object],
) -> tuple[Functions | None, Evidence]:
    """Functions with lower bound levels than the basis's `energies`, if there are any."""
    ansatz, functions = basis.ansatz, basis.functions
    compact, history, trapped = None, list[np.ndarray](), _trapped(ansatz, TRAP * wall)
    shares, weights = iter(STRENGTHENING), np.ones(len(energies))
    while (
        compact is None
        or len(history) < 3
        or (compact.size < most and change_of(history).max() > COMPACT_TOLERANCES * tolerance)
    ):
        share = next(shares, 0.0)
        stronger = _strengthened({**couplings, "potential": 1.0}, share)
        widest = wall if share else 2 * TRAP * wall
        compact, levels = trapped.improved(compact, most, stronger, weights, rng, widest)
        history += [] if share else [levels]
        on_progress()

    apart = Subspace(ansatz, _with_tail(functions, WIDEST), couplings, 1, energies[0])
    fragments = apart.needed(0.05 * tolerance, min(most // 4, MOST_IN_FRAGMENTS))
    rungs = math.ceil(math.log(2 * WIDEST / wall) / math.log(TAIL_RATIO))
    tails = [_with_tail(fragments, length) for length in np.geomspace(wall / 2, WIDEST, rungs)]
    everything = reduce(Functions.join, [functions, compact, *tails])
    joined = Subspace(ansatz, everything, couplings, len(energies), energies[0])

    change, bindings = float(change_of(history).max()), threshold.ceiling - joined.energies
    evidence = Evidence(
        len(energies),
        compact.size,
        rungs * fragments.size,
        max(CONVERGED_REACH * change, -float(bindings[-1])) + threshold.doubt,
        threshold.converged and change <= UNCONVERGED_REACH * tolerance,
    )
    worthwhile = np.minimum(tolerance, WORTHWHILE * bindings)
    if not ((bindings > 0) & (energies - joined.energies > worthwhile)).any():
        return None, evidence
    return joined.needed(min(tolerance, 0.2 * bindings[bindings > 0].min()), 2 * most), evidence


def _trapped(ansatz: Ansatz, width: float) -> Ansatz:
    """In a harmonic well that holds free pairs within `width` fm: the bottom of a wide Gaussian."""
    nucleus, reach = ansatz.nucleus, 8 * width
    stiffness = 2 * HBARC**2 / (nucleus.system.mass * nucleus.particles * width**4)
    potential = (*nucleus.potential, GaussianTerm(-stiffness * reach**2, reach))
    return type(ansatz)(replace(nucleus, potential=potential), ansatz.mapper)


def _strengthened(couplings: Mapping[str, float], share: float) -> dict[str, float]:
    """Stronger pair forces and less three-body repulsion; nothing that could unbound H."""

    def changed(name: str, value: float) -> float:
        if name == "d0":
            return value * (1 - 2 * share) if value > 0 else value
        scaled = not any(TERMS[name].stiffness) if name in TERMS else name == "potential"
        return value * (1 + share * scaled)

    return {name: changed(name, value) for name, value in couplings.items()}


def _with_tail(functions: Functions, length: float) -> Functions:
    """Each Gaussian split into the two clusters that it binds least, `length` fm apart."""
    particles = particles_of(functions.strengths.shape[1])
    first, second = np.triu_indices(particles, 1)
    separations = np.eye(particles)[first] - np.eye(particles)[second]
    matrices = np.einsum("kp,pi,pj->kij", functions.strengths, separations, separations)
    sides = (np.linalg.eigh(matrices)[1][:, :, 1] > 0).astype(float)  # the first is a translation
    sides -= sides.mean(axis=1, keepdims=True)
    along = sides[:, :, None] * sides[:, None] / (sides**2).sum(axis=1)[:, None, None]
    across = np.eye(particles) - along
    matrices = across @ matrices @ across + 2 / length**2 * along
    return Functions(-matrices[:, first, second], functions.components)

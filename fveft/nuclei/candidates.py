"""New Gaussians for a basis: the best of many random ones."""

import math

import numpy as np
from scipy.linalg import blas

from fveft.nuclei.couples import diagonal, rectangle
from fveft.nuclei.energy import Energy
from fveft.nuclei.functions import Functions, pair_variances, precisions, strengths_of
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.optimise import weakest_strength

# Without a box, the first Gaussians reach this many fm. Later ones start from those before.
FIRST_REACH = 6.0
# No error of the integrals is so many times the penalty.
CLEARLY_BELOW = 1e3


def first_strengths(nucleus: Nucleus, size: int, rng: np.random.Generator) -> np.ndarray:
    """A ladder of sizes."""
    return _random(nucleus, (np.arange(size) + rng.random(size)) / size, _reach(nucleus), rng)


def first_functions(
    energy: Energy, size: int, contracted: bool, rng: np.random.Generator
) -> Functions:
    """Each Gaussian of a contracted basis takes its best spin–isospin state."""
    strengths = first_strengths(energy.integrals.nucleus, size, rng)
    functions = Functions(strengths, np.zeros((size, 0)))
    if not contracted:
        return functions
    best = [energy.states(functions.take([index]), count=1).vectors[:, 0] for index in range(size)]
    return Functions(strengths, best / np.linalg.norm(best, axis=1, keepdims=True))


def extend(
    energy: Energy, functions: Functions, added: int, trials: int, rng: np.random.Generator
) -> Functions:
    """Take the candidate that lowers the levels most, `added` times over.

    The gain is second order in the candidate's coupling to a level, over the energy of the part
    of it that neither the basis nor the earlier choices hold.
    """
    states, size = energy.states(functions), functions.size
    drawn = varied_strengths(energy.integrals.nucleus, functions.strengths, trials, rng)
    pool = functions.join(Functions(drawn, np.zeros((trials, functions.components.shape[1]))))
    places, integrals = range(size, size + trials), energy.integrals

    def against(kets: range) -> list[np.ndarray]:
        """The overlap and H, from (candidate, state) to (ket, state)."""
        found = integrals.elements(pool, rectangle(places, kets), energy.cut)
        shape = len(kets), trials * found.overlap.shape[1], -1
        return [part.reshape(shape).transpose(1, 0, 2).reshape(shape[1], -1) for part in found]

    complete = Functions(pool.strengths, pool.components[:, :0])
    own = integrals.elements(complete, diagonal(places), energy.cut)
    one = np.eye(own.overlap.shape[1])
    overlap, hamiltonian = against(range(size))
    couplings = hamiltonian @ states.vectors - overlap @ states.vectors * states.energies
    couplings = couplings.reshape(trials, len(one), -1) * np.sqrt(energy.weights)
    shifted = hamiltonian - states.floor * overlap
    held = blas.dtrsm(1.0, states.factor, shifted.T, lower=True).T.reshape(trials, len(one), -1)
    penalties = energy.penalties(drawn)[:, None]
    left = (
        own.operator - states.floor * own.overlap + 3 * penalties[..., None] * one - held @ held.mT
    )

    chosen: list[int] = []
    # A candidate that reaches below the floor is a state that the basis has missed altogether.
    values, vectors = np.linalg.eigh(left / penalties[..., None])
    if values[best := int(np.argmin(values[:, 0])), 0] < -CLEARLY_BELOW:
        chosen.append(best)
        pool.components[size + best] = vectors[best, : pool.components.shape[1], 0]
    while len(chosen) < added:
        values, vectors = np.linalg.eigh(left)
        # Only the errors of the integrals can leave less than the penalty.
        roots = vectors / np.sqrt(np.where(values > penalties, values, np.inf))[:, None]
        amplitudes = roots.mT @ couplings
        gains = (amplitudes**2).sum(axis=(1, 2))
        gains[chosen] = -1
        chosen.append(best := int(np.argmax(gains)))
        root = into = roots[best]
        if functions.contracted:
            root = root @ np.linalg.svd(amplitudes[best])[0][:, :1]
            into = np.linalg.norm(root, axis=0, keepdims=True)
            pool.components[size + best] = (root / into)[:, 0]
        overlap, hamiltonian = against(range(size + best, size + best + 1))
        shifted = (hamiltonian - states.floor * overlap).reshape(trials, len(one), -1)
        new = shifted @ into - held @ (held[best].T @ root)
        couplings = couplings - new @ (root.T @ couplings[best])
        left, held = left - new @ new.mT, np.concatenate([held, new], axis=2)
    return functions.join(pool.take([size + index for index in chosen]))


def _reach(nucleus: Nucleus) -> float:
    """The largest width of a pair that is drawn at random."""
    if nucleus.system.infinite:
        return max(FIRST_REACH, 4 * nucleus.shortest_range)
    return min(0.6 * nucleus.system.box, 2 * nucleus.widest)


def _random(
    nucleus: Nucleus, ranks: np.ndarray, reach: float, rng: np.random.Generator
) -> np.ndarray:
    """Gaussians with overall sizes from the force's range, at rank 0, to `reach` at rank 1."""
    particles, narrowest = nucleus.particles, nucleus.shortest_range
    first, second = np.triu_indices(particles, 1)
    sizes = 1.5 * narrowest * (reach / (1.5 * narrowest)) ** ranks[:, None]
    loose = rng.normal(0, 0.3, (len(ranks), particles))
    widths = sizes * np.exp(
        loose[:, first] + loose[:, second] + rng.normal(0, 0.4, (len(ranks), len(first)))
    )
    strengths = 2 / particles / widths**2
    return weakest_strength(nucleus) + strengths + _close_pairs(nucleus, len(ranks), sizes, rng)


def _close_pairs(
    nucleus: Nucleus, count: int, sizes: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Strengths that draw about one pair in two Gaussians within the force's range, or near it."""
    pairs, narrowest = math.comb(nucleus.particles, 2), 0.7 * nucleus.shortest_range
    widths = narrowest * (sizes / narrowest) ** rng.random((count, pairs))
    return (rng.random((count, pairs)) < 0.7 / pairs) / widths**2


def varied_strengths(
    nucleus: Nucleus, known: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """A quarter are random. The others are known ones, stretched and with a pair drawn closer."""
    n, weakest, fresh = nucleus.particles - 1, weakest_strength(nucleus), count // 4
    sizes = np.sqrt(pair_variances(known))
    reach = _reach(nucleus)
    reach = max(reach, 1.5 * sizes.max()) if nucleus.system.infinite else reach
    parents = rng.integers(len(known), size=count - fresh)
    values, vectors = np.linalg.eigh(precisions(known[parents] - weakest))
    roots = vectors * np.sqrt(np.abs(values))[:, None]
    spread = rng.uniform(0.1, 0.6, (len(parents), 1, 1))
    # Rescaling each principal axis lets a cluster move off while it keeps its shape.
    roots = roots * np.exp(
        spread * (rng.normal(size=(len(parents), 1, n)) + rng.normal(size=spread.shape))
    )
    roots = roots @ (np.eye(n) + spread / n * rng.normal(size=roots.shape))
    varied = weakest + strengths_of(roots @ roots.mT)
    varied += _close_pairs(nucleus, len(parents), sizes[parents], rng)
    return np.concatenate([_random(nucleus, rng.random(fresh), reach, rng), varied])

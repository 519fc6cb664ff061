"""New trial functions for a basis: the best of many random ones."""

import numpy as np
from scipy.linalg import blas

from fveft.nuclei.candidates import CLEARLY_BELOW, first_strengths, varied_strengths
from fveft.nuclei.functions import Functions, pair_variances, precisions, separations
from fveft.nuclei.tensor.energy import Energy, States
from fveft.nuclei.tensor.functions import functions_of, order_of

# How often each L is drawn.
SHARES = np.array([0.4, 0.15, 0.45, 0.0, 0.15])


def first_functions(energy: Energy, size: int, rng: np.random.Generator) -> Functions:
    """A ladder of sizes, with the lowest L that there is."""
    orbitals = np.full(size, min(energy.integrals.states.vectors))
    return _with_vectors(first_strengths(energy.nucleus, size, rng), orbitals, rng)


def extend(
    energy: Energy,
    functions: Functions,
    states: States,
    added: int,
    trials: int,
    rng: np.random.Generator,
) -> Functions:
    """Take the candidate that lowers the levels most, `added` times over, and sort all by L.

    The gain is second order in the candidate's coupling to a level, over the energy of the part
    of it that neither the basis nor the earlier choices hold.
    """
    shares = SHARES * (energy.integrals.states.counts > 0)
    orbitals = rng.choice(len(shares), trials, p=shares / shares.sum())
    strengths = varied_strengths(energy.nucleus, functions.strengths, trials, rng)
    pool = _with_vectors(strengths, orbitals, rng)
    size, widths = len(states.vectors), energy.integrals.widths(pool)
    whole = energy.integrals.matrices(functions.join(pool), energy.precision.cut)
    overlap, hamiltonian = (matrix[size:] for matrix in whole)
    couplings = hamiltonian[:, :size] @ states.vectors
    couplings -= overlap[:, :size] @ states.vectors * states.energies
    couplings *= np.sqrt(energy.weights)
    penalties, shifted = energy.penalties(pool), hamiltonian - states.floor * overlap
    held = blas.dtrsm(1.0, states.factor, shifted[:, :size].T, lower=True).T
    left = shifted[:, size:] + np.diag(3 * penalties.repeat(widths))

    # The rows of each candidate, filled up with a last one that is empty.
    ends, places = np.cumsum(widths), np.arange(widths.max())
    rows = np.where(places < widths[:, None], (ends - widths)[:, None] + places, -1)
    held, couplings = (np.pad(matrix, ((0, 1), (0, 0))) for matrix in (held, couplings))
    left = np.pad(left, (0, 1))
    own = left[rows[..., None], rows[:, None]] - held[rows] @ held[rows].mT
    chosen: list[int] = []
    taken = held[:, :0]
    while len(chosen) < added:
        values, vectors = np.linalg.eigh(own)
        # Only the errors of the integrals can leave less than the penalty.
        roots = vectors / np.sqrt(np.where(values > penalties[:, None], values, np.inf))[:, None]
        amplitudes = roots.mT @ couplings[rows]
        gains = (amplitudes**2).sum(axis=(1, 2))
        if not chosen:  # one that reaches below the floor is a state that the basis has missed
            gains[values[:, 0] < -CLEARLY_BELOW * penalties] = np.inf
        gains[chosen] = -1
        chosen.append(best := int(np.argmax(gains)))
        new = left[rows[best]].T - held @ held[rows[best]].T - taken @ taken[rows[best]].T
        new = new @ roots[best]
        couplings -= new @ amplitudes[best]
        own -= new[rows] @ new[rows].mT
        taken = np.hstack([taken, new])
    joined = functions.join(pool.take(chosen))
    return joined.take(order_of(joined))


def _with_vectors(
    strengths: np.ndarray, orbitals: np.ndarray, rng: np.random.Generator
) -> Functions:
    """The tensor force makes a d wave in a close pair, so u and v lie near such pairs."""
    roots, variances = np.linalg.cholesky(precisions(strengths)), pair_variances(strengths)
    # Adding Gumbel noise draws each pair with a probability of 1/variance.
    ranks = rng.gumbel(size=(len(roots), 2, variances.shape[1])) - np.log(variances)[:, None]
    pairs = ranks.argmax(axis=2)
    same = (orbitals == 2) & (rng.random(len(roots)) < 0.6)
    pairs[same, 1] = pairs[same, 0]
    widths = np.sqrt(np.take_along_axis(variances, pairs, axis=1))
    vectors = separations(roots.shape[1] + 1)[pairs] / widths[..., None]
    noise = rng.uniform(0.05, 0.5, (len(roots), 1, 1)) * rng.normal(size=vectors.shape)
    return functions_of(strengths, orbitals, vectors + noise @ roots.mT)

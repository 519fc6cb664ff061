"""New trial functions for a basis: the best of many random ones."""

import numpy as np

from fveft.nuclei.candidates import first_strengths, varied_strengths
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

    The levels are solved with all candidates at once, which also finds those that the basis has
    missed. A candidate gains what it holds of them beyond the basis and the earlier choices.
    """
    shares = SHARES * (energy.integrals.states.counts > 0)
    orbitals = rng.choice(len(shares), trials, p=shares / shares.sum())
    strengths = varied_strengths(energy.nucleus, functions.strengths, trials, rng)
    pool = _with_vectors(strengths, orbitals, rng)
    whole, size = functions.join(pool), len(states.vectors)
    overlap, hamiltonian = energy.integrals.matrices(whole, energy.precision.cut)
    targets = energy.solved(whole, overlap, hamiltonian, states)
    # H − floor·N between the parts of the candidates that the basis lacks.
    left = targets.factor[size:, size:] @ targets.factor[size:, size:].T
    couplings = left @ targets.vectors[size:] * np.sqrt(energy.weights)

    # The rows of each candidate, filled up with a last one that is empty.
    widths, penalties = energy.integrals.widths(pool), energy.penalties(pool)[:, None]
    places = np.arange(widths.max())
    rows = np.where(places < widths[:, None], (np.cumsum(widths) - widths)[:, None] + places, -1)
    left, couplings = np.pad(left, (0, 1)), np.pad(couplings, ((0, 1), (0, 0)))
    own, taken = left[rows[..., None], rows[:, None]], left[:, :0]
    chosen: list[int] = []
    while len(chosen) < added:
        values, vectors = np.linalg.eigh(own)
        roots = vectors / np.sqrt(np.maximum(values, 0) + penalties)[:, None]
        amplitudes = roots.mT @ couplings[rows]
        gains = (amplitudes**2).sum(axis=(1, 2))
        gains[chosen] = -1
        chosen.append(best := int(np.argmax(gains)))
        new = (left[rows[best]].T - taken @ taken[rows[best]].T) @ roots[best]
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

"""Eigenstates of the operator matrices without K4, with it at first order, or with it in full."""

from dataclasses import dataclass

import numpy as np

from fveft.errors import CollapseError, ConvergenceError
from fveft.matrices.operators import OperatorMatrices
from fveft.theory.kinematics import Relativistic
from fveft.theory.system import is_odd

# Levels closer than this (MeV) are one degenerate level. It lies above the solvers' errors.
DEGENERACY = 2e-3
# First order is doubtful where K4 mixes levels within NEARBY MeV by more than this angle.
DOUBTFUL_MIXING = 0.1
NEARBY = 10.0
# K2 + K4 of one particle is largest, and then falls without bound, where |K4| = K2 / 2.
TURNOVER = 0.5
# A `full` level may owe this share of its K4 shift, plus DEGENERACY, to states near the turnover.
COLLAPSE_SHARE = 0.1

Eigenpairs = tuple[np.ndarray, np.ndarray]  # energies in order, and vectors as columns


@dataclass(frozen=True, eq=False)
class Eigenstates:
    """States in order of energy."""

    energies: np.ndarray  # with the relativistic shift
    shifts: np.ndarray
    vectors: np.ndarray  # columns
    responses: np.ndarray  # each vector's first-order change under K4
    doubtful: np.ndarray  # whether the relativistic mode is doubtful for it
    overlaps: np.ndarray  # with the unmixed state that names it
    stretches: np.ndarray  # the γ of the box that it was solved in
    slopes: np.ndarray  # of its energy by the eigenvalue

    def take(self, indices: np.ndarray) -> "Eigenstates":
        return Eigenstates(*(values[..., indices] for values in vars(self).values()))


def diagonalise(
    matrices: OperatorMatrices, hamiltonian: np.ndarray, spatial_irreps: list[str], mixed: bool
) -> Eigenpairs:
    """All eigenpairs of the given blocks or, if a term has `mixed` them, of their sectors."""
    blocks = [matrices.blocks[name] for name in spatial_irreps]
    if mixed:
        even = _even_states(matrices)
        sectors = slice(0, even), slice(even, matrices.size)
        blocks = [sectors[odd] for odd in dict.fromkeys(map(is_odd, spatial_irreps))]
    pairs = [np.linalg.eigh(hamiltonian[block, block]) for block in blocks]
    energies = np.concatenate([values for values, _ in pairs])
    vectors, start = np.zeros((matrices.size, len(energies))), 0
    for block, (values, columns) in zip(blocks, pairs, strict=True):
        vectors[block, start : start + len(values)] = columns
        start += len(values)
    if len(pairs) == 1:
        return energies, vectors
    order = np.argsort(energies, kind="stable")
    return energies[order], vectors[:, order]


def _even_states(matrices: OperatorMatrices) -> int:
    """They come first."""
    return min((b.start for n, b in matrices.blocks.items() if is_odd(n)), default=matrices.size)


def lowest_states(
    matrices: OperatorMatrices,
    eigenpairs: Eigenpairs,
    count: int,
    relativistic: Relativistic,
    correction: np.ndarray,
) -> Eigenstates:
    """The lowest `count` states, from all eigenpairs without the relativistic `correction`."""
    energies, vectors = eigenpairs
    if len(energies) < count:
        raise ConvergenceError(
            f"the basis holds {len(energies)} states but {count} are needed; enlarge the basis"
        )
    if relativistic == "first-order":
        return _first_order(correction, energies, vectors, count, _even_states(matrices))
    if relativistic == "full":
        return _full(matrices, correction, energies, vectors, count)
    return _unperturbed(energies[:count], np.zeros(count), vectors[:, :count])


def _unperturbed(energies: np.ndarray, shifts: np.ndarray, vectors: np.ndarray) -> Eigenstates:
    doubtful = np.zeros(len(energies), bool)
    return Eigenstates(
        energies, shifts, vectors, np.zeros_like(vectors), doubtful, *np.ones((3, len(energies)))
    )


def _first_order(
    k4: np.ndarray, energies: np.ndarray, vectors: np.ndarray, count: int, even: int
) -> Eigenstates:
    # K4 can reorder neighbours, so the states just above the last one take part.
    lowest = vectors[:, :count]
    reach = 2 * np.abs(((k4 @ lowest) * lowest).sum(axis=0)).max()
    top = energies[count - 1] + min(reach, NEARBY)
    cluster = np.concatenate([[0], np.cumsum(np.diff(energies) > DEGENERACY)])
    kept = int(np.searchsorted(cluster, cluster[energies <= top][-1], side="right"))

    states = vectors[:, :kept]
    coupling = vectors.T @ (k4 @ states)
    degenerate = cluster[:, None] == cluster[:kept]
    unshifted = energies[:kept]
    if cluster[kept - 1] < kept - 1:
        rotation = np.zeros((kept, kept))
        labels = 2 * cluster[:kept] + states[even:].any(axis=0)  # the sectors never mix
        for label in set(labels.tolist()):
            members = np.flatnonzero(labels == label)
            inside = np.ix_(members, members)
            rotation[inside] = np.linalg.eigh(np.diag(energies[members]) + coupling[inside])[1]
        states, coupling = states @ rotation, coupling @ rotation
        shifts = (rotation * coupling[:kept]).sum(axis=0)
        unshifted = unshifted @ rotation**2
    else:
        shifts = np.diagonal(coupling)

    gaps = np.where(degenerate, np.inf, unshifted - energies[:, None])
    mixing = coupling / gaps
    doubtful = ((np.abs(mixing) > DOUBTFUL_MIXING) & (np.abs(gaps) < NEARBY)).any(axis=0)
    shifted = unshifted + shifts
    result = Eigenstates(shifted, shifts, states, vectors @ mixing, doubtful, *np.ones((3, kept)))
    return result.take(np.argsort(shifted, kind="stable")[:count])


def _full(
    matrices: OperatorMatrices,
    correction: np.ndarray,
    energies: np.ndarray,
    vectors: np.ndarray,
    count: int,
) -> Eigenstates:
    """K4 inside the eigenproblem, without the states beyond the turnover, which always collapse."""
    k4 = vectors.T @ correction @ vectors
    kinetic = ((matrices.operators["k2"] @ vectors) * vectors).sum(axis=0)
    beyond = np.abs(np.diagonal(k4)) / np.maximum(kinetic, 1.0) / TURNOVER

    def solve(cut: float) -> tuple[np.ndarray, np.ndarray]:
        kept = np.flatnonzero((beyond < cut) | (np.arange(len(energies)) < count))
        values, columns = np.linalg.eigh(np.diag(energies[kept]) + k4[np.ix_(kept, kept)])
        return values[:count], vectors[:, kept] @ columns[:, :count]

    shifted, states = solve(1.0)
    shifts = shifted - energies[:count]
    drift = np.abs(shifted - solve(0.5)[0])
    collapsing = (drift > COLLAPSE_SHARE * np.abs(shifts) + DEGENERACY) | (beyond[:count] >= 0.5)
    if collapsing.any():
        level = int(np.argmax(collapsing))
        raise CollapseError(
            f"level {level} collapses with K4 inside the eigenproblem: K4 is unbounded below, and "
            "the level depends on momenta near √2·M, where the kinetic energy turns over. "
            "Use the first-order or the covariant mode, or a larger r0"
        )
    return _unperturbed(shifted, shifts, states)

"""Projection of a Gaussian, times spin, on one row of an irrep."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fveft.theory.groups import Group


@dataclass(frozen=True, eq=False)
class Projection:
    """Each Gaussian φ gives several projected states, each with a definite spatial irrep.

    Between states a and b, a scalar O has the element Σ_R scalar[a,b,R] ⟨φ|O|Rφ'⟩, and the
    s–d term has Σ_Rst tensor[a,b,R,s,t] ⟨φ|Q_st|Rφ'⟩.
    """

    rotations: np.ndarray
    spatial_irreps: tuple[str, ...]  # of each state
    scalar: np.ndarray
    tensor: np.ndarray | None


@cache
def project(group: Group, irrep: str, spin: int) -> Projection:
    """Every independent state in the first row of `irrep`."""
    order, spin_matrices = len(group.elements), group.spin_matrices(spin)
    first_row = group.dimension(irrep) * group.irreps[irrep][:, 0, 0] / order
    labels, amplitudes = [], []
    for spatial in group.spatial_irreps(irrep, spin):
        matrices = group.irreps[spatial]
        dimension = group.dimension(spatial)
        projector = np.einsum("r,rmn,rst->msnt", first_row, matrices, spin_matrices)
        weights, vectors = np.linalg.eigh(projector.reshape(dimension * (2 * spin + 1), -1))
        for coupling in vectors.T[weights > 0.5].reshape(-1, dimension, 2 * spin + 1):
            labels += [spatial] * dimension
            amplitudes += list(np.einsum("ms,rmk->krs", coupling, matrices) / order)
    return _weights(group.elements, tuple(labels), np.array(amplitudes))


def unprojected(spin: int, label: str) -> Projection:
    """The Gaussian as it is, times each spin state."""
    states = 2 * spin + 1
    return _weights(np.eye(3, dtype=int)[None], (label,) * states, np.eye(states)[:, None])


def _weights(rotations: np.ndarray, labels: tuple[str, ...], amplitudes: np.ndarray) -> Projection:
    """From states Σ_Rs amplitudes[a,R,s] (Rφ) ⊗ e_s, by moving the bra's rotation to the ket."""
    index = {rotation.tobytes(): position for position, rotation in enumerate(rotations)}
    products = np.array([[index[(p @ r).tobytes()] for r in rotations] for p in rotations])
    kets = amplitudes[:, products]
    scalar = np.einsum("aps,bprs->abr", amplitudes, kets)
    if amplitudes.shape[2] == 1:
        return Projection(rotations, labels, scalar, None)
    bras = np.einsum("aps,psu->apu", amplitudes, rotations)
    kets = np.einsum("bprt,ptv->bprv", kets, rotations)
    return Projection(rotations, labels, scalar, np.einsum("apu,bprv->abruv", bras, kets))

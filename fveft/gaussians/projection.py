"""Projection of a Gaussian, times spin, on one row of an irrep."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from fveft.theory.groups import Group
from fveft.theory.system import Part, System
from fveft.theory.terms import Pair


@dataclass(frozen=True, eq=False)
class Projection:
    """Each Gaussian φ gives several projected states, each with a definite spatial irrep.

    Between the states a and b of one sector, an operator that rotations leave unchanged has the
    element Σ weights[T, a, b, s, t] ⟨φ, s|O|Tφ′, t⟩, over the transformations T and the spin.
    """

    transformations: np.ndarray  # the rotations, each without and with the exchange r → −r
    spatial_irreps: tuple[str, ...]  # the label of each state
    sectors: dict[Pair, tuple[slice, np.ndarray]]  # the states of each, and its weights

    @classmethod
    def of(cls, system: System) -> "Projection":
        return _project(system.group, system.irrep, tuple(system.parts.values()))

    def turns(self, rank: int) -> np.ndarray:
        """How each transformation acts on so many Cartesian indices at once."""
        turns = np.ones((len(self.transformations), 1, 1))
        for size in 3 ** np.arange(1, rank + 1):
            turns = np.einsum("eab,ecd->eacbd", turns, self.transformations).reshape(-1, size, size)
        return turns

    @property
    def scalar(self) -> np.ndarray:
        """The weights of an operator without spin, over (T, a, b)."""
        weights = np.zeros((len(self.transformations), *[len(self.spatial_irreps)] * 2))
        for states, spin_weights in self.sectors.values():
            weights[:, states, states] = np.trace(spin_weights, axis1=3, axis2=4)
        return weights


def rotation_weights(
    group: Group, irrep: str, parts: Sequence[Part]
) -> tuple[list[str], np.ndarray]:
    """The labels of all states of one sector in the irrep's first row, and their weights."""
    rotations, order = group.elements, len(group.elements)
    first_row = group.dimension(irrep) * group.irreps[irrep][:, 0, 0] / order
    labels, amplitudes = [], []
    for part in parts:
        matrices, spin_matrices = group.irreps[part.spatial], group.spin_matrices(part.spin)
        dimension, spins = group.dimension(part.spatial), 2 * part.spin + 1
        projector = np.einsum("r,rmn,rst->msnt", first_row, matrices, spin_matrices)
        values, vectors = np.linalg.eigh(projector.reshape(dimension * spins, -1))
        for coupling in vectors.T[values > 0.5].reshape(-1, dimension, spins):
            labels += [part.label] * dimension
            amplitudes += list(np.einsum("ms,rmk->krs", coupling, matrices) / order)
    # A state is Σ amplitudes[R, s] (Rφ) ⊗ e_s. The bra's rotation is moved to the ket.
    index = {rotation.tobytes(): position for position, rotation in enumerate(rotations)}
    products = np.array([[index[(p @ r).tobytes()] for r in rotations] for p in rotations])
    bras = np.einsum("aps,psu->apu", amplitudes, spin_matrices)
    kets = np.einsum("bprt,ptv->bprv", np.array(amplitudes)[:, products], spin_matrices)
    return labels, np.einsum("apu,bprv->rabuv", bras, kets, optimize=True)


@cache
def _project(group: Group, irrep: str, parts: tuple[Part, ...]) -> Projection:
    both = np.concatenate([group.elements, -group.elements])
    transformations, merged_into = np.unique(both, axis=0, return_inverse=True)
    labels: list[str] = []
    sectors = {}
    for pair in dict.fromkeys(part.pair for part in parts):
        own = [part for part in parts if part.pair == pair]
        states, by_rotation = rotation_weights(group, irrep, own)
        weights = np.zeros((len(transformations), *by_rotation.shape[1:]))
        exchanged = (-1) ** own[0].odd * by_rotation
        np.add.at(weights, merged_into.ravel(), np.concatenate([by_rotation, exchanged]) / 2)
        sectors[pair] = slice(len(labels), len(labels) + len(states)), weights
        labels += states
    return Projection(transformations, tuple(labels), sectors)

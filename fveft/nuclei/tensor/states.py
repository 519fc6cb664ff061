"""The states of spin and isospin that couple to each L, and the matrices of operators in them."""

import itertools
from dataclasses import dataclass
from functools import cache, cached_property, reduce

import numpy as np
from scipy.linalg import null_space

from fveft.nuclei.tensor.angular import CUBIC_IRREPS, FORMS, GENERATORS, ORBITALS, PAULI, reduced
from fveft.theory.spin_isospin import SpinIsospin, coupled_states, exchanges


@dataclass(frozen=True)
class CoupledStates:
    """Those with J = J_z = `space.spin`. In a box, their Eg and T2g parts count apart."""

    space: SpinIsospin
    boxed: bool

    @property
    def particles(self) -> int:
        return self.space.particles

    @cached_property
    def vectors(self) -> list[np.ndarray]:
        """For each L, over (state, tensor, *nucleons)."""
        particles, space = self.particles, self.space
        isospins = coupled_states(particles, space.isospin, space.isospin_z)
        isospins = isospins.reshape(1, -1, 1, *(1, 2) * particles)
        found = []
        for orbital, tensors in enumerate(ORBITALS):
            spins = self._spins(orbital).reshape(-1, 1, len(tensors), *(2, 1) * particles)
            both = (spins * isospins).reshape(-1, len(tensors), *(4,) * particles)
            found.append(both[:0] if orbital == 1 and particles == 2 else both)  # r × r = 0
        return found

    @cached_property
    def counts(self) -> np.ndarray:
        return np.array([len(vectors) for vectors in self.vectors])

    def table(self, form: str, matrix: np.ndarray, bra: int, ket: int) -> np.ndarray:
        """What multiplies each integral, over (members, integral, exchange, bra, ket).

        `matrix` acts on the form's members: each pair if it is 16×16, each nucleon if it is 4×4,
        and none if it is 1×1. A form without a radial function has the sum over them.
        """
        return _table(self, form, np.asarray(matrix, float).tobytes(), bra, ket)

    def _spins(self, orbital: int) -> np.ndarray:
        """Over (state, tensor, spins)."""
        tensors, size = ORBITALS[orbital], 2**self.particles
        # With an i on each tensor that is odd in y, the mirror in y makes every matrix real.
        mirrored = tensors * np.outer([1, -1, 1], [1, -1, 1]) if orbital else tensors
        phases = np.where((mirrored != tensors).reshape(len(tensors), -1).any(axis=1), 1j, 1)
        turns = np.zeros((3, len(tensors), len(tensors)), complex)
        if orbital:
            turns += 2 * np.einsum("mab,cad,ndb->cmn", tensors, GENERATORS, tensors)
        x, y, z = (
            np.kron(turn * phases / phases[:, None], np.eye(size))
            + np.kron(np.eye(len(tensors)), _on_all(pauli / 2, self.particles))
            for turn, pauli in zip(turns, PAULI, strict=True)
        )
        highest = null_space(np.vstack([z - self.space.spin * np.eye(len(z)), x + 1j * y]).real)
        rows = highest @ highest.T
        if self.boxed:
            labels = np.arange(len(tensors)).repeat(size)
            rows = np.vstack([rows * np.isin(labels, part) for part in CUBIC_IRREPS[orbital]])
        return _orthonormal(rows).reshape(-1, len(tensors), size) * phases[:, None]


def _on_all(matrix: np.ndarray, particles: int) -> np.ndarray:
    each = ([matrix if i == j else np.eye(2) for j in range(particles)] for i in range(particles))
    return np.sum([reduce(np.kron, factors) for factors in each], axis=0)


def _orthonormal(rows: np.ndarray) -> np.ndarray:
    """By Gram and Schmidt, which gives the same states on any machine."""
    found = rows[:0]
    for row in rows:
        rest = row - (found @ row) @ found
        if np.linalg.norm(rest) > 1e-6:
            found = np.vstack([found, rest / np.linalg.norm(rest)])
    return found


@cache
def _exchanged(states: CoupledStates, orbital: int) -> np.ndarray:
    """The terms of the projector on antisymmetric states, over (exchange, state, tensor, all)."""
    orders, vectors = exchanges(states.particles), states.vectors[orbital]
    signs = np.linalg.det(np.eye(states.particles)[orders]) / len(orders)
    moved = np.array([vectors.transpose(0, 1, *2 + np.argsort(order)) for order in orders])
    return moved.reshape(*moved.shape[:3], -1) * signs[:, None, None, None]


@cache
def _table(states: CoupledStates, form: str, entries: bytes, bra: int, ket: int) -> np.ndarray:
    matrix, spins = np.frombuffer(entries), FORMS[form].spins
    bodies = (1, 16, 256).index(len(matrix))
    matrix = matrix.reshape(1, 4**bodies, -1)
    operators = matrix if spins is None else matrix @ spins
    bras, acted = states.vectors[bra].conj(), []
    for members in itertools.combinations(range(2, 2 + states.particles), bodies):
        last = range(-bodies, 0)
        moved = np.moveaxis(bras, members, last)
        each = (moved.reshape(-1, 4**bodies) @ operators).reshape(-1, *moved.shape)
        acted.append(np.moveaxis(each, last, [member + 1 for member in members]))
    flat = np.reshape(acted, (len(acted), len(operators), *bras.shape[:2], -1))
    if not FORMS[form].radial:
        flat = flat.sum(axis=0, keepdims=True)
    tensors = reduced(form, bra, ket, states.boxed).tensors
    weighted = np.einsum("imnc,dcams->dians", tensors, flat)
    table = np.tensordot(weighted, _exchanged(states, ket), ((3, 4), (2, 3))).real
    table[np.abs(table) < 1e-14] = 0
    return table.transpose(0, 1, 3, 2, 4)

"""The states of spin and isospin that couple to each L, and the matrices of operators in them."""

import itertools
from dataclasses import dataclass
from functools import cache, cached_property, reduce

import numpy as np
from scipy.linalg import expm, null_space

from fveft.nuclei.tensor.angular import FORMS, GENERATORS, ORBITALS, PAULI, reduced
from fveft.theory.spin_isospin import SpinIsospin, coupled_states, exchanges


@dataclass(frozen=True)
class CoupledStates:
    """Those with J = J_z = `space.spin`, or in a box those that the cube's rotations turn alike."""

    space: SpinIsospin
    boxed: bool

    @property
    def particles(self) -> int:
        return self.space.particles

    @cached_property
    def vectors(self) -> dict[int, np.ndarray]:
        """For each L that has any, over (state, tensor, *nucleons)."""
        particles, space = self.particles, self.space
        isospins = coupled_states(particles, space.isospin, space.isospin_z)
        isospins = isospins.reshape(1, -1, 1, *(1, 2) * particles)
        found = {}
        for orbital, (_, tensors, _) in ORBITALS.items():
            spins = self._spins(orbital).reshape(-1, 1, len(tensors), *(2, 1) * particles)
            if len(spins) and (orbital, particles) != (1, 2):  # r × r = 0
                found[orbital] = (spins * isospins).reshape(-1, len(tensors), *(4,) * particles)
        return found

    @cached_property
    def counts(self) -> np.ndarray:
        """Indexed by L."""
        return np.array([len(self.vectors.get(own, ())) for own in range(max(ORBITALS) + 1)])

    def labels(self, orbital: int) -> np.ndarray:
        """The L of each state; in a box, the lowest L that has its spatial irrep."""
        vectors = self.vectors[orbital]
        largest = np.abs(vectors).reshape(*vectors.shape[:2], -1).max(axis=2).argmax(axis=1)
        return np.array(ORBITALS[orbital].labels)[largest]

    def table(self, form: str, matrix: np.ndarray, bra: int, ket: int) -> np.ndarray:
        """What multiplies each integral, over (members, integral, exchange, bra, ket).

        `matrix` acts on the form's members: each pair if it is 16×16, each nucleon if it is 4×4,
        and none if it is 1×1. A form without a radial function has the sum over them.
        """
        return _table(self, form, np.asarray(matrix, float).tobytes(), bra, ket)

    def _spins(self, orbital: int) -> np.ndarray:
        """Over (state, tensor, spins)."""
        (legs, tensors, labels), size = ORBITALS[orbital], 2**self.particles
        # With an i on each tensor that is odd in y, the mirror in y makes every matrix real.
        mirror = reduce(np.multiply.outer, [np.array([1, -1, 1])] * len(legs), np.ones(()))
        phases = np.sqrt((tensors**2 * mirror).reshape(len(tensors), -1).sum(axis=1).round() + 0j)
        turns = np.zeros((3, len(tensors), len(tensors)), complex)
        if legs:
            flat = tensors.reshape(len(tensors), 3, -1)
            turns += len(legs) * np.einsum("mab,cad,ndb->cmn", flat, GENERATORS, flat)
        x, y, z = (
            np.kron(turn * phases / phases[:, None], np.eye(size))
            + np.kron(np.eye(len(tensors)), _on_all(pauli / 2, self.particles))
            for turn, pauli in zip(turns, PAULI, strict=True)
        )
        spin = self.space.spin
        if self.boxed:
            rows = _cubic_row(y, z, spin)
        else:
            highest = null_space(np.vstack([z - spin * np.eye(len(z)), x + 1j * y]).real)
            rows = highest @ highest.T
        parts = [rows * (np.repeat(labels, size) == label) for label in set(labels)]
        return _orthonormal(np.vstack(parts)).reshape(-1, len(tensors), size) * phases[:, None]


def _cubic_row(y: np.ndarray, z: np.ndarray, spin: float) -> np.ndarray:
    """The projector on the row J_z = J of the cube's irrep that holds J ≤ 1, from Euler angles."""
    about_y, quarter = (expm(-0.5j * np.pi * own) for own in (y, z - spin * np.eye(len(z))))
    about_z = np.sum([np.linalg.matrix_power(quarter, count) for count in range(4)], axis=0)
    # Four rotations leave z in place, sixteen lay it down, and four reverse it.
    total = about_z + 0.5**spin * about_z @ about_y @ about_z
    total += 0**spin * about_z @ about_y @ about_y
    return total.real * (2 * spin + 1) / 24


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

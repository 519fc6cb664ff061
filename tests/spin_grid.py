"""Trial functions with L > 0 at the points of a periodic grid, and operators by definition."""

import itertools
import math
from collections import Counter
from functools import cache, reduce

import numpy as np
from scipy.linalg import block_diag
from scipy.special import erfcx

from fveft.nuclei.functions import precisions
from fveft.nuclei.tensor.angular import ORBITALS
from fveft.nuclei.tensor.functions import norms, orbitals_of, vectors_of
from fveft.nuclei.tensor.integrals import states_of
from fveft.theory.constants import HBARC
from fveft.theory.spin_isospin import pair_projector

SIGMA = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
S1, T1, S2, T2 = (
    np.array([np.kron(np.kron(np.eye(n), s), np.eye(8 // n)) for s in SIGMA]) for n in (1, 2, 4, 8)
)
ONE, SS, TT, SPIN = np.eye(16), (S1 @ S2).sum(axis=0), (T1 @ T2).sum(axis=0), (S1 + S2) / 2


def mesh(line, count):
    return np.array(np.meshgrid(*[line] * count, indexing="ij"))


class Grid:
    """An antisymmetric state is a sum of fields, each times a vector in spin and isospin.

    Pair operators act on the first nucleon and the last, whose distance is the first coordinate.
    """

    def __init__(self, nucleus, functions, points):
        self.nucleus, self.box, self.n = nucleus, nucleus.system.box, nucleus.particles - 1
        self.line = np.arange(points) * self.box / points
        self.modes = 2 * np.pi * np.fft.fftfreq(points, self.line[1])
        scales = ((self.line[1] ** 2 / (2 * np.pi)) ** (1.5 * self.n) / norms(functions)[0]) ** 0.5
        fields, blocks, nucleons = [], [], range(self.n + 1)
        own = precisions(functions.strengths), vectors_of(functions), orbitals_of(functions), scales
        for matrix, vectors, orbital, scale in zip(*own, strict=True):
            states, spins = states_of(nucleus).vectors[orbital], []
            for order in itertools.permutations(nucleons):
                fields += self._fields(matrix, vectors, orbital, list(order))
                sign = np.linalg.det(np.eye(self.n + 1)[list(order)])
                spins.append(sign * np.einsum(states, [8, 9, *order], [8, 9, *nucleons]))
            blocks.append(np.hstack(spins).reshape(len(states), -1) * scale / len(spins))
        self.fields = np.array(fields)
        self.spins = block_diag(*blocks).reshape(-1, len(fields), 4, 4 ** (self.n - 1), 4)
        self.axes = tuple(range(1, 3 * self.n + 1))
        self.waves = np.fft.fftn(self.fields, axes=self.axes, norm="ortho")
        momenta = np.stack(np.split(mesh(self.modes, 3 * self.n), 3), axis=1)
        self.momenta = np.array([*momenta, -momenta.sum(axis=0)])  # over (nucleon, axis)

    def matrices(self):
        system, r0 = self.nucleus.system, self.nucleus.system.r0
        r = mesh(self.line, 3)[..., None] + self.box * mesh(range(-3, 3), 3).reshape(3, 1, 1, 1, -1)
        r2 = (r**2).sum(axis=0)
        g = (np.exp(-r2 / (2 * r0**2)) / (2 * np.pi * r0**2) ** 1.5).sum(axis=-1)
        relative, squares = (self.momenta[0] - self.momenta[-1]) / 2, (self.momenta**2).sum(axis=1)
        k2, k4 = (
            HBARC**2 * squares / (2 * system.mass),
            -(HBARC**4) * squares**2 / (8 * system.mass**3),
        )
        found = {
            "overlap": self._element(self.fields, self.fields),
            "k2": self._element(self.waves, self.waves * k2.sum(axis=0)),
            "k4": self._element(self.waves, self.waves * k4.sum(axis=0)),
        }
        if self.n == 2:
            found["d0"] = 3 * self._element(
                self.fields, self._placed(g) * self._placed(g, 1) * self.fields
            )
        laplacian = self._times(-4 * (relative**2).sum(axis=0))
        for letter, pair in (("s", (1, 0)), ("t", (0, 1))):
            found[f"c0_{letter}"] = self._local(g, pair_projector(*pair))
            found[f"c2_{letter}"] = _with_adjoint(self._local(g, pair_projector(*pair), laplacian))

        q, m = mesh(self.modes, 3), system.pion_mass / HBARC
        q2, x = (q**2).sum(axis=0) + m**2, m * r0 / math.sqrt(2)
        s = -(1 - 2 * x**2 + 2 * math.sqrt(math.pi) * x**3 * erfcx(x)) / 3
        v = self.nucleus.potential[0].expanded(np.sqrt(r2.ravel())).reshape(8, *r2.shape)
        table = sum(self._local(v[i].sum(-1), o) for i, o in enumerate([ONE, TT, SS, SS @ TT]))
        pion = mixing = 0
        for b in range(3):
            moved = self._times(relative[b])
            for a in range(3):
                exchange = -(q[a] * q[b] / q2 + s * (a == b)) * np.exp(-q2 * r0**2 / 2)
                pion += self._local(
                    np.fft.ifftn(exchange).real / self.line[1] ** 3, S1[a] @ S2[b] @ TT
                )
                ket_bra = ((a == b) * ONE - SPIN[b] @ SPIN[a]) @ pair_projector(1, 0)  # |a⟩⟨b|
                tensor = self._times(-4 * relative[a] * relative[b]) - (a == b) * laplacian / 3
                mixing += _with_adjoint(self._local(g, ket_bra, tensor))
                angles = (3 * r[a] * r[b] - (a == b) * r2) / np.maximum(r2, 1e-30)
                turn = np.tensordot(np.cross(np.eye(3)[a], np.eye(3)[b]), SPIN, 1)
                for i, isospin in enumerate([ONE, TT]):
                    table += self._local((v[4 + i] * angles).sum(-1), S1[a] @ S2[b] @ isospin)
                    table += self._local((v[6 + i] * r[a]).sum(-1), turn @ isospin, moved)
        return found | {"potential": table, "cpi": pion, "csd": mixing}

    def _fields(self, matrix, vectors, orbital, order):
        places = np.moveaxis(mesh(self.line, self.n), 0, -1) @ np.eye(self.n, self.n + 1)
        x = places[..., None, order[:-1]] - places[..., None, order[-1:]]
        x = x + self.box * mesh(range(-5, 6), self.n).reshape(self.n, -1).T
        gaussian = np.exp(-0.5 * ((x @ matrix) * x).sum(axis=-1))
        u, v = x @ vectors[0], x @ vectors[1]

        legs, tensors, _ = ORBITALS[orbital]

        @cache
        def along(powers):
            return (gaussian * math.prod({"u": u, "v": v}[leg] for leg in powers)).sum(axis=-1)

        monomials = Counter()
        for axes in np.ndindex(tensors.shape[1:]):
            on = (
                "".join(leg for leg, a in zip(legs, axes, strict=True) if a == c) for c in range(3)
            )
            monomials[tuple(on)] += tensors[:, *axes]
        products = [reduce(np.multiply.outer, map(along, key)) for key in monomials]
        return list(np.tensordot(list(monomials.values()), products, (0, 0)))

    def _element(self, bras, kets, pair=None):
        """With a 16×16 matrix, the sum over pairs."""
        gram, spins = bras.reshape(len(bras), -1).conj() @ kets.reshape(len(kets), -1).T, self.spins
        if pair is not None:
            spins = np.einsum("abcd,sfcmd->sfamb", pair.reshape(4, 4, 4, 4), spins)
            spins *= math.comb(self.n + 1, 2)
        return np.einsum("sfamb,fg,tgamb->st", self.spins.conj(), gram, spins, optimize=True)

    def _local(self, values, pair, kets=None):
        kets = self.fields if kets is None else kets
        return self._element(self.fields, self._placed(values) * kets, pair)

    def _placed(self, values, coordinate=0):
        return values.reshape([len(self.line) if i == coordinate else 1 for i in range(self.n)] * 3)

    def _times(self, factor):
        return np.fft.ifftn(self.waves * factor, axes=self.axes, norm="ortho")


def _with_adjoint(matrix):
    return matrix + matrix.conj().T

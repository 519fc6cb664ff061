"""The two forms that an operator's matrix takes, each with its gradient by the bras' shapes.

Matrices and densities are over (bra, its projected state, ket, its projected state).
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fveft.gaussians.integrals.loops import add_products, product_gradient
from fveft.gaussians.integrals.tables import Functions, Regulator, Tables

Rows = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Products:
    """A sum of products of three rows of one table. `weights` is over (state, state) for each."""

    regulator: Regulator | None
    weights: Mapping[Rows, np.ndarray]

    @property
    def kind(self) -> object:
        return self.regulator

    def added(self, factor: float, other: "Products | None") -> "Products":
        """`other` plus `factor` times this."""
        weights = dict(other.weights) if other else {}
        for rows, weight in self.weights.items():
            weights[rows] = weights.get(rows, 0) + factor * weight
        return Products(self.regulator, weights)

    def matrix(self, tables: Tables) -> np.ndarray:
        shares, table = tables.under(self.regulator)
        flat = table.reshape(len(shares), 3, -1, tables.bra.size * tables.ket.size)
        values = np.zeros((len(self._rows), flat.shape[-1]), flat.dtype)
        for share, own in zip(shares, flat, strict=True):
            add_products(own, self._rows, np.full(len(values), share), values)
        by_state = np.tensordot(self._weights, values.real, (0, 0))
        return by_state.reshape(*by_state.shape[:2], *table.shape[-2:]).transpose(2, 0, 3, 1)

    def gradient(self, tables: Tables, density: np.ndarray) -> np.ndarray:
        table, pairs = tables.under(self.regulator)[1][0], tables.bra.size * tables.ket.size
        by_product = self._weights.reshape(len(self._rows), -1) @ density.transpose(
            1, 3, 0, 2
        ).reshape(-1, pairs)
        flat, factors = table.reshape(3, -1, pairs), np.ones(len(self._rows))
        by_row = product_gradient(flat, self._rows, factors, by_product)
        return tables.bra.shape_gradient(by_row.reshape(table.shape), table)

    @cached_property
    def _rows(self) -> np.ndarray:
        return np.array(list(self.weights))

    @cached_property
    def _weights(self) -> np.ndarray:
        return np.array(list(self.weights.values()))


@dataclass(frozen=True, eq=False)
class Amplitudes:
    """A product of ∫ g ∂…∂ φ for the bra and for the ket, each with `rank` Cartesian indices."""

    regulator: Regulator
    rank: int
    weights: np.ndarray  # (bra's indices, state, ket's indices, state)

    @property
    def kind(self) -> object:
        return self.regulator, self.rank

    def added(self, factor: float, other: "Amplitudes | None") -> "Amplitudes":
        weights = factor * self.weights + (other.weights if other else 0)
        return Amplitudes(self.regulator, self.rank, weights)

    def matrix(self, tables: Tables) -> np.ndarray:
        return np.tensordot(self._amplitudes(tables.bra), self._on_kets(tables), (0, 0))

    def gradient(self, tables: Tables, density: np.ndarray) -> np.ndarray:
        by_amplitude = np.einsum("iajb,majb->mi", density, self._on_kets(tables))
        moments = tables.bra.moments(self.regulator)[1][0]
        by_moment = np.zeros_like(moments)
        factors = moments[np.arange(3), self._orders]
        others = np.roll(factors, 1, axis=1) * np.roll(factors, 2, axis=1)
        np.add.at(by_moment, (np.arange(3), self._orders), by_amplitude[:, None] * others)
        return tables.bra.shape_gradient(*(m[:, :, None, :, None] for m in (by_moment, moments)))

    @cached_property
    def _orders(self) -> np.ndarray:
        """Of the derivative along each axis, for each choice of indices."""
        choices = itertools.product(range(3), repeat=self.rank)
        return np.array([[indices.count(axis) for axis in range(3)] for indices in choices])

    def _amplitudes(self, functions: Functions) -> np.ndarray:
        shares, moments = functions.moments(self.regulator)
        return np.tensordot(shares, moments[:, np.arange(3), self._orders].prod(axis=2).real, 1)

    def _on_kets(self, tables: Tables) -> np.ndarray:
        return np.einsum("manb,nj->majb", self.weights, self._amplitudes(tables.ket))

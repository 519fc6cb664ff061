"""The form of a local force: many Gaussians of any range, with their derivatives.

r²·S₁₂ and L·S times a Gaussian are derivatives of one, and so factorise by axis as it does.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fveft.gaussians.integrals.loops import ORDERS, VARIANTS, add_products, product_gradient
from fveft.gaussians.integrals.tables import Axes, Tables, modulations

# Along one axis, the orders of the derivatives on the force's Gaussian and on the bra.
KINDS = ((0, 0), (1, 0), (2, 0), (0, 1))
FAINT = 1e-14  # of its peak, where a profile ends


def force_profiles(axes: Axes, widths: np.ndarray, stretch: float) -> tuple[np.ndarray, np.ndarray]:
    """Weights on the `period` for exp(−r²/2·width²), over (piece, axis, order, point).

    The second array has each Gaussian's share of each piece: an oblique stretch takes several.
    The weights are Fourier series, so they hold the images, and only what the grid resolves.
    """
    direction, points = np.array(axes.system.boost.direction), len(axes.grid[axes.period])
    q = 2 * math.pi * np.fft.fftfreq(points, axes.step)
    oblique = stretch != 1 and np.count_nonzero(direction) > 1
    wavenumbers, shares = modulations(stretch) if oblique else (np.zeros(1), np.ones(1))
    narrowed = np.where((direction != 0) & (not oblique), stretch, 1.0)
    own = (widths[:, None] / narrowed)[:, None, :, None]
    offsets = q * own - np.multiply.outer(wavenumbers, direction)[..., None]
    transforms = math.sqrt(2 * math.pi) * own * np.exp(-np.minimum(offsets**2, 400) / 2)
    derived = transforms.reshape(-1, 3, 1, points) * (1j * q) ** np.arange(3)[:, None]
    profiles = np.fft.fftshift(np.fft.ifft(derived), axes=-1)
    return profiles if oblique else profiles.real, np.kron(np.eye(len(widths)), shares)


class Piece(NamedTuple):
    points: slice  # of the grid, beyond which it vanishes
    profiles: np.ndarray  # (axis, kind, 1, point)
    strengths: np.ndarray  # of each product


@dataclass(frozen=True, eq=False)
class ForceProducts:
    """Over the pieces of a force, a sum of products of three rows of one table."""

    pieces: list[Piece]
    rows: np.ndarray  # (product, axis); they count the ket's variants within each of the `KINDS`
    weights: np.ndarray  # (product, state, state)

    @classmethod
    def of(
        cls,
        axes: Axes,
        profiles: np.ndarray,
        strengths: np.ndarray,
        rows: np.ndarray,
        weights: np.ndarray,
    ) -> "ForceProducts":
        """`profiles` are as `force_profiles` gives them, and `strengths` over (product, piece)."""
        pieces, on_force = [], [order for order, _ in KINDS[: rows.max() // VARIANTS + 1]]
        for own, factors in zip(profiles, strengths.T, strict=True):
            sizes = np.abs(own[:, 0]).max(axis=0)
            first, last = np.flatnonzero(sizes >= FAINT * sizes.max())[[0, -1]]
            points = slice(axes.period.start + first, axes.period.start + last + 1)
            pieces.append(Piece(points, own[:, on_force, None, first : last + 1], factors.copy()))
        return cls(pieces, rows, weights)

    @property
    def kind(self) -> object:
        return self

    def added(self, factor: float, other: "ForceProducts | None") -> "ForceProducts":
        assert other is None
        return replace(self, weights=factor * self.weights)

    def matrix(self, tables: Tables) -> np.ndarray:
        own = self._tables(tables)
        values = np.zeros((len(self.rows), tables.bra.size * tables.ket.size), own[0].dtype)
        for piece, table in zip(self.pieces, own, strict=True):
            add_products(table, self.rows, piece.strengths, values)
        by_pair = values.real.reshape(-1, tables.bra.size, tables.ket.size)
        return np.tensordot(self.weights, by_pair, (0, 0)).transpose(2, 0, 3, 1)

    def gradient(self, tables: Tables, density: np.ndarray) -> np.ndarray:
        bra, kets = tables.bra, tables.ket.variants[: VARIANTS * tables.ket.size]
        by_product = np.tensordot(self.weights, density, ((1, 2), (1, 3))).reshape(
            len(self.rows), -1
        )
        by_kind = np.zeros((3, len(self._on_bra), bra.size, kets.shape[1]))
        for piece, table in zip(self.pieces, self._tables(tables), strict=True):
            by_row = product_gradient(table, self.rows, piece.strengths, by_product)
            flat = by_row.reshape(-1, VARIANTS, bra.size, tables.ket.size).swapaxes(1, 2)
            by_point = flat.reshape(-1, len(kets)) @ kets[:, piece.points]
            by_kind[..., piece.points] += piece.profiles * by_point.reshape(*by_kind.shape[:3], -1)
        by_sample = np.einsum("ko,akbx->aobx", np.eye(ORDERS - 2)[self._on_bra], by_kind)
        return bra.shape_gradient(by_sample[:, :, None], bra.samples[:, :, None])

    @property
    def _on_bra(self) -> list[int]:
        return [order for _, order in KINDS[: self.pieces[0].profiles.shape[1]]]

    def _tables(self, tables: Tables) -> list[np.ndarray]:
        """Each piece's, over (axis, row, bra and ket)."""
        if tables.latest[0] is not self:
            bra, ket, found = tables.bra, tables.ket, []
            bras, kets = bra.samples[:, self._on_bra], ket.variants[: VARIANTS * ket.size]
            for points, profiles, _ in self.pieces:
                weighted = (profiles * bras[..., points]).reshape(-1, profiles.shape[-1])
                table = (weighted @ kets[:, points].T).reshape(-1, bra.size, VARIANTS, ket.size)
                found.append(table.swapaxes(1, 2).reshape(3, -1, bra.size * ket.size))
            tables.latest = self, found
        return tables.latest[1]

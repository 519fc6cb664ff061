"""The form of a local force: many Gaussians of any range, with their derivatives.

r²·S₁₂ and L·S times a Gaussian are derivatives of one, and so factorise by axis as it does.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fveft.gaussians.integrals.loops import ORDERS, VARIANTS, sum_gradient, summed_products
from fveft.gaussians.integrals.tables import Axes, Tables, modulations

# Along one axis, the orders of the derivatives on the force's Gaussian and on the bra.
KINDS = ((0, 0), (1, 0), (2, 0), (0, 1))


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


@dataclass(frozen=True, eq=False)
class ForceProducts:
    """Over the pieces of a force, a sum of products of three one-axis integrals."""

    profiles: np.ndarray  # (piece, axis, order, point)
    rows: np.ndarray  # (product, axis, which of `KINDS` or which variant of the ket)
    strengths: np.ndarray  # (product, piece)
    weights: np.ndarray  # (product, state, state)

    @property
    def kind(self) -> object:
        return self

    def added(self, factor: float, other: "ForceProducts | None") -> "ForceProducts":
        assert other is None
        return replace(self, weights=factor * self.weights)

    def matrix(self, tables: Tables) -> np.ndarray:
        values = summed_products(self._table(tables), self.rows, self.strengths).real
        return np.tensordot(self.weights, values, (0, 0)).transpose(2, 0, 3, 1)

    def gradient(self, tables: Tables, density: np.ndarray) -> np.ndarray:
        bra, period = tables.bra, tables.bra.axes.period
        by_product = np.tensordot(self.weights, density, ((1, 2), (1, 3)))
        by_table = sum_gradient(self._table(tables), self.rows, self.strengths, by_product)
        kets = self._kets(tables)
        by_point = (by_table.reshape(-1, len(kets)) @ kets).reshape(*by_table.shape[:4], -1)
        by_sample = np.zeros((3, ORDERS - 2, bra.size, kets.shape[1]))
        for kind, (on_force, on_bra) in enumerate(self._kinds):
            profiles = self.profiles[:, :, on_force]
            by_sample[:, on_bra] += np.einsum("kabx,kax->abx", by_point[:, :, kind], profiles)
        return bra.shape_gradient(by_sample[:, :, None], bra.samples[:, :, None, :, period])

    @property
    def _kinds(self) -> tuple[tuple[int, int], ...]:
        return KINDS[: self.rows[..., 0].max() + 1]

    def _kets(self, tables: Tables) -> np.ndarray:
        return tables.ket.variants[: VARIANTS * tables.ket.size, tables.ket.axes.period]

    def _table(self, tables: Tables) -> np.ndarray:
        """Over (piece, axis, kind, bra, variant, ket)."""
        if tables.latest[0] is not self:
            on_force, on_bra = np.transpose(self._kinds)
            bras = tables.bra.samples[:, on_bra, :, tables.bra.axes.period]
            weighted = self.profiles[:, :, on_force, None] * bras
            table = weighted.reshape(-1, weighted.shape[-1]) @ self._kets(tables).T
            tables.latest = self, table.reshape(*weighted.shape[:4], VARIANTS, -1)
        return tables.latest[1]

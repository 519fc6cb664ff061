"""The one-axis integrals between some bras and kets, from which every operator is built.

Those with a regulator are sums on a grid across it, which are exact to rounding for Gaussians.
A stretched regulator does not factorise by axis, but it is the mean of g(r) exp(iκ·r) over a
normal distribution of κ along the stretch, and each of those does.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import roots_hermitenorm

from fveft.gaussians.basis import Gaussians
from fveft.gaussians.integrals.loops import ORDERS, VARIANTS, overlaps, sampled
from fveft.theory.system import System

KET_ORDERS = 3  # under a regulator, derivatives 0 to 2 act on the ket
# The grid reaches this many widths of the regulator, and has this many points in the width of the
# narrowest product.
GRID_REACH, GRID_DENSITY = 8.5, 1.4
STRETCH_ERROR = 1e-10


class Regulator(NamedTuple):
    """g(r⊥, γ·r∥), with g of this width."""

    width: float
    stretch: float = 1.0


@dataclass(frozen=True)
class Axes:
    """What all the integrals of one system share."""

    system: System
    widest_regulator: float
    narrowest_gaussian: float
    widest_force: float = 0.0  # of the Gaussians of any `Force`

    @cached_property
    def box(self) -> float:
        """In infinite volume the images only have to be out of reach."""
        return float(min(self.system.box, 1e30))

    @cached_property
    def signs(self) -> np.ndarray:
        return (-1.0) ** np.array(self.system.frame)

    @cached_property
    def step(self) -> float:
        """Beside a force, an odd number of steps make up the `period`."""
        step = self.narrowest_gaussian / math.sqrt(2) / GRID_DENSITY
        return self._length / (math.ceil(self._length / step) | 1) if self.widest_force else step

    @cached_property
    def grid(self) -> np.ndarray:
        points = math.ceil(max(GRID_REACH * self.widest_regulator, self._length / 2) / self.step)
        return self.step * np.arange(-points, points + 1)

    @cached_property
    def period(self) -> slice:
        """The points that span the box once, or as much of it as the forces reach."""
        margin = (len(self.grid) - round(self._length / self.step)) // 2
        return slice(margin, len(self.grid) - margin)

    @property
    def _length(self) -> float:
        return min(self.box, 2 * GRID_REACH * self.widest_force)

    def weights(self, regulator: Regulator) -> tuple[np.ndarray, np.ndarray]:
        """The share of each κ, and its weights over (κ, axis, point)."""
        scaled = self.grid / regulator.width
        plain = np.exp(-(scaled**2) / 2) * (scaled[1] - scaled[0]) / math.sqrt(2 * math.pi)
        if regulator.stretch == 1:
            return np.ones(1), np.tile(plain, (1, 3, 1))
        wavenumbers, shares = modulations(regulator.stretch)
        along = np.multiply.outer(wavenumbers, self.system.boost.direction)
        return shares, plain * np.exp(1j * along[..., None] * scaled)


@dataclass(frozen=True, eq=False)
class Functions:
    """Gaussians as bras or as kets."""

    axes: Axes
    widths: np.ndarray  # (Gaussian, axis)
    centres: np.ndarray
    samples: np.ndarray

    @classmethod
    def of(cls, axes: Axes, gaussians: Gaussians) -> "Functions":
        widths = np.ascontiguousarray(gaussians.precision[..., 0, 0] ** -0.5)
        centres = np.array(gaussians.centre[..., 0], order="C")
        return cls(axes, widths, centres, sampled(widths, centres, axes.signs, axes.box, axes.grid))

    @property
    def size(self) -> int:
        return len(self.widths)

    def joined(self, other: "Functions") -> "Functions":
        return Functions(
            self.axes,
            np.concatenate([self.widths, other.widths]),
            np.concatenate([self.centres, other.centres]),
            np.concatenate([self.samples, other.samples], axis=2),
        )

    @cached_property
    def variants(self) -> np.ndarray:
        """The samples of a ket, over (order, variant, ket) and the points."""
        direct = self.samples[:, :KET_ORDERS]
        mirrored = direct[..., ::-1] * (-1.0) ** np.arange(KET_ORDERS)[:, None, None]
        both = np.stack([direct, mirrored], axis=1).transpose(2, 0, 1, 3, 4)
        return both.reshape(-1, len(self.axes.grid))

    def moments(self, regulator: Regulator) -> tuple[np.ndarray, np.ndarray]:
        """The share of each κ, and ∫ g ∂ⁿφ over (κ, axis, order, Gaussian)."""
        shares, weights = self.axes.weights(regulator)
        return shares, np.einsum("kax,aogx->kaog", weights, self.samples)

    def shape_gradient(self, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The gradient of Σ weights·values by (Gaussian, axis, log width or centre).

        Both are over (axis, order, …, Gaussian, ket), and the values reach two orders further:
        ∂φ/∂centre = −φ′ and ∂φ/∂log σ = σ²φ″ + φ/2.
        """
        orders = ORDERS - 2
        own, first, second = (
            np.einsum("aorgk,aorgk->ga", weights[:, :orders], values[:, n : n + orders])
            for n in range(3)
        )
        return np.stack([self.widths**2 * second + own / 2, -first], axis=-1)


class Tables:
    """Each is over (κ, axis, order on the bra, order on the ket and its variant, bra, ket)."""

    def __init__(self, bra: Functions, ket: Functions) -> None:
        self.bra, self.ket = bra, ket
        self._known: dict[Regulator | None, tuple[np.ndarray, np.ndarray]] = {}
        # A force's tables are large, so only the last one's are kept, for its gradient.
        self.latest: tuple[object, list[np.ndarray]] = None, []

    def under(self, regulator: Regulator | None) -> tuple[np.ndarray, np.ndarray]:
        """The share of each κ, and the table. With no regulator, the bra has all derivatives."""
        if regulator not in self._known:
            self._known[regulator] = self._regulated(regulator) if regulator else self._plain()
        return self._known[regulator]

    def squared_distances(self) -> np.ndarray:
        """x² without a box, over (axis, variant, bra, ket), from x·φ = centre·φ − σ²φ′."""
        plain = self.under(None)[1][0]
        variance, centre = (v.T[:, None, :, None] for v in (self.bra.widths**2, self.bra.centres))
        own = (centre**2 + variance) * plain[:, 0]
        return own - 2 * centre * variance * plain[:, 1] + variance**2 * plain[:, 2]

    def _plain(self) -> tuple[np.ndarray, np.ndarray]:
        bra, ket, axes = self.bra, self.ket, self.bra.axes
        table = overlaps(bra.widths, bra.centres, ket.widths, ket.centres, axes.signs, axes.box)
        return np.ones(1), table[None]

    def _regulated(self, regulator: Regulator) -> tuple[np.ndarray, np.ndarray]:
        shares, weights = self.bra.axes.weights(regulator)
        # The higher orders serve gradients, which are never taken in a stretched box.
        samples = self.bra.samples[:, : ORDERS if regulator.stretch == 1 else KET_ORDERS]
        weighted = samples * weights[:, :, None, None]
        flat, kets = weighted.reshape(-1, weighted.shape[-1]), self.ket.variants.T
        table = (
            flat @ kets if regulator.stretch == 1 else flat.real @ kets + 1j * (flat.imag @ kets)
        )
        table = table.reshape(*weighted.shape[:-1], KET_ORDERS * VARIANTS, self.ket.size)
        return shares, np.ascontiguousarray(table.swapaxes(3, 4))


@cache
def modulations(stretch: float) -> tuple[np.ndarray, np.ndarray]:
    """Gauss–Hermite's κ·width and shares. Each κ > 0 stands for −κ too, by the real part."""
    spread, x = math.sqrt(stretch**2 - 1), np.linspace(0, GRID_REACH, 200)
    for count in itertools.count(1):
        nodes, weights = (values[count:] for values in roots_hermitenorm(2 * count))
        shares = weights / weights.sum()
        error = np.cos(np.outer(x, spread * nodes)) @ shares - np.exp(-((spread * x) ** 2) / 2)
        if np.abs(error * np.exp(-(x**2) / 2)).max() < STRETCH_ERROR:
            break
    return spread * nodes, shares

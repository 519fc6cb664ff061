"""The axis tables as sums over images; with no images, those of infinite volume.

An overlap is a Gaussian in the offset δ between the two centres, and so is its product with a
regulator. Derivatives of either function are derivatives in δ: Hermite polynomials.
"""

import itertools

import numpy as np

from fveft.gaussians.basis import Coordinates
from fveft.gaussians.jax_setup import jax, jnp
from fveft.gaussians.summation import ImageSum
from fveft.gaussians.tables import Axis, Factors, Tables, invert

# Images are summed in pieces of at most this many terms, to bound the memory.
PIECE_TERMS = 2**21


def image_tables(
    bra: Factors,
    ket: Factors,
    axis: Axis,
    coordinates: Coordinates,
    summation: ImageSum,
    names: frozenset[str],
) -> Tables:
    span = range(-summation.gaussian, summation.gaussian + 1)
    images = np.array(list(itertools.product(span, repeat=coordinates.dimension)), float)
    copies = np.arange(-summation.regulator, summation.regulator + 1.0)

    def piece(shifts: jax.Array, weights: jax.Array) -> Tables:
        return _Product(bra, ket, axis, shifts, weights, copies).tables(coordinates, names)

    per_image = len(coordinates.separations) * len(copies)
    per_image += ("gg" in names) * len(coordinates.triples) * len(copies) ** 2
    length = max(1, PIECE_TERMS // (len(bra.centre) * len(ket.centre) * per_image))
    if len(images) <= length:
        return piece(jnp.asarray(images), jnp.ones(len(images)))
    padding = -len(images) % length
    shifts = np.pad(images, ((0, padding), (0, 0))).reshape(-1, length, coordinates.dimension)
    weights = np.pad(np.ones(len(images)), (0, padding)).reshape(-1, length)
    pieces = jax.lax.map(jax.checkpoint(lambda both: piece(*both)), (shifts, weights))
    return {name: values.sum(axis=0) for name, values in pieces.items()}


def _times(left: jax.Array, right: jax.Array) -> jax.Array:
    """Products of small matrices, written so that they fuse."""
    return (left[..., :, :, None] * right[..., None, :, :]).sum(axis=-2)


class _Product:
    """Bras times images of kets. Arrays run over (direction, bra, ket, image, regulator copy)."""

    def __init__(
        self,
        bra: Factors,
        ket: Factors,
        axis: Axis,
        shifts: jax.Array,
        weights: jax.Array,
        copies: np.ndarray,
    ) -> None:
        self.axis, self.copies, self.bra_centre = axis, copies, bra.centre
        left, right = bra.precision[:, None], ket.precision[None]
        self.covariance, determinant = invert(left + right)
        self.pull = _times(self.covariance, right)  # how the product's mean follows the ket
        self.stiffness = _times(left, self.pull)
        offset = ket.centre[None] - bra.centre[:, None]
        images = shifts - jnp.round(offset / axis.box)[:, :, None]
        self.offset = offset[:, :, None] + axis.box * images
        self.force = (self.stiffness[:, :, None] * self.offset[..., None, :]).sum(axis=-1)
        own = jnp.sqrt(invert(left)[1] * invert(right)[1])
        scale = jnp.sqrt(2 ** offset.shape[-1] * own / determinant)[..., None]
        sign = 1 - 2 * jnp.mod(axis.twist * images.sum(axis=-1), 2)
        exponent = (self.force * self.offset).sum(axis=-1)
        self.overlap = scale * weights * sign * jnp.exp(-exponent / 2)

    def tables(self, coordinates: Coordinates, names: frozenset[str]) -> Tables:
        y, beta = self._slope(coordinates.momenta), self._form(self.stiffness, coordinates.momenta)
        everyone = coordinates.momenta.sum(axis=0)[None]
        pairs = coordinates.separations
        mean, variance = self._mean(pairs), self._form(self.covariance, pairs)
        factors = {
            "overlap": lambda: jnp.ones(()),
            "laplacian": lambda: (y**2 - beta).sum(axis=0),
            "total": lambda: (self._slope(everyone) ** 2 - self._form(self.stiffness, everyone))[0],
            "d1": lambda: y,
            "d2": lambda: y**2 - beta,
            "d4": lambda: y**4 - 6 * beta * y**2 + 3 * beta**2,
            "separation2": lambda: (mean**2 + variance).sum(axis=0),
            "gg": lambda: self._three_body(coordinates.triples),
            "potential": lambda: jax.vmap(
                lambda width: self._smeared(mean, variance + width**2)[0].sum(axis=-1)
            )(self.axis.potential_widths),
        }
        terms = {name: factor() for name, factor in factors.items() if name in names}
        if "g" in names:
            terms |= self._pair(coordinates, mean, variance + self.axis.r0**2)
        return {name: (terms[name] * self.overlap).sum(axis=-1) for name in names}

    def _pair(self, coordinates: Coordinates, mean: jax.Array, variance: jax.Array) -> Tables:
        pairs, gradients = coordinates.separations, coordinates.pair_gradients
        density, distance = self._smeared(mean, variance)
        slope, curvature = self._slope(gradients)[..., None], self._form(self.stiffness, gradients)
        ket_lever = self._form(self.pull, pairs, gradients)
        bra_lever = (pairs * gradients).sum(axis=1)[:, None, None, None] - ket_lever
        on_ket = slope + (ket_lever / variance)[..., None] * distance
        on_bra = -slope + (bra_lever / variance)[..., None] * distance
        curvatures = 2 * curvature + (ket_lever**2 + bra_lever**2) / variance
        return {
            "g": density.sum(axis=-1),
            "g_d": (density * on_ket).sum(axis=-1),
            "d_g": (density * on_bra).sum(axis=-1),
            "g_d2": (density * (on_ket**2 + on_bra**2 - curvatures[..., None])).sum(axis=-1),
        }

    def _three_body(self, triples: np.ndarray) -> jax.Array:
        """The first regulator, times the second given the first."""
        first, second = triples[:, 0], triples[:, 1]
        variance = self._form(self.covariance, first) + self.axis.r0**2
        shared = self._form(self.covariance, first, second)
        density, distance = self._smeared(self._mean(first), variance)
        mean = self._mean(second)[..., None] - (shared / variance)[..., None] * distance
        remaining = self._form(self.covariance, second) + self.axis.r0**2 - shared**2 / variance
        return (density * self._smeared(mean, remaining[..., None])[0].sum(axis=-1)).sum(axis=-1)

    def _smeared(self, mean: jax.Array, variance: jax.Array) -> tuple[jax.Array, jax.Array]:
        """The normal density at each copy of the origin, and the distance to that copy."""
        box, variance = self.axis.box, variance[..., None]
        distance = (mean - box * jnp.round(mean / box))[..., None] + box * self.copies
        return jnp.exp(-(distance**2) / (2 * variance)) / jnp.sqrt(2 * np.pi * variance), distance

    def _slope(self, directions: np.ndarray) -> jax.Array:
        return (self.force * directions[:, None, None, None]).sum(axis=-1)

    def _mean(self, directions: np.ndarray) -> jax.Array:
        lever = (self.pull * directions[:, None, None, :, None]).sum(axis=-2)
        start = (self.bra_centre * directions[:, None]).sum(axis=-1)[..., None, None]
        return start + (lever[..., None, :] * self.offset).sum(axis=-1)

    @staticmethod
    def _form(matrices: jax.Array, left: np.ndarray, right: np.ndarray | None = None) -> jax.Array:
        outer = left[:, :, None] * (left if right is None else right)[:, None]
        return (matrices * outer[:, None, None]).sum(axis=(-2, -1))[..., None]

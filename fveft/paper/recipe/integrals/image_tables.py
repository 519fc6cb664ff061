"""The axis tables as sums over images.

An overlap is a Gaussian in the offset δ between the two centres, and so is its product with a
regulator. Derivatives of either function are derivatives in δ: Hermite polynomials.
"""

import itertools

import numpy as np

from fveft.paper.recipe.integrals.summation import ImageSum
from fveft.paper.recipe.integrals.tables import EACH, RELATIVE, TOTAL, Factors, Tables, invert
from fveft.paper.recipe.jax_setup import jax, jnp

# Images are summed in pieces of at most this many terms, to bound the memory.
PIECE_TERMS = 2**21


def image_tables(
    bra: Factors,
    ket: Factors,
    box: float,
    r0: float,
    summation: ImageSum,
    names: frozenset[str],
) -> Tables:
    span = range(-summation.gaussian, summation.gaussian + 1)
    images = np.array(list(itertools.product(span, repeat=2)), float)
    copies = np.arange(-summation.regulator, summation.regulator + 1.0)

    def piece(shifts: jax.Array, weights: jax.Array) -> Tables:
        return _Product(bra, ket, box, shifts, weights).tables(r0, copies, names)

    length = max(1, PIECE_TERMS // (len(bra.centre) * len(ket.centre) * len(copies)))
    if len(images) <= length:
        return piece(jnp.asarray(images), jnp.ones(len(images)))
    padding = -len(images) % length
    shifts = np.pad(images, ((0, padding), (0, 0))).reshape(-1, length, 2)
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
        box: float,
        shifts: jax.Array,
        weights: jax.Array,
    ) -> None:
        self.box, self.bra_centre = box, bra.centre
        left, right = bra.precision[:, None], ket.precision[None]
        self.covariance, determinant = invert(left + right)
        self.pull = _times(self.covariance, right)  # how the product's mean follows the ket
        self.stiffness = _times(left, self.pull)
        offset = ket.centre[None] - bra.centre[:, None]
        images = shifts - jnp.round(offset / box)[:, :, None]
        self.offset = offset[:, :, None] + box * images
        self.force = (self.stiffness[:, :, None] * self.offset[..., None, :]).sum(axis=-1)
        own = jnp.sqrt(invert(left)[1] * invert(right)[1])
        scale = jnp.sqrt(2 ** offset.shape[-1] * own / determinant)[..., None]
        exponent = (self.force * self.offset).sum(axis=-1)
        self.overlap = scale * weights * jnp.exp(-exponent / 2)

    def tables(self, r0: float, copies: np.ndarray, names: frozenset[str]) -> Tables:
        y, beta = self._slope(EACH), self._form(self.stiffness, EACH)
        terms = {
            "overlap": jnp.ones(()),
            "total": (self._slope(TOTAL) ** 2 - self._form(self.stiffness, TOTAL))[0],
            "d2": y**2 - beta,
            "d4": y**4 - 6 * beta * y**2 + 3 * beta**2,
            **self._regulated(r0, copies),
        }
        return {name: (terms[name] * self.overlap).sum(axis=-1) for name in names}

    def _regulated(self, r0: float, copies: np.ndarray) -> Tables:
        mean = self._mean(RELATIVE)
        variance, slope, curvature, ket_lever = (
            factor[..., None]
            for factor in (
                self._form(self.covariance, RELATIVE) + r0**2,
                self._slope(RELATIVE),
                self._form(self.stiffness, RELATIVE),
                self._form(self.pull, RELATIVE),
            )
        )
        distance = (mean - self.box * jnp.round(mean / self.box))[..., None] + self.box * copies
        density = jnp.exp(-(distance**2) / (2 * variance)) / jnp.sqrt(2 * np.pi * variance)
        bra_lever = 2 - ket_lever
        on_ket = slope + ket_lever / variance * distance
        on_bra = -slope + bra_lever / variance * distance
        curvatures = 2 * curvature + (ket_lever**2 + bra_lever**2) / variance
        factors = {
            "g": jnp.ones(()),
            "g_d": on_ket,
            "d_g": on_bra,
            "g_d2": on_ket**2 + on_bra**2 - curvatures,
        }
        return {name: (density * factor).sum(axis=-1)[0] for name, factor in factors.items()}

    def _slope(self, directions: np.ndarray) -> jax.Array:
        return (self.force * directions[:, None, None, None]).sum(axis=-1)

    def _mean(self, directions: np.ndarray) -> jax.Array:
        lever = (self.pull * directions[:, None, None, :, None]).sum(axis=-2)
        start = (self.bra_centre * directions[:, None]).sum(axis=-1)[..., None, None]
        return start + (lever[..., None, :] * self.offset).sum(axis=-1)

    @staticmethod
    def _form(matrices: jax.Array, directions: np.ndarray) -> jax.Array:
        outer = directions[:, :, None] * directions[:, None]
        return (matrices * outer[:, None, None]).sum(axis=(-2, -1))[..., None]

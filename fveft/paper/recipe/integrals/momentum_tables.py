"""The axis tables as Poisson-dual sums, over the momenta of the box.

Each Gaussian's Fourier coefficients are computed once. Derivatives multiply them and a regulator
convolves them, so every table comes out of one matrix product.
"""

import itertools
import math

import numpy as np

from fveft.paper.recipe.integrals.summation import MomentumSum
from fveft.paper.recipe.integrals.tables import Factors, Tables, invert
from fveft.paper.recipe.jax_setup import jax, jnp


def momentum_tables(
    bra: Factors, ket: Factors, box: float, r0: float, summation: MomentumSum, names: frozenset[str]
) -> Tables:
    # The regulator keeps the total momentum, so each total is a line of the first particle's.
    reach = summation.particle
    first, total = np.mgrid[-reach : reach + 1, -summation.total : summation.total + 1]
    inside = (np.abs(total - first) <= reach).reshape(-1, 1)
    momenta = 2 * np.pi / box * np.stack([first, total - first], axis=-1).reshape(-1, 2)
    bras = jax.lax.complex(*_parts(bra, momenta, box) * inside)
    kets = (_parts(ket, momenta, box) * inside).reshape(2 * len(momenta), -1)
    steps = 2 * np.pi / box * r0 * first[:, 0]
    regulator = jnp.exp(-((steps[:, None] - steps) ** 2) / 2) / box

    def regulated(values: jax.Array) -> jax.Array:
        lines = values.reshape(len(first), -1)
        return jax.lax.complex(regulator @ lines.real, regulator @ lines.imag).reshape(values.shape)

    own = momenta.T[..., None]
    relative, g = own[0] - own[1], regulated(bras)
    acted = {
        "overlap": bras,
        "total": -(own.sum(axis=0) ** 2) * bras,
        "d2": -(own**2) * bras,
        "d4": own**4 * bras,
        "g": g,
        "g_d": 1j * relative * g,
        "d_g": -1j * regulated(relative * bras),
        "g_d2": -(relative**2) * g - regulated(relative**2 * bras),
    }

    def contract(values: jax.Array) -> jax.Array:
        real = jnp.concatenate([values.real, values.imag], axis=-2)
        return jnp.einsum("...ki,kj->...ij", real, kets)

    return {name: contract(acted[name]) for name in sorted(names)}


def _sizes(gaussians: Factors, momenta: np.ndarray, box: float) -> jax.Array:
    """The moduli of the coefficients of normalised plane waves, over (momentum, Gaussian)."""
    variance, determinant = invert(gaussians.precision)
    scale = 2 * np.pi**0.5 / box * determinant**-0.25
    exponent = sum(
        (1 + (m != n)) * (momenta[:, m] * momenta[:, n])[:, None] * variance[:, m, n]
        for m, n in itertools.combinations_with_replacement(range(2), 2)
    )
    return scale * jnp.exp(-exponent / 2)


def _parts(gaussians: Factors, momenta: np.ndarray, box: float) -> jax.Array:
    """The real and imaginary parts of the conjugated coefficients."""
    return _sizes(gaussians, momenta, box) * _cos_sin(momenta @ gaussians.centre.T)


@jax.custom_jvp
def _cos_sin(phase: jax.Array) -> jax.Array:
    """By Taylor series, to 2e-15. XLA vectorises those, but calls libm for each float64 sine."""
    angle = phase - 2 * np.pi * jnp.round(phase / (2 * np.pi))
    cos = sin = jnp.zeros(())
    for power in range(28, -1, -2):
        cos = 1 / math.factorial(power) - angle**2 * cos
        sin = 1 / math.factorial(power + 1) - angle**2 * sin
    # Without the barrier XLA computes the series again in every expression that uses it.
    return jax.lax.optimization_barrier(jnp.stack([cos, angle * sin]))


@_cos_sin.defjvp
def _cos_sin_change(
    phase: tuple[jax.Array], change: tuple[jax.Array]
) -> tuple[jax.Array, jax.Array]:
    values = _cos_sin(*phase)
    return values, jnp.stack([-values[1], values[0]]) * change[0]

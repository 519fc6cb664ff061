"""The axis tables as Poisson-dual sums, over the momenta of the box.

Each Gaussian's Fourier coefficients are computed once. Derivatives multiply them and a regulator
convolves them, so every table comes out of one matrix product.
"""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fveft.gaussians.basis import Coordinates
from fveft.gaussians.jax_setup import jax, jnp
from fveft.gaussians.summation import MomentumSum
from fveft.gaussians.tables import Axis, Factors, Tables, invert


class _Sheets(NamedTuple):
    """The momenta, laid out so that each regulator of an operator moves along one array axis."""

    spread: np.ndarray  # (operator, sheet, position…) -> momentum, or one past the last
    collect: np.ndarray  # (operator, momentum) -> place in the flattened sheets


def momentum_tables(
    bra: Factors,
    ket: Factors,
    axis: Axis,
    coordinates: Coordinates,
    summation: MomentumSum,
    names: frozenset[str],
    centred: bool,
) -> Tables:
    """Gaussians that are `centred` on the origin have real, even coefficients."""
    points = _points(coordinates, summation)
    momenta = 2 * np.pi / axis.box * (points + axis.twist / 2)
    # The points are sorted, so the second half mirrors the first.
    used = len(points) // 2 + 1 if centred else len(points)
    if centred:
        bras = _sizes(bra, momenta, axis.box)
        mirrored = np.where(np.arange(used) < used - 1, 2.0, 1.0)[:, None]
        kets = _sizes(ket, momenta[:used], axis.box) * mirrored
    else:
        bras = jax.lax.complex(*_parts(bra, momenta, axis.box))
        kets = _parts(ket, momenta, axis.box).reshape(2 * used, -1)

    def regulated(values: jax.Array, width: jax.Array, triples: bool = False) -> jax.Array:
        sheets = _sheets(coordinates, summation, triples)
        return _convolve(values, sheets, used, width, axis.box)

    own = (coordinates.momenta @ momenta[:used].T)[..., None]
    relative = jnp.dot(coordinates.pair_gradients, momenta.T)[..., None]
    plain = bras[:used]
    g = regulated(bras, axis.r0) if "g" in names else plain
    acted = {
        "overlap": lambda: plain,
        "laplacian": lambda: -(own**2).sum(axis=0) * plain,
        "total": lambda: -(own.sum(axis=0) ** 2) * plain,
        "d1": lambda: 1j * own * plain,
        "d2": lambda: -(own**2) * plain,
        "d4": lambda: own**4 * plain,
        "g": lambda: g,
        "g_d": lambda: 1j * relative[:, :used] * g,
        "d_g": lambda: -1j * regulated(relative * bras, axis.r0),
        "g_d2": lambda: -(relative[:, :used] ** 2) * g - regulated(relative**2 * bras, axis.r0),
        "gg": lambda: regulated(bras, axis.r0, triples=True),
        "potential": lambda: jax.vmap(lambda width: regulated(bras, width))(axis.potential_widths),
    }

    def contract(values: jax.Array) -> jax.Array:
        real = values.real if centred else jnp.concatenate([values.real, values.imag], axis=-2)
        return jnp.einsum("...ki,kj->...ij", real, kets)

    return {name: contract(acted[name]()) for name in sorted(names)}


def _sizes(gaussians: Factors, momenta: jax.Array, box: jax.Array) -> jax.Array:
    """The moduli of the coefficients of normalised plane waves, over (momentum, Gaussian)."""
    variance, determinant = invert(gaussians.precision)
    dimension = momenta.shape[1]
    scale = (2 * np.pi**0.5 / box) ** (dimension / 2) * determinant**-0.25
    exponent = sum(
        (1 + (m != n)) * (momenta[:, m] * momenta[:, n])[:, None] * variance[:, m, n]
        for m, n in itertools.combinations_with_replacement(range(dimension), 2)
    )
    return scale * jnp.exp(-exponent / 2)


def _parts(gaussians: Factors, momenta: jax.Array, box: jax.Array) -> jax.Array:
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


def _convolve(
    values: jax.Array, sheets: _Sheets, used: int, width: jax.Array, box: jax.Array
) -> jax.Array:
    """Each operator's regulators applied to `values`, which may differ by operator."""
    if jnp.iscomplexobj(values):
        both = jnp.concatenate([values.real, values.imag], axis=-1)
        return jax.lax.complex(*jnp.split(_convolve(both, sheets, used, width, box), 2, axis=-1))
    operators, side = len(sheets.spread), sheets.spread.shape[-1]
    steps = jnp.arange(side)
    regulator = jnp.exp(-((2 * np.pi / box * width * (steps[:, None] - steps)) ** 2) / 2) / box
    if sheets.spread.size == values.shape[-2]:  # one pair, whose momenta are already a line
        return (regulator @ values.reshape(side, -1))[None, :used]
    values = jnp.pad(values, [(0, 0)] * (values.ndim - 2) + [(0, 1), (0, 0)])
    if values.ndim == 2:
        spread = values[sheets.spread]
    else:
        spread = jax.vmap(lambda rows, places: rows[places])(values, sheets.spread)
    for position in range(2, sheets.spread.ndim):
        spread = jnp.moveaxis(jnp.tensordot(regulator, spread, (1, position)), 0, position)
    flat = spread.reshape(operators, -1, values.shape[-1])
    return jax.vmap(lambda rows, places: rows[places])(flat, sheets.collect[:, :used])


@cache
def _points(coordinates: Coordinates, summation: MomentumSum) -> np.ndarray:
    """The integer momenta, a set that exchanges of particles and reflection leave unchanged."""
    side = 2 * summation.particle + 1
    dimension = coordinates.dimension
    cube = np.indices((side,) * dimension).reshape(dimension, -1).T - summation.particle
    own = cube @ coordinates.momenta.T
    inside = np.abs(own).max(axis=1) <= summation.particle
    return cube[inside & (np.abs(own.sum(axis=1)) <= summation.total)]


@cache
def _sheets(coordinates: Coordinates, summation: MomentumSum, triples: bool) -> _Sheets:
    points = _points(coordinates, summation)
    own = points @ coordinates.momenta.T
    side = 2 * summation.particle + 1
    spreads, collects = [], []
    for separations in coordinates.triples if triples else coordinates.separations[:, None]:
        # The regulator of r_b − r_a gives b the momentum that it takes from a.
        receivers = (separations @ coordinates.momenta.T).argmax(axis=1)
        positions = own[:, receivers]
        conserved = np.ravel_multi_index(
            (points - positions @ separations).T + 2 * side, (4 * side,) * coordinates.dimension
        )
        sheet = np.unique(conserved, return_inverse=True)[1]
        shape = (sheet.max() + 1, *(side,) * len(separations))
        collect = np.ravel_multi_index((sheet, *(positions.T + summation.particle)), shape)
        spread = np.full(shape, len(points))
        spread.flat[collect] = np.arange(len(points))
        spreads.append(spread)
        collects.append(collect)
    return _Sheets(np.array(spreads, np.int32), np.array(collects, np.int32))

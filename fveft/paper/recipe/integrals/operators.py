"""⟨bra|O|transformed ket⟩ for every operator, as products of the axis tables."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fveft.gaussians.basis import Gaussians
from fveft.paper.recipe.integrals.image_tables import image_tables
from fveft.paper.recipe.integrals.momentum_tables import momentum_tables
from fveft.paper.recipe.integrals.summation import ImageSum, Summation
from fveft.paper.recipe.integrals.tables import TABLES_OF, Factors, Tables
from fveft.paper.recipe.jax_setup import jax, jnp
from fveft.theory.constants import HBARC
from fveft.theory.terms import TERMS, Local

EXCHANGES = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]]])
_OTHER_AXES = ((1, 2), (2, 0), (0, 1))


class Constants(NamedTuple):
    """The numbers that a compiled kernel takes as arguments."""

    mass: float
    box: float
    r0: float
    selection: np.ndarray  # (axis, ket variant, transformation): 1 for the variant that it needs


@cache
def axis_maps(rotated: bool) -> np.ndarray:
    """How exchanges, and perhaps reflections, act on one axis. Each is its own inverse."""
    return np.concatenate([EXCHANGES, -EXCHANGES]) if rotated else EXCHANGES


def form_of(name: str) -> object:
    return TERMS[name].operator if name in TERMS else name


@partial(jax.jit, static_argnames=("rotated", "summation", "operators"))
def integrals(
    bra: Gaussians,
    ket: Gaussians,
    constants: Constants,
    rotated: bool,
    summation: Summation,
    operators: tuple[str, ...],
) -> dict[str, jax.Array]:
    """Arrays over (bra, ket, transformation); the tensor term has two more indices, for spin."""
    names = frozenset().union(*(TABLES_OF[form_of(operator)] for operator in operators))
    tables = _axis_tables(bra, ket, constants, rotated, summation, names)
    return {name: _operator(form_of(name), tables, constants) for name in operators}


@partial(jax.jit, static_argnames=("rotated", "summation"))
def bra_gradient(
    bra: Gaussians,
    ket: Gaussians,
    weights: dict[str, jax.Array],
    constants: Constants,
    rotated: bool,
    summation: Summation,
) -> Gaussians:
    """The gradient of Σ weights·integrals with respect to the bras."""

    def weighted(varied: Gaussians) -> jax.Array:
        values = integrals(varied, ket, constants, rotated, summation, tuple(weights))
        return jnp.stack([(values[name] * weights[name]).sum() for name in weights]).sum()

    return jax.grad(weighted)(bra)


def _axis_tables(
    bra: Gaussians,
    ket: Gaussians,
    constants: Constants,
    rotated: bool,
    summation: Summation,
    names: frozenset[str],
) -> Tables:
    """Tables over (axis, …, bra, ket, transformation); each distinct one is computed once."""
    maps = axis_maps(rotated).astype(float)
    precision = jnp.einsum("vkm,gakl,vln->gavmn", maps, ket.precision, maps)
    centre = jnp.einsum("vmn,gan->gavm", maps, ket.centre)

    def along(bras: Factors, variants: Factors) -> Tables:
        flat = Factors(variants.precision.reshape(-1, 2, 2), variants.centre.reshape(-1, 2))
        if isinstance(summation, ImageSum):
            return image_tables(bras, flat, constants.box, constants.r0, summation, names)
        return momentum_tables(bras, flat, constants.box, constants.r0, summation, names)

    # A rotation brings any axis of the ket to this one; without rotations only its own comes.
    tables = jax.vmap(along, (1, None if rotated else 1))(
        Factors(*map(jnp.asarray, bra)), Factors(precision, centre)
    )
    return {
        name: jnp.einsum(
            "a...v,ave->a...e", t.reshape(*t.shape[:-1], len(ket.centre), -1), constants.selection
        )
        for name, t in tables.items()
    }


def _by_axis(special: jax.Array, rest: jax.Array) -> list[jax.Array]:
    """`special` along one axis, times `rest` along the other two."""
    return [special[axis] * rest[b] * rest[c] for axis, (b, c) in enumerate(_OTHER_AXES)]


def _summed(special: jax.Array, rest: jax.Array) -> jax.Array:
    x, y, z = _by_axis(special, rest)
    return x + y + z


def _product(table: jax.Array) -> jax.Array:
    return table[0] * table[1] * table[2]


def _operator(form: object, tables: Tables, constants: Constants) -> jax.Array:
    match form:
        case "overlap":
            return _product(tables["overlap"])
        case "k2":
            laplacian = _summed(tables["d2"].sum(axis=1), tables["overlap"])
            return -(HBARC**2) / (2 * constants.mass) * laplacian
        case "k4":
            crossed = _summed(tables["overlap"], tables["d2"])
            fourth = (_summed(tables["d4"], tables["overlap"]) + 2 * crossed).sum(axis=0)
            return -(HBARC**4) / (8 * constants.mass**3) * fourth
        case "momentum2":
            unit = 2 * np.pi / constants.box
            return -_summed(tables["total"], tables["overlap"]) / unit**2
        case Local(""):
            return _product(tables["g"])
        case Local("central"):
            return _summed(tables["g_d2"], tables["g"])
    return _tensor(tables)


def _tensor(tables: Tables) -> jax.Array:
    """g Q_st + Q_st g."""
    g, right, left = tables["g"], tables["g_d"], tables["d_g"]
    trace = _summed(tables["g_d2"], g) / 3
    xx, yy, zz = (term - trace for term in _by_axis(tables["g_d2"], g))
    yz, zx, xy = (
        (right[b] * right[c] + left[b] * left[c]) * g[axis]
        for axis, (b, c) in enumerate(_OTHER_AXES)
    )
    return jnp.stack([xx, xy, zx, xy, yy, yz, zx, yz, zz], axis=-1).reshape(*xx.shape, 3, 3)

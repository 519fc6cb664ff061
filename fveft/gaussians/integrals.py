"""⟨bra|O|transformed ket⟩ for every operator, as products of the axis tables."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fveft.gaussians.basis import Coordinates, Gaussians
from fveft.gaussians.image_tables import image_tables
from fveft.gaussians.jax_setup import jax, jnp
from fveft.gaussians.momentum_tables import momentum_tables
from fveft.gaussians.summation import ImageSum, Summation
from fveft.gaussians.tables import TABLES_OF, Axis, Factors, Tables
from fveft.theory.terms import TERMS, Local, ThreeBody

_OTHER_AXES = ((1, 2), (2, 0), (0, 1))


@dataclass(frozen=True)
class Layout:
    """What fixes the shapes of the integrals, and so what one compiled kernel serves."""

    coordinates: Coordinates
    isotropic: bool
    rotated: bool  # whether kets are rotated, besides being exchanged

    @cached_property
    def maps(self) -> np.ndarray:
        """The distinct ways in which exchanges and reflections act on one axis's coordinates."""
        maps = self.coordinates.permutations
        return np.unique(np.concatenate([maps, -maps]), axis=0) if self.rotated else maps


class Constants(NamedTuple):
    """The numbers that a compiled kernel takes as arguments."""

    box: float
    r0: float
    twists: np.ndarray
    boost: np.ndarray  # each particle's share of the total momentum, fm⁻¹
    k2_scale: float
    k4_scale: float
    potential_widths: np.ndarray
    potential_strengths: np.ndarray
    selection: np.ndarray  # (axis, ket variant, transformation): 1 for the variant that it needs


@partial(jax.jit, static_argnames=("layout", "summation", "operators"))
def integrals(
    bra: Gaussians,
    ket: Gaussians,
    constants: Constants,
    layout: Layout,
    summation: Summation,
    operators: tuple[str, ...],
) -> dict[str, jax.Array]:
    """Arrays over (bra, ket, transformation); the tensor term has two more indices, for spin."""
    names = frozenset().union(*(TABLES_OF[_form(operator)] for operator in operators))
    tables = _axis_tables(bra, ket, constants, layout, summation, names)
    return {name: _operator(name, tables, constants, layout) for name in operators}


@partial(jax.jit, static_argnames=("layout", "summation"))
def bra_gradient(
    bra: Gaussians,
    ket: Gaussians,
    weights: dict[str, jax.Array],
    constants: Constants,
    layout: Layout,
    summation: Summation,
) -> Gaussians:
    """The gradient of Σ weights·integrals with respect to the bras."""

    def weighted(varied: Gaussians) -> jax.Array:
        values = integrals(varied, ket, constants, layout, summation, tuple(weights))
        return jnp.stack([(values[name] * weights[name]).sum() for name in weights]).sum()

    return jax.grad(weighted)(bra)


def _axis_tables(
    bra: Gaussians,
    ket: Gaussians,
    constants: Constants,
    layout: Layout,
    summation: Summation,
    names: frozenset[str],
) -> Tables:
    """Tables over (axis, …, bra, ket, transformation); each distinct one is computed once."""
    inverse_maps = np.rint(np.linalg.inv(layout.maps))
    dimension, kets = layout.coordinates.dimension, len(ket.centre)
    precision = jnp.einsum("vkm,gakl,vln->gavmn", inverse_maps, ket.precision, inverse_maps)
    centre = jnp.einsum("vmn,gan->gavm", layout.maps.astype(float), ket.centre)

    def along(bras: Factors, variants: Factors, twist: jax.Array) -> Tables:
        flat = Factors(
            variants.precision.reshape(-1, dimension, dimension),
            variants.centre.reshape(-1, dimension),
        )
        box, r0, widths = map(
            jnp.asarray, (constants.box, constants.r0, constants.potential_widths)
        )
        common = bras, flat, Axis(box, twist, r0, widths), layout.coordinates
        if isinstance(summation, ImageSum):
            return image_tables(*common, summation, names)
        return momentum_tables(*common, summation, names, centred=layout.isotropic)

    # A rotation brings any axis of the ket to this one; without rotations only its own comes.
    tables = jax.vmap(along, (1, None if layout.rotated else 1, 0))(
        Factors(*map(jnp.asarray, bra)),
        Factors(precision, centre),
        jnp.asarray(constants.twists[: bra.centre.shape[1]]),
    )
    tables = {name: table.reshape(*table.shape[:-1], kets, -1) for name, table in tables.items()}
    if layout.isotropic:
        return {name: jnp.broadcast_to(t, (3, *t.shape[1:])) for name, t in tables.items()}
    return {
        name: jnp.einsum("a...v,ave->a...e", table, constants.selection)
        for name, table in tables.items()
    }


def _by_axis(special: jax.Array, rest: jax.Array) -> list[jax.Array]:
    """`special` along one axis, times `rest` along the other two."""
    return [special[axis] * rest[b] * rest[c] for axis, (b, c) in enumerate(_OTHER_AXES)]


def _summed(special: jax.Array, rest: jax.Array) -> jax.Array:
    x, y, z = _by_axis(special, rest)
    return x + y + z


def _product(table: jax.Array) -> jax.Array:
    return table[0] * table[1] * table[2]


def _form(name: str) -> object:
    return TERMS[name].operator if name in TERMS else name


def _operator(name: str, tables: Tables, constants: Constants, layout: Layout) -> jax.Array:
    particles = layout.coordinates.particles
    # In a nucleus's symmetric state, half of the pairs are in each channel.
    share = 0.5 if name in TERMS and TERMS[name].whole else 1.0
    match _form(name):
        case "overlap":
            return _product(tables["overlap"])
        case "k2":
            motion = particles * (constants.boost**2).sum() * _product(tables["overlap"])
            return constants.k2_scale * (motion - _summed(tables["laplacian"], tables["overlap"]))
        case "k4":
            return -constants.k4_scale * _fourth_power(tables, constants.boost).sum(axis=0)
        case Local(""):
            return share * _product(tables["g"]).sum(axis=0)
        case Local("central"):
            return share * _summed(tables["g_d2"], tables["g"]).sum(axis=0)
        case Local("tensor"):
            return _tensor(tables).sum(axis=0)
        case ThreeBody():
            return _product(tables["gg"]).sum(axis=0)
        case "potential":
            by_width = _product(tables["potential"]).sum(axis=1)
            return jnp.tensordot(constants.potential_strengths, by_width, 1)
        case "momentum2":
            unit = 2 * np.pi / constants.box
            return -_summed(tables["total"], tables["overlap"]) / unit**2
        case "radius2":
            return _summed(tables["separation2"], tables["overlap"]) / particles**2
    raise KeyError(name)


def _fourth_power(tables: Tables, boost: np.ndarray) -> jax.Array:
    """(k + boost)⁴ by particle, less the terms odd in k, which cancel between two particles."""
    overlap, first, second = tables["overlap"], tables["d1"], tables["d2"]
    speed2 = (boost**2).sum()
    total = _summed(tables["d4"], overlap) + speed2**2 * _product(overlap)
    for axis, (b, c) in enumerate(_OTHER_AXES):
        total -= (2 * speed2 + 4 * boost[axis] ** 2) * second[axis] * overlap[b] * overlap[c]
        crossed = 2 * second[b] * second[c] - 8 * boost[b] * boost[c] * first[b] * first[c]
        total += crossed * overlap[axis]
    return total


def _tensor(tables: Tables) -> jax.Array:
    """g Q_st + Q_st g by pair."""
    g, right, left = tables["g"], tables["g_d"], tables["d_g"]
    trace = _summed(tables["g_d2"], g) / 3
    xx, yy, zz = (term - trace for term in _by_axis(tables["g_d2"], g))
    yz, zx, xy = (
        (right[b] * right[c] + left[b] * left[c]) * g[axis]
        for axis, (b, c) in enumerate(_OTHER_AXES)
    )
    return jnp.stack([xx, xy, zx, xy, yy, yz, zx, yz, zz], axis=-1).reshape(*xx.shape, 3, 3)

"""The integrals along one axis from which every operator is built.

Each table has the shape (…, bras, kets), and its leading index is given below. Along the
axis, ∂_a is the derivative for particle a, D = ∂_a − ∂_b, and g is the pair's regulator.

overlap      1
laplacian    Σ_a ∂_a²
total        (Σ_a ∂_a)²
d1, d2, d4   ∂_a, ∂_a², ∂_a⁴           by particle
g            g                         by pair
g_d2         g D² + D² g               by pair
g_d, d_g     g D, and −D g             by pair
gg           g_ab g_ac                 by triple
potential    g at other widths         by width and pair
separation2  (r_a − r_b)², summed over pairs; infinite volume only
"""

from typing import NamedTuple

from fveft.gaussians.jax_setup import jax, jnp
from fveft.theory.terms import Local, ThreeBody

Tables = dict[str, jax.Array]

TABLES_OF: dict[object, set[str]] = {
    "overlap": {"overlap"},
    "k2": {"overlap", "laplacian"},
    "k4": {"overlap", "d1", "d2", "d4"},
    Local(): {"g"},
    Local("central"): {"g", "g_d2"},
    Local("tensor"): {"g", "g_d2", "g_d", "d_g"},
    ThreeBody(): {"gg"},
    "potential": {"potential"},
    "momentum2": {"overlap", "total"},
    "radius2": {"overlap", "separation2"},
}


class Axis(NamedTuple):
    """One axis of the box. Gaussians change sign from image to image if `twist` is 1."""

    box: jax.Array
    twist: jax.Array
    r0: jax.Array
    potential_widths: jax.Array


class Factors(NamedTuple):
    """Gaussians along one axis, each normalised to 1 before it is made periodic."""

    precision: jax.Array  # (gaussians, n, n)
    centre: jax.Array  # (gaussians, n)


def invert(matrices: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Inverses and determinants of small positive matrices.

    Written-out elimination fuses with the code around it, unlike a LAPACK call per matrix.
    """
    size = matrices.shape[-1]
    unit = jnp.eye(size)
    inverse = jnp.broadcast_to(unit, matrices.shape)
    determinant = jnp.ones(matrices.shape[:-2])
    for row in range(size):
        pivot = matrices[..., row, row]
        determinant *= pivot
        is_pivot = unit[row, :, None] == 1
        column = matrices[..., :, row, None]
        scaled = [part[..., None, row, :] / pivot[..., None, None] for part in (matrices, inverse)]
        matrices = jnp.where(is_pivot, scaled[0], matrices - column * scaled[0])
        inverse = jnp.where(is_pivot, scaled[1], inverse - column * scaled[1])
    return inverse, determinant

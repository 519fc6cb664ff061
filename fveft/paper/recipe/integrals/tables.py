"""The integrals along one axis from which every operator is built.

Each table has the shape (…, bras, kets). Along the axis, ∂_a is the derivative for particle a,
D = ∂₁ − ∂₂, and g is the regulator.

overlap      1
total        (∂₁ + ∂₂)²
d2, d4       ∂_a², ∂_a⁴           by particle
g            g
g_d2         g D² + D² g
g_d, d_g     g D, and −D g
"""

from typing import NamedTuple

import numpy as np

from fveft.paper.recipe.jax_setup import jax, jnp
from fveft.theory.terms import Local

Tables = dict[str, jax.Array]

# Directions in the plane of the two particles' coordinates.
EACH, RELATIVE, TOTAL = np.eye(2), np.array([[1.0, -1.0]]), np.array([[1.0, 1.0]])

TABLES_OF: dict[object, set[str]] = {
    "overlap": {"overlap"},
    "k2": {"overlap", "d2"},
    "k4": {"overlap", "d2", "d4"},
    "momentum2": {"overlap", "total"},
    Local(): {"g"},
    Local("central"): {"g", "g_d2"},
    Local("tensor"): {"g", "g_d2", "g_d", "d_g"},
}


class Factors(NamedTuple):
    """Gaussians along one axis, each normalised to 1 before it is made periodic."""

    precision: jax.Array  # (gaussians, 2, 2)
    centre: jax.Array  # (gaussians, 2)


def invert(matrices: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Inverses and determinants, written out so that they fuse with the code around them."""
    a, b, c, d = (matrices[..., row, column] for row, column in np.ndindex(2, 2))
    determinant = a * d - b * c
    adjugate = jnp.stack([d, -b, -c, a], axis=-1).reshape(matrices.shape)
    return adjugate / determinant[..., None, None], determinant

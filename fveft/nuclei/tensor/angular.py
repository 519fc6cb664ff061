"""The directions in space of trial functions and operators, and the integrals that they need.

A bra is a Gaussian times a Cartesian tensor of two legs u·x and v·x, and a ket has the legs x and
y. An operator adds legs of its own: p for the derivative ½(∇ on the ket − ∇ on the bra), and k
for a derivative of its radial function. In k × p the derivative is called l.

Every integral is a sum of products of Gaussian moments of blocks of legs. In infinite volume the
blocks are the pairs of Wick's theorem, and in a box they are the legs along each axis.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

Blocks = tuple[str, ...]

_AXES = np.eye(3)
_CROSS = np.cross(_AXES[:, None], _AXES)
# Real and orthonormal. In a box the first two are the irrep Eg, and the others T2g.
_TRACELESS = np.array(
    [np.diag([1, -1, 0]) / 2**0.5, np.diag([-1, -1, 2]) / 6**0.5, *np.abs(_CROSS) / 2**0.5]
)
# For each L, its tensors. That of L = 1 has even parity.
ORBITALS = np.ones(1), _CROSS / 2**0.5, _TRACELESS
CUBIC_IRREPS = ([0],), ([0, 1, 2],), ([0, 1], [2, 3, 4])
GENERATORS = -1j * _CROSS  # of the rotations of a vector

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_FIRST, _SECOND = (
    np.array([np.kron(np.kron(np.eye(before), matrix), np.eye(8 // before)) for matrix in PAULI])
    for before in (1, 4)
)
_TWO_SPINS = np.einsum("mab,aij,bjk->mik", _TRACELESS, _FIRST, _SECOND)


class Form(NamedTuple):
    """Σ over components of a tensor of legs, times a matrix in the spins of a pair."""

    terms: dict[str, np.ndarray]  # for each set of legs, over (component, *legs)
    spins: np.ndarray | None = None  # over (component, 16, 16)
    radial: bool = True  # whether it has a function of one distance
    lowest: int = 0  # of the derivatives of that function's mean that it needs


_DOT = _AXES[None]
FORMS = {
    "overlap": Form({"": np.ones(1)}, radial=False),
    "kinetic": Form({"pp": _DOT}, radial=False),  # Σ ∇² over the particles
    "quartic": Form({"pppp": np.multiply.outer(_DOT, _AXES)}, radial=False),
    "three_body": Form({"": np.ones(1)}, radial=False),
    "central": Form({"": np.ones(1)}),
    "tensor": Form({"kk": _TRACELESS}, 3 * _TWO_SPINS, lowest=2),
    "spin_orbit": Form({"kl": _CROSS}, -0.5j * (_FIRST + _SECOND), lowest=1),
    # g·D·D + D·D·g, where D is twice the relative gradient.
    "central_derivative": Form({"pp": 8 * _DOT, "kk": 2 * _DOT}),
    "tensor_derivative": Form({"pp": 8 * _TRACELESS, "kk": 2 * _TRACELESS}, -0.5 * _TWO_SPINS),
}


class Reduced(NamedTuple):
    """The independent integrals of a form: one in infinite volume, and up to five in a box."""

    integrals: list[dict[Blocks, float]]  # each a sum of products of moments
    tensors: np.ndarray  # over (integral, bra's tensor, ket's tensor, component)


def legs_of(bra: int, ket: int) -> str:
    return "uv" * (bra > 0) + "xy" * (ket > 0)


@cache
def reduced(form: str, bra: int, ket: int, boxed: bool) -> Reduced:
    """Between these two L."""
    found: dict[Blocks, np.ndarray] = defaultdict(lambda: np.zeros(()))
    for own, tensor in FORMS[form].terms.items():
        legs = legs_of(bra, ket) + own
        parts = (part.reshape(len(part), -1) for part in (ORBITALS[bra], ORBITALS[ket], tensor))
        whole = np.einsum("ai,bj,ck->ijkabc", *parts)
        shape = whole.shape[3:]
        whole = whole.reshape(*[3] * len(legs), -1)
        for blocks, axes in _by_axis(legs) if boxed else _by_pairing(legs):
            key = tuple(sorted("".join(sorted(block)) for block in blocks))
            found[key] = found[key] + whole[axes]
    matrix = np.array(list(found.values()))
    matrix[np.abs(matrix) < 1e-12] = 0
    # The integrals at the pivots are independent, and give all the others.
    triangle, pivots = qr(matrix, mode="r", pivoting=True)
    chosen = matrix[:, pivots[: np.count_nonzero(np.abs(np.diagonal(triangle)) > 1e-9)]]
    chosen = (chosen / np.abs(chosen).max(axis=0)).round(14)
    integrals = [
        {blocks: float(factor) for blocks, factor in zip(found, column, strict=True) if factor}
        for column in chosen.T
    ]
    return Reduced(integrals, (np.linalg.pinv(chosen) @ matrix).reshape(-1, *shape))


def _by_axis(legs: str) -> Iterator[tuple[list[str], tuple[int, ...]]]:
    for axes in itertools.product(range(3), repeat=len(legs)):
        if all(axes.count(axis) % 2 == 0 for axis in range(3)):
            pairs = list(zip(legs, axes, strict=True))
            yield ["".join(leg for leg, own in pairs if own == axis) for axis in range(3)], axes


def _by_pairing(legs: str) -> Iterator[tuple[list[str], tuple[int, ...]]]:
    for pairs in _pairings(tuple(range(len(legs)))):
        blocks = [legs[first] + legs[second] for first, second in pairs]
        for chosen in itertools.product(range(3), repeat=len(pairs)):
            axes = {leg: axis for pair, axis in zip(pairs, chosen, strict=True) for leg in pair}
            yield blocks, tuple(axes[leg] for leg in range(len(legs)))


def _pairings(items: tuple[int, ...]) -> Iterator[list[tuple[int, int]]]:
    if not items:
        yield []
    for index in range(1, len(items)):
        for rest in _pairings(items[1:index] + items[index + 1 :]):
            yield [(items[0], items[index]), *rest]

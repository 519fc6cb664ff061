"""The directions in space of trial functions and operators, and the integrals that they need.

A bra is a Gaussian times a Cartesian tensor of the legs u·x and v·x, and a ket has the legs x and
y. An operator adds legs of its own: p for the derivative ½(∇ on the ket − ∇ on the bra), and k
for a derivative of its radial function. In k × p the derivative is called l.

Every integral is a sum of products of Gaussian moments of blocks of legs. In infinite volume the
blocks are the pairs of Wick's theorem, and in a box they are the legs along each axis.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import qr

Blocks = tuple[str, ...]
Weighted = Iterator[tuple[list[str], np.ndarray]]  # blocks, and their factor in each element

_AXES = np.eye(3)
_CROSS = np.cross(_AXES[:, None], _AXES)
_TRACELESS = np.array(
    [np.diag([1, -1, 0]) / 2**0.5, np.diag([-1, -1, 2]) / 6**0.5, *np.abs(_CROSS) / 2**0.5]
)


class Orbital(NamedTuple):
    legs: str
    tensors: np.ndarray  # real and orthonormal, over (tensor, *legs)
    # The lowest L that has each one's irrep of the cube: 0 for A1g, 1 for T1g, 2 for Eg and T2g.
    labels: tuple[int, ...]


def _hexadecapoles() -> np.ndarray:
    """The cubic harmonics of L = 4: A1g, T1g, Eg and T2g."""

    def monomial(*axes: int) -> np.ndarray:
        orders = map(list, itertools.permutations(axes))
        return np.sum([reduce(np.multiply.outer, _AXES[order]) for order in orders], axis=0)

    cyclic, fourth = [(0, 1, 2), (1, 2, 0), (2, 0, 1)], [monomial(a, a, a, a) for a in range(3)]
    found = np.array(
        [
            np.sum(fourth, axis=0),
            *(monomial(a, a, a, b) - monomial(a, b, b, b) for a, b, _ in cyclic),
            *np.tensordot(np.diagonal(_TRACELESS[:2], axis1=1, axis2=2), fourth, 1),
            *(monomial(a, b, c, c) for a, b, c in cyclic),
        ]
    ).reshape(9, -1)
    traces = [
        np.sum([monomial(a, b, c, c) for c in range(3)], 0).ravel() for a, b in np.ndindex(3, 3)
    ]
    found -= found @ np.linalg.pinv(traces, 1e-9) @ traces
    return (found / np.linalg.norm(found, axis=1, keepdims=True)).reshape(9, 3, 3, 3, 3)


# By L. All have even parity. Only a box mixes L = 4 into a ground state.
ORBITALS = {
    0: Orbital("", np.ones(1), (0,)),
    1: Orbital("uv", _CROSS / 2**0.5, (1,) * 3),
    2: Orbital("uv", _TRACELESS, (2,) * 5),
    4: Orbital("uuuu", _hexadecapoles(), (0, 1, 1, 1, 2, 2, 2, 2, 2)),
}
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
    """The independent integrals of a form: one in infinite volume, and several in a box."""

    integrals: list[dict[Blocks, float]]  # each a sum of products of moments
    tensors: np.ndarray  # over (integral, bra's tensor, ket's tensor, component)


def legs_of(bra: int, ket: int) -> tuple[str, str]:
    return ORBITALS[bra].legs, ORBITALS[ket].legs.replace("u", "x").replace("v", "y")


@cache
def reduced(form: str, bra: int, ket: int, boxed: bool) -> Reduced:
    """Between these two L."""
    found: dict[Blocks, np.ndarray] = defaultdict(lambda: np.zeros(()))
    for own, tensor in FORMS[form].terms.items():
        tensors = ORBITALS[bra].tensors, ORBITALS[ket].tensors, tensor
        shape = [len(each) for each in tensors]
        grouped = _by_axis if boxed else _by_pairing
        for blocks, weights in grouped((*legs_of(bra, ket), own), tensors):
            key = tuple(sorted("".join(sorted(block)) for block in blocks))
            found[key] = found[key] + weights.ravel()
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


def _by_axis(legs: Sequence[str], tensors: Sequence[np.ndarray]) -> Weighted:
    """Of the bra, the ket and the operator. An axis with an odd number of legs gives nothing."""
    sides: list[dict[Blocks, np.ndarray]] = [{} for _ in legs]
    for side, own, tensor in zip(sides, legs, tensors, strict=True):
        for axes in np.ndindex(tensor.shape[1:]):
            pairs = sorted(zip(own, axes, strict=True))
            key = tuple("".join(leg for leg, on in pairs if on == axis) for axis in range(3))
            side[key] = side.get(key, 0) + tensor[:, *axes]
    for chosen in itertools.product(*(side.items() for side in sides)):
        keys, weights = zip(*chosen, strict=True)
        blocks = list(map("".join, zip(*keys, strict=True)))
        if not any(len(block) % 2 for block in blocks):
            yield blocks, reduce(np.multiply.outer, weights)


def _by_pairing(legs: Sequence[str], tensors: Sequence[np.ndarray]) -> Weighted:
    whole = "".join(legs)
    for pairs in _pairings(tuple(range(len(whole)))):
        axes = {leg: 3 + index for index, pair in enumerate(pairs) for leg in pair}
        places = iter(range(len(whole)))
        operands: list[Any] = []
        for index, (own, tensor) in enumerate(zip(legs, tensors, strict=True)):
            operands += [tensor, [index, *(axes[next(places)] for _ in own)]]
        yield [whole[a] + whole[b] for a, b in pairs], np.einsum(*operands, [0, 1, 2])


def _pairings(items: tuple[int, ...]) -> Iterator[list[tuple[int, int]]]:
    if not items:
        yield []
    for index in range(1, len(items)):
        for rest in _pairings(items[1:index] + items[index + 1 :]):
            yield [(items[0], items[index]), *rest]

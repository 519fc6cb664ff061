"""The cubic group, its little groups and their irreps.

Names follow Morningstar et al., arXiv:1303.6816. Spectra do not depend on how a frame is
oriented, so every frame is turned to (0,0,n), (0,n,n) or (n,n,n) first.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from fveft.errors import InputError

Frame = tuple[int, int, int]
REST: Frame = (0, 0, 0)
FASTEST_FRAME = 100  # P² in (2π/L)²

# Each irrep is given by functions of (x, y, z) that carry it.
_Carrier = Callable[[np.ndarray, np.ndarray, np.ndarray], list[np.ndarray]]
_EVEN_CUBIC: dict[str, _Carrier] = {
    "A1": lambda x, y, z: [x**0],
    "A2": lambda x, y, z: [(x * x - y * y) * (y * y - z * z) * (z * z - x * x)],
    "E": lambda x, y, z: [(2 * z * z - x * x - y * y) / 3**0.5, x * x - y * y],
    "T1": lambda x, y, z: [
        y * z * (y * y - z * z),
        z * x * (z * z - x * x),
        x * y * (x * x - y * y),
    ],
    "T2": lambda x, y, z: [y * z, z * x, x * y],
}
_LITTLE: dict[str, dict[str, _Carrier]] = {
    "C4v": {
        "A1": lambda x, y, z: [x**0],
        "A2": lambda x, y, z: [x * y * (x * x - y * y)],
        "B1": lambda x, y, z: [x * x - y * y],
        "B2": lambda x, y, z: [x * y],
        "E": lambda x, y, z: [x, y],
    },
    "C2v": {
        "A1": lambda x, y, z: [x**0],
        "A2": lambda x, y, z: [x * (y - z)],
        "B1": lambda x, y, z: [x],
        "B2": lambda x, y, z: [y - z],
    },
    "C3v": {
        "A1": lambda x, y, z: [x**0],
        "A2": lambda x, y, z: [(x - y) * (y - z) * (z - x)],
        "E": lambda x, y, z: [(2 * z - x - y) / 3**0.5, x - y],
    },
}

# The characters of half-integer spin: those of spin ½ times these sums of the others.
_SPINORS: dict[str, dict[str, dict[str, float]]] = {
    "Oh": {
        spinor + parity: {factor + parity: 1}
        for parity in "gu"
        for spinor, factor in (("G1", "A1"), ("G2", "A2"), ("H", "E"))
    },
    "C4v": {"G1": {"A1": 1}, "G2": {"B1": 1}},
    "C2v": {"G": {"A1": 1}},
    # F1 and F2 are complex conjugates, which a real representation holds equally often.
    "C3v": {"G": {"A1": 1}, "F1": {"E": 0.5, "A1": -0.5}, "F2": {"E": 0.5, "A1": -0.5}},
}


@dataclass(frozen=True, eq=False)
class Group:
    """Signed permutation matrices (the identity first) and orthogonal irreps of them."""

    name: str
    elements: np.ndarray  # (order, 3, 3)
    irreps: dict[str, np.ndarray]  # name -> (order, dimension, dimension)

    def irreps_for(self, spin: float) -> list[str]:
        return list(_SPINORS[self.name] if spin % 1 else self.irreps)

    def dimension(self, irrep: str) -> int:
        if irrep not in self.irreps:
            return round(2 * self._over_spin_half(irrep)[0])
        return self.irreps[irrep].shape[1]

    def characters(self, irrep: str) -> np.ndarray:
        return np.trace(self.irreps[irrep], axis1=1, axis2=2)

    def spin_matrices(self, spin: int) -> np.ndarray:
        """Spin 0, or spin 1 as a Cartesian axial vector."""
        if spin == 0:
            return np.ones((len(self.elements), 1, 1))
        return _determinants(self.elements)[:, None, None] * self.elements

    def occurrences(self, irrep: str, characters: np.ndarray) -> int:
        """How often the irrep occurs in the representation with these characters."""
        return round(float(np.mean(self.characters(irrep) * characters)))

    def copies(self, irrep: str, spatial: str, spin: float, parity: int = 1) -> int:
        """In how many ways a spatial irrep couples to `irrep`, given the pair's spin and parity."""
        characters = self.characters(spatial) * _determinants(self.elements) ** (parity < 0)
        spin_characters = np.trace(self.spin_matrices(int(spin > 0)), axis1=1, axis2=2)
        if spin % 1:  # ½ ⊗ ½ = 0 ⊕ 1
            return round(np.mean(self._over_spin_half(irrep) * characters * (1 + spin_characters)))
        return self.occurrences(irrep, characters * spin_characters)

    def _over_spin_half(self, spinor: str) -> np.ndarray:
        terms = _SPINORS[self.name][spinor].items()
        return np.sum([weight * self.characters(name) for name, weight in terms], axis=0)

    def spatial_irreps(self, irrep: str, spin: int, odd: bool = False) -> list[str]:
        """Those that couple with the spin to `irrep`, for a state even or odd under exchange."""
        return [
            spatial
            for spatial in self.irreps
            # At rest, exchanging two particles is the inversion.
            if not spatial.endswith("g" if odd else "u") and self.copies(irrep, spatial, spin)
        ]


def canonical_frame(frame: Sequence[float]) -> Frame:
    """The frame turned to (0,0,n), (0,n,n) or (n,n,n), in units of 2π/L."""
    if len(frame) != 3 or not all(float(component).is_integer() for component in frame):
        raise InputError(f"a frame is three integers, such as 0,0,1, not {frame!r}")
    x, y, z = sorted(abs(int(component)) for component in frame)
    if len({x, y, z} - {0}) > 1:
        raise InputError(
            f"frame {frame_label(frame)} is not supported; use (0,0,0), (0,0,n), (0,n,n) or "
            "(n,n,n), in any orientation"
        )
    if x * x + y * y + z * z > FASTEST_FRAME:
        raise InputError(f"frame {frame_label(frame)} is beyond the limit P² ≤ {FASTEST_FRAME}")
    return x, y, z


def frame_label(frame: Sequence[float]) -> str:
    return ",".join(str(int(component)) for component in frame)


@cache
def little_group(frame: Frame) -> Group:
    """The cubic transformations that keep the canonical form of `frame`."""
    direction = np.array(canonical_frame(frame))
    cubic = np.array(
        [
            np.diag(signs) @ np.eye(3, dtype=int)[list(axes)]
            for axes in itertools.permutations(range(3))
            for signs in itertools.product((1, -1), repeat=3)
        ]
    )
    elements = cubic[(cubic @ direction == direction).all(axis=1)]
    name = ("Oh", "C4v", "C2v", "C3v")[np.count_nonzero(direction)]
    if name != "Oh":
        irreps = {label: _carried(carrier, elements) for label, carrier in _LITTLE[name].items()}
        return Group(name, elements, irreps)
    even = {label: _carried(carrier, elements) for label, carrier in _EVEN_CUBIC.items()}
    parity = _determinants(elements)[:, None, None]
    irreps = {f"{label}g": matrices for label, matrices in even.items()}
    irreps |= {f"{label}u": parity * matrices for label, matrices in even.items()}
    return Group(name, elements, irreps)


def _determinants(elements: np.ndarray) -> np.ndarray:
    return np.rint(np.linalg.det(elements))


def _carried(carrier: _Carrier, elements: np.ndarray) -> np.ndarray:
    """The matrices D with f(R·r) = D(R)·f(r), read off at a few generic points."""
    points = np.array([[1.0, 2, 4], [3, -1, 2], [-2, 5, 1], [4, 3, -5]]).T / 4
    inverse = np.linalg.pinv(np.array(carrier(*points)))
    return np.array([np.array(carrier(*(element @ points))) @ inverse for element in elements])

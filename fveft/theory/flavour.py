"""Two octet baryons in SU(3): their flavour states, and the projectors on the multiplets."""

from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from fveft.theory.hadrons import HADRONS, MULTIPLETS, HadronPair

_UNITS = np.eye(9).reshape(3, 3, 3, 3)  # E_ij, which turns the quark j into i
# The strangeness of each baryon, and its charge states as traceless matrices, the highest first.
OCTET = {
    "N": (0, [_UNITS[0, 2], _UNITS[1, 2]]),
    "Lambda": (-1, [np.diag([1, 1, -2]) / 6**0.5]),
    "Sigma": (-1, [_UNITS[0, 1], np.diag([1, -1, 0]) / 2**0.5, _UNITS[1, 0]]),
    "Xi": (-2, [_UNITS[2, 1], _UNITS[2, 0]]),
}
_ZERO = 1e-9


def octet_pairs(strangeness: int, isospin: float) -> tuple[HadronPair, ...]:
    """Those that have these quantum numbers, in the order of nature's thresholds."""
    found = []
    for names in combinations_with_replacement(OCTET, 2):
        first, second = map(_isospin, names)
        allowed = np.arange(abs(first - second), first + second + 1)
        if sum(OCTET[name][0] for name in names) == strangeness and isospin in allowed:
            found.append(HadronPair(HADRONS[names[0]], HADRONS[names[1]]))
    rank = list(OCTET).index
    return tuple(sorted(found, key=lambda pair: rank(pair.first.name) + rank(pair.second.name)))


def has_s_wave(pair: HadronPair, isospin: float, spin: float) -> bool:
    """Whether the Pauli principle allows it."""
    return not pair.alike or (2 * _isospin(pair.first.name) - isospin + spin) % 2 == 0


@cache
def projectors(pairs: tuple[HadronPair, ...], isospin: float, spin: int) -> dict[str, np.ndarray]:
    """Between the pairs' s waves of this spin, for each multiplet that they hold."""
    states = np.array([_state(pair, isospin, spin) for pair in pairs])
    values, vectors = np.linalg.eigh(states @ _casimirs() @ states.T)
    vectors = vectors * states.any(axis=1, keepdims=True)
    found = {}
    for name, (p, q, own_spin) in MULTIPLETS.items():
        quadratic = (p * p + q * q + p * q) / 3 + p + q
        cubic = (p - q) * (2 * p + q + 3) * (p + 2 * q + 3) / 18
        inside = vectors[:, np.abs(values - quadratic - cubic) < _ZERO]
        if own_spin == spin and np.abs(inside).max(initial=0) > _ZERO:
            found[name] = inside @ inside.T
    return found


def _isospin(baryon: str) -> float:
    return (len(OCTET[baryon][1]) - 1) / 2


@cache
def _generators() -> np.ndarray:
    """E_ij on two octets."""
    octet = np.array([state for _, states in OCTET.values() for state in states])
    turned = _UNITS[:, :, None] @ octet - octet @ _UNITS[:, :, None]
    one = np.einsum("axy,ijbxy->ijab", octet, turned)
    return np.kron(one, np.eye(8)) + np.kron(np.eye(8), one)


@cache
def _casimirs() -> np.ndarray:
    """The quadratic one plus the cubic one, which tells 10 from 10bar."""
    e = _generators()
    squares = np.einsum("ijab,jkbc->ikac", e, e, optimize=True)
    quadratic = np.einsum("iiab->ab", squares) / 2
    return quadratic + np.einsum("ikab,kibc->ac", squares, e) / 2 - 1.5 * quadratic


def _state(pair: HadronPair, isospin: float, spin: int) -> np.ndarray:
    """Of the highest charge, symmetric for spin 0 and else antisymmetric; zero if there is none."""
    if not has_s_wave(pair, isospin, spin):
        return np.zeros(64)
    e, names = _generators(), np.array([n for n, (_, states) in OCTET.items() for _ in states])
    allowed = np.outer(names == pair.first.name, names == pair.second.name).ravel()
    allowed &= np.abs(np.diagonal(e[0, 0] - e[1, 1]) - 2 * isospin) < _ZERO
    state = np.zeros(64)
    state[allowed] = np.linalg.svd(e[0, 1][:, allowed])[2][-1]  # isospin cannot raise it
    state *= np.sign(state[np.abs(state) > _ZERO][0])
    state += (-1) ** spin * state.reshape(8, 8).T.ravel()
    return state / np.linalg.norm(state)

"""The s wave of coupled pairs in infinite volume, at any complex energy and on any sheet.

The radial equation is solved in odd Legendre polynomials out to a radius R beyond the potential,
which gives Wigner's matrix: u(R) = 𝓡·u′(R). With the fluxes normalised,
S = 1 + 2i √k T √k and T = (M − ik)⁻¹, in fm. Momenta are in fm⁻¹.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy.optimize import brentq

from fveft.spectra.coupled.couplings import couplings
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import TwoBody, lowest_cm_energy
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

SIZES = (24, 32, 48, 72, 108, 162)  # polynomials for each pair, tried in turn
ACCURACY = 1e-8


@dataclass(frozen=True, eq=False)
class Amplitude:
    """Between those pairs that have an s wave of this spin."""

    system: System
    lecs: Lecs
    spin: float
    size: int = SIZES[0]
    reach: float = 7.5  # R/r0
    warnings: tuple[str, ...] = ()

    @classmethod
    def converged(cls, system: System, lecs: Lecs, spin: float, highest: float) -> "Amplitude":
        """Up to the E_cm `highest`."""
        # Off the real axis 𝓡 has no poles.
        probes = np.array([system.threshold, max(highest, system.threshold)]) + 20j
        rough = cls(system, lecs, spin)
        for size in SIZES[1:]:
            finer = replace(rough, size=size)
            before, after = rough.wigner(probes), finer.wigner(probes)
            if (change := np.abs(after - before).max() / np.abs(after).max()) < ACCURACY:
                return rough
            rough = finer
        complaint = (
            f"the radial equation has converged only to a relative {change:.1g}: the energy or an "
            "LEC is too large, or c2 too near its limit"
        )
        return replace(rough, warnings=(complaint,))

    @cached_property
    def _present(self) -> list[int]:
        return s_wave_pairs(self.system, self.spin)

    @cached_property
    def pairs(self) -> tuple[TwoBody, ...]:
        return tuple(self.system.kinematics[index] for index in self._present)

    @property
    def labels(self) -> list[str]:
        return [self.system.kind.pairs[index].label for index in self._present]

    @property
    def thresholds(self) -> np.ndarray:
        return np.array([pair.threshold for pair in self.pairs])

    @property
    def radius(self) -> float:
        return self.reach * self.system.r0

    def k_squared(self, cm: np.ndarray | complex) -> np.ndarray:
        return np.stack([p.k_squared(np.asarray(cm)) for p in self.pairs], axis=-1) / HBARC**2

    def momenta(self, cm: np.ndarray | complex) -> np.ndarray:
        """On the physical sheet, where Im k ≥ 0."""
        roots = np.sqrt(self.k_squared(cm) + 0j)
        return np.where(roots.imag < 0, -roots, roots)

    def operator(self, cm: np.ndarray | complex) -> np.ndarray:
        """p² + 2μV − k² inside R."""
        squares = np.repeat(self.k_squared(cm), self.size, axis=-1)
        return self._hamiltonian - squares[..., None] * np.eye(len(self._hamiltonian))

    def wigner(self, cm: np.ndarray | complex) -> np.ndarray:
        return self._edge.T @ np.linalg.solve(self.operator(cm), self._edge)

    def jost(self, cm: complex, k: np.ndarray) -> tuple[complex, float]:
        """The phase and the logarithm of an entire function that is zero at the poles of T."""
        phase, logarithm = np.linalg.slogdet(self.operator(cm) - self._edge * 1j * k @ self._edge.T)
        return phase, logarithm

    def t_matrix(self, cm: complex, k: np.ndarray | None = None) -> np.ndarray:
        """On the sheet of `k`; by default, on the physical one."""
        k, wigner = self.momenta(cm) if k is None else k, self.wigner(cm)
        sine, cosine = self.free_waves(k)
        inside = np.linalg.solve(np.eye(len(k)) - wigner * 1j * k, wigner * cosine - np.diag(sine))
        return np.exp(-1j * k * self.radius)[:, None] * inside

    def s_matrix(self, cm: float) -> np.ndarray:
        """Between the pairs that are open."""
        is_open = self.thresholds < cm
        roots = np.sqrt(self.momenta(cm)[is_open])
        t_matrix = self.t_matrix(cm)[np.ix_(is_open, is_open)]
        return np.eye(len(roots)) + 2j * roots[:, None] * t_matrix * roots

    def free_waves(self, k: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """sin(kR)/k and cos(kR)."""
        return self.radius * np.sinc(k * self.radius / math.pi), np.cos(k * self.radius)

    def bound_states(self) -> tuple[list[float], int]:
        """Their E_cm, and how many more lie too deep to have one."""

        def values(cm: float) -> np.ndarray:
            decay = self._edge * self.momenta(cm).imag @ self._edge.T
            return np.linalg.eigvalsh(self.operator(cm) + decay)

        floor, threshold = lowest_cm_energy(self.system.kinematics), self.thresholds.min()
        deep, bound = (int((values(cm) < -1e-9).sum()) for cm in (floor, threshold))
        return [
            brentq(lambda cm, n=n: values(cm)[n], floor, threshold, xtol=1e-11)
            for n in range(deep, bound)
        ], deep

    @cached_property
    def _edge(self) -> np.ndarray:
        ends = np.sqrt((4 * np.arange(self.size) + 3) / self.radius)
        return np.kron(np.eye(len(self.pairs)), ends[:, None])

    @cached_property
    def _hamiltonian(self) -> np.ndarray:
        kinetic, plain, derivative = _radial_matrices(self.size, self.reach)
        r0, present = self.system.r0, np.ix_(range(2), self._present, self._present)
        roots = np.sqrt([2 * pair.reduced_mass for pair in self.pairs]) / HBARC
        c0, c2 = couplings(self.system, self.lecs, self.spin)[present] * roots * roots[:, None]
        potential = (np.kron(c0, plain) + np.kron(c2, derivative) / r0**2) / r0**3
        return np.kron(np.eye(len(roots)), kinetic) / r0**2 + potential


def s_wave_pairs(system: System, spin: float) -> list[int]:
    return [index for index, sign in enumerate(system.kind.exchange_signs(spin)) if sign >= 0]


@cache
def _radial_matrices(size: int, reach: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of p², g and −4(p²g + gp²), with r0 = 1."""
    nodes, weights = legendre.leggauss(2 * size + 60)
    odd = np.eye(2 * size)[:, 1::2] * np.sqrt((4 * np.arange(size) + 3) / 2)
    values = legendre.legval(nodes, odd) * np.sqrt(weights)
    slopes = legendre.legval(nodes, legendre.legder(odd)) * np.sqrt(weights) / reach
    squares = (reach * nodes) ** 2
    g = np.exp(-squares / 2) / (2 * math.pi) ** 1.5
    derivative = 4 * (values * g * (squares - 1)) @ values.T - 8 * (slopes * g) @ slopes.T
    return slopes @ slopes.T, (values * g) @ values.T, derivative

"""The radial equation p²/M + V = k²/M of one partial wave, or of two that are coupled.

Lengths and energies are in the units of the potential. Arrays of functions are indexed by
(wave, node, function).
"""

import math

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import brentq
from scipy.special import hyp0f1

from fveft.spectra.radial_potential import RadialPotential
from fveft.spectra.radial_splines import RADIUS, splines_for


class RadialProblem:
    """The Hamiltonian inside RADIUS, resolved for energies up to `highest` in magnitude."""

    def __init__(self, potential: RadialPotential, highest: float = 0.0) -> None:
        self.potential, self.orbitals = potential, np.array(potential.orbitals)
        splines = splines_for(potential, highest)
        self._radii, self._weights = r, weights = splines.radii, splines.weights
        # Higher waves start flat.
        own = [splines.derivatives[:, :, min(n, 1) :] for n in potential.orbitals]
        shape = len(own), len(r), -1
        values, slopes = (block_diag(*(u[order] for u in own)).reshape(shape) for order in (0, 1))
        columns = list(zip(potential.orbitals, own, strict=True))
        bent = np.array(
            [np.hstack([_p_squared(u, r, n, to) for n, u in columns]) for to in potential.orbitals]
        )
        sizes = [u.shape[2] for u in own]
        self._values = values
        self._halves = self._half_potential(values, bent, np.repeat(range(len(own)), sizes))
        # The last spline of each wave is 1 at RADIUS, where all others vanish.
        self._ends = np.cumsum(sizes) - 1
        barrier = (self.orbitals * (self.orbitals + 1))[:, None, None] / r**2
        half = _integral(values, weights, self._halves)
        self._overlap = _integral(values, weights, values)
        kinetic = _integral(slopes, weights, slopes) + _integral(values, weights * barrier, values)
        self._hamiltonian = kinetic + half + half.T

    def tangents(self, energies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """tan δ / k of each eigenphase, by the wave that it mostly is, and their mixing angle.

        They are real for k² < 0 too.
        """
        powers = (self.orbitals[:, None] + self.orbitals) // 2
        matrices = self._scatter(energies)[0] * energies[:, None, None] ** powers
        amplitudes, angles = np.diagonal(matrices, axis1=1, axis2=2), np.zeros(len(energies))
        if len(self.orbitals) == 2:
            between, gap = matrices[:, 0, 1], amplitudes[:, 0] - amplitudes[:, 1]
            angles = np.arctan2(2 * (between * gap.conj()).real, np.abs(gap) ** 2) / 2
            amplitudes = amplitudes + np.outer(between * np.tan(angles), [1, -1])
        momenta = np.sqrt(energies.astype(complex))[:, None]
        return (amplitudes / (1 + 1j * momenta * amplitudes)).real, angles

    def phase_sum(self, energies: np.ndarray) -> np.ndarray:
        """The sum of the eigenphases with all its turns, so that no resonance is too narrow.

        The determinant of H − k² turns backwards with the phases of the waves at RADIUS, and each
        half turn leaves a negative eigenvalue in its real part.
        """
        matrices = self._outgoing(energies)
        turns = math.pi * (np.linalg.eigvalsh(matrices.real) < 0).sum(axis=1)
        total = turns - np.angle(np.linalg.slogdet(matrices).sign * np.exp(1j * turns))
        return np.asarray(total - sum(_outgoing_wave(energies, n)[1] for n in self.orbitals))

    def length_and_range_integral(self) -> tuple[float, float]:
        """Of an s wave: a, and a²·r from Bethe's integral over the wave function at zero energy."""
        amplitudes, scattered = (found[0].real for found in self._scatter(np.zeros(1)))
        length = -amplitudes[0, 0]
        s_wave, *d_wave = self._values @ scattered[:, :1]
        # Free minus true density, factorised so that a weak interaction loses no digits.
        density = -(length + s_wave) * (2 * self._radii - length + s_wave)
        integral = (self._weights * density).sum()
        if d_wave:
            beyond = scattered[-1, 0] ** 2 * RADIUS / 3  # the tail falls as 1/r²
            integral -= (self._weights * d_wave[0] ** 2).sum() + beyond
        return float(length), 2 * float(integral)

    def bound_states(self) -> int:
        return int(np.count_nonzero(self._eigenvalues(0.0) < 0))

    def deepest_binding(self) -> float:
        """κ² of the ground state, which must exist."""
        upper = 1.0
        while self._eigenvalues(upper)[0] < 0:
            upper *= 4
        return brentq(lambda kappa: self._eigenvalues(kappa)[0], 0, upper, xtol=1e-15) ** 2

    def _eigenvalues(self, kappa: float) -> np.ndarray:
        """One is negative for each state that is bound by more than κ²."""
        return np.linalg.eigvalsh(self._outgoing(np.array([-(kappa**2)]))[0].real)

    def _outgoing(self, energies: np.ndarray) -> np.ndarray:
        """H − k² for waves that go out, or decay, beyond RADIUS."""
        matrices = (self._hamiltonian - energies[:, None, None] * self._overlap).astype(complex)
        for end, orbital in zip(self._ends, self.orbitals, strict=True):
            matrices[:, end, end] -= _outgoing_wave(energies, orbital)[0] / RADIUS
        return matrices

    def _half_potential(self, plain: np.ndarray, bent: np.ndarray, waves: np.ndarray) -> np.ndarray:
        """W on functions that lie in `waves`, where V = W + W†. `bent` is p² into each wave."""
        half = np.zeros_like(plain)
        for part in self.potential.local:
            shape = part.shape(self._radii) / 2
            half += shape * (part.depth * plain - part.stiffness[:, None, waves] * bent)
        for separable in self.potential.separable:
            shape = separable.shape(self._radii)
            wave = self.potential.orbitals.index(separable.orbital)
            overlaps = (self._weights * shape).T @ plain[..., wave, :, :]
            half[..., wave, :, :] += separable.strength / 2 * shape * overlaps
        return half

    def _scatter(self, energies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The amplitudes f, without their threshold powers of k, and the scattered waves.

        Solving for the scattered wave alone keeps all digits at weak coupling and at k² < 0.
        """
        waves, weights = np.arange(len(self.orbitals)), self._weights
        regular = [_regular_wave(energies, self._radii[:, 0], n) for n in self.orbitals]
        # (energy, wave, node, incoming wave); p² carries the threshold powers between the waves.
        radial = np.stack(regular, axis=1)[..., None]
        free = radial * np.eye(len(waves))[:, None]
        bent = radial * energies[:, None, None, None] ** (1 + waves[:, None] - waves)[:, None]
        halves = self._half_potential(free, bent, waves)
        sources = _integral(self._values, weights, halves) + _integral(self._halves, weights, free)
        born = _integral(free, weights, halves)
        scattered = -np.linalg.solve(self._outgoing(energies), sources)
        return -(born + born.mT + sources.mT @ scattered), scattered


def _integral(left: np.ndarray, weights: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (left.mT @ (weights * right)).sum(axis=-3)


def _p_squared(derivatives: np.ndarray, r: np.ndarray, orbital: int, to: int) -> np.ndarray:
    """The operator that turns r·j_orbital(pr) into p²·r·j_to(pr)."""
    u, du, d2u = derivatives
    if to == orbital:
        return orbital * (orbital + 1) * u / r**2 - d2u
    n = orbital + 1 if to > orbital else -orbital
    return d2u - (2 * n + 1) * du / r + n * (n + 2) * u / r**2


def _regular_wave(energies: np.ndarray, r: np.ndarray, orbital: int) -> np.ndarray:
    """r·j_ℓ(kr)/k^ℓ."""
    if not orbital:  # the same, but faster
        return r * np.sinc(np.sqrt(energies.astype(complex))[:, None] * r / math.pi).real
    norm = math.prod(range(1, 2 * orbital + 2, 2))
    return r ** (orbital + 1) / norm * hyp0f1(orbital + 1.5, -energies[:, None] * r**2 / 4)


def _outgoing_wave(energies: np.ndarray, orbital: int) -> tuple[np.ndarray, np.ndarray]:
    """r·u′/u of r·h_ℓ(kr) at RADIUS, and its phase."""
    x = np.sqrt(energies.astype(complex)) * RADIUS
    slope, phase = 1j * x, x.real
    for n in range(1, orbital + 1):
        slope, phase = x**2 / (n - slope) - n, phase + np.angle(n - slope)
    return slope, phase

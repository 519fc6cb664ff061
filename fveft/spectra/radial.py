"""The radial equation p²/M + V = k²/M of one partial wave, or of two that are coupled.

Lengths and energies are in the units of the potential. Arrays of functions are indexed by
(wave, node, function).
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import hyp0f1, kv

from fveft.spectra.radial_basis import RadialBasis
from fveft.spectra.radial_potential import RadialPotential
from fveft.spectra.radial_splines import splines_for

# A bound state's asymptote is read within this many 1/κ, beyond which it has too few digits.
FAINT = 12.0


class RadialProblem:
    """The Hamiltonian inside a radius, resolved for energies up to `highest` in magnitude."""

    def __init__(self, potential: RadialPotential, highest: float = 0.0) -> None:
        self.potential, self.orbitals = potential, np.array(potential.orbitals)
        splines, self._radius = splines_for(potential, highest), potential.radius
        # Higher waves start flat.
        own = [splines.derivatives[:, :, min(n, 1) :] for n in potential.orbitals]
        self._basis = basis = RadialBasis(potential.orbitals, splines.radii, splines.weights, own)
        self._halves = basis.halves(potential)
        # The last spline of each wave is 1 at the radius, where all others vanish.
        self._ends = np.cumsum(basis.sizes) - 1
        self._overlap = basis.local()
        self._hamiltonian = basis.kinetic() + basis.interaction(self._halves)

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

        The determinant of H − k² turns backwards with the phases of the waves at the radius, and
        each half turn leaves a negative eigenvalue in its real part.
        """
        matrices = self._outgoing(energies)
        turns = math.pi * (np.linalg.eigvalsh(matrices.real) < 0).sum(axis=1)
        total = turns - np.angle(np.linalg.slogdet(matrices).sign * np.exp(1j * turns))
        return np.asarray(total - sum(self._outgoing_wave(energies, n)[1] for n in self.orbitals))

    def length_and_range_integral(self) -> tuple[float, float]:
        """Of an s wave: a, and a²·r from Bethe's integral over the wave function at zero energy."""
        amplitudes, scattered = (found[0].real for found in self._scatter(np.zeros(1)))
        length = -amplitudes[0, 0]
        basis = self._basis
        s_wave, *d_wave = basis.values @ scattered[:, :1]
        # Free minus true density, factorised so that a weak interaction loses no digits.
        density = -(length + s_wave) * (2 * basis.radii - length + s_wave)
        integral = (basis.weights * density).sum()
        if d_wave:
            beyond = scattered[-1, 0] ** 2 * self._radius / 3  # the tail falls as 1/r²
            integral -= (basis.weights * d_wave[0] ** 2).sum() + beyond
        return float(length), 2 * float(integral)

    def bound_states(self, kappa: float = 0.0) -> int:
        """How many are bound by more than κ²."""
        return int(np.count_nonzero(np.linalg.eigvalsh(self._decaying(kappa)) < 0))

    def binding_momentum(self, index: int) -> float:
        """κ of a bound state, which must exist; the deepest has the index 0."""

        def eigenvalue(kappa: float) -> float:
            return float(np.linalg.eigvalsh(self._decaying(kappa))[index])

        upper = 1.0
        while eigenvalue(upper) < 0:
            upper *= 4
        return brentq(eigenvalue, 0, upper, xtol=1e-15, rtol=1e-13)

    def bound_state(
        self, index: int, kappa: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Nodes out to infinity, weights, the normalised waves, and their factors of exp(−κr)."""
        basis, vector = self._basis, np.linalg.eigh(self._decaying(kappa))[1][:, index]
        r, inside = basis.radii[:, 0], basis.values @ vector
        last = max(int(np.searchsorted(r, FAINT / kappa)) - 1, 0)
        asymptotes = inside[:, last] / _decaying_waves(self.orbitals, kappa * r[last, None])[:, 0]
        nodes, spacings = np.polynomial.legendre.leggauss(60)
        span = math.log1p(2 * FAINT / (kappa * self._radius)) / 2
        far = self._radius * np.exp(span * (nodes + 1))
        waves = np.hstack(
            [inside, asymptotes[:, None] * _decaying_waves(self.orbitals, kappa * far)]
        )
        weights = np.concatenate([basis.weights[:, 0], span * spacings * far])
        norm = math.sqrt((waves**2 @ weights).sum())
        return np.concatenate([r, far]), weights, waves / norm, asymptotes / norm

    def _decaying(self, kappa: float) -> np.ndarray:
        """H + κ², which has a negative eigenvalue for each state that is bound by more."""
        return self._outgoing(np.array([-(kappa**2)]))[0].real

    def _outgoing(self, energies: np.ndarray) -> np.ndarray:
        """H − k² for waves that go out, or decay, beyond the radius."""
        matrices = (self._hamiltonian - energies[:, None, None] * self._overlap).astype(complex)
        for end, orbital in zip(self._ends, self.orbitals, strict=True):
            matrices[:, end, end] -= self._outgoing_wave(energies, orbital)[0] / self._radius
        return matrices

    def _outgoing_wave(self, energies: np.ndarray, orbital: int) -> tuple[np.ndarray, np.ndarray]:
        """r·u′/u of r·h_ℓ(kr) at the radius, and its phase."""
        x = np.sqrt(energies.astype(complex)) * self._radius
        slope, phase = 1j * x, x.real
        for n in range(1, orbital + 1):
            slope, phase = x**2 / (n - slope) - n, phase + np.angle(n - slope)
        return slope, phase

    def _scatter(self, energies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The amplitudes f, without their threshold powers of k, and the scattered waves.

        Solving for the scattered wave alone keeps all digits at weak coupling and at k² < 0.
        """
        waves, basis = np.arange(len(self.orbitals)), self._basis
        regular = [_regular_wave(energies, basis.radii[:, 0], n) for n in self.orbitals]
        # (energy, wave, node, incoming wave); p² carries the threshold powers between the waves.
        radial = np.stack(regular, axis=1)[..., None]
        free = radial * np.eye(len(waves))[:, None]
        bent = radial * energies[:, None, None, None] ** (1 + waves[:, None] - waves)[:, None]
        halves = basis.half_potential(self.potential, free, bent, waves)
        sources = basis.integral(basis.values, halves) + basis.integral(self._halves, free)
        born = basis.integral(free, halves)
        scattered = -np.linalg.solve(self._outgoing(energies), sources)
        return -(born + born.mT + sources.mT @ scattered), scattered


def _decaying_waves(orbitals: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The free waves that tend to exp(−x), over (wave, x)."""
    return np.sqrt(2 * x / math.pi) * kv(orbitals[:, None] + 0.5, x)


def _regular_wave(energies: np.ndarray, r: np.ndarray, orbital: int) -> np.ndarray:
    """r·j_ℓ(kr)/k^ℓ."""
    if not orbital:  # the same, but faster
        return r * np.sinc(np.sqrt(energies.astype(complex))[:, None] * r / math.pi).real
    norm = math.prod(range(1, 2 * orbital + 2, 2))
    return r ** (orbital + 1) / norm * hyp0f1(orbital + 1.5, -energies[:, None] * r**2 / 4)

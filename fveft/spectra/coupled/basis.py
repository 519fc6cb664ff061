"""A small basis for one pair, one spatial irrep and a window of energies.

The regulator is separable: with x = p·r0, the even part of exp(−(x − x′)²/2) is Σ f(x) f(x′) over
f = x^(2n+ℓ) exp(−x²/2) Y_ℓm/norm. So the potential feeds the plane waves far above the window only
in the combinations f/(p² − k²), and those are the basis, beside each plane wave up to the window.

Sums over the box are split as Ewald's are. Box momenta keep the share w = exp(−α(p² − k²)) of the
propagator. The rest of it is too short in range to reach an image, so its sum is an integral.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import exprel, gammaln, ive, roots_legendre

from fveft.spectra.coupled.orbits import harmonic_overlaps, harmonics, orbits
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import TwoBody
from fveft.theory.system import System

# Combinations with less than this share of the largest norm are dropped from the basis.
NULL = 1e-10
_NODES, _WEIGHTS = roots_legendre(96)


@dataclass(frozen=True)
class Resolution:
    """Each step up makes every truncation about ten times smaller. At 1 they are near 1e-4 MeV."""

    step: int

    @property
    def decay(self) -> float:
        """Images, and the terms beyond the end of the sum, are below exp(−this)."""
        return 12.0 + 3 * self.step

    @property
    def cutoff(self) -> float:
        """Of the momenta above those of the levels, in 1/r0."""
        return 5.5 * 1.25**self.step

    @property
    def least_share(self) -> float:
        """Of the potential, at the momenta of the levels, for a wave to be kept."""
        return 10.0 ** -(5 + self.step)

    @property
    def nodes(self) -> int:
        """In energy, across a window."""
        return 5 + self.step

    @property
    def least_norm(self) -> float:
        """The share of its norm that a combination must keep across a window."""
        return 0.01 * 0.3**self.step

    def functions(self, orbital: int, share: float, x_squared: float) -> int:
        """How many radial functions a wave needs, at second order in the potential."""
        if not orbital:
            return math.ceil(7 * 1.5**self.step + x_squared)
        return max(math.ceil(math.log(share / self.least_share / 30, 6) + x_squared / 4), 0)


class Block(NamedTuple):
    """A pair's basis at one energy. The regulator between two states is Σ factors·factors′."""

    kinetic: np.ndarray  # (p² − k²)/2μ, MeV
    factors: np.ndarray  # (state, f), fm^(−3/2)
    derivatives: np.ndarray  # the same of p² times each state


class Waves:
    """The functions f of one spatial irrep that matter up to the momentum k (fm⁻¹)."""

    def __init__(self, system: System, spatial: str, k: float, resolution: Resolution) -> None:
        self.system, self.spatial, self.resolution = system, spatial, resolution
        # Even far below threshold, the images bring in higher waves, as the first shell does.
        squared = (k**2 + (2 * math.pi / system.box) ** 2) * system.r0**2
        every = np.arange(0, 200, 2)
        shares = (2 * every + 1) * ive(every + 0.5, squared) * math.sqrt(math.pi / 2 / squared)
        self.highest = int(every[shares > resolution.least_share][-1])
        orbitals = harmonics(system.frame, spatial, self.highest)[0]
        found = []
        for index, orbital in enumerate(orbitals.tolist()):
            trial = resolution.functions(orbital, shares[orbital // 2], squared)
            most = max(trial, squared / 2)
            radial = range(math.ceil(most + 3 * math.sqrt(most) + 2))
            found += [(index, orbital, n, n < trial) for n in radial]
        self.harmonic, ell, n, is_trial = np.array(found, dtype=int).reshape(-1, 4).T
        self.trial = np.flatnonzero(is_trial)  # those that the basis is made from
        self.alike = self.harmonic[self.trial, None] == self.harmonic
        self._powers, self._power_of = np.unique(2 * n + ell, return_inverse=True)
        # 2ⁿ n! (2n + 2ℓ + 1)!!, over (2n + ℓ)! so that each factor stays in range.
        norms = (2 * n + ell + 1) * math.log(2) + gammaln(n + 1) + gammaln(n + ell + 1.5)
        self._scales = np.exp((gammaln(2 * n + ell + 1) - norms) / 2) * math.pi**0.25

    def radial(self, p_squared: np.ndarray) -> np.ndarray:
        squared = np.maximum(p_squared * self.system.r0**2, 1e-200)[:, None]
        exponents = (self._powers * np.log(squared) - squared - gammaln(self._powers + 1)) / 2
        # Subnormal numbers slow the products down many times.
        return np.exp(np.maximum(exponents, -100.0))[:, self._power_of] * self._scales

    def overlaps(self, momenta: np.ndarray, rows: np.ndarray) -> np.ndarray:
        angular = harmonic_overlaps(self.system.frame, self.spatial, self.highest, momenta, rows)
        return angular[:, self.harmonic] * self.radial((momenta**2).sum(axis=1))


class PairBasis:
    """For E_cm around `centre` and up to `top`. Plane waves are kept whole up to `clear` (MeV)."""

    def __init__(
        self, waves: Waves, masses: TwoBody, sign: int, centre: float, top: float, clear: float
    ) -> None:
        self.waves, self.masses, self.system = waves, masses, waves.system
        system, resolution = self.system, waves.resolution
        highest, nearest = (max(masses.k_squared(cm), 0) / HBARC**2 for cm in (top, clear))
        room = max(system.box**2 / 4 / resolution.decay - system.r0**2, 0.0)
        self.split = room / (1 + room * highest / 2)  # α: small enough that w stays near 1
        reach = math.sqrt(nearest) + resolution.cutoff / system.r0
        if self.split:
            reach = min(reach, math.sqrt(nearest + resolution.decay / self.split))
        drift = abs(masses.asymmetry(centre) - 1) * math.hypot(*system.frame) / 2
        radius = self._stretch(centre) * reach * system.box / (2 * math.pi) + drift + 1
        self.momenta, self.rows = orbits(system.frame, waves.spatial, sign, math.ceil(radius))
        excess = (self._relative(masses, clear) ** 2).sum(axis=1) - masses.k_squared(
            clear
        ) / HBARC**2
        near = excess <= max(excess.min(initial=np.inf) + 1e-9, 0)
        inside = near | ((self._relative(masses, centre) ** 2).sum(axis=1) < reach**2) & (sign >= 0)
        order = np.flatnonzero(inside)[np.argsort(~near[inside], kind="stable")]
        self.momenta, self.rows, self.near = self.momenta[order], self.rows[order], int(near.sum())

        # Nodes of the integral, as dense at low momenta as the split needs.
        scale = 1 / math.sqrt(self.split + system.r0**2)
        end = math.asinh((math.sqrt(highest) + 2.5 * resolution.cutoff / system.r0) / scale) / 2
        momenta = scale * np.sinh(end * (_NODES + 1))
        self._squares, self._radial = momenta**2, waves.radial(momenta**2)
        self._measure = end * _WEIGHTS * np.hypot(scale, momenta) * momenta**2 / (2 * math.pi**2)

        # No term acts on the states that are odd under exchange.
        self._combinations = np.eye(len(waves.trial))[:, : len(waves.trial) * (sign >= 0)]
        values, vectors = np.linalg.eigh(self.block(centre).kinetic[self.near :, self.near :])
        kept = np.flatnonzero(values > NULL * values.max(initial=0))[::-1]  # the weakest last
        # With this kinetic energy the combinations lie far above the levels, as they truly do.
        self.typical = (HBARC / system.r0) ** 2 / (2 * masses.reduced_mass)
        self._combinations = (
            self._combinations @ vectors[:, kept] * np.sqrt(self.typical / values[kept])
        )

    @property
    def size(self) -> int:
        return self.near + self._combinations.shape[1]

    def truncate(self, size: int) -> None:
        self._combinations = self._combinations[:, : size - self.near]

    def block(self, cm: float, masses: TwoBody | None = None, shift: float = 0.0) -> Block:
        """At this E_cm. Other `masses`, or a `shift` of k²/2μ (MeV), serve for derivatives."""
        masses, waves, near = masses or self.masses, self.waves, self.near
        unit = HBARC**2 / (2 * masses.reduced_mass)
        k_squared = masses.k_squared(cm) / HBARC**2 + shift / unit
        momenta = self._relative(masses, cm)
        squares = (momenta**2).sum(axis=1)
        shares = np.exp(-np.minimum(self.split * (squares - k_squared), 200.0))
        scales = np.sqrt(shares / self._stretch(cm) / self.system.box**3)
        factors = scales[:, None] * waves.overlaps(momenta, self.rows)

        far, radial = factors[near:], self._radial
        summed = far[:, waves.trial].T / (squares[near:] - k_squared)
        smooth = self.split * exprel(-self.split * (self._squares - k_squared))
        integrated = radial[:, waves.trial].T * (self._measure * smooth)
        plain, derived = (
            self._combinations.T
            @ (
                (summed * squares[near:] ** n) @ far
                + (integrated * self._squares**n) @ radial * waves.alike
            )
            for n in (0, 1)
        )
        kinetic = np.diag(np.append(squares[:near] - k_squared, np.zeros(len(plain))))
        kinetic[near:, near:] = plain[:, waves.trial] @ self._combinations
        derivatives = np.vstack([squares[:near, None] * factors[:near], derived])
        return Block(unit * kinetic, np.vstack([factors[:near], plain]), derivatives)

    def _stretch(self, cm: float) -> float:
        return math.hypot(1, self.system.momentum / cm)

    def _relative(self, masses: TwoBody, cm: float) -> np.ndarray:
        """The momenta in the centre-of-mass frame, fm⁻¹."""
        shifted = self.momenta - masses.asymmetry(cm) / 2 * np.array(self.system.frame)
        contraction = self.system.boost.contraction(self._stretch(cm))
        return 2 * math.pi / self.system.box * shifted @ contraction

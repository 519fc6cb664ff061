"""A local force between two nucleons: radial Gaussians times eight spin–isospin operators."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fveft.theory.potential import GaussianTerm
from fveft.theory.terms import Pair

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

# 1, τ·τ, σ·σ, σ·σ τ·τ, S₁₂, S₁₂ τ·τ, L·S and L·S τ·τ, with S = (σ₁ + σ₂)/2.
OPERATORS = ("central", "tau", "sigma", "sigma_tau", "tensor", "tensor_tau", "ls", "ls_tau")
# The power of r that goes with the Gaussians of each.
POWERS = np.array([0, 0, 0, 0, 2, 2, 0, 0])
PAIRS: tuple[Pair, ...] = ((1, 0), (0, 1), (1, 1), (0, 0))
COULOMB = 1.4399645  # e² in MeV·fm
# A force ends where it has fallen to this many MeV.
NEGLIGIBLE = 1e-6
FARTHEST = 60.0  # fm
# Of the Gaussians that expand a table, those below this width (fm) only mend its cusp at r = 0.
CORE = 0.3

Rows = tuple[tuple[float, ...], ...]


def projection(pair: Pair) -> np.ndarray:
    """Takes the factors of the `OPERATORS` to those of 1, S₁₂ and L·S in one (spin, isospin)."""
    spin, sigma, tau = pair[0], 4 * pair[0] - 3, 4 * pair[1] - 3
    matrix = np.zeros((3, len(OPERATORS)))
    matrix[0, :4] = 1, tau, sigma, sigma * tau
    matrix[1, 4:6] = matrix[2, 6:] = spin, spin * tau
    return matrix


def as_rows(array: np.ndarray) -> Rows:
    return tuple(map(tuple, array.tolist()))


@dataclass(frozen=True)
class Table:
    """The factors of the `OPERATORS` in MeV, at rising radii in fm. Beyond those they vanish."""

    radii: tuple[float, ...]
    values: Rows

    def __call__(self, radii: np.ndarray) -> np.ndarray:
        inside = radii.clip(self.radii[0], self.radii[-1])
        continued = self._spline(inside) + self._spline(inside, 1) * (radii - inside)
        return np.where(radii <= self.radii[-1], continued, 0.0)

    @cached_property
    def _spline(self) -> "BSpline":
        from scipy.interpolate import make_interp_spline  # slow, and seldom needed

        return make_interp_spline(self.radii, self.values, min(3, len(self.radii) - 1), axis=1)


@dataclass(frozen=True, repr=False)
class Force:
    """Σ coefficient·exp(−exponent·r²) times each of the `OPERATORS`, in MeV and fm.

    The Gaussians of the two tensor operators are multiplied by r².
    """

    exponents: tuple[float, ...]
    coefficients: Rows  # over (operator, Gaussian)
    table: Table | None = None  # that the Gaussians were fitted to
    error: float = 0.0  # MeV: about the most by which that fit can move a level
    warnings: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, exponents: np.ndarray, **coefficients: np.ndarray) -> "Force":
        """From the coefficients of those operators that occur."""
        rows = [coefficients.pop(name, np.zeros(len(exponents))) for name in OPERATORS]
        assert not coefficients
        return cls(tuple(exponents.tolist()), as_rows(np.array(rows)))

    def __repr__(self) -> str:
        present = [name for name, row in zip(OPERATORS, self.coefficients, strict=True) if any(row)]
        return f"Force({len(self.exponents)} Gaussians in {', '.join(present) or 'no operator'})"

    def in_pair(self, pair: Pair) -> np.ndarray:
        """The coefficients of 1, r²·S₁₂ and L·S in one (spin, isospin), over (3, Gaussian)."""
        return projection(pair) @ self._matrix

    def scaled(self, factor: float) -> "Force":
        return Force(self.exponents, as_rows(factor * self._matrix), error=abs(factor) * self.error)

    def expanded(self, radii: np.ndarray) -> np.ndarray:
        """The factor of each operator as the Gaussians give it, over (operator, radius)."""
        gaussians = np.exp(-np.minimum(np.outer(self.exponents, radii**2), 600))
        return self._matrix @ gaussians * radii ** POWERS[:, None]

    def values(self, radii: np.ndarray) -> np.ndarray:
        """The same without the error of the expansion."""
        return self.table(radii) if self.table else self.expanded(radii)

    @cached_property
    def mixes(self) -> bool:
        """Whether it couples spin to space."""
        return bool(self._matrix[4:].any())

    @cached_property
    def widths(self) -> np.ndarray:
        """Of each Gaussian in fm, as r0 is that of the regulator."""
        return (2 * np.array(self.exponents)) ** -0.5

    @property
    def shortest_range(self) -> float:
        """The width of the narrowest Gaussian that shapes a wave function."""
        return max(float(self.widths.min()), CORE if self.error else 0.0)

    def reach(self, level: float = NEGLIGIBLE) -> float:
        """The radius in fm beyond which it stays below so many MeV."""
        radii, envelope = self._envelope
        return float(radii[min(int((envelope > level).sum()), len(radii) - 1)])

    @cached_property
    def _envelope(self) -> tuple[np.ndarray, np.ndarray]:
        radii = np.geomspace(0.02, FARTHEST, 200)
        sizes = np.abs(np.vstack(list(map(projection, PAIRS))) @ self.values(radii)).max(axis=0)
        return radii, np.maximum.accumulate(sizes[::-1])[::-1]

    @cached_property
    def _matrix(self) -> np.ndarray:
        return np.array(self.coefficients)


# What is added to each pair of a Hamiltonian, beside the terms that have an LEC.
Potential = tuple[GaussianTerm | Force, ...]


def gaussian_force(strength: float, exponent: float, pairs: Iterable[Pair]) -> Force:
    """strength·exp(−exponent·r²) on pairs with these (spin, isospin)."""
    to_pairs = np.array([projection(pair)[0, :4] for pair in PAIRS])
    shares = np.linalg.solve(to_pairs, np.array([pair in set(pairs) for pair in PAIRS], float))
    rows = zip(OPERATORS, strength * shares[:, None], strict=False)
    return Force.of(np.array([exponent]), **dict(rows))


def contact_force(width: float, pairs: Iterable[Pair]) -> Force:
    """The regulator g at unit strength."""
    return gaussian_force((2 * math.pi * width**2) ** -1.5, 1 / (2 * width**2), pairs)


def as_force(*parts: GaussianTerm | Force) -> Force:
    """The sum of one or more parts. A lone `Force` stays as it is, with its table."""
    forces = [
        part
        if isinstance(part, Force)
        else gaussian_force(part.strength, part.reach**-2, [p for p in PAIRS if part.acts_on(*p)])
        for part in parts
    ]
    if len(forces) == 1:
        return forces[0]
    exponents, places = np.unique(sum((f.exponents for f in forces), ()), return_inverse=True)
    merged = np.hstack([f.coefficients for f in forces]) @ np.eye(len(exponents))[places]
    return Force(
        tuple(exponents.tolist()),
        as_rows(merged),
        error=sum(force.error for force in forces),
        warnings=sum((force.warnings for force in forces), ()),
    )


def is_tabulated(potential: Potential) -> bool:
    """Whether any part comes from a table or a function."""
    return any(as_force(part).table for part in potential)

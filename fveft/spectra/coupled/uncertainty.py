"""The errors of LECs and masses, carried linearly to whatever follows from an amplitude."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fveft.spectra.coupled.amplitude import Amplitude
from fveft.theory.lecs import Lecs
from fveft.theory.terms import natural_units

# Derivatives step this share of a standard error, but no more than this share of a natural size.
STEP, LONGEST = 1e-3, 1e-4


class Uncertainty(NamedTuple):
    """The covariance of these LECs and hadrons' masses."""

    names: Sequence[str]
    covariance: np.ndarray


class Variations(NamedTuple):
    """An amplitude, and the same moved by `steps` standard errors along each principal axis."""

    centre: Amplitude
    others: list[Amplitude]
    steps: list[float]

    @classmethod
    def of(cls, centre: Amplitude, uncertainty: Uncertainty | None) -> "Variations":
        found, system = cls(centre, [], []), centre.system
        if uncertainty is None or not len(uncertainty.names):
            return found
        errors = np.sqrt(np.diagonal(uncertainty.covariance))
        scales = np.where(errors > 0, errors, 1.0)
        values, vectors = np.linalg.eigh(uncertainty.covariance / scales / scales[:, None])
        units = natural_units(system.mass, system.r0)
        sizes = np.array([units.get(name, system.mass) for name in uncertainty.names])
        for axis in (scales[:, None] * vectors * np.sqrt(np.abs(values))).T[values > 1e-14]:
            found.steps.append(min(STEP, LONGEST / np.abs(axis / sizes).max()))
            shift = dict(zip(uncertainty.names, (found.steps[-1] * axis).tolist(), strict=True))
            masses = tuple((name, mass + shift.get(name, 0)) for name, mass in system.masses)
            lecs = {n: getattr(centre.lecs, n) + shift.get(n, 0) for n in system.lec_names}
            moved = replace(system, masses=masses)
            found.others.append(replace(centre, system=moved, lecs=Lecs(**lecs)))
        return found

    def at_fixed_masses(self) -> "Variations":
        system = self.centre.system
        return self._replace(others=[replace(other, system=system) for other in self.others])

    def measure(self, function: Callable[[Amplitude], ArrayLike]) -> tuple[list[Any], list[Any]]:
        """Its values and their errors, which are None if nothing is uncertain."""
        values = np.array(function(self.centre), dtype=float)
        if not self.others:
            return values.tolist(), np.full(values.shape, None).tolist()
        with np.errstate(invalid="ignore"):  # r is infinite without an interaction
            moves = zip(self.others, self.steps, strict=True)
            slopes = [(np.array(function(other)) - values) / step for other, step in moves]
        return values.tolist(), np.linalg.norm(slopes, axis=0).tolist()

"""A χ² that keeps a matrix of c2 below its limit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fveft.fits.chi_square import ChiSquare, Minimum
from fveft.fits.models import LevelModel
from fveft.spectra.coupled.couplings import stiffness
from fveft.theory.lecs import Lecs

# Beyond this share of the limit on c2, χ² rises by 1 within `GIVE`.
STIFFEST, GIVE = 0.7, 0.12
# A descent has stalled if χ² falls by less than this in so many steps.
STALLED, PATIENCE = 2e-3, 15


class _Stalled(Exception):
    pass


@dataclass(frozen=True, eq=False)
class StableChiSquare(ChiSquare):
    """The limit on a matrix is curved, and a descent can slide only along a wall that gives."""

    _seen: list[Minimum] = field(default_factory=list, init=False)  # the best so far, in a descent

    def minimise(self, start: Lecs, near: bool = False, known: Sequence[Minimum] = ()) -> Minimum:
        """Ends also where χ² has stopped falling, as in the flat valleys of many LECs."""
        self._seen[:] = [Minimum(start, math.inf)]
        try:
            return super().minimise(start, near, known)
        except _Stalled:
            return self._seen[-1]
        finally:
            self._seen.clear()

    def excess(self, lecs: Lecs) -> np.ndarray:
        """Residuals that are smooth in the LECs, and zero up to `STIFFEST`."""
        assert isinstance(self.model, LevelModel)
        distinct = {(s.channel, s.masses, own): s for s, own in self.model.by_system(lecs).items()}
        found = []
        for (*_, own), system in distinct.items():
            for spin in system.kind.spins:
                shares, vectors = np.linalg.eigh(stiffness(system, own, spin))
                found.append(vectors * (np.maximum(shares - STIFFEST, 0) / GIVE) ** 2 @ vectors.T)
        return np.concatenate([matrix.ravel() for matrix in found])

    def residuals(self, lecs: Lecs) -> tuple[np.ndarray, np.ndarray]:
        if seen := self._seen:
            if len(seen) > PATIENCE and seen[-PATIENCE].chi2 - seen[-1].chi2 < STALLED:
                raise _Stalled
            seen.append(seen[-1])
        (residuals, jacobian), excess = super().residuals(lecs), self.excess(lecs)
        slopes = np.zeros((len(excess), len(self.parameters)))
        for n, step in enumerate(1e-7 * self.region.units if excess.any() else ()):
            name = self.parameters[n]
            slopes[:, n] = (
                self.excess(lecs.but({name: getattr(lecs, name) + step})) - excess
            ) / step
        residuals = np.append(residuals, excess)
        if seen and (chi2 := float(residuals @ residuals)) < seen[-1].chi2:
            seen[-1] = Minimum(lecs, chi2)
        return residuals, np.vstack([jacobian, slopes])

"""The choices that shape a two-body fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from fveft.fits.covariance import Shrinkage, Whitening, whiten
from fveft.fits.ensembles.dependence import Dependence, Point, slopes_of
from fveft.inputs.fit_config import AtConfig, FitConfig
from fveft.inputs.lattice import LatticeData
from fveft.inputs.notation import Measurement
from fveft.theory.forces import Potential
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs, check_bounded
from fveft.theory.variables import term_of


@dataclass(frozen=True)
class FitOptions:
    """Fixed values and priors apply in the orders that contain their LEC."""

    relativistic: Relativistic = "first-order"
    lo_levels: Literal["ground", "all"] = "ground"
    svd_cut: float = 0.0
    fixed: Mapping[str, float] = field(default_factory=dict)
    priors: Mapping[str, Measurement] = field(default_factory=dict)
    vary: Mapping[str, Sequence[str]] = field(default_factory=dict)
    at: AtConfig | None = None
    shrinkage: Shrinkage = 0.0
    measurements: int | None = None
    potential: Potential = ()  # fixed, beside the fitted terms
    pion_mass: float | None = None  # for data that give none

    @classmethod
    def of(cls, fit: FitConfig, channel: str, relativistic: Relativistic) -> "FitOptions":
        fixed, priors = fit.fixed.get(channel, {}), fit.priors.get(channel, {})
        ensembles = fit.vary, fit.at, fit.shrinkage, fit.measurements
        return cls(relativistic, fit.lo_levels, fit.svd_cut, fixed, priors, *ensembles)

    def dependence(self, data: LatticeData) -> Dependence:
        return Dependence.of(data, self.vary, self.at)

    def masses(self, data: LatticeData) -> tuple[float, dict[str, float]]:
        """The mass at which results are given, and it with each uncertain scale moved."""
        moved = {scale: self.dependence(other).at.mass for scale, other in data.rescaled.items()}
        return self.dependence(data).at.mass, moved

    def forces(self, lecs: Lecs, at: Point) -> dict[str, Any]:
        """What the functions of infinite volume need beside these LECs."""
        pion_mass = (at.pion_mass or self.pion_mass) if lecs.cpi else None
        given = {"pion_mass": pion_mass, "potential": self.potential}
        return {name: value for name, value in given.items() if value}

    def check_dependence(
        self, data: LatticeData, rows: Sequence[int], names: Sequence[str]
    ) -> list[str]:
        """Refuses what the rows' ensembles cannot fix, and returns warnings."""
        return self.dependence(data).check(data, rows, names, {*self.fixed, *self.priors})

    def with_slopes(self, names: Sequence[str]) -> tuple[str, ...]:
        return *names, *slopes_of(names, self.vary)

    def parameters(self, names: Sequence[str]) -> tuple[str, ...]:
        """Those of these LECs and their slopes that are fitted."""
        return tuple(name for name in self.with_slopes(names) if name not in self.fixed)

    def unconstrained(self, names: Sequence[str]) -> list[str]:
        """Those that the data alone must fix."""
        return [name for name in self.parameters(names) if name not in self.priors]

    def fixed_lecs(self, names: Sequence[str]) -> Lecs:
        return Lecs().but({name: self.fixed.get(name, 0.0) for name in self.with_slopes(names)})

    def whitening(self, data: LatticeData, rows: Sequence[int]) -> Whitening:
        counts = ((data.sample_count(data.levels[row]), self.measurements) for row in rows)
        samples = [min(filter(None, known), default=None) for known in counts]
        return whiten(data.covariance[np.ix_(rows, rows)], self.svd_cut, self.shrinkage, samples)

    def active_priors(self, names: Sequence[str]) -> dict[str, Measurement]:
        return {name: self.priors[name] for name in self.parameters(names) if name in self.priors}

    def check_fixed(self, names: Sequence[str], mass: float, r0: float) -> None:
        """Refuse fixed values that leave H unbounded, unless a fitted LEC can make room."""
        if not any(min(term_of(name).stiffness) > 0 for name in self.parameters(names)):
            check_bounded(self.fixed_lecs(names), mass, r0)

"""The effective-range expansion of one channel's s wave, and its slopes by the LECs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from fveft.spectra.radial_potential import Forces
from fveft.spectra.scattering import (
    ScatteringParameters,
    k_cot_delta,
    s_wave_in,
    scattering_parameters,
)
from fveft.theory.forces import Potential
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.terms import natural_units

# The k² in fm⁻² through which the expansion is laid: far inside the pion's cut.
SQUARES = 0.003 * np.arange(4)
STEP = 1e-5  # of finite differences, in natural units


@dataclass(frozen=True)
class SWave:
    channel: str
    mass: float
    r0: float
    pion_mass: float | None = None
    potential: Potential = ()

    def expansion(self, lecs: Lecs) -> np.ndarray:
        """1/a, r and v₂ of k·cot δ = −1/a + r·k²/2 + v₂·k⁴."""
        wave = s_wave_in(self.channel)
        values = k_cot_delta(self.mass, self.r0, lecs, SQUARES, wave, **self._forces)
        if not np.isfinite(values).all():
            return np.full(3, np.nan)
        return np.linalg.solve(np.vander(SQUARES, increasing=True), values)[:3] * (-1, 2, 1)

    def parameters(
        self, lecs: Lecs, relativistic: Relativistic = "none", seek_virtual: bool = True
    ) -> ScatteringParameters:
        wave = s_wave_in(self.channel)
        return scattering_parameters(
            self.mass, self.r0, lecs, relativistic, wave, seek_virtual, **self._forces
        )

    def slopes(
        self, observe: Callable[[Lecs], np.ndarray], lecs: Lecs, names: Iterable[str]
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The values and their slopes. Steps go down, away from the limit of stability."""
        values, units, slopes = observe(lecs), natural_units(self.mass, self.r0), {}
        for name in names:
            step = STEP * units[name]
            slopes[name] = (values - observe(lecs.but({name: getattr(lecs, name) - step}))) / step
        return values, slopes

    @property
    def _forces(self) -> Forces:
        return {"pion_mass": self.pion_mass, "potential": self.potential}

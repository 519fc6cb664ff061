"""The choices that shape how nuclei are solved in a fit or a prediction."""

from dataclasses import dataclass, replace

from fveft.fits.options import FitOptions
from fveft.inputs.fit_config import FitConfig
from fveft.theory.forces import Potential
from fveft.theory.kinematics import Relativistic
from fveft.theory.system import System


@dataclass(frozen=True)
class NuclearOptions:
    pair_relativistic: Relativistic = "first-order"  # of the two-body fits
    coulomb: bool = False
    svd_cut: float = 0.0
    tolerance: float | None = None
    potential: Potential = ()
    pion_mass: float | None = None

    @property
    def relativistic(self) -> Relativistic:
        """Covariant LECs belong in a Hamiltonian without K4; the parts of a nucleus share it."""
        return "none" if self.pair_relativistic == "covariant" else self.pair_relativistic

    def charged(self, system: System) -> System:
        """Coulomb acts in infinite volume alone."""
        return replace(system, coulomb=self.coulomb and system.infinite)

    def fitting(self, config: FitConfig) -> FitOptions:
        """Of the fit of D0."""
        common = FitOptions.of(config, "", self.relativistic)
        return replace(common, svd_cut=self.svd_cut, potential=self.potential)

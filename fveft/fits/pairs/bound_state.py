"""The binding energy of two nucleons as one more level, from the radial equation."""

from collections.abc import Callable
from dataclasses import dataclass

from fveft.errors import InputError
from fveft.spectra.levels import Level, Solver
from fveft.spectra.scattering import s_wave_in, scattering_parameters
from fveft.theory.constants import HBARC
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import S_WAVE, System
from fveft.theory.terms import Separable, natural_units

STEP = 1e-5  # of finite differences, in natural units
UNBOUND = "nothing is bound in infinite volume at these LECs"


class _Gradient(dict[str, float]):
    """Each slope costs a solution, and so waits until it is asked for."""

    def __init__(self, slope: Callable[[str], float]) -> None:
        self.slope = slope

    def __missing__(self, name: str) -> float:
        return self.setdefault(name, self.slope(name))


@dataclass(frozen=True)
class BoundStateSolver(Solver):
    """Without a bound state the level is +(ħc/a)²/M, which leads a fit back to one."""

    system: System

    def solve(self, hamiltonian: Hamiltonian, count: int, within: str | None = None) -> list[Level]:
        system, lecs = self.system, hamiltonian.lecs
        parts = S_WAVE & set(system.counted(within))
        if count > 1 or not parts or hamiltonian.relativistic not in ("none", "covariant"):
            raise InputError(
                "in infinite volume, plane waves fit only the ground state of the s wave, in the "
                "modes none and covariant; use the Gaussian solver"
            )
        energy, units = self._energy(hamiltonian, lecs), natural_units(system.mass, system.r0)

        def slope(name: str) -> float:
            step = STEP * units[name]
            lower = lecs.but({name: getattr(lecs, name) - step})
            return (energy - self._energy(hamiltonian, lower)) / step

        gradient = _Gradient(slope)
        if not hamiltonian.mixes:
            gradient.update(
                {t.name: 0.0 for t in system.terms if isinstance(t.operator, Separable)}
            )
        content, warnings = dict.fromkeys(parts, 1.0), (UNBOUND,) * (energy > 0)
        return [Level(energy, system.multiplicity, 0.0, gradient, content, warnings=warnings)]

    def _energy(self, hamiltonian: Hamiltonian, lecs: Lecs) -> float:
        system = self.system
        found = scattering_parameters(
            system.mass,
            system.r0,
            lecs,
            hamiltonian.relativistic,
            s_wave_in(system.channel),
            seek_virtual=False,
            pion_mass=system.pion_mass,
            potential=hamiltonian.potential,
        )
        return (
            -found.binding if found.binding else (HBARC * found.inverse_length) ** 2 / system.mass
        )

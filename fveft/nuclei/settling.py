"""How far the levels and radii of a growing basis have settled, and the spectrum that says so."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fveft.nuclei.basis import NuclearBasis
from fveft.nuclei.bound_states import Evidence, Threshold
from fveft.spectra.convergence import sharp_feature_warning
from fveft.spectra.levels import Level, Spectrum
from fveft.theory.forces import as_force
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.system import System

# A radius may move by at least the first share of itself, and by at most the second. Between them
# it follows the energy's tolerance, since a weakly bound state is as large as its binding lets it.
RADIUS_TOLERANCE = 0.002, 0.05
# The first level in a box that isotropic Gaussians miss has at least this many below it. It tells
# apart the momenta (3,0,0) and (2,2,1) of two fragments.
COMPLETE_LEVELS = 9
# The spatial irreps behind each share of L. In a box they hold its higher L too.
SPATIAL = {"L=0": "A1g", "L=1": "T1g", "L=2": "Eg+T2g"}


@dataclass(frozen=True)
class Settling:
    energies: np.ndarray  # without K4
    changes: np.ndarray
    threshold: Threshold
    tolerance: float | None
    usual: float  # the default tolerance
    radii: tuple[np.ndarray, np.ndarray] | None = None  # with their changes; 0 in a box

    @cached_property
    def bound(self) -> np.ndarray:
        return self.energies < self.threshold.ceiling

    @cached_property
    def counted(self) -> np.ndarray:
        """The bound levels, and the next. Those above it are no states whatever they do."""
        return np.arange(len(self.energies)) <= self.bound.sum()

    @cached_property
    def limits(self) -> np.ndarray:
        if self.tolerance:
            return np.full(len(self.energies), self.tolerance)
        # Levels of a few MeV are held tighter, and those of many hundreds more loosely.
        sizes = np.abs(self.energies)
        limits = np.maximum(self.usual * np.clip(sizes / 10, 0.1, 1), 2e-5 * sizes)
        # One that is not bound need only be good enough for the search that follows.
        return np.where(self.bound, limits, max(3 * self.usual, 1e-3))

    @cached_property
    def moving_radii(self) -> np.ndarray:
        if not self.radii:
            return np.zeros(len(self.energies), bool)
        (radii, changes), binding = self.radii, self.threshold.ceiling - self.energies
        shares = np.clip(self.limits / np.maximum(binding, 1e-12), *RADIUS_TOLERANCE)
        return self.bound & (radii > 0) & (changes > shares * radii)

    @cached_property
    def moving_energies(self) -> np.ndarray:
        return self.counted & (self.changes > self.limits)

    @property
    def settled(self) -> np.ndarray:
        return ~(self.moving_energies | self.moving_radii)

    def spectrum(
        self, basis: NuclearBasis, hamiltonian: Hamiltonian, evidence: Evidence | None
    ) -> Spectrum:
        count, system = len(self.energies), basis.system
        vectors = basis.solver.states(hamiltonian, count).vectors
        names = [name for name in basis.solver.matrices.operators if name.startswith("L=")]
        means = {name: basis.means(name, vectors).tolist() for name in ("k2", *names)}
        levels = [
            replace(
                self._with_changes(level, n, basis.size),
                kinetic=means["k2"][n],
                potential=level.energy - level.relativistic_shift - means["k2"][n],
                orbital_shares={name: means[name][n] for name in names},
                content={SPATIAL[name]: means[name][n] for name in names} or level.content,
            )
            for n, level in enumerate(basis.solver.solve(hamiltonian, count))
        ]
        shown = self.bound if self.bound.any() else self.counted
        settled = np.where(self.bound, self.settled, bool(evidence and evidence.converged))
        forces = list(map(as_force, hamiltonian.potential))
        warnings = sharp_feature_warning(hamiltonian) + self._isotropy_warning(system)
        return Spectrum(
            tuple(levels),
            converged=bool(settled.all()),
            warnings=sum((force.warnings for force in forces), warnings),
            remaining_change=float(self.changes[shown].max()),
            gaussians=basis.size,
            conditioning=basis.conditioning,
            notes=tuple(
                f"the potential is expanded in {len(force.exponents)} Gaussians, which moves the "
                f"energy of a pair by less than {force.error:.1g} MeV"
                for force in forces
                if force.error
            ),
        )

    def _with_changes(self, level: Level, index: int, size: int) -> Level:
        assert self.radii
        change, radial = float(self.changes[index]), float(self.radii[1][index])
        warnings = list(level.warnings)
        if self.moving_energies[index]:
            moved = f"it moved by {change:.2g} MeV as the basis grew to"
            cause = moved if np.isfinite(change) else "its change cannot be told from"
            warnings.append(
                f"not converged to {self.limits[index]:.2g} MeV: {cause} {size} Gaussians; "
                "take it as an upper bound"
            )
        elif self.moving_radii[index]:
            warnings.append(
                f"its radius has not converged: it moved by {radial:.2g} fm as the basis grew to "
                f"{size} Gaussians"
            )
        return replace(
            level,
            energy_change=change,
            radius_change=radial if level.radius else None,
            warnings=tuple(warnings),
        )

    def _isotropy_warning(self, system: System) -> tuple[str, ...]:
        energies = self.energies
        if system.infinite or len(energies) <= COMPLETE_LEVELS:
            return ()
        # Two equal fragments with n² = 9, less a margin for their interaction.
        reach = 0.8 * 9 * 4 / system.particles * system.box_energy
        first = max(COMPLETE_LEVELS, int(np.searchsorted(energies, energies[0] + reach)))
        if first == len(energies):
            return ()
        return (
            f"from level {first} on, levels may be missing: isotropic Gaussians cannot tell apart "
            "momenta of equal length, such as (3,0,0) and (2,2,1)",
        )

"""Spectra from Gaussian bases that are grown until they converge."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fveft.errors import ConvergenceError
from fveft.gaussians.basis import Gaussians
from fveft.gaussians.kernel import Kernel
from fveft.matrices.assembly import basis_matrices
from fveft.matrices.growth import GrowingBasis
from fveft.spectra.convergence import (
    DEFAULT_TOLERANCE,
    remaining_changes,
    sharp_feature_warning,
)
from fveft.spectra.levels import Spectrum
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.constants import HBARC
from fveft.theory.forces import Potential
from fveft.theory.free import levels_to_aim_at
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

MAX_SETS = 12
# The most that a nucleon's ⟨p²⟩ along one axis may be, times the narrowest width squared.
COMPACT = 0.3

Point = Lecs | Mapping[System, Lecs]  # LECs for all systems, or for each


def gaussian_spectrum(
    hamiltonian: Hamiltonian,
    count: int,
    tolerance: float | None = None,
    seed: int = 0,
    on_set: Callable[[], object] | None = None,
) -> Spectrum:
    """Add sets until the last two move no level by more than `tolerance` MeV."""
    system, potential = hamiltonian.system, hamiltonian.potential
    basis = GrowingBasis(Kernel(system, potential), levels_to_aim_at(system, count), seed)
    growth = Growth({basis: count}, hamiltonian, tolerance, on_set=on_set)
    growth.run()
    return growth.spectrum(basis)


def solver_from(system: System, gaussians: Gaussians, potential: Potential = ()) -> MatrixSolver:
    """A solver in Gaussians that were optimised for a system close to this one."""
    matrices = basis_matrices(system, gaussians, potential=potential)
    return MatrixSolver(system, matrices.orthonormal()[0])


class Growth:
    """Grows several bases side by side; `counts` gives the levels that must converge in each."""

    def __init__(
        self,
        counts: Mapping[GrowingBasis, int],
        hamiltonian: Hamiltonian,
        tolerance: float | None = None,
        max_sets: int | None = None,
        on_set: Callable[[], object] | None = None,
    ) -> None:
        self.counts, self.hamiltonian, self.tolerance = counts, hamiltonian, tolerance
        self.max_sets, self.on_set = max_sets or MAX_SETS, on_set
        self.solvers: dict[System, MatrixSolver] = {}
        self._own_lecs: Mapping[System, Lecs] = {}

    def run(self, refit: Callable[[Mapping[System, MatrixSolver]], Point] | None = None) -> None:
        """With `refit`, each round of sets is optimised at the LECs that the last one gives."""
        pending = list(self.counts)
        while pending:
            self._add_sets(pending)
            if refit:
                with suppress(ConvergenceError):  # a small basis may lack a level yet
                    self.move_to(refit(self.solvers))
            pending = [
                basis
                for basis in self.counts
                if len(basis.sets) < self.max_sets and not self._converged(basis)
            ]

    def move_to(self, lecs: Point) -> None:
        if isinstance(lecs, Lecs):
            self.hamiltonian, self._own_lecs = self.hamiltonian.but(lecs=lecs), {}
        else:
            self._own_lecs = lecs

    def spectrum(self, basis: GrowingBasis) -> Spectrum:
        levels = self.solvers[basis.system].solve(self._of(basis), self.counts[basis])
        changes, limit = self._changes(basis), self._limit
        for index in np.flatnonzero(changes > limit):
            warning = (
                f"not converged: it moved by {changes[index]:.2g} MeV over the last two of "
                f"{len(basis.sets)} sets, more than the tolerance of {limit:.2g} MeV"
            )
            levels[index] = replace(levels[index], warnings=(*levels[index].warnings, warning))
        return Spectrum(
            tuple(levels),
            converged=bool((changes <= limit).all()),
            warnings=sharp_feature_warning(self._of(basis)) + self._compactness_warning(basis),
            remaining_change=float(changes.max()),
            gaussians=basis.matrices.gaussians,
            conditioning=basis.matrices.orthonormal()[1],
        )

    def _of(self, basis: GrowingBasis, **changes: Any) -> Hamiltonian:
        lecs = self._own_lecs.get(basis.system, self.hamiltonian.lecs)
        return self.hamiltonian.but(system=basis.system, lecs=lecs, **changes)

    def _add_sets(self, bases: list[GrowingBasis]) -> None:
        for basis in bases:
            basis.add(basis.next_set(self._of(basis)))
            self.solvers[basis.system] = MatrixSolver(basis.system, basis.matrices.orthonormal()[0])
            if self.on_set:
                self.on_set()

    def _compactness_warning(self, basis: GrowingBasis) -> tuple[str, ...]:
        """More sets cannot mend a state that needs narrower Gaussians than are allowed."""
        solver, system = self.solvers[basis.system], basis.system
        vectors = solver.states(self._of(basis, relativistic="none"), self.counts[basis]).vectors
        kinetic = ((solver.matrices.operators["k2"] @ vectors) * vectors).sum(axis=0).max()
        momentum2 = 2 * system.mass * kinetic / HBARC**2 / 6
        if momentum2 * basis.ansatz.widths.narrowest**2 < COMPACT:
            return ()
        return (
            "a state has momenta far above 1/r0, beyond what the narrowest Gaussians resolve: "
            "take its energy as an upper bound only",
        )

    def _converged(self, basis: GrowingBasis) -> bool:
        changes = self._changes(basis)
        return bool(np.isfinite(changes).all() and (changes <= self._limit).all())

    def _changes(self, basis: GrowingBasis) -> np.ndarray:
        return remaining_changes(self._of(basis), basis.matrices, self.counts[basis])

    @property
    def _limit(self) -> float:
        return self.tolerance or DEFAULT_TOLERANCE

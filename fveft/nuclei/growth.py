"""A basis that grows in rounds until its levels stop moving."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fveft.errors import ConvergenceError, InputError
from fveft.nuclei.basis import NuclearBasis
from fveft.nuclei.candidates import extend, first_functions
from fveft.nuclei.energy import Energy, States
from fveft.nuclei.functions import MOST_SHARED, Functions
from fveft.nuclei.integrals import EXACT, Integrals, Mapper
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.optimise import optimise
from fveft.nuclei.rounds import Round, Rounds
from fveft.spectra.convergence import K4_ALLOWANCE, UNCONVERGED_REACH, sharp_feature_warning
from fveft.spectra.levels import Spectrum
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.potential import GaussianTerm
from fveft.theory.spin_isospin import Space
from fveft.theory.system import System

SET = 8  # Gaussians; the unit of `max_sets`
# By particle number: the tolerance in MeV, and the most Gaussians for a few levels.
TOLERANCE = {2: 1e-5, 3: 0.002, 4: 0.01, 5: 0.02, 6: 0.05}
MOST_GAUSSIANS = {2: 48, 3: 120, 4: 120, 5: 96, 6: 64}
# A round adds this share of Gaussians, each the best of so many, and then moves all so many steps.
GROWTH, TRIALS, STEPS = 0.35, 16, 30
# The optimiser's cut on images, and the penalty in MeV that outweighs its error; see `Energy`.
# Only for four nucleons in a box do the images cost enough to make the second worth while.
FINE, COARSE = (31.0, 1e-8), (26.0, 3e-7)
# The weight of the levels just above those wanted. Left alone, one that belongs below might not
# come down.
GUARD = 0.1
# The first level in a box that isotropic Gaussians miss has at least this many below it. It tells
# apart the momenta (3,0,0) and (2,2,1) of two fragments.
COMPLETE_LEVELS = 9


class NuclearGrowth:
    """Each round adds Gaussians and then optimises all, so no round's basis holds the last one's.

    A round of `resume` is replayed, not recomputed, if it was optimised at the same couplings.
    `space` selects a part of the system's nucleons. Levels above `ceiling` need not settle.
    """

    def __init__(
        self,
        system: System,
        count: int = 1,
        seed: int = 0,
        potential: Sequence[GaussianTerm] = (),
        max_sets: int | None = None,
        mapper: Mapper = map,
        resume: Rounds | None = None,
        on_checkpoint: Callable[[Rounds], object] | None = None,
        space: Space | None = None,
        ceiling: float = math.inf,
    ) -> None:
        nucleus = Nucleus.of(system, tuple(potential))
        self.nucleus = replace(nucleus, space=space) if space else nucleus
        self.system, self.count, self.seed, self.ceiling = system, count, seed, ceiling
        self.mapper, self.on_checkpoint = mapper, on_checkpoint
        default = max(MOST_GAUSSIANS[self.nucleus.particles], SET * count)
        self.most = SET * max_sets if max_sets else default
        if count > self.most:
            raise InputError(f"{count} levels need more than max_sets = {max_sets}; raise it")
        self._rounds: list[Round] = []
        self._stored = resume.split() if resume else []
        self._bases: list[NuclearBasis] = []  # of the last three rounds

    @property
    def basis(self) -> NuclearBasis:
        return self._bases[-1]

    @property
    def rounds(self) -> Rounds:
        return Rounds.of(self._rounds)

    @property
    def energies(self) -> np.ndarray:
        """Of the last round at its own LECs, without K4. They need no further integral."""
        return self._rounds[-1].energies[: self.count]

    @property
    def exhausted(self) -> bool:
        return bool(self._bases) and self.basis.size >= self.most

    def grow(self, lecs: Lecs) -> None:
        """One round. Once exhausted, it moves the Gaussians and adds none."""
        couplings, index = self._couplings(lecs), len(self._rounds)
        values = np.array(list(couplings.values()))
        if index >= len(self._stored) or not np.array_equal(self._stored[index].couplings, values):
            self._stored = []
        found = self._stored[index] if self._stored else self._next_round(couplings)
        self._rounds.append(found)
        self._bases = [*self._bases[-2:], NuclearBasis(self.nucleus, found.functions, self.mapper)]
        if self.on_checkpoint and not self._stored:
            self.on_checkpoint(self.rounds)

    def changes(self, measure: Callable[[NuclearBasis], np.ndarray]) -> np.ndarray:
        """How far each entry of `measure` still moves; inf while that cannot be told."""
        latest = np.asarray(measure(self.basis), float)
        try:
            return _change([*(np.asarray(measure(basis)) for basis in self._bases[:-1]), latest])
        except ConvergenceError:  # a smaller basis has too few states
            return np.full(latest.shape, np.inf)

    def converged(
        self, lecs: Lecs, relativistic: Relativistic, tolerance: float | None = None
    ) -> bool:
        recent, values = self._rounds[-3:], list(self._couplings(lecs).values())
        if len(recent) < 3:
            return False
        if all(np.array_equal(each.couplings, values) for each in recent):
            # The optimiser's own levels cost nothing, and show when it is too early to ask.
            changes = _change([each.energies[: self.count] for each in recent])
            if not self._settled(self.energies, changes / 3, tolerance).all():
                return False
        return bool(self._settled(*self._levels(lecs, relativistic), tolerance).all())

    def run(
        self,
        lecs: Lecs,
        relativistic: Relativistic,
        tolerance: float | None = None,
        settled: Callable[["NuclearGrowth"], bool] | None = None,
        on_progress: Callable[[], object] | None = None,
    ) -> None:
        """Grow until the levels have converged and `settled` agrees, or the basis is exhausted."""
        while not self.exhausted and not (
            self.converged(lecs, relativistic, tolerance) and (not settled or settled(self))
        ):
            self.grow(lecs)
            if on_progress:
                on_progress()

    def spectrum(
        self, lecs: Lecs, relativistic: Relativistic, tolerance: float | None = None
    ) -> Spectrum:
        hamiltonian = Hamiltonian(self.system, lecs, relativistic, self.nucleus.potential)
        levels = self.basis.solver.solve(hamiltonian, self.count)
        energies, changes = self._levels(lecs, relativistic)
        settled, limits = (
            self._settled(energies, changes, tolerance),
            self._limits(energies, tolerance),
        )
        for index in np.flatnonzero(~settled):
            moved = f"it moved by {changes[index]:.2g} MeV as the basis grew to"
            cause = moved if np.isfinite(changes[index]) else "its change cannot be told from"
            warning = (
                f"not converged to {limits[index]:.2g} MeV: {cause} {self.basis.size} Gaussians; "
                "take it as an upper bound"
            )
            levels[index] = replace(levels[index], warnings=(*levels[index].warnings, warning))
        below = energies < self.ceiling
        return Spectrum(
            tuple(levels),
            converged=bool(settled.all()),
            warnings=sharp_feature_warning(hamiltonian) + self._isotropy_warning(energies),
            remaining_change=float(
                changes[below | ~settled].max() if below.any() else changes.max()
            ),
            gaussians=self.basis.size,
            conditioning=self.basis.conditioning,
        )

    def _couplings(self, lecs: Lecs) -> dict[str, float]:
        # Rounded, so that a rerun on another machine recognises the rounds that it has stored.
        couplings = Hamiltonian(self.system, lecs, "none", self.nucleus.potential).couplings
        named = [name for name in self.nucleus.names if name in couplings]
        if others := [name for name in couplings if couplings[name] and name not in named]:
            raise InputError(f"the solver for nuclei has the s wave alone, and no {others[0]}")
        return {name: float(f"{couplings[name]:.7g}") for name in named}

    def _next_round(self, couplings: dict[str, float]) -> Round:
        nucleus, rng = self.nucleus, np.random.default_rng([self.seed, len(self._rounds)])
        guards = 0 if self.count == 1 else min(2, self.most - self.count)
        weights = np.array([1.0] * self.count + [GUARD] * guards)
        integrals = Integrals(nucleus, nucleus.operator(couplings), self.mapper)
        coarse = nucleus.particles > 3 and not self.system.infinite
        cut, penalty = COARSE if coarse else FINE
        try:
            functions, states = self._improved(Energy(integrals, weights, cut, penalty), rng)
        except ConvergenceError:  # the errors of the integrals have outweighed the penalty
            functions, states = self._improved(
                Energy(integrals, weights, EXACT, 1e3 * penalty), rng
            )
        return Round(np.array(list(couplings.values())), functions, states.energies)

    def _improved(self, energy: Energy, rng: np.random.Generator) -> tuple[Functions, States]:
        nucleus = self.nucleus
        if not self._rounds:
            size = min(2 + 2 * len(energy.weights), self.most)
            functions = first_functions(energy, size, nucleus.space.dimension > MOST_SHARED, rng)
        else:
            functions = self.basis.functions
            added = min(max(3, round(GROWTH * functions.size)), self.most - functions.size)
            if self.most - functions.size < 1.5 * added:  # a last small round would tell nothing
                added = self.most - functions.size
            if added:
                functions = extend(energy, functions, added, TRIALS * added, rng)
        return optimise(energy, functions, STEPS, 1e-3 * TOLERANCE[nucleus.particles])

    def _levels(self, lecs: Lecs, relativistic: Relativistic) -> tuple[np.ndarray, np.ndarray]:
        """The levels without K4, and how far they still move, in this mode."""
        mode: Relativistic = "none" if relativistic == "none" else "first-order"
        hamiltonian = Hamiltonian(self.system, lecs, mode, self.nucleus.potential)

        def measure(basis: NuclearBasis) -> np.ndarray:
            states = basis.solver.states(hamiltonian, self.count)
            return np.array([states.energies - states.shifts, states.energies / K4_ALLOWANCE])

        return measure(self.basis)[0], self.changes(measure).max(axis=0)

    def _limits(self, energies: np.ndarray, tolerance: float | None) -> np.ndarray:
        if tolerance:
            return np.full(len(energies), tolerance)
        usual = TOLERANCE[self.nucleus.particles]
        # Levels of a few MeV are held tighter, and those of many hundreds more loosely.
        sizes = np.abs(energies)
        return np.maximum(usual * np.clip(sizes / 10, 0.1, 1), 2e-5 * sizes)

    def _settled(
        self, energies: np.ndarray, changes: np.ndarray, tolerance: float | None
    ) -> np.ndarray:
        return (changes <= self._limits(energies, tolerance)) | (
            energies - UNCONVERGED_REACH * changes > self.ceiling
        )

    def _isotropy_warning(self, energies: np.ndarray) -> tuple[str, ...]:
        if self.system.infinite or self.count <= COMPLETE_LEVELS:
            return ()
        # Two equal fragments with n² = 9, less a margin for their interaction.
        reach = 0.8 * 9 * 4 / self.system.particles * self.system.box_energy
        first = max(COMPLETE_LEVELS, int(np.searchsorted(energies, energies[0] + reach)))
        if first == self.count:
            return ()
        return (
            f"from level {first} on, levels may be missing: isotropic Gaussians cannot tell apart "
            "momenta of equal length, such as (3,0,0) and (2,2,1)",
        )


def _change(values: list[np.ndarray]) -> np.ndarray:
    """One round can miss by chance what the next finds, so half the change before counts too."""
    if len(values) < 3:
        return np.full(np.shape(values[-1]), np.inf)
    return np.maximum(np.abs(values[-1] - values[-2]), np.abs(values[-2] - values[-3]) / 2)

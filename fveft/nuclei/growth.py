"""A basis that grows in rounds until its levels stop moving, and until it has missed none."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fveft.errors import ConvergenceError, InputError
from fveft.nuclei.ansatz import Ansatz
from fveft.nuclei.basis import NuclearBasis
from fveft.nuclei.bound_states import NO_THRESHOLD, Evidence, NoBoundStateError, Threshold
from fveft.nuclei.functions import WIDEST
from fveft.nuclei.integrals import Mapper
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.rounds import Round, Rounds, change_of
from fveft.nuclei.routes import ansatz_for
from fveft.nuclei.search import search
from fveft.nuclei.settling import Settling
from fveft.spectra.convergence import K4_ALLOWANCE
from fveft.spectra.levels import Spectrum
from fveft.theory.constants import HBARC
from fveft.theory.expansion import as_potential
from fveft.theory.forces import Potential
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.spin_isospin import Space
from fveft.theory.system import System

SET = 8  # Gaussians; the unit of `max_sets`
# The weight of the levels just above those wanted. Left alone, one that belongs below might not
# come down.
GUARD = 0.1
# A level within so many MeV of its threshold weighs more than the others, up to so many times.
WEAK_BINDING, MOST_WEIGHT = 2.0, 30.0
# A small basis describes separate fragments better than a bound state, and once they have parted
# nothing pulls them back. So it starts behind a wall, of so many fm or r0 if that is more.
FIRST_WALL, FIRST_WALL_IN_R0 = 3.0, 4.0
# The wall recedes until ħ²/(M·wall²) is this share of the last change, at most so many times over.
CONFINEMENT, RECEDING = 1 / 3, 4.0
# A level is in doubt within this share of its threshold, or within so many tolerances of it.
NEAR_THRESHOLD, NEAR_IN_TOLERANCES = 0.05, 30
# What a search has found gets room for two more rounds.
ROOM = 1.7


class NuclearGrowth:
    """Each round adds Gaussians and then optimises all, so no round's basis holds the last one's.

    A round of `resume` is replayed, not recomputed, if it was optimised at the same couplings.
    `space` selects a part of the system's nucleons. Of the levels above `threshold`, only the first
    needs to settle. `on_progress` is called after each round.
    """

    def __init__(
        self,
        system: System,
        count: int = 1,
        seed: int = 0,
        potential: Potential = (),
        max_sets: int | None = None,
        mapper: Mapper = map,
        resume: Rounds | None = None,
        on_checkpoint: Callable[[Rounds], object] | None = None,
        space: Space | None = None,
        threshold: Threshold = NO_THRESHOLD,
        on_progress: Callable[[], object] | None = None,
    ) -> None:
        nucleus = Nucleus.of(system, as_potential(potential))
        self.nucleus = replace(nucleus, space=space) if space else nucleus
        self.system, self.count, self.seed, self.threshold = system, count, seed, threshold
        self.mapper, self.max_sets = mapper, max_sets
        self.on_checkpoint, self.on_progress = on_checkpoint, on_progress or (lambda: None)
        if max_sets and count > SET * max_sets:
            raise InputError(f"{count} levels need more than max_sets = {max_sets}; raise it")
        self.evidence: Evidence | None = None  # of the last search
        self._rounds: list[Round] = []
        self._stored = resume.split() if resume else []
        self._bases: list[NuclearBasis] = []  # of the last three rounds since a search found more
        self._room = 0  # the size that it needs
        self._first_wall = max(FIRST_WALL, FIRST_WALL_IN_R0 * system.r0)
        self._wall = self._first_wall * max(self.nucleus.particles / 2 - 1, 1)  # room for a p shell

    @property
    def basis(self) -> NuclearBasis:
        return self._bases[-1]

    @property
    def last_two(self) -> tuple[NuclearBasis, NuclearBasis]:
        return self._bases[-2], self._bases[-1]

    @property
    def rounds(self) -> Rounds:
        return Rounds.of(self._rounds)

    @property
    def energies(self) -> np.ndarray:
        """Of the last round at its own LECs, without K4. They need no further integral."""
        return self._rounds[-1].energies[: self.count]

    @property
    def exhausted(self) -> bool:
        return bool(self._bases) and self.basis.size >= self._most(self.basis.ansatz)

    def hamiltonian(self, lecs: Lecs, relativistic: Relativistic = "none") -> Hamiltonian:
        return Hamiltonian(self.system, lecs, relativistic, self.nucleus.potential)

    def grow(self, lecs: Lecs) -> None:
        """One round. Once exhausted, it moves the Gaussians and adds none."""
        couplings, index = self._couplings(lecs), len(self._rounds)
        values = np.array(list(couplings.values()))
        if index >= len(self._stored) or not np.array_equal(self._stored[index].couplings, values):
            self._stored = []
        basis = self._bases[-1] if self._bases else None
        ansatz = (
            basis.ansatz if basis else ansatz_for(self.nucleus, self.hamiltonian(lecs), self.mapper)
        )
        if self._stored:
            found = self._stored[index]
        else:
            functions, most = basis.functions if basis else None, self._most(ansatz)
            rng, weights = np.random.default_rng([self.seed, index]), self._weights(most)
            found = Round(
                values, *ansatz.improved(functions, most, couplings, weights, rng, self._wall)
            )
        self._rounds.append(found)
        self._bases = [*self._bases[-2:], NuclearBasis(ansatz, found.functions)]
        self._recede()
        if self.on_checkpoint and not self._stored:
            self.on_checkpoint(self.rounds)
        self.on_progress()

    def converged(
        self, lecs: Lecs, relativistic: Relativistic, tolerance: float | None = None
    ) -> bool:
        """Whether this basis has settled. Only `finished` asks whether it has missed a level."""
        recent, values = self._rounds[-3:], list(self._couplings(lecs).values())
        if len(self._bases) < 3:
            return False
        if all(np.array_equal(each.couplings, values) for each in recent):
            # The optimiser's own levels cost nothing, and show when it is too early to ask.
            changes = change_of([each.energies[: self.count] for each in recent])
            if not self._judged(tolerance, self.energies, changes / 3).settled.all():
                return False
        return bool(self.settling(lecs, relativistic, tolerance).settled.all())

    def finished(
        self, lecs: Lecs, relativistic: Relativistic, tolerance: float | None = None
    ) -> bool:
        """Whether no further round is wanted. A level in doubt is first searched for afresh."""
        if not (self.exhausted or self.converged(lecs, relativistic, tolerance)):
            return False
        return not self._finds_more(lecs, tolerance)

    def run(self, lecs: Lecs, relativistic: Relativistic, tolerance: float | None = None) -> None:
        while not self.finished(lecs, relativistic, tolerance):
            self.grow(lecs)

    def require_bound(self, purpose: str) -> None:
        """Of a finished growth, whose highest level is wanted."""
        if self.evidence and self.energies[-1] >= self.threshold.ceiling:
            state = f"bound level {self.count - 1}" if self.count > 1 else "bound state"
            raise NoBoundStateError(
                f"the {self.system.channel} has no {state} below the break-up threshold of "
                f"{self.threshold.energy:.4f} MeV ({self.evidence.caveat}), and so no {purpose} in "
                "infinite volume; give a finite box"
            )

    def changes(self, measure: Callable[[NuclearBasis], np.ndarray]) -> np.ndarray:
        """How far each entry of `measure` still moves; inf while that cannot be told."""
        latest = np.asarray(measure(self.basis), float)
        try:
            return change_of([*(np.asarray(measure(basis)) for basis in self._bases[:-1]), latest])
        except ConvergenceError:  # a smaller basis has too few states
            return np.full(latest.shape, np.inf)

    def settling(
        self, lecs: Lecs, relativistic: Relativistic, tolerance: float | None = None
    ) -> Settling:
        mode: Relativistic = "none" if relativistic == "none" else "first-order"
        hamiltonian = self.hamiltonian(lecs, mode)

        def measure(basis: NuclearBasis) -> np.ndarray:
            states = basis.solver.states(hamiltonian, self.count)
            radii = np.sqrt(basis.means("radius2", states.vectors))
            return np.array([states.energies - states.shifts, states.energies, radii])

        (energies, _, radii), (plain, shifted, radial) = measure(self.basis), self.changes(measure)
        changes = np.maximum(plain, shifted / K4_ALLOWANCE)
        return replace(self._judged(tolerance, energies, changes), radii=(radii, radial))

    def spectrum(
        self, lecs: Lecs, relativistic: Relativistic, tolerance: float | None = None
    ) -> Spectrum:
        """Every level that was asked for, bound or not."""
        settling = self.settling(lecs, relativistic, tolerance)
        return settling.spectrum(self.basis, self.hamiltonian(lecs, relativistic), self.evidence)

    def _couplings(self, lecs: Lecs) -> dict[str, float]:
        # Rounded, so that a rerun on another machine recognises the rounds that it has stored.
        couplings, nucleus = self.hamiltonian(lecs).couplings, self.nucleus
        named = [name for name in (*nucleus.names, *nucleus.mixing) if name in couplings]
        if others := [name for name in couplings if couplings[name] and name not in named]:
            raise InputError(f"the solver for nuclei has no operator for {others[0]}")
        return {name: float(f"{couplings[name]:.7g}") for name in named}

    def _most(self, ansatz: Ansatz) -> int:
        usual = SET * self.max_sets if self.max_sets else max(ansatz.most, SET * self.count)
        return max(usual, self._room)

    def _wanted(self, energies: np.ndarray) -> int:
        """The bound levels and the next, of those that were asked for."""
        return min(self.count, int((energies < self.threshold.ceiling).sum()) + 1)

    def _weights(self, most: int) -> np.ndarray:
        guards = 0 if self.count == 1 else min(2, most - self.count)
        weights = np.ones(self.count)
        if self._rounds and self.threshold is not NO_THRESHOLD:
            # A weakly bound level needs more care than a deep one, and a second unbound one none.
            bindings = np.abs(self.threshold.ceiling - self.energies[: self._wanted(self.energies)])
            weights = np.clip(WEAK_BINDING / bindings, 1, MOST_WEIGHT)
        weights = np.concatenate([weights, [GUARD] * guards]) / weights.max()
        return np.pad(weights, (0, self.count + guards - len(weights)))

    def _recede(self) -> None:
        """A state that the basis is still too coarse to bind has no use for more room."""
        if self.energies[-1] < self.threshold.ceiling < math.inf:
            self._wall = WIDEST
        elif len(self._rounds) > 1:
            wanted = self._wanted(self.energies)
            moves = self.energies[:wanted] - self._rounds[-2].energies[:wanted]
            confinement = CONFINEMENT * max(np.abs(moves).max(), 1e-12)
            room = HBARC / math.sqrt(self.system.mass * confinement)
            self._wall = max(self._wall, min(room, RECEDING * self._wall, WIDEST))

    def _judged(
        self, tolerance: float | None, energies: np.ndarray, changes: np.ndarray
    ) -> Settling:
        return Settling(energies, changes, self.threshold, tolerance, self.basis.ansatz.tolerance)

    def _finds_more(self, lecs: Lecs, tolerance: float | None) -> bool:
        """Search, if a level is in doubt. If that lowers one, the growth goes on from there."""
        if self.threshold is NO_THRESHOLD:
            return False
        ansatz, ceiling = self.basis.ansatz, self.threshold.ceiling
        energies = self.basis.solver.states(self.hamiltonian(lecs), self.count).energies
        energies, limit = energies[: self._wanted(energies)], tolerance or ansatz.tolerance
        near = max(NEAR_THRESHOLD * abs(ceiling), NEAR_IN_TOLERANCES * ansatz.tolerance)
        if energies[-1] < ceiling - near or (
            self.evidence and self.evidence.levels >= len(energies)
        ):
            return False
        joined, self.evidence = search(
            self.basis,
            energies,
            self._couplings(lecs),
            self.threshold,
            self._first_wall,
            limit,
            self._most(ansatz),
            np.random.default_rng([self.seed, len(self._rounds), 1]),
            self.on_progress,
        )
        if joined is None:
            return False
        self._bases, self._wall = [NuclearBasis(ansatz, joined)], WIDEST
        self._room = round(ROOM * joined.size) + 6
        self.grow(lecs)
        return True

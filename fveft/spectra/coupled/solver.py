"""Levels of coupled pairs: level j is the energy at which the j-th eigenvalue is zero."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fveft.errors import ConvergenceError, InputError
from fveft.spectra.coupled.basis import Block, Resolution
from fveft.spectra.coupled.couplings import TooDeepError, check_hamiltonian, couplings, generators
from fveft.spectra.coupled.window import Eigenvalue, Tiling, Window
from fveft.spectra.levels import Level, Solver
from fveft.theory.free import FreeState, free_energy, free_states
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System, find_spatial_irrep

# Newton's last step is at most this (MeV), which leaves an error of about its square.
LAST_STEP = 2e-3
MAX_STEPS = 200
SMALL = 1e-3  # MeV, a step for derivatives


class Root(NamedTuple):
    """A level, as the solver finds it."""

    cm: float  # E_cm, with the masses
    gradient: np.ndarray  # of E_cm, by the couplings
    couplings: np.ndarray
    window: Window
    eigenvalue: Eigenvalue

    def change(self, before: list[Block], after: list[Block]) -> float:
        """Of the eigenvalue, at first order."""
        state = self.couplings, self.eigenvalue.vector
        return self.window.expectation(after, *state) - self.window.expectation(before, *state)


@dataclass(frozen=True)
class CoupledLevel(Level):
    """Its `energy` is above the lowest threshold. No part of it is due to relativity alone."""

    cm_energy: float = math.nan  # with the masses
    free_pair: str = ""  # whose momenta `free_level` gives
    pairs: dict[str, float] = field(default_factory=dict)  # the probability of each


class CoupledSolver(Solver):
    """Plane waves at a fixed `Resolution`. It starts from its last levels, to serve a fit."""

    def __init__(self, system: System, step: int = 1) -> None:
        if system.infinite or not system.kind.pairs:
            raise InputError("this solver is for a channel of pairs of hadrons, in a finite box")
        self.system, self.resolution, self.tiling = system, Resolution(step), Tiling(system)
        self._windows: dict[tuple[str, tuple[float, float]], Window] = {}
        self._latest: dict[tuple[str, int], Root] = {}
        self._free: dict[str, list[FreeState]] = {}
        self._counts: dict[tuple[int, str | None], Counter[str]] = {}

    def solve(self, hamiltonian: Hamiltonian, count: int, within: str | None = None) -> list[Level]:
        check_hamiltonian(hamiltonian)
        return [self._level(*key) for key in self._lowest(hamiltonian.lecs, count, within)]

    def mass_slopes(self, lecs: Lecs, number: int, within: str | None = None) -> dict[str, float]:
        """How a level's `energy`, above a threshold that moves too, changes with each mass."""
        system, root = self.system, self._latest[self._lowest(lecs, number + 1, within)[-1]]
        before, slopes = [basis.block(root.cm) for basis in root.window.bases], {}
        for hadron, mass in system.masses:
            pairs = system.kind.kinematics(None, dict(system.masses) | {hadron: mass + SMALL})
            after = [
                old if masses == basis.masses else basis.block(root.cm, masses)
                for old, basis, masses in zip(before, root.window.bases, pairs, strict=True)
            ]
            cm = root.cm - root.change(before, after) / root.eigenvalue.slope
            shift = system.lab_energy(cm) - system.lab_energy(root.cm)
            slopes[hadron] = (shift + system.threshold - min(p.threshold for p in pairs)) / SMALL
        return slopes

    def pair_shares(self, lecs: Lecs, number: int, within: str | None = None) -> dict[str, float]:
        """The probability of each pair in a level."""
        root = self._latest[self._lowest(lecs, number + 1, within)[-1]]
        before, norms = [basis.block(root.cm) for basis in root.window.bases], {}
        for n, (pair, basis) in enumerate(
            zip(self.system.kind.pairs, root.window.bases, strict=True)
        ):
            after = [*before[:n], basis.block(root.cm, shift=SMALL), *before[n + 1 :]]
            norms[pair.label] = abs(root.change(before, after))
        return {label: norm / sum(norms.values()) for label, norm in norms.items()}

    def _lowest(self, lecs: Lecs, count: int, within: str | None) -> list[tuple[str, int]]:
        """Finds the levels, and gives the part of each and its number within that."""
        system = self.system
        if within:
            within = find_spatial_irrep(within, system.channel, system.frame, system.irrep)
        parts = {label: system.parts[label] for label in system.counted(within)}
        matrices = {part.spin: couplings(system, lecs, part.spin) for part in parts.values()}
        if (count, within) not in self._counts:
            states = free_states(system, count, within)[:count]
            self._counts[count, within] = Counter(state.part for state in states)
        found: list[tuple[float, str, int]] = []

        def add(label: str, index: int) -> None:
            root = self._root(label, index, matrices[parts[label].spin])
            found.extend([(root.cm, label, index)] * self._copies(label))
            found.sort()

        solved = {n: math.ceil(self._counts[count, within][n] / self._copies(n)) for n in parts}
        for label in parts:
            for index in range(solved[label]):
                add(label, index)
        # The interaction may have brought further levels of a part below the last one.
        for label, part in parts.items():
            while True:
                top = found[count - 1][0] - LAST_STEP / 1000
                above = self._eigenvalue(label, solved[label], top, matrices[part.spin])[1]
                if above is None or above.value > 0:
                    break
                add(label, solved[label])
                solved[label] += 1
        self._counts[count, within] = Counter(label for _, label, _ in found[:count])
        return [(label, index) for _, label, index in found[:count]]

    def _root(self, label: str, index: int, matrices: np.ndarray) -> Root:
        floor, width = self.tiling.floor, self.tiling.width
        if latest := self._latest.get((label, index)):
            cm = latest.cm + np.clip(
                np.vdot(latest.gradient, matrices - latest.couplings), -width, width
            )
        else:
            state = self._free_state(label, index)
            cm = self.system.cm_energy(
                free_energy(self.system, state.momenta, "covariant", state.pair)
            )
        low, high, cm = -math.inf, math.inf, max(float(cm), floor)
        for _ in range(MAX_STEPS):
            window, found = self._eigenvalue(label, index, cm, matrices)
            is_above = found is None or found.value > 0
            if cm == floor and not is_above:
                raise TooDeepError(
                    f"these LECs bind a state of {self.system.channel} below E_cm = {floor:.0f} "
                    "MeV, where k² has reached its minimum and a level has no energy. Make the "
                    "attraction weaker"
                )
            low, high = (cm, high) if is_above else (low, cm)
            longest = max(width, self.system.threshold - cm)
            step = math.copysign(longest, is_above - 0.5)
            if found and found.slope < 0:
                step = min(max(-found.value / found.slope, -longest), longest)
                # Two windows differ by their truncations, so a root can lie just between them.
                if abs(step) < LAST_STEP or high - low < LAST_STEP / 1000:
                    cm = min(max(cm + step, low), high)
                    root = Root(cm, -found.gradient / found.slope, matrices, window, found)
                    self._latest[label, index] = root
                    return root
            cm = max(cm + step, floor) if low < cm + step < high else (low + high) / 2
        raise ConvergenceError(f"level {index} of {label} in {self.system.channel} was not found")

    def _eigenvalue(
        self, label: str, index: int, cm: float, matrices: np.ndarray
    ) -> tuple[Window, Eigenvalue | None]:
        key, part = (
            (label, self.tiling.around(max(cm, self.tiling.floor))),
            self.system.parts[label],
        )
        if key not in self._windows:
            self._windows[key] = Window(
                self.system, part.spatial, part.spin, key[1], self.resolution
            )
        return self._windows[key], self._windows[key].eigenvalue(cm, matrices, index)

    def _copies(self, label: str) -> int:
        """Spin is a spectator, so a level recurs for each way to couple it."""
        system, part = self.system, self.system.parts[label]
        return system.group.copies(system.irrep, part.spatial, part.spin, system.kind.parity)

    def _free_state(self, label: str, index: int) -> FreeState:
        if len(self._free.get(label, ())) <= index:
            copies = self._copies(label)
            self._free[label] = free_states(self.system, (2 * index + 1) * copies, label)[::copies]
        return self._free[label][index]

    def _level(self, label: str, index: int) -> CoupledLevel:
        system, root, state = (
            self.system,
            self._latest[label, index],
            self._free_state(label, index),
        )
        energy = system.lab_energy(root.cm)
        by_lec = np.einsum("lcab,cab->l", generators(system.channel, state.spin), root.gradient)
        by_lec *= root.cm / (system.threshold + energy)
        return CoupledLevel(
            energy,
            system.multiplicity,
            math.nan,
            dict(zip(system.lec_names, by_lec.tolist(), strict=True)),
            {label: 1.0},
            spin=state.spin if system.kind.spin % 1 == 0 else None,
            free_level=state.momenta,
            cm_energy=root.cm,
            free_pair=state.pair,
        )

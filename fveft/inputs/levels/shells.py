"""Whether a level's number agrees with its energy, its spin and the free level that it states."""

import contextlib
import math
from dataclasses import dataclass, replace

from fveft.errors import InputError
from fveft.inputs.lattice import LatticeLevel
from fveft.inputs.levels.counting import free_state, states_to_shell
from fveft.inputs.levels.kinematics import kinetic_energy, threshold_shift
from fveft.inputs.levels.rows import LevelRow
from fveft.theory.channels import CHANNELS
from fveft.theory.spelling import squared

_SIGMAS = 3.0
_HIGHER_WAVES = 0.1  # the share of E_L by which they may move a level that the s wave leaves


@dataclass(frozen=True)
class ShellCheck:
    row: LevelRow
    level: LatticeLevel  # the row's, in MeV
    error: float
    mass: float  # the level's own

    def doubt(self) -> str | None:
        """What is wrong with the row's number, and the likely mends."""
        level = self.level
        others = [other for other in self._other_channels() if self._fits(other)]
        both_spins = [o for o in others if len(CHANNELS[o.channel].sectors) > 1]
        is_miscounted = any(_isospin(other) == _isospin(level) for other in both_spins)
        # Strong p or d waves could also pull a level below its shell, so that alone proves nothing.
        fault = self._fault(level, is_strict=is_miscounted or not self.row.has_number)
        if not fault:
            return None
        mends = []
        if is_miscounted:
            name = next(o.channel for o in both_spins if _isospin(o) == _isospin(level))
            mends.append(
                f"if it counts both spins, as lattice spectra do, the channel is {name}, as with "
                f"`channels: {{{self.row.channel_name}: {name}}}`"
            )
        energy = threshold_shift(level, self.mass)
        highest = sum(self.row.free_level or ()) or min(self._shell_at(energy) + 2, 40)
        candidates = [replace(level, level=n) for n in range(len(states_to_shell(level, highest)))]
        if fitting := [other for other in candidates if self._fits(other)]:
            nearest = min(
                fitting, key=lambda other: abs(self._free(free_state(other).momenta) - energy)
            )
            mends.append(f"in the {self.row.channel_name} it would fit as level {nearest.level}")
        if not mends and others:
            mends.append(f"it would fit the {others[0].channel}")
        return "; ".join([fault, *(mends or ["check its number, frame, irrep and channel"])])

    def _fits(self, level: LatticeLevel) -> bool:
        return not self._fault(level, is_strict=True)

    def _fault(self, level: LatticeLevel, is_strict: bool) -> str | None:
        stated, own = self.row.free_level, free_state(level).momenta
        states = states_to_shell(level, sum(own))
        shell = [state for state in states if sum(state.momenta) == sum(own)]
        below = [state for state in states if sum(state.momenta) < sum(own)]
        is_first = level.level == len(below)
        subject = f"level {level.level} of {level.irrep} belongs to the free level {own}"
        # The s wave moves one level of each shell, and that is a mixture of all its momenta.
        is_mixed = is_first and stated in [state.momenta for state in shell]
        if stated and stated != own and not is_mixed:
            distance = abs(self._free(stated) - self._free(own))
            return f"{subject}, but the row says {stated}, which is {distance:.3g} MeV from it"
        if self.row.spin not in (None, *(state.spin for state in shell)):
            return f"{subject}, which has no state of spin {self.row.spin:g}"
        # An interaction in one wave moves no level past its neighbouring free levels.
        box_energy = self._free((1,))
        lowest = self._free(shell[0].momenta)
        if is_strict and not is_first:
            floor = lowest
        elif below:
            floor = min(
                self._free(s.momenta) for s in below if sum(s.momenta) == sum(below[-1].momenta)
            )
        else:  # only the lowest shell of a frame has a bound state below it
            floor = lowest - box_energy if sum(own) > squared(level.frame) else -math.inf
        ceiling = box_energy * sum(states[-1].momenta)
        energy, margin = (
            threshold_shift(level, self.mass),
            _SIGMAS * self.error + _HIGHER_WAVES * box_energy,
        )
        if floor - margin < energy < ceiling + margin:
            return None
        distance = energy - self._free(own)
        return (
            f"{subject}, but lies {abs(distance):.4g} MeV {'above' if distance > 0 else 'below'} "
            "it, which is past another free level"
        )

    def _other_channels(self) -> list[LatticeLevel]:
        """The same row in each other two-nucleon channel that has its irrep."""
        others = []
        for name, channel in CHANNELS.items():
            other = replace(self.level, channel=name)
            if channel.sectors and name != self.level.channel and not other.spatial_irrep:
                with contextlib.suppress(InputError):
                    free_state(other)
                    others.append(other)
        return others

    def _free(self, squares: tuple[int, ...]) -> float:
        return kinetic_energy(squares, self.level.box, self.mass)

    def _shell_at(self, energy: float) -> int:
        return max(0, round(energy / self._free((1,))))


def _isospin(level: LatticeLevel) -> float:
    return CHANNELS[level.channel].isospin

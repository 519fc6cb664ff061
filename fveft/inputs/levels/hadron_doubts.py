"""Whether the levels of any two hadrons are counted as the theory counts them."""

from fveft.inputs.lattice import LatticeLevel
from fveft.inputs.levels.counting import system_of
from fveft.theory.free import free_energy, free_states
from fveft.theory.kinematics import lowest_cm_energy

_FAR_BELOW = 100.0  # MeV; the lightest single hadrons lie a pion's mass under a threshold
_SIGMAS = 3.0
_BELOW = "give the rows above it in that irrep a 1 in the column `below`"


def doubt_about_hadrons(level: LatticeLevel, error: float, is_first: bool) -> str | None:
    """`is_first` says that no row of its irrep has a lower number."""
    system = system_of(level)
    cm = system.cm_energy(level.energy)
    if cm < max(system.threshold - _FAR_BELOW, lowest_cm_energy(system.kinematics)):
        return (
            f"level {level.number} lies {system.threshold - cm:.0f} MeV below the lowest "
            "threshold. It is likely a single hadron, such as the Λ, which this theory lacks: "
            f"leave the row out, and {_BELOW}"
        )
    if system.infinite:
        return None
    # The s wave of each pair and spin moves a level past at most one free level.
    reach = len(system.kind.pairs) * len(system.kind.spins)
    free = [
        free_energy(system, state.momenta, "covariant", state.pair)
        for state in free_states(system, level.level + reach + 1, level.spatial_irrep)
    ]
    energy, margin = level.energy, _SIGMAS * error
    if is_first and level.level and not level.below and energy + margin < free[0]:
        return (
            f"level {level.number} lies below the lowest free level of {level.irrep}. If a lower "
            f"level is a single hadron, such as the Λ, {_BELOW}"
        )
    is_low = level.level >= reach and energy + margin < free[level.level - reach]
    if is_low or energy - margin > free[level.level + reach]:
        nearest = min(range(len(free)), key=lambda at: abs(free[at] - energy)) + level.below
        return (
            f"level {level.number} of {level.irrep} lies {energy - free[level.level]:+.4g} MeV "
            f"from its free level, and nearest to that of level {nearest}; check its number, "
            "`below`, the masses and the form of the energies"
        )
    return None

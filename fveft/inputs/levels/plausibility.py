"""Warnings about levels that can be read but are probably not what is meant."""

import itertools

from fveft.inputs.lattice import LatticeLevel
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.kinematics import cm_shift
from fveft.inputs.levels.rows import tower
from fveft.theory.system import PARTICLES

_LARGEST_USUAL_BOX = 20.0  # fm


def doubts_about(
    levels: dict[str, LatticeLevel], config: LatticeConfig, mass: float, mev: float
) -> list[str]:
    """`levels` are keyed by their place in the table, and `mev` is the MeV in a config unit."""
    doubts = _doubts_about_counting(levels, config, mass)
    if config.pion_mass:
        doubts += _beyond_t_channel_cut(levels, mass, config.pion_mass.value * mev)
    boxes = [level.box for level in levels.values() if level.box != float("inf")]
    if max(boxes, default=0) > _LARGEST_USUAL_BOX:
        doubts.append(f"a box is {max(boxes):g} fm; if that is L/a, give it as `sites`")
    if config.energy == "binding" and all(cm_shift(level, mass) > 0 for level in levels.values()):
        doubts.append("every binding energy is negative, so no level is bound; check the sign")
    if config.mass.error and config.energy in ("lab", "cm"):
        doubts.append(
            "the mass's error is taken as independent of the energies, which overstates it if "
            "they come from the same ensemble; shifts computed sample by sample avoid that"
        )
    return doubts


def _doubts_about_counting(
    levels: dict[str, LatticeLevel], config: LatticeConfig, mass: float
) -> list[str]:
    doubts = []
    is_excluding = config.cuts.exclude_rows or config.cuts.exclude_labels
    if all(level.level for level in levels.values()) and not is_excluding:
        doubts.append("no row is level 0; levels count from 0, not from 1")
    towers: dict[tuple, list[str]] = {}
    for place in sorted(levels, key=lambda place: levels[place].level):
        towers.setdefault(tower(levels[place]), []).append(place)
    for (*irrep, spatial), places in towers.items():
        if spatial and (others := towers.get((*irrep, None))):
            doubts.append(
                f"{places[0]} counts within a spatial irrep and {others[0]} within the whole "
                "irrep; check that no level is there twice"
            )
        doubts += [
            f"the level on {upper} lies below that on {lower}, though its number is higher"
            for lower, upper in itertools.pairwise(places)
            if cm_shift(levels[upper], mass) < cm_shift(levels[lower], mass)
        ]
    return doubts


def _beyond_t_channel_cut(levels: dict[str, LatticeLevel], mass: float, pion: float) -> list[str]:
    """Pion exchange limits the pionless theory to relative momenta with |k| < m_π/2."""
    places = [
        place
        for place, level in levels.items()
        if PARTICLES[level.channel] == 2
        and abs((mass + cm_shift(level, mass) / 2) ** 2 - mass**2) > pion**2 / 4
    ]
    top = 2 * ((mass**2 + pion**2 / 4) ** 0.5 - mass)
    warning = (
        f"{', '.join(places)}: beyond the t-channel cut, |k| > m_π/2, where the pionless theory "
        f"does not apply; `cuts.max_energy_mev: {top:.1f}` drops the levels above it"
    )
    return [warning] if places else []

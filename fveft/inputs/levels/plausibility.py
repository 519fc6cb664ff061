"""Warnings about levels that can be read but are probably not what is meant."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from fveft.inputs.lattice import PION_CUT, LatticeData, LatticeLevel
from fveft.inputs.levels.counting import has_free_levels, tower
from fveft.inputs.levels.hadron_doubts import doubt_about_hadrons
from fveft.inputs.levels.headers import names_form
from fveft.inputs.levels.kinematics import cm_shift, is_beyond
from fveft.inputs.levels.scales import Scales
from fveft.inputs.levels.shells import ShellCheck
from fveft.theory.channels import PARTICLES

_LARGEST_USUAL_BOX = 20.0  # fm
_FAR = 0.06  # of A·M, for the lowest level: more than any binding or repulsion that lattices find
_OTHER_THEORY = 0.05  # the spread of masses that one set of LECs no longer describes
_LIGHTEST_PION = 50.0  # MeV


def doubts_about(
    scales: Scales, levels: Sequence[LatticeLevel], errors: np.ndarray, mass_varies: bool
) -> list[str]:
    """`levels` and `errors` are those of the scales' rows, in MeV."""
    config, table, rows, mass = scales.config, scales.table, scales.rows, scales.mass
    by_place = {row.place: level for row, level in zip(rows, levels, strict=True)}
    doubts = _doubts_about_counting(by_place, scales)
    if scales.pion_mass and scales.has_nucleons:
        doubts += _doubts_about_pion(by_place, mass, scales.pion_mass)
    boxes = [level.box for level in levels if math.isfinite(level.box)]
    if max(boxes, default=0) > _LARGEST_USUAL_BOX:
        doubts.append(f"a box is {max(boxes):g} fm; if that is L/a, give it as `sites`")
    if config.energy == "binding" and all(cm_shift(level, mass) > 0 for level in levels):
        doubts.append("every binding energy is negative, so no level is bound; check the sign")
    is_noisy = config.energy in ("lab", "cm") and config.units != "mass" and not mass_varies
    if is_noisy and any(name.startswith("mass") for name in scales.uncertain):
        doubts.append(
            "the mass's error is taken as independent of the energies, which overstates it if "
            "they come from the same ensemble; `mass_samples` avoids that"
        )
    if config.energy == "threshold_shift" and "free_level" in table.columns:
        name = table.columns.get("energy", [""])[0]
        if names_form(name, "free_shift") and any(any(row.free_level or ()) for row in rows):
            doubts.append("shifts beside free levels are usually from those: `energy: free_shift`")
    lowest: dict[tuple, int] = {}
    for level in sorted(levels, key=lambda level: level.level):
        lowest.setdefault(tower(level), level.level)
    placed = [
        f"{table.source}, {row.place}: {doubt}"
        for row, level, error in zip(rows, levels, errors, strict=True)
        for doubt in (
            *row.warnings,
            doubt_about_hadrons(level, error, lowest[tower(level)] == level.level)
            if level.masses
            else _far_from_threshold(level, mass, scales.likely_cause(row))
            or (
                has_free_levels(level) and ShellCheck(row, level, error, level.mass or mass).doubt()
            ),
        )
        if doubt
    ]
    return placed + [f"{table.source}: {doubt}" for doubt in doubts]


def doubts_about_masses(data: LatticeData, source: str) -> list[str]:
    masses = [data.mass, *(level.mass for level in data.levels if level.mass)]
    warning = (
        f"{source}: the masses range from {min(masses):.4g} to {max(masses):.4g} MeV, but one set "
        "of LECs holds for one quark mass; choose the ensembles with `cuts.where`"
    )
    return [warning] if max(masses) > min(masses) * (1 + _OTHER_THEORY) else []


def _far_from_threshold(level: LatticeLevel, mass: float, cause: str) -> str | None:
    """An excited level can be high, but then its number has to agree."""
    shift, threshold = cm_shift(level, mass), PARTICLES[level.channel] * mass
    ceiling = _FAR * threshold
    if has_free_levels(level):
        ceiling = 5 * ceiling * (1 + level.level)
    if -_FAR * threshold < shift < ceiling:
        return None
    side = "above" if shift > 0 else "below"
    return f"level {level.number} lies {abs(shift):.0f} MeV {side} the threshold; {cause}"


def _doubts_about_counting(levels: dict[str, LatticeLevel], scales: Scales) -> list[str]:
    doubts, cuts, mass = [], scales.config.cuts, scales.mass
    is_excluding = cuts.exclude_rows or cuts.exclude_labels or cuts.labels or cuts.where
    if all(row.level.level and row.has_number for row in scales.rows) and not is_excluding:
        doubts.append("no row is level 0; levels count from 0, not from 1")
    towers: dict[tuple, list[str]] = {}
    for place in sorted(levels, key=lambda place: levels[place].level):
        towers.setdefault(tower(levels[place]), []).append(place)
    for (*irrep, within), places in towers.items():
        if within and (others := towers.get((*irrep, None))):
            doubts.append(
                f"{places[0]} counts within a spatial irrep or a spin, and {others[0]} within the "
                "whole irrep; check that no level is there twice"
            )
        doubts += [
            f"the level on {upper} lies below that on {lower}, though its number is higher"
            for lower, upper in itertools.pairwise(places)
            if cm_shift(levels[upper], mass) < cm_shift(levels[lower], mass)
        ]
    return doubts


def _doubts_about_pion(levels: dict[str, LatticeLevel], mass: float, pion: float) -> list[str]:
    """Pion exchange limits the pionless theory to relative momenta with |k| < m_π/2."""
    if not _LIGHTEST_PION < pion < mass:
        return [f"`pion_mass` is {pion:.4g} MeV; it should be in the units of the mass"]
    places = [place for place, level in levels.items() if is_beyond(level, mass, pion / 2)]
    top = 2 * ((mass**2 + pion**2 / 4) ** 0.5 - mass)
    warning = (
        f"{', '.join(places)}: {PION_CUT}, |k| > m_π/2, where the pionless theory "
        f"does not apply; `cuts.max_energy_mev: {top:.1f}` drops the levels above it"
    )
    return [warning] if places else []

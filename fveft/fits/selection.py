"""Which data a fit uses, and which systems they need."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from fveft.errors import InputError
from fveft.fits.options import FitOptions
from fveft.inputs.lattice import LatticeData, LatticeLevel
from fveft.inputs.notation import Measurement
from fveft.theory.channels import CHANNELS, PARTICLES
from fveft.theory.free import free_states, levels_to_aim_at
from fveft.theory.groups import frame_label
from fveft.theory.orders import lecs_of, s_wave_lecs
from fveft.theory.system import S_WAVE, System, counted_parts, parts_of, spatial_irreps
from fveft.theory.terms import TERMS, Separable, Term

# An observable given without an error is met to this relative precision.
EXACT_VALUE = 1e-6
# With more boxes, frames and irreps than this, plane waves are faster than a basis for each.
MOST_BASES = 23


def automatic_solver(
    data: LatticeData, orders: Sequence[str], options: FitOptions
) -> tuple[Literal["gaussian", "plane-wave"], str]:
    """The solver for two particles, with the reason if that is not the usual one."""
    rows = [row for row in data.levels if PARTICLES[row.channel] == 2]
    if any(CHANNELS[row.channel].pairs for row in rows):
        return "plane-wave", "the Gaussian solver takes two nucleons only"
    unboxed = any(math.isinf(row.box) for row in rows)
    if options.relativistic == "full" or (unboxed and options.relativistic == "first-order"):
        return "gaussian", ""
    if options.potential or any("cpi" in lecs_of(order) for order in orders):
        return "plane-wave", "it is the faster one with the pion or a potential"
    count = len({(row.channel, row.box, row.mass, row.frame, row.irrep) for row in rows})
    if count > MOST_BASES:
        return "plane-wave", f"it is the faster one for {count} boxes, frames and irreps"
    if any(name in lecs_of(order) for order in orders for name in options.vary):
        return "plane-wave", "it needs no grid around each ensemble's own LECs"
    return "gaussian", ""


def channel_rows(data: LatticeData, channel: str) -> list[int]:
    return [index for index, row in enumerate(data.levels) if row.channel == channel]


def nuclear_rows(data: LatticeData) -> list[int]:
    return [index for index, row in enumerate(data.levels) if PARTICLES[row.channel] > 2]


def fitted_rows(data: LatticeData, channel: str, order: str, options: FitOptions) -> list[int]:
    """LO describes threshold alone: by default, each box's ground state in its slowest frame.

    A matrix of LO terms needs all levels.
    """
    rows, names = channel_rows(data, channel), lecs_of(order, channel)
    if order == "lo" and options.lo_levels == "ground" and len(names) == 1:
        ranks = {index: _rank(data.levels[index]) for index in rows}
        boxes = {index: (data.levels[index].box, data.levels[index].ensemble) for index in rows}
        best = {boxes[index]: ranks[index] for index in sorted(rows, key=ranks.__getitem__)[::-1]}
        rows = [index for index in rows if ranks[index] == best[boxes[index]]]
    if CHANNELS[channel].pairs:  # which may share its LECs, and is checked with those that do
        return rows
    unseen = unseen_lecs([data.levels[index] for index in rows], data.mass, names, options)
    seen = [name for name in names if name not in unseen]
    options.check_dependence(data, rows, seen)
    what = f"{data.name_of(channel)} levels"
    _check_enough_data(what, len(rows), order, options.unconstrained(seen))
    return rows


def fitted_observables(
    measured: Mapping[str, Measurement], channel: str, order: str, options: FitOptions
) -> list[str]:
    """LO takes the first alone: the binding energy or, without one, the scattering length."""
    names = list(measured)[:1] if order == "lo" else list(measured)
    parameters = options.unconstrained(s_wave_lecs(order, channel))
    _check_enough_data(f"{channel} observables", len(names), order, parameters)
    return names


def unseen_lecs(
    rows: Sequence[LatticeLevel], mass: float, names: Sequence[str], options: FitOptions
) -> list[str]:
    """Those that are left out of a fit, as neither a level nor the user says anything of them."""
    return out_of_reach(rows, mass, [n for n in options.unconstrained(names) if n in names])


def out_of_reach(rows: Sequence[LatticeLevel], mass: float, names: Sequence[str]) -> list[str]:
    """The LECs that symmetry keeps from these levels, and from the others of their shells."""
    pairs, waves = set(), set()
    for row in rows:
        # Neither r0 nor the size of the box matters to the symmetry of free levels.
        system = replace(row, box=8.0).system(mass, 1.0)
        states = free_states(system, row.level + 1, row.spatial_irrep)
        for state in states:
            if sum(state.momenta) == sum(states[-1].momenta):
                pairs.add(pair := system.parts[state.part].pair)
                waves |= {(pair, wave.orbital, wave.total) for wave in system.waves(state.part)}

    def reaches(term: Term) -> bool:
        if isinstance(term.operator, Separable):
            return (term.pairs[0], term.operator.orbital, term.operator.total) in waves
        return bool(pairs & set(term.pairs))

    return [name for name in names if not reaches(TERMS[name])]


def _check_enough_data(what: str, count: int, order: str, parameters: Sequence[str]) -> None:
    if count < len(parameters):
        raise InputError(
            f"more parameters than data: {order} fits {len(parameters)} ({', '.join(parameters)}) "
            f"to {count} {what}. Add data or a prior, fix a parameter, or use a lower order"
        )


def systems_of(rows: Sequence[LatticeLevel], mass: float, r0: float) -> dict[System, int]:
    """Each system that the rows need, and how many of its levels a basis must describe."""
    counts: dict[System, int] = {}
    for row in rows:
        system = row.system(mass, r0)
        needed = levels_to_aim_at(system, row.level + 1, row.spatial_irrep)
        counts[system] = max(counts.get(system, 0), needed)
    return counts


def _rank(row: LatticeLevel) -> tuple[bool, int, int]:
    """Levels with an s wave come first, then slow frames, then low levels."""
    parts = parts_of(row.channel, row.frame, row.irrep)
    s_wave = S_WAVE & set(counted_parts(parts, row.spatial_irrep))
    return not s_wave, sum(n * n for n in row.frame), row.level


def irrep_label(row: LatticeLevel) -> str:
    counted_within = (
        row.spatial_irrep and len(spatial_irreps(row.channel, row.frame, row.irrep)) > 1
    )
    return f"{row.irrep} ({row.spatial_irrep})" if counted_within else row.irrep


def level_name(row: LatticeLevel, data: LatticeData | None = None) -> str:
    where = f"L = {row.box:.4g} fm, frame {frame_label(row.frame)}"
    where += f", ensemble {row.ensemble}" * bool(row.ensemble)
    channel = data.name_of(row.channel) if data else row.channel
    return f"{channel} level {row.number} of {irrep_label(row)}, {where}"

"""How levels are counted: which rows count together, and the numbers that free levels imply."""

from collections import Counter
from dataclasses import replace

from fveft.errors import InputError
from fveft.inputs.lattice import LatticeLevel
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.rows import LevelRow
from fveft.inputs.levels.table import LevelTable
from fveft.inputs.messages import located
from fveft.theory.channels import PARTICLES
from fveft.theory.free import FreeState, free_energy, free_states
from fveft.theory.groups import frame_label
from fveft.theory.system import System, spin_label


def tower(level: LatticeLevel) -> tuple:
    """Equal for levels that are counted together."""
    within = level.spatial_irrep if PARTICLES[level.channel] == 2 else None
    if within and len(system_of(level).counted(within)) == len(system_of(level).parts):
        within = None
    return level.ensemble, level.channel, level.box, level.mass, level.frame, level.irrep, within


def has_free_levels(level: LatticeLevel) -> bool:
    return PARTICLES[level.channel] == 2 and level.box < float("inf")


def states_to_shell(level: LatticeLevel, shell: int) -> list[FreeState]:
    """The free states that count with `level`, through the first shell above this n₁² + n₂²."""
    states: list[FreeState] = []
    while not states or sum(states[-1].momenta) <= shell:
        states = free_states(system_of(level), len(states) + 1, level.spatial_irrep)
    return states


def _states_through(row: LevelRow) -> list[FreeState]:
    """The free states that count with the row, at least through its own free level."""
    level, momenta = row.level, row.free_level or (0, 0)
    if not row.free_pair:
        return states_to_shell(level, sum(momenta))
    system, states = system_of(level), list[FreeState]()
    own = free_energy(system, momenta, "covariant", row.free_pair)
    while (
        not states or free_energy(system, states[-1].momenta, "covariant", states[-1].pair) <= own
    ):
        states = free_states(system, len(states) + 1, level.spatial_irrep)
    return states


def _is_own(state: FreeState, row: LevelRow) -> bool:
    return (state.momenta, state.pair) == (row.free_level, row.free_pair)


def free_state(level: LatticeLevel) -> FreeState:
    return free_states(system_of(level), level.level + 1, level.spatial_irrep)[level.level]


def numbered(rows: list[LevelRow], config: LatticeConfig, source: str) -> list[LevelRow]:
    """A row that gives a free level, and a spin if there are two, gets its number from them."""
    groups: dict[tuple, list[LevelRow]] = {}
    for row in rows:
        if row.free_level and not row.has_number:
            with located(f"{source}, {row.place}"):
                row = replace(row, level=_within_its_spin(row))
            key = *tower(row.level), row.mass, row.free_level, row.free_pair
            groups.setdefault(key, []).append(row)
    sign, found = -1 if config.energy == "binding" else 1, {}
    for group in groups.values():
        numbers = _numbers_of_free_level(group[0])
        if len(group) > len(numbers):
            places = ", ".join(row.place for row in group)
            raise InputError(
                f"{source}, {places}: the free level {group[0].free_level} holds only "
                f"{len(numbers)} level(s) of {group[0].level.irrep}"
            )
        doubt = (
            f"the free level {group[0].free_level} holds {len(numbers)} levels, and the row is "
            "taken to be among the lowest, as with attraction; give level numbers to be sure"
        )
        doubts = (doubt,) * (len(group) < len(numbers))
        for number, row in zip(
            numbers, sorted(group, key=lambda r: sign * r.level.energy), strict=False
        ):
            level = replace(row.level, level=number)
            found[row.index] = replace(row, level=level, warnings=row.warnings + doubts)
    return [found.get(row.index, row) for row in rows]


def check_distinct(rows: list[LevelRow], mass: float, table: LevelTable) -> None:
    """Refuse two rows for one level, and rows whose level could be any of several. In MeV."""
    counts = Counter(tower(row.level) for row in rows)
    seen: dict[tuple, LevelRow] = {}
    for row in rows:
        level = row.level
        with located(f"{table.source}, {row.place}"):
            if not (row.has_number or row.free_level) and (
                counts[tower(level)] > 1 or not _is_plainly_lowest(level, mass)
            ):
                raise InputError("cannot tell which level this is; add a level column, from 0")
            first = seen.setdefault((*tower(level), level.level), row)
            if first is not row:
                is_split = first.level.label != level.label or table.ignored
                hint = ". Of several ensembles, choose one with `cuts.labels` or `cuts.where`"
                raise InputError(
                    f"duplicate of {first.place}: both are level {level.level} of the "
                    f"{row.channel_name} in {level.irrep}, frame {frame_label(level.frame)}, "
                    f"L = {level.box:g} fm{hint if is_split else ''}"
                )


def system_of(level: LatticeLevel) -> System:
    """The counting of nucleons depends on neither the mass, the box nor the regulator."""
    if level.masses:
        return level.system(0.0, r0=min(level.box / 8, 1.0))
    return System(1000, 8, 1, level.channel, level.frame, level.irrep)


def _within_its_spin(row: LevelRow) -> LatticeLevel:
    """Levels of different spins cross freely, so a free level only numbers within one."""
    level = row.level
    spins = {s.spin for s in _states_through(row) if _is_own(s, row) and row.spin in (None, s.spin)}
    if len(spins) > 1:
        raise InputError(
            f"the free level {row.free_level} has states of both spins; add a spin column, or give "
            "the level's number"
        )
    if not spins:
        of_spin = "" if row.spin is None else f" of spin {row.spin:g}"
        raise InputError(
            f"the free level {row.free_level} has no state{of_spin} in {level.irrep} of the "
            f"{row.channel_name}"
        )
    within = replace(level, spatial_irrep=spin_label(spins.pop()))
    return within if tower(within)[-1] and not level.spatial_irrep else level


def _numbers_of_free_level(row: LevelRow) -> list[int]:
    return [number for number, state in enumerate(_states_through(row)) if _is_own(state, row)]


def _is_plainly_lowest(level: LatticeLevel, mass: float) -> bool:
    """Whether the level belongs to the lowest free level of its irrep rather than to the next."""
    if not has_free_levels(level):
        return True
    system = level.system(mass, r0=level.box / 8)  # free levels do not depend on r0
    lowest = free_states(system, 2, level.spatial_irrep)[:2]
    return level.energy < sum(free_energy(system, s.momenta, "none", s.pair) for s in lowest) / 2

"""What turns the user's units into MeV and fm."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import replace

from fveft.errors import InputError
from fveft.inputs.files.units import states_temporal_spacing
from fveft.inputs.lattice import LatticeLevel
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.counting import system_of
from fveft.inputs.levels.kinematics import lab_shift, threshold_of
from fveft.inputs.levels.masses import HadronMass
from fveft.inputs.levels.rows import LevelRow
from fveft.inputs.levels.table import LevelTable
from fveft.inputs.messages import located, quoted
from fveft.inputs.notation import Measurement, parse_measurement
from fveft.theory.channels import CHANNELS, PARTICLES
from fveft.theory.constants import HBARC
from fveft.theory.free import free_energy
from fveft.theory.hadrons import HADRONS, Masses, name_among

_MASS_RANGE = 100.0, 100_000.0  # MeV; wide, but narrower than the step from GeV to MeV
_USUAL_MASSES = 800.0, 5500.0  # from below the nucleon to above three charm quarks
_OTHER_PARTICLE = 0.25
_STEP = 0.01  # MeV, for derivatives by a mass

_Nudge = tuple[str, float]  # one of the given `masses`, and the MeV that are added to it


class Scales:
    """With one of the `uncertain` quantities `moved` up by its error, or with none."""

    def __init__(
        self,
        config: LatticeConfig,
        table: LevelTable,
        rows: list[LevelRow],
        hadrons: Mapping[str, HadronMass],
        moved: str = "",
    ) -> None:
        self.config, self.table, self.rows, self.moved = config, table, rows, moved
        self.given_mass, self.hadrons = config.mass, hadrons
        self.has_nucleons = any(not CHANNELS[row.level.channel].pairs for row in rows)
        self.nucleon = None if config.mass else name_among(HADRONS["N"], hadrons)
        if config.mass and self.has_nucleons and name_among(HADRONS["N"], hadrons):
            raise InputError("the nucleon's mass is in both `mass` and `masses`; give it once")
        if hadrons and not config.mass and config.units == "mass":
            raise InputError("with `units: mass`, `mass` must say what the energies are ratios to")
        if self.nucleon:  # its error is that of a hadron
            self.given_mass = Measurement(hadrons[self.nucleon].value)
        elif hadrons and not (config.mass or self.has_nucleons):  # only a typical one
            self.given_mass = Measurement(max(mass.value for mass in hadrons.values()))
        elif not config.mass and table.mass and config.units_of_mass == "lattice":
            self.given_mass = parse_measurement(table.mass)
        # A box is a fixed number of sites, even when it is given in fm.
        self.stretch = self._value(config.spacing, "spacing") / self._value(config.spacing, "")
        self.anisotropy = self._value(config.anisotropy, "anisotropy")
        masses = {self.mass_of(row) for row in rows}
        self.mass = statistics.fmean(masses)
        if self.given_mass and len({row.spacing for row in rows}) == 1:
            self.mass = self._in_mev(self._value(self.given_mass, "mass"), rows[0])

    @property
    def pion_mass(self) -> float | None:
        given = self.config.pion_mass
        return given.value * self.mev(self.config.units_of_mass) if given else None

    @property
    def unused_masses(self) -> dict[str, float]:
        """In MeV, of the given hadrons that no channel of pairs has."""
        kinds = [CHANNELS[channel] for channel in {row.level.channel for row in self.rows}]
        used = {
            name_among(one, self.hadrons) for kind in kinds if kind.pairs for one in kind.hadrons
        }
        unit = self.mev(self.config.units_of_mass)
        return {name: own.value * unit for name, own in self.hadrons.items() if name not in used}

    @property
    def uncertain(self) -> list[str]:
        masses = {
            self._mass_name(row): row.mass for row in self.rows if row.mass and row.mass.error
        }
        scales = {"spacing": self.config.spacing, "anisotropy": self.config.anisotropy}
        named = {"mass": self.given_mass} | masses | scales
        return [name for name, scale in named.items() if scale and scale.error]

    def mev(self, units: str, row: LevelRow | None = None) -> float:
        """The MeV in one of these units. A lattice's is 1/a in time."""
        if units == "lattice":
            return (
                HBARC
                * self.anisotropy
                / (((row or self.rows[0]).spacing or math.nan) * self.stretch)
            )
        return 1000.0 if units == "GeV" else 1.0

    def stated_mass(self, row: LevelRow) -> float:
        """In the config's units."""
        if row.mass and (row.mass.error or not self.given_mass):
            return self._value(row.mass, self._mass_name(row))
        if not self.given_mass:
            raise InputError(
                f"{self.table.source}, {row.place}: no mass; give `mass`, or a column of that name"
                + ", or `masses` by hadron" * (not self.has_nucleons)
            )
        return self._value(
            replace(self.given_mass, value=(row.mass or self.given_mass).value), "mass"
        )

    def mass_of(self, row: LevelRow) -> float:
        mass = self.stated_mass(row)
        if not row.mass:
            return self._in_mev(mass, row)
        with located(f"{self.table.source}, {row.place}"):
            common = self.given_mass.value if self.given_mass else mass
            if (
                len({r.spacing for r in self.rows}) == 1
                and abs(mass / common - 1) > _OTHER_PARTICLE
            ):
                raise InputError(
                    f"the mass is {mass:g} here, but {common:g} is given for the whole table; if "
                    f"{quoted(self.table.columns['mass'][0])} is another, list it in "
                    "`columns.ignore`"
                )
            return self._in_mev(mass, row)

    def placed(self, row: LevelRow, mass: float = 0.0, nudge: _Nudge = ("", 0.0)) -> LatticeLevel:
        """With its box in fm and its hadrons' masses in MeV, but the energy as it is given."""
        kind, masses = CHANNELS[row.level.channel], Masses()
        if kind.pairs:
            unit = self.mev(self.config.units_of_mass, row)
            given = {name: own.value * unit for name, own in self.hadrons.items()}
            given |= {name: given[name] + nudge[1] for name in given.keys() & {nudge[0]}}
            with located("`masses`"):
                masses = kind.masses(mass or self.mass_of(row), given)
        return replace(row.level, box=row.level.box * self.stretch, masses=masses)

    def convert(self, row: LevelRow) -> tuple[LatticeLevel, float, float]:
        """The level in MeV and fm, and its energy's derivatives by the given energy and mass."""
        config, mass = self.config, self.mass_of(row)
        with located(f"{self.table.source}, {row.place}"):
            level, slope = self._in_mev_at(row, mass)
            # Pions scatter at energies of several times their mass.
            limit = 2.5 * threshold_of(level, mass) if level.masses else mass
            if abs(level.energy) > limit:
                whose = "hadron's" if level.masses else "nucleon's"
                raise InputError(
                    f"read as `energy: {config.energy}`, {row.level.energy:g} is a shift of "
                    f"{level.energy:g} MeV, more than a {whose} "
                    f"mass; {self.likely_cause(row)}"
                )
            up, down = (self._in_mev_at(row, mass + step)[0].energy for step in (_STEP, -_STEP))
        by_mass = (up - down) / (2 * _STEP) * self.mev(config.units_of_mass, row)
        return replace(level, mass=mass).beside(self.mass), slope, by_mass

    def by_hadron(self, row: LevelRow, name: str) -> float:
        """The derivative of the energy in MeV by one of the given `masses`."""
        if not CHANNELS[row.level.channel].pairs:
            return self.convert(row)[2] if name == self.nucleon and not row.mass else 0.0
        mass = self.mass_of(row)
        up, down = (self._in_mev_at(row, mass, (name, step))[0].energy for step in (_STEP, -_STEP))
        return (up - down) / (2 * _STEP) * self.mev(self.config.units_of_mass, row)

    def _in_mev_at(
        self, row: LevelRow, mass: float, nudge: _Nudge = ("", 0.0)
    ) -> tuple[LatticeLevel, float]:
        config, level = self.config, self.placed(row, mass, nudge)
        unit = mass if config.units == "mass" else self.mev(config.units, row)
        unit = unit**2 if config.energy == "p2" else unit
        energy, slope = lab_shift(level.energy * unit, config.energy, level, mass)
        if config.energy == "free_shift" and row.free_pair and row.free_level:
            energy += free_energy(system_of(level), row.free_level, "covariant", row.free_pair)
        return replace(level, energy=energy), slope * unit

    def likely_cause(self, row: LevelRow) -> str:
        """Of an energy that is far from where it should be."""
        config, ratio = self.config, row.level.energy / PARTICLES[row.level.channel]
        if config.units != "mass" and config.energy in ("lab", "cm") and abs(ratio - 1) < 0.15:
            return f"if it is E/M, set `units: mass` and `mass_units: {config.units_of_mass}`"
        return "check the form of the energies (`energy`) and their `units`"

    def doubts(self) -> list[str]:
        config, source = self.config, self.table.source
        masses = [self.mass, *map(self.mass_of, self.rows)]
        is_isotropic = "lattice" in (config.units, config.units_of_mass) and not config.anisotropy
        names = [name for names in self.table.columns.values() for name in names]
        doubts = [
            f"{source}: {quoted(name)} is in units of a_t, which is taken to be the `spacing`; "
            "on an anisotropic lattice set `anisotropy` to a_s/a_t, and else to 1"
            for name in names
            if is_isotropic and states_temporal_spacing(name)
        ][:1]
        odd = [mass for mass in masses if not _USUAL_MASSES[0] < mass < _USUAL_MASSES[1]]
        if odd and self.has_nucleons:
            cause = "; on an anisotropic lattice, set `anisotropy`" if is_isotropic else ""
            doubts.append(
                f"the mass is {odd[0]:.4g} MeV, far from a nucleon's; check it and its units{cause}"
            )
        if config.mass and self.table.mass and self.rows[0].spacing:
            stated, unit = parse_measurement(self.table.mass), self.mev("lattice", self.rows[0])
            if abs(stated.value * unit - self.mass) > max(stated.error * unit, 1e-4 * self.mass):
                doubts.append(
                    f"{source} gives the nucleon {stated.value * unit:.6g} MeV, but `mass` is "
                    f"{self.mass:.6g} MeV, which is used"
                )
        return doubts

    def _value(self, scale: Measurement | None, name: str) -> float:
        return scale.value + scale.error * bool(name and name == self.moved) if scale else 1.0

    def _mass_name(self, row: LevelRow) -> str:
        """Each box is an ensemble, whose mass has an error of its own."""
        has_one_box = len({other.level.box for other in self.rows}) == 1
        return "mass" if has_one_box else f"mass at L = {row.level.box:.4g} fm"

    def _in_mev(self, mass: float, row: LevelRow) -> float:
        units = self.config.units_of_mass
        mev = mass * self.mev(units, row)
        if not _MASS_RANGE[0] <= mev <= _MASS_RANGE[1]:
            raise InputError(
                f"the mass, {mass:g} in {units} units, is {mev:g} MeV, which is no nucleon's; "
                "check it and its units (`mass_units`, or else `units`). Is it in GeV?"
            )
        return mev

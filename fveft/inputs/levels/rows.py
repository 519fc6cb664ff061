"""From a table's cells to levels, still in the user's units and form of energy."""

import contextlib
import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import NormalDist

from fveft.errors import InputError
from fveft.inputs.files.number_table import MAX_MAGNITUDE
from fveft.inputs.files.units import stated_unit
from fveft.inputs.lattice import LatticeLevel
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.cells import Numbers, decimal_marks
from fveft.inputs.levels.cuts import ROUNDING, same_irrep
from fveft.inputs.levels.headers import check_form, stated_confidence
from fveft.inputs.levels.table import LevelTable, Record
from fveft.inputs.messages import located, quoted
from fveft.inputs.notation import Measurement, plain_characters
from fveft.theory.channels import CHANNELS, PARTICLES, find_channel
from fveft.theory.free import named_free_level
from fveft.theory.groups import REST, Frame, canonical_frame, frame_label
from fveft.theory.spelling import MAX_PSQ, channel_key, frame_of_psq, integers, parse_frame, squared
from fveft.theory.system import (
    S_WAVE,
    System,
    channel_irreps,
    find_irrep,
    find_spatial_irrep,
    spatial_irreps,
)

MAX_LEVEL = 100
_SMALLEST_BOX = 0.1  # fm
_LOPSIDED = 2.0  # the ratio of an interval's two sides that one error no longer describes
_MULTIPLETS = {"singlet": 0, "scalar": 0, "doublet": 0.5, "triplet": 1, "vector": 1}
_HADRON = re.compile(r"([^\W\d]\w*) ?\((?:psq ?=?)? ?([0-9]{1,9}) ?\)", re.IGNORECASE)


@dataclass(frozen=True)
class LevelRow:
    index: int  # among all rows of the table, which covariances and samples follow
    place: str
    level: LatticeLevel  # its energy is as the table gives it, or NaN if it gives none
    error: float  # 0 if the table gives none
    has_number: bool
    channel_name: str  # the user's own, or else the built-in one
    free_level: tuple[int, int] | None  # as stated, whatever the form of the energy
    spin: float | None
    mass: Measurement | None
    spacing: float | None  # fm
    warnings: tuple[str, ...]
    free_pair: str = ""  # the hadrons of `free_level`, in a channel of any two


def parse_rows(
    table: LevelTable, channels: Mapping[str, str], kept: Mapping[int, tuple[str, LatticeConfig]]
) -> list[LevelRow]:
    """The rows that pass every cut but that on energy. A row is read no further once it is cut.

    `kept` gives the name and the config of the ensemble of each record that is to be read.
    """
    if not kept:
        return []
    _, config = next(iter(kept.values()))
    with located("`channels`"):
        channels = {str(name): find_channel(str(builtin)) for name, builtin in channels.items()}
    marks, confidence = decimal_marks(table), confidence_of(table, config)
    with located("`cuts.channels`"):
        wanted = [_channel_name(text, channels) for text in config.cuts.channels]
    rows = []
    for index, (ensemble, own) in kept.items():
        record = table.records[index]
        reader = _RowReader(record, Numbers(record, marks), own, channels, confidence, ensemble)
        with located(f"{table.source}, {record.place}"):
            if row := reader.read(index, wanted, "energy" in table.columns):
                rows.append(row)
    if rows and "energy" in table.columns:
        energies = [row.level.energy for row in rows]
        is_moving = any(row.level.frame != REST for row in rows)
        with located(table.source):
            check_form(table.columns["energy"][0], config.energy, energies, is_moving)
    return rows


def check_names_differ(rows: list[LevelRow], source: str) -> None:
    names = {row.channel_name: row.level.channel for row in rows}
    for first, second in itertools.combinations(names, 2):
        if names[first] == names[second]:
            raise InputError(
                f"{source}: {first} and {second} would share the LECs of the {names[first]}; "
                "fit one at a time with `cuts.channels`"
            )


def confidence_of(table: LevelTable, config: LatticeConfig) -> float | None:
    """The level of the table's intervals, if it has any."""
    if "lower" not in table.columns:
        return None
    stated = stated_confidence(table.columns["lower"][0], table.columns["upper"][0])
    if stated and config.confidence and abs(stated - config.confidence) > 0.005:
        raise InputError(
            f"{table.source} has {stated:.0%} intervals, but `confidence` is {config.confidence:g}"
        )
    if not (stated or config.confidence):
        raise InputError(f"{table.source}: intervals need their level, as in `confidence: 0.95`")
    return config.confidence or stated


def parse_free_level(text: str, frame: Frame, channel: str) -> tuple[str, tuple[int, int]]:
    """The pair, unless the channel is of nucleons, and (n₁², n₂²): from 0,1 or pi(0)S(1)."""
    plain, pairs = plain_characters(text), CHANNELS[channel].pairs
    hadrons = [(name, int(square)) for name, square in _HADRON.findall(plain)]
    squares = [n for _, n in hadrons] or integers(re.sub(r"[nN()\[\]]", " ", plain))
    if not pairs and len({name.lower() for name, _ in hadrons}) > 1:
        raise InputError(f"free level {quoted(text)} is not of two baryons of one kind")
    if pairs and not hadrons and not (len(pairs) == 1 and pairs[0].alike):
        example = f"{pairs[0].first.name}(1){pairs[0].second.name}(0)"
        raise InputError(f"free level {quoted(text)} must name its hadrons, as in {example}")
    if len(squares) != 2 or not 0 <= min(squares) <= max(squares) <= MAX_PSQ:
        raise InputError(
            f"free level {quoted(text)} is not the two nucleons' n², such as 0,1, each up to "
            f"{MAX_PSQ}"
        )
    smaller, larger = sorted(squares)
    span = range(-math.isqrt(smaller), math.isqrt(smaller) + 1)
    if not any(
        squared((x, y, z)) == smaller
        and squared((frame[0] - x, frame[1] - y, frame[2] - z)) == larger
        for x, y, z in itertools.product(span, repeat=3)
    ):
        raise InputError(
            f"no two nucleons with n² = {smaller} and {larger} have the total momentum "
            + frame_label(frame)
        )
    if pairs and hadrons:
        return named_free_level(channel, hadrons)
    return pairs[0].label if pairs else "", (smaller, larger)


def _channel_name(text: str, channels: Mapping[str, str]) -> str:
    own = (name for name in channels if channel_key(name) == channel_key(text))
    return next(own, None) or find_channel(text)


@dataclass(frozen=True)
class _RowReader:
    record: Record
    numbers: Numbers
    config: LatticeConfig
    channels: Mapping[str, str]
    confidence: float | None
    ensemble: str

    def read(self, index: int, wanted: list[str], has_energy: bool) -> LevelRow | None:
        config, cuts, numbers = self.config, self.config.cuts, self.numbers
        name = _channel_name(self._channel(), self.channels)
        if wanted and name not in wanted:
            return None
        channel = self.channels.get(name, name)
        name = channel if name in CHANNELS else name  # one built-in channel read as another
        frame = self._frame(channel)
        if cuts.max_psq is not None and squared(frame) > cuts.max_psq:
            return None
        number, (box, spacing) = self._level(), self._box_and_spacing()
        if cuts.max_level is not None and (number or 0) > cuts.max_level:
            return None
        if box < (cuts.min_box or 0) or self._is_too_coarse(box, spacing):
            return None
        below = numbers.integer("below") or 0
        if number is not None and below > number:
            raise InputError(
                f"level {number} cannot have {below} level(s) below it; if it is itself a state "
                "that the theory lacks, cut it"
            )
        frame = canonical_frame(frame)
        if math.isinf(box) and frame != REST:
            raise InputError("infinite volume has no moving frames")
        self._check_isospin(channel, name)
        spin, warnings = self._spin(channel), list[str]()
        irrep = self._irrep(channel, frame, spin)
        spatial = self._word("spatial_irrep")
        energy = self._energy(warnings) if has_energy else self._lone_error()
        if energy.error and not 1 / MAX_MAGNITUDE < energy.error < MAX_MAGNITUDE:
            raise InputError(f"the error, {energy.error:g}, is too extreme to compute with")
        pair, free_level = self._free_level(channel, frame, box, warnings)
        level = LatticeLevel(
            channel=channel,
            box=box,
            frame=frame,
            irrep=irrep,
            level=0 if number is None else number - below,
            energy=energy.value,
            spatial_irrep=find_spatial_irrep(spatial, channel, frame, irrep) if spatial else None,
            free_level=free_level if config.energy == "free_shift" and not pair else None,
            label=self.record.text("label"),
            ensemble=self.ensemble,
            below=below,
        )
        has_mass = self.record.text("mass")
        return LevelRow(
            index=index,
            place=self.record.place,
            level=level,
            error=energy.error,
            has_number=number is not None,
            channel_name=name,
            free_level=free_level,
            spin=spin,
            mass=numbers.with_error("mass", "mass_error", config.units_of_mass)
            if has_mass
            else None,
            spacing=spacing,
            warnings=tuple(warnings),
            free_pair=pair,
        )

    def _is_too_coarse(self, box: float, spacing: float | None) -> bool:
        if not (limit := self.config.cuts.max_spacing) or math.isinf(box):
            return False
        if not spacing:
            raise InputError("`cuts.max_spacing` needs the `spacing`, in fm")
        return spacing > limit * ROUNDING

    def _word(self, role: str) -> str:
        return plain_characters(self.record.text(role)) or getattr(self.config.defaults, role) or ""

    def _channel(self) -> str:
        text, default = self.record.text("channel"), self.config.defaults.channel
        if not text and isinstance(default, dict):
            irrep = self._word("irrep")
            text = next((name for key, name in default.items() if same_irrep(key, irrep)), "")
            if not text:
                raise InputError(f"`defaults.channel` has no channel for the irrep {quoted(irrep)}")
        elif not text and isinstance(default, str):
            text = default
        isospin = self._multiplet("isospin")
        both_spins = (
            name for name, c in CHANNELS.items() if len(c.sectors) > 1 and c.isospin == isospin
        )
        if text := text or next(both_spins, ""):
            return text
        raise InputError("no channel; fill a channel column, or set `defaults: {channel: …}`")

    def _multiplet(self, role: str) -> float | None:
        """A spin or an isospin, written as 1, 1/2, S=1, triplet or isotriplet."""
        text = self.record.text(role)
        plain = re.sub(
            r"^(iso|spin)[ -]?|^[sit] ?=? ?(?=[0-9])", "", plain_characters(text).lower()
        )
        if plain in _MULTIPLETS:
            return _MULTIPLETS[plain]
        with contextlib.suppress(ValueError, ZeroDivisionError):
            if re.fullmatch(r"[0-9][0-9.,/]{0,20}", plain):
                return float(Fraction(plain.replace(",", ".")))
        if text:
            raise InputError(f"the {role} {quoted(text)} is no number such as 0, 1/2 or 1")
        return None

    def _check_isospin(self, channel: str, name: str) -> None:
        isospin = self._multiplet("isospin")
        # The isospin of other baryons need not be that of the nucleons with the same symmetries.
        kind = CHANNELS[channel]
        is_known = name == channel and (kind.octet or not kind.pairs)
        if isospin not in (None, kind.isospin) and is_known:
            raise InputError(
                f"the isospin is {isospin:g}, which the {channel} does not have; keep one isospin "
                f"with `cuts.where: {{isospin: …}}`, or leave out `defaults.channel`"
            )

    def _spin(self, channel: str) -> float | None:
        spin, kind = self._multiplet("spin"), CHANNELS[channel]
        if spin not in (None, *([s for s, _ in kind.sectors] or kind.spins)):
            hint = "; isoscalar and isovector have both spins" if kind.sectors else ""
            raise InputError(f"the {channel} has no states of spin {spin:g}{hint}")
        return spin

    def _frame(self, channel: str) -> Frame:
        text = self.record.text("frame")
        psq = self._psq()
        if psq is not None and not text:
            return frame_of_psq(psq)
        text = text or self.config.defaults.frame or ""
        # An empty cell may mean "as above", so only a missing column means rest.
        if not text and {"frame", "psq"} & set(self.record.cells) and PARTICLES[channel] == 2:
            raise InputError("the frame is empty; write 0,0,0 for the rest frame")
        frame = parse_frame(text) if text else REST
        if psq not in (None, squared(frame)):
            raise InputError(f"frame {frame_label(frame)} does not have P² = {psq}")
        return frame

    def _psq(self) -> int | None:
        text = self.record.text("psq")
        return squared(parse_frame(text)) if text[:1].isalpha() else self.numbers.integer("psq")

    def _irrep(self, channel: str, frame: Frame, spin: float | None) -> str:
        name = self._word("irrep")
        if PARTICLES[channel] > 2 and frame == REST:
            return System(1000, math.inf, 1, channel, frame, name, spin).irrep
        with_s_wave = [
            irrep
            for irrep in channel_irreps(channel, frame)
            if S_WAVE & set(spatial_irreps(channel, frame, irrep))
        ]
        if not name and len(with_s_wave) > 1:
            raise InputError(
                f"no irrep, and the s wave of the {channel} in frame {frame_label(frame)} is in "
                f"{' and '.join(with_s_wave)}; say which"
            )
        return find_irrep(name, channel, frame)

    def _level(self) -> int | None:
        number = self.numbers.integer("level")
        if number is None:
            number = self.config.defaults.level
        if number is None and "level" in self.record.cells and not self.record.text("free_level"):
            raise InputError("the level is empty; the lowest is 0")
        if number is not None and number > MAX_LEVEL:
            raise InputError(f"level {number} is above the limit of {MAX_LEVEL}")
        return number

    def _box_and_spacing(self) -> tuple[float, float | None]:
        config, length = self.config, self.numbers.length
        box, sites = length("box", config.box, "fm"), length("sites", config.sites, "lattice")
        if box and sites:
            raise InputError(
                "the box is given both in fm and as sites; put one in `columns.ignore`"
            )
        if not box and not sites:
            raise InputError("no box; give `box` in fm or `sites` as L/a, or a column of that name")
        if sites and not (math.isinf(sites) or sites.is_integer()):
            raise InputError(f"sites is L/a, a whole number, not {sites:g}")
        spacing = None
        is_needed = sites or "lattice" in (config.units, config.units_of_mass)
        if is_needed or self.ensemble or config.cuts.max_spacing:
            spacing = length("spacing", config.spacing.value if config.spacing else None, "fm")
        if is_needed and (not spacing or math.isinf(spacing)):
            what = "sites (L/a)" if sites else "lattice units"
            raise InputError(f"{what} need the `spacing`, in fm")
        box = box or (sites or 0) * (spacing or 0)
        if box < _SMALLEST_BOX:
            raise InputError(f"the box, {box:g} fm, is smaller than a nucleon; check its units")
        return box, spacing

    def _free_level(
        self, channel: str, frame: Frame, box: float, warnings: list[str]
    ) -> tuple[str, tuple[int, int] | None]:
        text, is_origin = self.record.text("free_level"), self.config.energy == "free_shift"
        if PARTICLES[channel] > 2 or math.isinf(box) or not (text or is_origin):
            return "", None  # the free level of a nucleus is the threshold
        if not text:
            raise InputError("free_shift needs a free_level: the two nucleons' n², such as 0,1")
        try:
            return parse_free_level(text, frame, channel)
        except InputError as error:
            if is_origin:
                raise
            warnings.append(str(error))
            return "", None

    def _lone_error(self) -> Measurement:
        return Measurement(math.nan, self.numbers.error("error", self.config.units))

    def _energy(self, warnings: list[str]) -> Measurement:
        units, stated = self.config.units, self.record.text("units")
        if stated and (stated_unit(stated) or stated.lower()) != units:
            raise InputError(f"the row is in {quoted(stated)}, not in {units} units")
        energy = self.numbers.with_error("energy", "error", units)
        if not self.confidence:
            return energy
        lower, upper = (self.numbers.number(end, units) for end in ("lower", "upper"))
        if energy.error:
            raise InputError("the energy carries an error and has an interval; give it once")
        if not lower < energy.value < upper:
            raise InputError(
                f"the interval from {lower:g} to {upper:g} misses the energy, {energy.value:g}; "
                "its columns hold the ends, not the distances to them"
            )
        sides = energy.value - lower, upper - energy.value
        if max(sides) > _LOPSIDED * min(sides):
            warnings.append("the interval is lopsided, but is fitted as a symmetric error")
        sigmas = NormalDist().inv_cdf((1 + self.confidence) / 2)
        return replace(energy, error=(upper - lower) / (2 * sigmas))

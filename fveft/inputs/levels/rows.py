"""From a table's cells to levels, still in the user's units and form of energy."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

from fveft.errors import InputError
from fveft.inputs.files.arrays import MAX_MAGNITUDE
from fveft.inputs.files.table import DecimalMarks
from fveft.inputs.files.units import check_unit, is_unit, stated_unit
from fveft.inputs.lattice import LatticeLevel
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.frames import parse_free_level
from fveft.inputs.levels.table import LevelTable, Record
from fveft.inputs.messages import located, quoted
from fveft.inputs.notation import Measurement, parse_measurement, plain_characters
from fveft.theory.free import free_energy, free_levels
from fveft.theory.groups import REST, Frame, canonical_frame, frame_label
from fveft.theory.spelling import channel_key, frame_of_psq, parse_frame, squared
from fveft.theory.system import (
    PARTICLES,
    channel_irreps,
    find_channel,
    find_irrep,
    find_spatial_irrep,
    spatial_irreps,
)

MAX_LEVEL = 100
_SMALLEST_BOX = 0.1  # fm
_DECIMAL_ROLES = ("energy", "error", "lower", "upper", "box", "spacing")


@dataclass(frozen=True)
class LevelRow:
    index: int  # among all rows of the table, which covariances and samples follow
    place: str
    level: LatticeLevel  # its energy is as the table gives it, or NaN if it gives none
    error: float  # 0 if the table gives none
    level_is_assumed: bool
    channel_name: str  # the user's own, or else the built-in one


def parse_rows(
    table: LevelTable, config: LatticeConfig, channels: Mapping[str, str]
) -> list[LevelRow]:
    """The rows that pass every cut but that on energy. A row is read no further once it is cut."""
    cuts = config.cuts
    labels = [record.text("label") for record in table.records]
    for key in ("labels", "exclude_labels"):
        for label in getattr(cuts, key):
            if label not in labels:
                raise InputError(f"cuts.{key}: {table.source} has no label {quoted(label)}")
    if max(cuts.exclude_rows, default=0) > len(labels):
        raise InputError(f"cuts.exclude_rows: {table.source} has only {len(labels)} rows")
    marks = _decimal_marks(table)
    rows = []
    for index, record in enumerate(table.records):
        if index + 1 in cuts.exclude_rows or labels[index] in cuts.exclude_labels:
            continue
        if cuts.labels and labels[index] not in cuts.labels:
            continue
        with located(f"{table.source}, {record.place}"):
            if row := _RowReader(record, config, marks, channels).read(
                index, "energy" in table.columns
            ):
                rows.append(row)
    return rows


def _decimal_marks(table: LevelTable) -> dict[str, DecimalMarks]:
    """By column, since a spreadsheet localises its numbers but not a 29.5(1.3) beside them."""
    cells = {
        role: [cell for record in table.records for cell in record.cells.get(role, [])]
        for role in table.columns
    }
    whole = DecimalMarks(cell for role in _DECIMAL_ROLES for cell in cells.get(role, []))
    return {role: DecimalMarks(column, whole) for role, column in cells.items()}


def check_distinct(rows: list[LevelRow], mass: float, source: str) -> None:
    """Refuse two rows for one level, and rows whose level could be any of several. In MeV."""
    counts = Counter(tower(row.level) for row in rows)
    places: dict[tuple, str] = {}
    for row in rows:
        level = row.level
        with located(f"{source}, {row.place}"):
            if row.level_is_assumed and (
                counts[tower(level)] > 1 or not _is_plainly_lowest(level, mass)
            ):
                raise InputError("cannot tell which level this is; add a level column, from 0")
            first = places.setdefault((*tower(level), level.level), row.place)
            if first != row.place:
                raise InputError(
                    f"duplicate of {first}: both are level {level.level} of the {level.channel} "
                    f"in {level.irrep}, frame {frame_label(level.frame)}, L = {level.box:g} fm"
                )


def tower(level: LatticeLevel) -> tuple:
    """Equal for levels that are counted together."""
    has_choice = len(spatial_irreps(level.channel, level.frame, level.irrep)) > 1
    spatial = level.spatial_irrep if has_choice else None
    return level.channel, level.box, level.frame, level.irrep, spatial


def _is_plainly_lowest(level: LatticeLevel, mass: float) -> bool:
    """Whether the level belongs to the lowest free level of its irrep rather than to the next."""
    if PARTICLES[level.channel] > 2 or math.isinf(level.box):
        return True
    system = level.system(mass, r0=level.box / 8)  # free levels do not depend on r0
    if level.free_level:
        return free_levels(system, 1, level.spatial_irrep) == [level.free_level]
    lowest = free_levels(system, 2, level.spatial_irrep)[:2]
    return level.energy < sum(free_energy(system, free, "none") for free in lowest) / 2


@dataclass(frozen=True)
class _RowReader:
    record: Record
    config: LatticeConfig
    marks: dict[str, DecimalMarks]
    channels: Mapping[str, str]

    def read(self, index: int, has_energy: bool) -> LevelRow | None:
        cuts = self.config.cuts
        name = self._channel()
        channel = find_channel(self.channels.get(name, name))
        if cuts.channels and name not in map(self._channel_name, cuts.channels):
            return None
        frame = self._frame(channel)
        if cuts.max_psq is not None and squared(frame) > cuts.max_psq:
            return None
        number, box = self._level(), self._box()
        if cuts.max_level is not None and (number or 0) > cuts.max_level:
            return None
        if box < _SMALLEST_BOX:
            raise InputError(f"the box, {box:g} fm, is smaller than a nucleon; check its units")
        if box < (cuts.min_box or 0):
            return None
        frame = canonical_frame(frame)
        if math.isinf(box) and frame != REST:
            raise InputError("infinite volume has no moving frames")
        irrep = self._irrep(channel, frame)
        spatial = self._word("spatial_irrep")
        energy = self._energy() if has_energy else Measurement(math.nan)
        level = LatticeLevel(
            channel=channel,
            box=box,
            frame=frame,
            irrep=irrep,
            level=number or 0,
            energy=energy.value,
            spatial_irrep=find_spatial_irrep(spatial, channel, frame, irrep) if spatial else None,
            free_level=self._free_level(channel, frame, box),
            label=self.record.text("label"),
        )
        error = self._error(energy)
        if error and not 1 / MAX_MAGNITUDE < error < MAX_MAGNITUDE:
            raise InputError(f"the error, {error:g}, is too extreme to compute with")
        return LevelRow(index, self.record.place, level, error, number is None, name)

    def _word(self, role: str) -> str:
        text = plain_characters(self.record.text(role)) or getattr(self.config.defaults, role)
        return (text or "").replace("_", "")

    def _channel(self) -> str:
        if name := self._word("channel"):
            return self._channel_name(name)
        raise InputError("no channel; fill a channel column, or set `defaults: {channel: …}`")

    def _channel_name(self, text: str) -> str:
        own = (name for name in self.channels if channel_key(name) == channel_key(text))
        return next(own, None) or find_channel(text)

    def _frame(self, channel: str) -> Frame:
        text = self.record.text("frame")
        psq = self._integer("psq")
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

    def _irrep(self, channel: str, frame: Frame) -> str:
        name = self._word("irrep")
        with_s_wave = [
            irrep
            for irrep in channel_irreps(channel, frame)
            if spatial_irreps(channel, frame, irrep)[0].startswith("A1")
        ]
        if not name and len(with_s_wave) > 1:
            raise InputError(
                f"no irrep, and the s wave of the {channel} in frame {frame_label(frame)} is in "
                f"{' and '.join(with_s_wave)}; say which"
            )
        return find_irrep(name, channel, frame)

    def _level(self) -> int | None:
        number = self._integer("level")
        if number is None:
            number = self.config.defaults.level
        if number is None and "level" in self.record.cells:
            raise InputError("the level is empty; the lowest is 0")
        if number is not None and number > MAX_LEVEL:
            raise InputError(f"level {number} is above the limit of {MAX_LEVEL}")
        return number

    def _box(self) -> float:
        config = self.config
        box = self._length("box", config.box, "fm")
        sites = self._length("sites", config.sites, "lattice")
        if box and sites:
            raise InputError(
                "the box is given both in fm and as sites; put one in `columns.ignore`"
            )
        if box:
            return box
        if not sites:
            raise InputError("no box; give `box` in fm or `sites` as L/a, as a key or a column")
        if not (math.isinf(sites) or sites.is_integer()):
            raise InputError(f"sites is L/a, a whole number, not {sites:g}")
        spacing = self._length("spacing", config.spacing.value if config.spacing else None, "fm")
        if not spacing or math.isinf(spacing):
            raise InputError("sites (L/a) need the `spacing`, in fm")
        return sites * spacing

    def _length(self, role: str, configured: float | None, unit: str) -> float | None:
        text = self.record.text(role)
        if not text:
            return None if configured is None else float(configured)
        is_infinite = text.lower() in ("inf", "infinity", "infinite", "∞")
        length = math.inf if is_infinite else self._number(role, text, unit)
        if length <= 0:
            raise InputError(f"{role} must be positive, not {length:g}")
        if configured is not None and not math.isclose(length, configured, rel_tol=1e-6):
            raise InputError(
                f"{role} is {length:g} here, but {configured:g} is given for the whole table"
            )
        return length

    def _free_level(self, channel: str, frame: Frame, box: float) -> tuple[int, int] | None:
        if self.config.energy != "free_shift":
            return None
        if PARTICLES[channel] > 2 or math.isinf(box):
            return None  # the free level is the threshold
        if not self.record.text("free_level"):
            raise InputError("free_shift needs a free_level: the two nucleons' n², such as 0,1")
        return parse_free_level(self.record.text("free_level"), frame)

    def _energy(self) -> Measurement:
        units = self.record.text("units")
        if units and stated_unit(units) != self.config.units:
            raise InputError(f"the row is in {quoted(units)}, not in {self.config.units} units")
        return self._measurement("energy", self.record.text("energy"), self.config.units)

    def _error(self, energy: Measurement) -> float:
        if self.record.text("lower") or self.record.text("upper"):
            return self._interval(energy)
        cells = self.record.cells.get("error", [])
        if not any(cells):
            return energy.error
        parts = [self._number("error", cell.lstrip("±"), self.config.units) for cell in cells]
        error = math.hypot(*parts)
        if min(parts) < 0 or error == 0:
            raise InputError(f"the error must be positive, not {min(parts):g}")
        if energy.error and not math.isclose(error, energy.error, rel_tol=1e-6):
            raise InputError(
                f"the energy carries the error {energy.error:g}, but the error column says "
                f"{error:g}; give it once"
            )
        return error

    def _interval(self, energy: Measurement) -> float:
        lower, upper = (
            self._number(end, self.record.text(end), self.config.units)
            for end in ("lower", "upper")
        )
        if not self.config.confidence:
            raise InputError("an interval needs its level, such as `confidence: 0.95`")
        if not lower < energy.value < upper:
            raise InputError(f"the interval from {lower:g} to {upper:g} misses {energy.value:g}")
        return (upper - lower) / (2 * NormalDist().inv_cdf((1 + self.config.confidence) / 2))

    def _integer(self, role: str) -> int | None:
        text = self.record.text(role)
        if not text:
            return None
        number = self._number(role, text, "no")
        if number < 0 or not number.is_integer():
            raise InputError(f"{role} must be a whole number from 0, not {quoted(text)}")
        return int(number)

    def _number(self, role: str, text: str, unit: str) -> float:
        measurement = self._measurement(role, text, unit)
        if measurement.error:
            raise InputError(f"{role} must be a plain number, not {quoted(text)}")
        return measurement.value

    def _measurement(self, role: str, text: str, unit: str) -> Measurement:
        if not text:
            raise InputError(f"the {role} is empty")
        with located(role):
            text = self.marks[role].plain(text)
            suffix = re.search(r"(?<=[0-9) ])[A-Za-z]{2,3}$", text)
            if suffix and is_unit(suffix[0]):
                check_unit(text, unit)
                text = text[: suffix.start()]
            return parse_measurement(text)

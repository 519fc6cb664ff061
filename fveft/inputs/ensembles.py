"""The ensembles that a list or a table describes, each as a `lattice` section of its own."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fveft.errors import InputError
from fveft.inputs.files.account import Account
from fveft.inputs.files.decimals import DecimalMarks
from fveft.inputs.files.units import check_unit, folded, is_unit, stated_unit
from fveft.inputs.lattice_config import (
    SOURCES_OF_ERRORS,
    EnsembleEntry,
    EnsembleKeys,
    EnsembleTable,
    LatticeConfig,
)
from fveft.inputs.levels.columns import ERROR_WORDS, MASS_NAMES, find_column
from fveft.inputs.levels.headers import column_key
from fveft.inputs.levels.sources import Sources
from fveft.inputs.messages import closest, listed, located, quoted
from fveft.inputs.notation import Measurement, parse_measurement
from fveft.inputs.schema import validate
from fveft.theory.constants import HBARC

_FILES = "levels", *SOURCES_OF_ERRORS, "mass_samples"
# The usual names of a table's columns, the best first, as `column_key` spells them.
_USUAL_NAMES = {
    "name": ["ensemble|ens", "name", "id", "label"],
    "sites": ["sites|lovera|la|ns|nl|loveras|las|sizel"],
    "box": ["box|lfm"],
    "spacing": ["spacing|a|afm|as|latticespacing"],
    "anisotropy": ["anisotropy|xi|ξ"],
    "mass": [f"mass|{MASS_NAMES}"],
    "pion_mass": ["pionmass|(a|at)?m(pi|π|pion)"],
} | {key: [key.replace("_", "")] for key in _FILES}
_EXAMPLE = "such as name,sites,spacing,mass; map other names under `ensembles.columns`"
_LENGTHS = {"sites": "lattice", "box": "fm", "spacing": "fm", "anisotropy": "no"}


@dataclass(frozen=True)
class Described:
    """An ensemble. Its keys are checked only when they are used, since a cut may remove it."""

    name: str
    cells: dict[str, str]  # all that is said of it, by key and by the user's own names
    common: LatticeConfig
    given: "EnsembleEntry | _TableRow"

    @cached_property
    def own(self) -> dict[str, Any]:
        """The keys that it does not share with the others."""
        entry = self.given if isinstance(self.given, EnsembleEntry) else self.given.entry()
        return {key: getattr(entry, key) for key in EnsembleKeys.model_fields if _has(entry, key)}

    @cached_property
    def config(self) -> LatticeConfig:
        common, own = dict(self.common), dict(self.own)
        for rivals in (("box", "sites"), (*SOURCES_OF_ERRORS, "mass_samples")):
            if own.keys() & set(rivals) - {"mass_samples"}:
                common |= dict.fromkeys(rivals)
        own["masses"] = self.common.masses | own.get("masses", {})
        if "samples" not in own and not common["samples"]:
            common["resampling"] = None
        config = LatticeConfig.model_construct(**common | own | {"ensembles": ()})
        with located(f"the ensemble {quoted(self.name)}"):
            config.check_combinations()
        return config

    @property
    def has_own_levels(self) -> bool:
        return bool(self.cells.get("levels") or getattr(self.given, "levels", ()))

    @property
    def has_own_errors(self) -> bool:
        return bool(self.own.keys() & {*_FILES, "resampling"})


def described_ensembles(
    config: LatticeConfig, sources: Sources
) -> tuple[dict[str, Described], Account]:
    """By name, with the account of their table."""
    if isinstance(config.ensembles, EnsembleTable):
        found, account = _from_table(config.ensembles, config, sources)
    else:
        found = [Described(e.name, _cells_of(e), config, e) for e in config.ensembles]
        account = Account("lattice.ensembles", "row")
    by_name: dict[str, Described] = {}
    for ensemble in found:
        if by_name.setdefault(ensemble.name, ensemble) is not ensemble:
            raise InputError(f"`ensembles` has {quoted(ensemble.name)} twice")
    return by_name, account


def find_ensemble(text: str, ensembles: Mapping[str, Described]) -> Described:
    if found := ensembles.get(text) or next(
        (one for name, one in ensembles.items() if folded(name) == folded(text)), None
    ):
        return found
    meant = closest(text, ensembles)
    hint = f"did you mean {quoted(meant)}?" if meant else f"it has {listed(ensembles)}"
    raise InputError(f"`ensembles` lacks {quoted(text)}; {hint}")


def data_files(config: LatticeConfig, folder: Path) -> list[str]:
    """Every file that the section reads, as seen from its `folder`."""
    names = config.files(folder)
    if isinstance(config.ensembles, EnsembleTable):
        names.append(config.ensembles.file)
    for ensemble in described_ensembles(config, Sources(folder))[0].values():
        with contextlib.suppress(InputError):  # loading refuses it, unless it is cut
            names += [name for name in ensemble.config.files(folder) if (folder / name).exists()]
    return list(dict.fromkeys(names))


def _has(entry: EnsembleEntry, key: str) -> bool:
    return getattr(entry, key) not in (None, (), "", {})


def _cells_of(entry: EnsembleEntry) -> dict[str, str]:
    values = {key: getattr(entry, key) for key in ("name", "mass", "pion_mass", *_LENGTHS)}
    cells = {key: str(getattr(value, "value", value)) for key, value in values.items() if value}
    return entry.tags | cells


def _from_table(
    given: EnsembleTable, config: LatticeConfig, sources: Sources
) -> tuple[list[Described], Account]:
    def count_known(names: Sequence[str]) -> int:
        usual = "|".join(pattern for patterns in _USUAL_NAMES.values() for pattern in patterns)
        mapped = set(map(column_key, given.columns.values()))
        return sum(
            key in mapped or bool(re.fullmatch(usual, key)) for key in map(column_key, names)
        )

    table = sources.table(given.file, count_known, given.sheet, _EXAMPLE, "ensembles.sheet")
    with located(table.source):
        columns = _columns(table.names, given.columns)
    table.use({at: key for key, at in columns.items()})
    marks = DecimalMarks(
        cells[at]
        for key, at in columns.items()
        if key not in ("name", *_FILES)
        for _, cells in table.rows
    )
    found = []
    for place, cells in table.rows:
        texts = {key: cells[at] for key, at in columns.items() if cells[at]}
        if "name" not in texts:
            raise InputError(f"{table.source}, {place}: the ensemble has no name")
        headers = {key: table.names[at] for key, at in columns.items()}
        row = _TableRow(f"{table.source}, {place}", texts, headers, marks, config)
        whole = dict(zip(table.names, cells, strict=True)) | texts
        found.append(Described(texts["name"], whole, config, row))
    return found, table.account


def _columns(names: list[str], mapped: Mapping[str, str]) -> dict[str, int]:
    """By key, by hadron, and by either with `_error`."""
    for key in mapped:
        stem = key.removesuffix("_error")
        if stem not in _USUAL_NAMES and (meant := closest(stem, _USUAL_NAMES, cutoff=0.75)):
            raise InputError(f"`ensembles.columns` has no key {quoted(key)}; is it {meant!r}?")
    found = {key: find_column(n, names, f"ensembles.columns.{key}") for key, n in mapped.items()}
    keys = {at: column_key(name) for at, name in enumerate(names)}

    def take(key: str, pattern: str) -> None:
        fitting = [
            at for at in keys if at not in found.values() and re.fullmatch(pattern, keys[at])
        ]
        if key in found or not fitting:
            return
        if len(fitting) > 1:
            raise InputError(
                f"cannot tell the {key} from {listed(names[at] for at in fitting)}; say which "
                f"with `ensembles.columns: {{{key}: …}}`"
            )
        found[key] = fitting[0]

    for key, patterns in _USUAL_NAMES.items():
        # L in fm is usually rounded, so L/a comes first.
        if not (key in ("box", "sites") and found.keys() & {"box", "sites"}):
            for pattern in patterns:
                take(key, pattern)
    if "name" not in found:
        raise InputError("no column names the ensembles; set `ensembles.columns: {name: …}`")
    for key, at in list(found.items()):
        stem = re.escape(re.sub("(?<=^a)fm", "", keys[at]))
        take(f"{key}_error", f"{stem}(fm)?({ERROR_WORDS})|({ERROR_WORDS}|d|δ){stem}")
    return found


@dataclass(frozen=True)
class _TableRow:
    place: str
    texts: dict[str, str]
    headers: dict[str, str]
    marks: DecimalMarks
    config: LatticeConfig

    def entry(self) -> EnsembleEntry:
        with located(self.place):
            keys: dict[str, Any] = {k: t for k, t in self.texts.items() if k in ("name", *_FILES)}
            for key in self.texts.keys() & _LENGTHS:
                number, unit = self._measurement(key)
                check_unit(unit, _LENGTHS[key])
                keys[key] = number.value if key in ("box", "sites") else number
            masses = {
                key: self._mass(key, keys)
                for key in self.texts
                if key not in keys and not key.endswith("_error")
            }
            keys |= {key: masses.pop(key) for key in ("mass", "pion_mass") if key in masses}
        return validate(EnsembleEntry, keys | {"masses": masses}, self.place)

    def _measurement(self, key: str) -> tuple[Measurement, str]:
        """With the text that states its unit: the cell's own, or else the header."""
        with located(quoted(self.headers[key])):
            text, unit = self.marks.plain(self.texts[key]), self.headers[key]
            if (suffix := re.search("[A-Za-z]{2,3}$", text)) and is_unit(suffix[0]):
                text, unit = text[: suffix.start()], suffix[0]
            number = parse_measurement(text)
            if error := self.texts.get(f"{key}_error"):
                if number.error:
                    raise InputError("it carries an error and has a column for one; give it once")
                number = Measurement(number.value, parse_measurement(self.marks.plain(error)).value)
        return number, unit

    def _mass(self, key: str, lengths: Mapping[str, Any]) -> Measurement:
        """In the config's units of mass."""
        (number, text), config = self._measurement(key), self.config
        units = stated_unit(text) or config.units_of_mass
        spacing = lengths.get("spacing", config.spacing)
        anisotropy = lengths.get("anisotropy", config.anisotropy) or Measurement(1.0)
        mev = {"MeV": 1.0, "GeV": 1000.0}
        if spacing and spacing.value > 0:
            mev["lattice"] = HBARC * anisotropy.value / spacing.value
        if units == config.units_of_mass:
            return number
        if not {units, config.units_of_mass} <= mev.keys():
            raise InputError(
                f"{quoted(text)} is in {units} units, which cannot be converted to "
                f"{config.units_of_mass} units; lattice units need the spacing"
            )
        factor = mev[units] / mev[config.units_of_mass]
        return Measurement(number.value * factor, number.error * factor)

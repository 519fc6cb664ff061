"""The `lattice:` section of the config. docs/data.md describes each key."""

import glob
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeInt,
    PlainSerializer,
    PlainValidator,
    PositiveFloat,
    PositiveInt,
    TypeAdapter,
    field_validator,
    model_validator,
)

from fveft.errors import InputError
from fveft.inputs.files.number_table import naturally
from fveft.inputs.lattice import Resampling
from fveft.inputs.notation import Measured, Measurement
from fveft.inputs.schema import Box, Listed, StrictModel

MassUnits = Literal["MeV", "GeV", "lattice"]
Units = Literal[MassUnits, "mass"]
EnergyForm = Literal["threshold_shift", "lab", "cm", "free_shift", "binding", "cm_shift", "p2"]
FirstRow = Literal["central", "sample"]
SOURCES_OF_ERRORS = "covariance", "correlation", "samples"


def _any_case(literal: Any) -> BeforeValidator:
    spellings = {choice.lower(): choice for choice in get_args(literal)}
    return BeforeValidator(
        lambda given: spellings.get(str(given).strip().lower().replace("-", "_"), given)
    )


def _as_cell(given: object) -> object:
    """Inline values become text, so that one reader serves them and a file's cells."""
    if isinstance(given, list | tuple):
        return ",".join(map(str, given))
    return str(given) if isinstance(given, int | float) else given


def _positive(measurement: Measurement) -> Measurement:
    if measurement.value <= measurement.error:
        raise ValueError("should be positive, and larger than its error")
    return measurement


def _number_or_dataset(given: object) -> Measurement | str:
    is_name = isinstance(given, str) and re.match(r"\s*[^\s0-9.+−-]", given)
    return str(given) if is_name else _positive(TypeAdapter(Measured).validate_python(given))


def _between_minus_one_and_one(given: Any) -> Any:
    """A quoted number is no file."""
    try:
        number = float(given)
    except (TypeError, ValueError, OverflowError):
        return given
    if isinstance(given, bool) or not -1 < number < 1:
        raise ValueError("should be a file, or a number between −1 and 1, both excluded")
    return number


_Cell = Annotated[str, BeforeValidator(_as_cell)]
_Names = Annotated[tuple[_Cell, ...], Listed]
_File = Annotated[str, Field(min_length=1)]
_Scale = Annotated[Measured, AfterValidator(_positive)]
_Rows = tuple[dict[str, _Cell | None], ...]
_HadronMass = Annotated[
    Measurement | str,
    PlainValidator(_number_or_dataset),
    PlainSerializer(lambda m: m if isinstance(m, str) else f"{m.value} ± {m.error}", str),
]


class Columns(StrictModel):
    """The user's names for the columns. A column with a usual name needs no entry."""

    channel: _Names = ()
    isospin: _Names = ()
    spin: _Names = ()
    frame: _Names = ()
    psq: _Names = ()
    irrep: _Names = ()
    spatial_irrep: _Names = ()
    level: _Names = ()
    energy: _Names = ()
    error: _Names = ()
    lower: _Names = ()  # the ends of a confidence interval
    upper: _Names = ()
    free_level: _Names = ()
    box: _Names = ()
    sites: _Names = ()
    spacing: _Names = ()
    mass: _Names = ()
    mass_error: _Names = ()
    units: _Names = ()
    label: _Names = ()
    ignore: _Names = ()
    ensemble: _Names = ()
    below: _Names = ()

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        for role, names in self:
            counts = {"frame": (1, 3), "free_level": (1, 2)}.get(role, (1,))
            if names and role not in ("error", "ignore") and len(names) not in counts:
                allowed = " or ".join(map(str, counts))
                raise ValueError(f"{role} takes {allowed} column(s), not {len(names)}")
        return self


class Defaults(StrictModel):
    """What a missing column or an empty cell stands for."""

    channel: str | dict[str, str] | None = None  # one for all rows, or one for each irrep
    frame: _Cell | None = None
    irrep: str | None = None
    spatial_irrep: str | None = None
    level: NonNegativeInt | None = None


class Cuts(StrictModel):
    channels: _Names = ()
    max_psq: NonNegativeInt | None = None
    max_level: NonNegativeInt | None = None
    max_energy_mev: float | None = None  # centre-of-mass energy above A·M
    min_box: PositiveFloat | None = None  # fm
    exclude_rows: Annotated[tuple[PositiveInt, ...], Listed] = ()
    exclude_labels: _Names = ()
    labels: _Names = ()  # the only ones to keep
    where: dict[str, _Names] = Field(default_factory=dict)  # the cells to keep, by column
    max_spacing: PositiveFloat | None = None  # fm


class ArrayConfig(StrictModel):
    """Where a matrix or samples are. A file name alone will do."""

    file: Annotated[tuple[_File, ...], Listed, Field(min_length=1)]
    select: _Names = ()  # columns or datasets, in the order of the levels' rows
    group: str = ""  # the HDF5 group to look in
    sheet: _Cell = ""

    @model_validator(mode="before")
    @classmethod
    def _from_file_names(cls, given: object) -> object:
        return {"file": given} if isinstance(given, str | list | tuple) else given

    def names(self, folder: Path) -> list[str]:
        """The files, with a pattern such as samples/*.txt replaced by those that it fits."""
        names = []
        for name in self.file:
            is_pattern = "*" in name and not (folder / name).exists()
            found = glob.glob(name, root_dir=folder) if is_pattern else [name]  # noqa: PTH207
            if not found:
                raise InputError(f"no file fits {folder / name}")
            names += sorted(found, key=naturally)
        return names


class SamplesConfig(ArrayConfig):
    first_row: Annotated[FirstRow, _any_case(FirstRow)] | None = None
    rescale: bool = False  # keep the samples' correlations, with the errors of the levels' rows


class EnsembleKeys(StrictModel):
    """What each ensemble can have of its own. Under `lattice`, a key holds for all of them."""

    levels: _File | _Rows = ()
    sheet: _Cell = ""  # of a workbook of levels
    mass: _Scale | None = None  # in `units_of_mass`
    pion_mass: _Scale | None = None  # in `units_of_mass`
    masses: dict[str, _HadronMass] = Field(default_factory=dict)  # or datasets of the samples
    mass_units: Annotated[MassUnits, _any_case(MassUnits)] | None = None
    box: Box | None = None  # fm
    sites: PositiveInt | None = None  # L/a
    spacing: _Scale | None = None  # fm, in space
    anisotropy: _Scale | None = None  # a_s/a_t
    covariance: ArrayConfig | None = None
    correlation: Annotated[
        float | ArrayConfig | None, BeforeValidator(_between_minus_one_and_one)
    ] = None
    samples: SamplesConfig | None = None
    mass_samples: SamplesConfig | None = None
    resampling: Annotated[Resampling, _any_case(Resampling)] | None = None

    def files(self, folder: Path = Path()) -> list[str]:
        """The data files that these keys name, as seen from the config's `folder`."""
        parts = self.covariance, self.correlation, self.samples, self.mass_samples
        names = [self.levels] if isinstance(self.levels, str) else []
        names += [n for part in parts if isinstance(part, ArrayConfig) for n in part.names(folder)]
        return list(dict.fromkeys(names))


class EnsembleEntry(EnsembleKeys):
    name: Annotated[_Cell, Field(min_length=1)]
    tags: dict[str, _Cell] = Field(default_factory=dict)  # anything else, for `cuts.where`


class EnsembleTable(StrictModel):
    """A table with a row for each ensemble. A file name alone will do."""

    file: _File
    sheet: _Cell = ""
    columns: dict[str, _Cell] = Field(default_factory=dict)  # the user's names, by key or hadron

    @model_validator(mode="before")
    @classmethod
    def _from_file_name(cls, given: object) -> object:
        return {"file": given} if isinstance(given, str) else given


class LatticeConfig(EnsembleKeys):
    units: Annotated[Units, _any_case(Units)]
    energy: Annotated[EnergyForm, _any_case(EnergyForm)]
    columns: Columns = Columns()
    defaults: Defaults = Defaults()
    cuts: Cuts = Cuts()
    confidence: float | None = None  # of the interval between the columns `lower` and `upper`
    ensembles: EnsembleTable | tuple[EnsembleEntry, ...] = ()
    # By default samples of different ensembles are independent, and a matrix is taken as it is.
    independent_ensembles: bool | None = None

    @field_validator("confidence", mode="before")
    @classmethod
    def _share_or_percentage(cls, given: Any) -> float | None:
        if given is None:
            return None
        text = str(given).strip("% ")
        share = float(text) if text.replace(".", "", 1).isdecimal() else 0.0
        share = share / 100 if share > 1 else share
        if not 0.5 <= share < 1:
            raise ValueError("should be the level of the interval, such as 0.68 or 95%")
        return share

    @model_validator(mode="after")
    def _check(self) -> Self:
        if "levels" not in self.model_fields_set and not self.ensembles:
            raise ValueError("missing key 'lattice.levels'")
        self.check_combinations()
        return self

    def check_combinations(self) -> None:
        sources = [key for key in SOURCES_OF_ERRORS if getattr(self, key) is not None]
        if len(sources) > 1:
            raise InputError(f"give only one of `{'` and `'.join(sources)}`")
        for key in ("resampling", "mass_samples"):
            if getattr(self, key) and not (self.samples or self.ensembles):
                raise InputError(f"`{key}` is given, but no `samples`")
        if self.mass_samples and self.mass_samples.rescale:
            raise InputError("mass_samples are never rescaled")
        if (self.box or self.columns.box) and (self.sites or self.columns.sites):
            raise InputError("give `box` (fm) or `sites` (L/a), not both")
        if (
            self.anisotropy
            and not self.ensembles
            and "lattice" not in (self.units, self.mass_units)
        ):
            raise InputError("`anisotropy` only converts lattice units, but nothing is in them")

    @property
    def units_of_mass(self) -> MassUnits:
        return self.mass_units or ("MeV" if self.units == "mass" else self.units)

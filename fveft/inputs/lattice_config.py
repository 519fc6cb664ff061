"""The `lattice:` section of the config. docs/data.md describes each key."""

import glob
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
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


_Cell = Annotated[str, BeforeValidator(_as_cell)]
_Names = Annotated[tuple[_Cell, ...], Listed]
_File = Annotated[str, Field(min_length=1)]
_Scale = Annotated[Measured, AfterValidator(_positive)]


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


class LatticeConfig(StrictModel):
    levels: _File | tuple[dict[str, _Cell | None], ...]
    units: Annotated[Units, _any_case(Units)]
    energy: Annotated[EnergyForm, _any_case(EnergyForm)]
    mass: _Scale | None = None  # in `units_of_mass`
    box: Box | None = None  # fm
    sites: PositiveInt | None = None  # L/a
    spacing: _Scale | None = None  # fm, in space
    pion_mass: _Scale | None = None  # in `units_of_mass`
    covariance: ArrayConfig | None = None
    correlation: float | ArrayConfig | None = None
    samples: SamplesConfig | None = None
    resampling: Annotated[Resampling, _any_case(Resampling)] | None = None
    columns: Columns = Columns()
    defaults: Defaults = Defaults()
    cuts: Cuts = Cuts()
    confidence: float | None = None  # of the interval between the columns `lower` and `upper`
    mass_units: Annotated[MassUnits, _any_case(MassUnits)] | None = None
    mass_samples: SamplesConfig | None = None
    anisotropy: _Scale | None = None  # a_s/a_t
    sheet: _Cell = ""  # of a workbook of levels

    @field_validator("correlation", mode="before")
    @classmethod
    def _quoted_number_is_no_file(cls, given: Any) -> Any:
        try:
            number = float(given)
        except (TypeError, ValueError, OverflowError):
            return given
        if isinstance(given, bool) or not -1 < number < 1:
            raise ValueError("should be a file, or a number between −1 and 1, both excluded")
        return number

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
    def _check_combinations(self) -> Self:
        sources = [
            key
            for key in ("covariance", "correlation", "samples")
            if getattr(self, key) is not None
        ]
        if len(sources) > 1:
            raise ValueError(f"give only one of `{'` and `'.join(sources)}`")
        for key in ("resampling", "mass_samples"):
            if getattr(self, key) and not self.samples:
                raise ValueError(f"`{key}` is given, but no `samples`")
        if self.mass_samples and self.mass_samples.rescale:
            raise ValueError("mass_samples are never rescaled")
        if (self.box or self.columns.box) and (self.sites or self.columns.sites):
            raise ValueError("give `box` (fm) or `sites` (L/a), not both")
        if self.anisotropy and "lattice" not in (self.units, self.mass_units):
            raise ValueError("`anisotropy` only converts lattice units, but nothing is in them")
        return self

    @property
    def units_of_mass(self) -> MassUnits:
        return self.mass_units or ("MeV" if self.units == "mass" else self.units)

    def files(self, folder: Path = Path()) -> list[str]:
        """The data files that this section names, as seen from its `folder`."""
        parts = self.covariance, self.correlation, self.samples, self.mass_samples
        names = [self.levels] if isinstance(self.levels, str) else []
        names += [n for part in parts if isinstance(part, ArrayConfig) for n in part.names(folder)]
        return list(dict.fromkeys(names))

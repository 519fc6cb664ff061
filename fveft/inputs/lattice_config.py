"""The `lattice:` section of the config. docs/data.md describes each key."""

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

from fveft.inputs.lattice import Resampling
from fveft.inputs.notation import Measured, Measurement
from fveft.inputs.schema import Box, Listed, StrictModel

Units = Literal["MeV", "GeV", "lattice"]
EnergyForm = Literal["threshold_shift", "lab", "cm", "free_shift", "binding", "p2"]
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

    channel: str | None = None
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


class SamplesConfig(StrictModel):
    file: _File
    first_row: Annotated[FirstRow, _any_case(FirstRow)] | None = None
    select: _Names = ()  # columns or HDF5 datasets, in the order of the levels' rows
    group: str = ""  # the HDF5 group to look in
    rescale: bool = False  # keep the samples' correlations, with the errors of the levels' rows

    @model_validator(mode="before")
    @classmethod
    def _from_file_name(cls, given: object) -> object:
        return {"file": given} if isinstance(given, str) else given


class LatticeConfig(StrictModel):
    levels: _File | tuple[dict[str, _Cell | None], ...]
    units: Annotated[Units, _any_case(Units)]
    energy: Annotated[EnergyForm, _any_case(EnergyForm)]
    mass: _Scale  # in `units`
    box: Box | None = None  # fm
    sites: PositiveInt | None = None  # L/a
    spacing: _Scale | None = None  # fm
    pion_mass: _Scale | None = None  # in `units`
    covariance: _File | None = None
    correlation: Annotated[float, Field(gt=-1, lt=1)] | _File | None = None
    samples: SamplesConfig | None = None
    resampling: Annotated[Resampling, _any_case(Resampling)] | None = None
    columns: Columns = Columns()
    defaults: Defaults = Defaults()
    cuts: Cuts = Cuts()
    confidence: Annotated[float, Field(gt=0, lt=1)] | None = None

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

    @model_validator(mode="after")
    def _check_combinations(self) -> Self:
        sources = [
            key
            for key in ("covariance", "correlation", "samples")
            if getattr(self, key) is not None
        ]
        if len(sources) > 1:
            raise ValueError(f"give only one of {' and '.join(sources)}")
        if self.samples and not self.resampling:
            raise ValueError(
                "samples need resampling: bootstrap or jackknife. Their errors differ by the "
                "square root of the number of samples, so this is never guessed"
            )
        if self.resampling and not self.samples:
            raise ValueError("resampling is given, but no samples")
        if (self.box or self.columns.box) and (self.sites or self.columns.sites):
            raise ValueError("give box (fm) or sites (L/a), not both")
        if self.units == "lattice" and not self.spacing:
            raise ValueError("lattice units need the spacing, in fm")
        return self

    def files(self) -> list[str]:
        """The data files that this section names, as it spells them."""
        named = self.levels, self.covariance, self.correlation, self.samples and self.samples.file
        return [name for name in named if isinstance(name, str)]

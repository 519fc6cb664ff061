"""The campaign's config file. docs/configuration.md describes each key."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, create_model, field_validator, model_validator

from fveft.inputs.channels_config import HadronConfig, OwnChannels
from fveft.inputs.config_types import Binding, PairName, Positive
from fveft.inputs.elements_config import ElementsConfig
from fveft.inputs.execution_config import ExecutionConfig
from fveft.inputs.fit_config import FitConfig, with_built_in_channels
from fveft.inputs.forces_config import PionConfig
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.notation import Measured, Measurement
from fveft.inputs.nuclei_config import NucleiConfig
from fveft.inputs.schema import Listed, StrictModel, validate
from fveft.inputs.yaml_file import read_yaml
from fveft.theory.channels import PARTICLES
from fveft.theory.kinematics import Relativistic
from fveft.theory.orders import lecs_of
from fveft.theory.terms import PAIR_TERMS, TERMS

SolverName = Literal["gaussian", "plane-wave"]


class _GridPoint(StrictModel):
    r0: Positive | None = None  # the only regulator that uses this point

    @property
    def given(self) -> dict[str, float]:
        return {name: value for name, value in self if name in PAIR_TERMS and value is not None}


if TYPE_CHECKING:
    GridPoint = _GridPoint
else:  # a perturbation that no point gives is varied automatically
    GridPoint = create_model(
        "GridPoint",
        __base__=_GridPoint,
        **{
            n: (float | None, None) if t.perturbative else (float, 0.0)
            for n, t in PAIR_TERMS.items()
        },
    )


class BasisConfig(StrictModel):
    grid: Annotated[list[GridPoint], Field(min_length=1)] | None = None
    sets: int = Field(default=5, ge=1, le=10_000)
    seeds: int = Field(default=1, ge=1, le=10_000)
    gaussians: int = Field(default=8, ge=1, le=64)
    max_steps: int = Field(default=1000, ge=1)

    @field_validator("grid", mode="before")
    @classmethod
    def _read_auto(cls, value: Any) -> Any:
        if isinstance(value, str) and value.lower() != "auto":
            raise ValueError("must be `auto` or a list of points such as {c0: -130, c2: -1}")
        return None if isinstance(value, str) else value


class PairObservables(StrictModel):
    binding: Binding | None = None
    scattering_length: Measured | None = None
    effective_range: Measured | None = None

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if self.binding is None and self.scattering_length is None:
            raise ValueError("needs a binding energy or a scattering length")
        if any(measurement.value == 0 for measurement in self.measured.values()):
            raise ValueError("a scattering length or effective range of zero cannot be fitted")
        return self

    @property
    def measured(self) -> dict[str, Measurement]:
        return {name: value for name, value in self if value is not None}


class NucleusObservables(StrictModel):
    binding: Binding


class _Observables(StrictModel):
    mass: Positive | None = None

    @property
    def pairs(self) -> dict[str, dict[str, Measurement]]:
        return {name: value.measured for name, value in self if isinstance(value, PairObservables)}

    @property
    def bindings(self) -> dict[str, Measurement]:
        return {name: v.binding for name, v in self if isinstance(v, NucleusObservables)}


if TYPE_CHECKING:
    ObservablesConfig = _Observables
else:
    ObservablesConfig = create_model(
        "ObservablesConfig",
        __base__=_Observables,
        **{
            name: ((PairObservables if particles == 2 else NucleusObservables) | None, None)
            for name, particles in PARTICLES.items()
        },
    )


class Config(StrictModel):
    title: str = "Finite-volume pionless EFT"
    caveats: Annotated[list[str], Listed] = Field(default_factory=list)  # shown with the answer
    output: str = Field(default="results", pattern=r"^[^{}]+$")
    lattice: LatticeConfig | None = None
    observables: ObservablesConfig = ObservablesConfig()
    r0: Annotated[list[Positive], Listed] = Field(min_length=1, max_length=1000)
    relativistic: Relativistic = "first-order"
    solver: Literal["auto", "gaussian", "plane-wave"] = "auto"  # for two particles
    seed: int = Field(default=0, ge=0)
    basis: BasisConfig = BasisConfig()
    fit: FitConfig = FitConfig()
    nuclei: NucleiConfig = NucleiConfig()
    hadrons: dict[str, HadronConfig] = Field(default_factory=dict)
    channels: dict[str, PairName] = Field(default_factory=dict)  # by the user's own names
    pion: PionConfig = PionConfig()
    potential: str | None = None  # a table, added to every pair of nucleons
    compare_with: str | None = None  # a table, whose phase shifts the report shows beside the fits
    elements: ElementsConfig = ElementsConfig()
    execution: ExecutionConfig = ExecutionConfig()

    @property
    def has_pion(self) -> bool:
        return any(TERMS[name].needs_pion_mass for o in self.fit.all_orders for name in lecs_of(o))

    @model_validator(mode="before")
    @classmethod
    def _use_built_in_channels(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not isinstance(given.get("channels"), Mapping):
            return given
        own = {key: given[key] for key in OwnChannels.model_fields if key in given}
        names = OwnChannels.model_validate(own).names
        fit = with_built_in_channels(given.get("fit", {}), names)
        return {**given, "channels": names, "fit": fit}

    @model_validator(mode="after")
    def _check_sections_agree(self) -> Self:
        if len({f"{r0:g}" for r0 in self.r0}) < len(self.r0):
            raise ValueError("r0 lists the same value twice")
        if (self.lattice is None) == (self.observables.mass is None):
            raise ValueError("give the nucleon mass once: in `lattice`, or else in `observables`")
        if self.observables.pairs and self.relativistic not in ("none", "covariant"):
            raise ValueError(
                "two-body observables are computed without K4, so LECs that are fixed from them "
                "need `relativistic: none` or `covariant`"
            )
        return self

    @model_validator(mode="after")
    def _check_pion(self) -> Self:
        if self.pion.model_fields_set and not self.has_pion:
            raise ValueError("`pion` would do nothing: no order has it, as lo+pi or nlo+pi would")
        constraints = [*map(set, self.fit.fixed.values()), *map(set, self.fit.priors.values())]
        if self.pion.coupling and any("cpi" in values for values in constraints):
            raise ValueError("cpi is given twice: in `fit`, and by g_a and f_pi in `pion`")
        return self


def load_config(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    return validate(Config, _merged(read_yaml(path), overrides or {}), str(path))


def _merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in overrides.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if nested else value
    return merged

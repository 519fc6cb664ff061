"""The campaign's config file. docs/configuration.md describes each key."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from fveft.inputs.execution_config import ExecutionConfig
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.notation import Measured, Measurement
from fveft.inputs.schema import Box, Listed, StrictModel, validate
from fveft.inputs.yaml_file import read_yaml
from fveft.theory.hamiltonian import LECS_OF_ORDER, Order, Relativistic

Pair = Literal["deuteron", "dineutron"]
Nucleus = Literal["triton", "helium3", "helium4"]
PairLec = Literal["c0", "c2", "csd"]


def _check_binding(binding: Measurement) -> Measurement:
    if binding.value <= 0:
        raise ValueError("a binding energy is positive")
    return binding


_Binding = Annotated[Measured, AfterValidator(_check_binding)]
_Positive = Annotated[float, Field(gt=0)]


class GridPoint(StrictModel):
    c0: float
    c2: float = 0.0
    csd: float | None = None
    r0: _Positive | None = None  # the only regulator that uses this point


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


class FitConfig(StrictModel):
    orders: Annotated[list[Order], Listed] = Field(default=["lo", "nlo"], min_length=1)
    lo_levels: Literal["ground", "all"] = "ground"
    svd_cut: float = Field(default=0.0, ge=0, lt=1)
    fixed: dict[Pair, dict[PairLec, float]] = Field(default_factory=dict)
    priors: dict[Pair, dict[PairLec, Measured]] = Field(default_factory=dict)
    refits: int = Field(default=500, ge=0, le=100_000)

    @field_validator("orders")
    @classmethod
    def _lowest_first(cls, orders: list[Order]) -> list[Order]:
        return sorted(set(orders))

    @model_validator(mode="after")
    def _check_constraints(self) -> Self:
        fitted = LECS_OF_ORDER[self.orders[-1]]
        for section, constraints in (("fixed", self.fixed), ("priors", self.priors)):
            for channel, values in constraints.items():
                for name in values:
                    if name not in fitted or (name, channel) == ("csd", "dineutron"):
                        raise ValueError(
                            f"{section}.{channel}.{name} would do nothing: no order in `orders` "
                            f"gives the {channel} that LEC"
                        )
        for channel, priors in self.priors.items():
            for name, prior in priors.items():
                if not prior.error:
                    raise ValueError(f"priors.{channel}.{name} needs a width, as in 0(1)")
                if name in self.fixed.get(channel, {}):
                    raise ValueError(f"{channel}.{name} is both fixed and given a prior")
        return self


class PairObservables(StrictModel):
    binding: _Binding | None = None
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
    binding: _Binding


class ObservablesConfig(StrictModel):
    mass: _Positive | None = None
    deuteron: PairObservables | None = None
    dineutron: PairObservables | None = None
    triton: NucleusObservables | None = None
    helium3: NucleusObservables | None = None
    helium4: NucleusObservables | None = None

    @property
    def pairs(self) -> dict[str, dict[str, Measurement]]:
        return {name: value.measured for name, value in self if isinstance(value, PairObservables)}

    @property
    def bindings(self) -> dict[str, Measurement]:
        return {name: v.binding for name, v in self if isinstance(v, NucleusObservables)}


class NucleiConfig(StrictModel):
    predict: Annotated[list[Nucleus], Listed] = Field(default_factory=list)
    boxes: Annotated[list[Box], Listed] = Field(default_factory=list)
    order: Literal["lo", "nlo"] = "lo"
    d0: float | None = None
    tolerance: _Positive | None = None
    max_sets: int = Field(default=12, ge=3, le=100)
    experiment: dict[Pair | Nucleus, _Binding] = Field(default_factory=dict)


class Config(StrictModel):
    title: str = "Finite-volume pionless EFT"
    output: str = Field(default="results", pattern=r"^[^{}]+$")
    lattice: LatticeConfig | None = None
    observables: ObservablesConfig = ObservablesConfig()
    r0: Annotated[list[_Positive], Listed] = Field(min_length=1, max_length=1000)
    relativistic: Relativistic = "first-order"
    seed: int = Field(default=0, ge=0)
    basis: BasisConfig = BasisConfig()
    fit: FitConfig = FitConfig()
    nuclei: NucleiConfig = NucleiConfig()
    execution: ExecutionConfig = ExecutionConfig()

    @model_validator(mode="after")
    def _check_sections_agree(self) -> Self:
        if len({f"{r0:g}" for r0 in self.r0}) < len(self.r0):
            raise ValueError("r0 lists the same value twice")
        if (self.lattice is None) == (self.observables.mass is None):
            raise ValueError("give the nucleon mass once: in `lattice`, or else in `observables`")
        if self.observables.pairs and self.relativistic != "none":
            raise ValueError(
                "two-body observables are computed without K4, so LECs that are fixed from them "
                "need `relativistic: none`"
            )
        return self


def load_config(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    return validate(Config, _merged(read_yaml(path), overrides or {}), str(path))


def _merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in overrides.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if nested else value
    return merged

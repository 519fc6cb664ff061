"""The config's `elements` section. docs/elements.md describes each key."""

from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator
from scipy.sparse import csr_array
from scipy.sparse.csgraph import structural_rank

from fveft.inputs.notation import Measured, Measurement
from fveft.inputs.schema import Box, Listed, StrictModel
from fveft.theory.currents import CURRENTS, Current, find_current, find_state, vanishes

StateName = Annotated[str, AfterValidator(find_state)]
CurrentName = Annotated[str, AfterValidator(find_current)]


class ElementDatum(StrictModel):
    channel: StateName
    box: Box | None = None
    ensemble: Annotated[str, BeforeValidator(str)] = ""  # in place of a box
    value: Measured | None = None
    ratio: Measured | None = None  # to a proton with its spin up

    @property
    def measured(self) -> Measurement:
        return self.value or self.ratio or Measurement(0.0)

    @model_validator(mode="after")
    def _check_measurement(self) -> Self:
        if (self.box is None) != bool(self.ensemble):
            raise ValueError("needs either a `box` or the name of an `ensemble`")
        if (self.value is None) == (self.ratio is None):
            raise ValueError("needs either a `value` or a `ratio` to one nucleon")
        if not self.measured.error:
            raise ValueError("needs an error, as in 0.979(10)")
        return self


class CurrentConfig(StrictModel):
    # The one-nucleon charges, and any two-body LECs that are not to be fitted.
    given: dict[str, Measured] = Field(default_factory=dict)
    data: list[ElementDatum] = Field(default_factory=list)
    correlation: list[list[float]] | None = None

    @property
    def covariance(self) -> np.ndarray:
        errors = np.array([datum.measured.error for datum in self.data])
        shape = np.eye(len(errors)) if self.correlation is None else np.array(self.correlation)
        return shape * errors * errors[:, None]

    def fitted(self, current: Current) -> list[str]:
        return [name for name in current.lecs if name not in self.given]

    def has_charges(self, current: Current) -> bool:
        """Without them, the LECs are in units of the charge, and only ratios are known."""
        return all(name in self.given for name in current.charges)

    @model_validator(mode="after")
    def _check_correlation(self) -> Self:
        if self.correlation is not None:
            size = len(self.data)
            if not size or [len(row) for row in self.correlation] != [size] * size:
                raise ValueError(f"`correlation` needs a row and a column for each of {size} data")
            matrix = np.array(self.correlation)
            proper = np.allclose(matrix, matrix.T) and np.allclose(np.diagonal(matrix), 1)
            if not proper or np.linalg.eigvalsh(matrix)[0] <= 0:
                raise ValueError(
                    "`correlation` must be symmetric and positive definite, with 1 on its diagonal"
                )
        return self


class ElementsConfig(StrictModel):
    predict: Annotated[list[StateName], Listed] = Field(default_factory=list)
    boxes: Annotated[list[Box], Listed] = Field(default_factory=list)
    tolerance: Annotated[float, Field(gt=0, lt=1)] | None = None
    currents: dict[CurrentName, CurrentConfig] = Field(default_factory=dict)

    @property
    def data(self) -> list[ElementDatum]:
        return [datum for current in self.currents.values() for datum in current.data]

    @model_validator(mode="after")
    def _check_currents(self) -> Self:
        for name, settings in self.currents.items():
            if complaint := _about_couplings(CURRENTS[name], settings) or _about_data(
                CURRENTS[name], settings
            ):
                raise ValueError(f"currents.{name}: {complaint}")
        if (self.currents or self.boxes) and not (self.predict or self.data):
            raise ValueError("there is nothing to compute; list nuclei under `predict`")
        return self


def _about_couplings(current: Current, settings: CurrentConfig) -> str:
    if unknown := set(settings.given) - set(current.operators):
        return f"it has no coupling {min(unknown)!r}; it is {current.formula}"
    if settings.has_charges(current):
        values = {name: given.value for name, given in settings.given.items()}
        return "" if current.of_proton(values) else "the proton's charge must not be zero"
    if len(current.charges) > 1 or any(datum.value for datum in settings.data):
        reason = "it has two charges" if len(current.charges) > 1 else "a `value` is no ratio"
        return f"{reason}, so `given` needs {' and '.join(current.charges)}"
    return ""


def _about_data(current: Current, settings: CurrentConfig) -> str:
    for datum in settings.data:
        if all(vanishes(operator, datum.channel) for operator in current.operators.values()):
            return f"its element vanishes by symmetry for the {datum.channel}"
    if not (fitted := settings.fitted(current)):
        return ""
    felt = [[not vanishes(current.lecs[n], d.channel) for n in fitted] for d in settings.data]
    if not felt or structural_rank(csr_array(np.array(felt))) < len(fitted):
        return (
            f"the data cannot fix {' and '.join(fitted)}; add the element of a nucleus that "
            "feels it, or put its value under `given`"
        )
    return ""

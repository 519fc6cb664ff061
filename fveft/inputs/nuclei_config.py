"""The config's `nuclei` section."""

from typing import Annotated, Literal

from pydantic import Field

from fveft.inputs.config_types import Binding, ChannelName, NucleusName, Positive
from fveft.inputs.schema import Box, Listed, StrictModel


class NucleiConfig(StrictModel):
    predict: Annotated[list[NucleusName], Listed] = Field(default_factory=list)
    boxes: Annotated[list[Box], Listed] = Field(default_factory=list)
    order: Literal["lo", "nlo"] = "lo"
    d0: float | None = None
    tolerance: Positive | None = None
    max_sets: int = Field(default=12, ge=3, le=100)
    experiment: dict[ChannelName, Binding] = Field(default_factory=dict)

"""The config's `nuclei` section."""

from typing import Annotated

from pydantic import Field

from fveft.inputs.config_types import Binding, ChannelName, NucleusName, OrderName, Positive
from fveft.inputs.schema import Box, Listed, StrictModel


class NucleiConfig(StrictModel):
    predict: Annotated[list[NucleusName], Listed] = Field(default_factory=list)
    boxes: Annotated[list[Box], Listed] = Field(default_factory=list)
    order: OrderName = "lo"
    d0: float | None = None
    tolerance: Positive | None = None
    max_sets: int | None = Field(default=None, ge=3, le=1000)
    experiment: dict[ChannelName, Binding] = Field(default_factory=dict)
    coulomb: bool = False

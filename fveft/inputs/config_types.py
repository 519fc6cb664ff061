"""The kinds of value that several sections of the config take."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from fveft.inputs.notation import Measured, Measurement
from fveft.theory.channels import PARTICLES, find_channel
from fveft.theory.orders import read_order


def _check_binding(binding: Measurement) -> Measurement:
    if binding.value <= 0:
        raise ValueError("a binding energy is positive")
    return binding


def _channel_of(pair: bool) -> AfterValidator:
    def check(channel: str) -> str:
        if (PARTICLES[channel] == 2) != pair:
            raise ValueError(f"the {channel} has {'more than' if pair else 'only'} two nucleons")
        return channel

    return AfterValidator(check)


Binding = Annotated[Measured, AfterValidator(_check_binding)]
Positive = Annotated[float, Field(gt=0)]
ChannelName = Annotated[str, AfterValidator(find_channel)]
PairName = Annotated[ChannelName, _channel_of(pair=True)]
NucleusName = Annotated[ChannelName, _channel_of(pair=False)]
OrderName = Annotated[str, BeforeValidator(read_order)]

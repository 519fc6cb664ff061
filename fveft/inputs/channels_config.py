"""The config's `channels` and `hadrons`: a user's own names, pairs and particles."""

from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from fveft.inputs.schema import StrictModel
from fveft.theory.hadrons import pairs_text


def _read_spin(given: Any) -> float:
    if str(given).strip() not in ("0", "0.0", "0.5", "1/2"):
        raise ValueError("should be 0 or 1/2: the contact terms and irreps are those of no other")
    return float(Fraction(str(given).strip()))


def _read_parity(given: Any) -> Any:
    return {"+": 1, "-": -1, "+1": 1, "-1": -1}.get(given, given) if type(given) is str else given


class HadronConfig(StrictModel):
    spin: Annotated[float, BeforeValidator(_read_spin)]
    parity: Annotated[Literal[1, -1], BeforeValidator(_read_parity)]


class PairsConfig(StrictModel):
    pairs: list[list[str]] = Field(min_length=1)

    @field_validator("pairs", mode="before")
    @classmethod
    def _split(cls, pairs: Any) -> Any:
        """A pair may be written pi+Sigma, and a lone one [pi, Sigma]."""
        if not isinstance(pairs, list):
            return pairs
        if len(pairs) == 2 and all(isinstance(name, str) and "+" not in name for name in pairs):
            return [pairs]
        return [[n.strip() for n in p.split("+")] if isinstance(p, str) else p for p in pairs]


class OwnChannels(StrictModel):
    hadrons: dict[str, HadronConfig] = Field(default_factory=dict)
    channels: dict[str, str | PairsConfig] = Field(default_factory=dict)

    @property
    def names(self) -> dict[str, str]:
        """What each stands for, in words that `find_channel` reads."""
        added = {name: (hadron.spin, hadron.parity) for name, hadron in self.hadrons.items()}
        return {
            name: given if isinstance(given, str) else pairs_text(given.pairs, added)
            for name, given in self.channels.items()
        }

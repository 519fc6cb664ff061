"""The `fit:` section of the config. docs/fits.md and docs/ensembles.md describe each key."""

import itertools
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    field_validator,
    model_validator,
)

from fveft.inputs.config_types import OrderName, PairName, Positive
from fveft.inputs.lattice_config import Cuts
from fveft.inputs.notation import Measured
from fveft.inputs.schema import Listed, StrictModel
from fveft.theory.currents import CURRENTS
from fveft.theory.orders import Order, lecs_of
from fveft.theory.spelling import channel_key
from fveft.theory.terms import PAIR_TERMS, TERMS
from fveft.theory.variables import VARIABLES, split

MAX_ALTERNATIVES = 200


def _read_variables(given: tuple[str, ...]) -> tuple[str, ...]:
    names = {text: v.name for v in VARIABLES.values() for text in (v.name, *v.spellings)}
    words = [word.strip().lower() for text in given for word in text.replace(",", "+").split("+")]
    if unknown := [word for word in words if word not in names]:
        raise ValueError(f"no LEC can vary with {unknown[0]!r}; choose from {', '.join(VARIABLES)}")
    return tuple(name for name in VARIABLES if name in map(names.get, words))


Vary = dict[str, Annotated[tuple[str, ...], Listed, AfterValidator(_read_variables)]]


class AtConfig(StrictModel):
    """Where results are given. A mass that is left out is the ensembles' mean."""

    spacing: NonNegativeFloat = 0.0  # fm
    mass: Positive | None = None  # MeV
    pion_mass: Positive | None = None
    masses: dict[str, Positive] = Field(default_factory=dict)  # of other hadrons


class Alternative(StrictModel):
    """What it leaves out is as in the main fit. Its cuts come on top of the data's."""

    order: OrderName | None = None
    vary: Vary | None = None
    cuts: Cuts = Cuts()


def _combinations(given: Any) -> Any:
    """A list of orders, of forms, or of a cut's limits stands for an alternative with each."""

    def each(entry: Any, takes_list: Any) -> list[Any]:
        if not isinstance(entry, Mapping):
            return [entry]
        choices = [
            each(value, lambda cut: str(cut).startswith(("max_", "min_")))
            if key == "cuts"
            else (value if takes_list(key) and isinstance(value, list | tuple) else [value])
            for key, value in entry.items()
        ]
        chosen = itertools.islice(itertools.product(*choices), MAX_ALTERNATIVES + 1)
        keys = ["order" if key == "orders" else key for key in entry]
        return [dict(zip(keys, values, strict=True)) for values in chosen]

    entries = [given] if isinstance(given, Mapping) else given
    if not isinstance(entries, list | tuple):
        return given
    found = [one for entry in entries for one in each(entry, lambda key: True)]
    if len(found) > MAX_ALTERNATIVES:
        raise ValueError(f"lists more than the limit of {MAX_ALTERNATIVES} fits")
    return found


class FitConfig(StrictModel):
    orders: Annotated[list[OrderName], Listed] = Field(default=["lo", "nlo"], min_length=1)
    lo_levels: Literal["ground", "all"] = "ground"
    svd_cut: float = Field(default=0.0, ge=0, lt=1)
    fixed: dict[PairName, dict[str, float]] = Field(default_factory=dict)
    priors: dict[PairName, dict[str, Measured]] = Field(default_factory=dict)
    refits: int = Field(default=500, ge=0, le=100_000)
    vary: Vary = Field(default_factory=dict)
    at: AtConfig | None = None
    alternatives: Annotated[list[Alternative], BeforeValidator(_combinations)] = Field(
        default_factory=list
    )
    shrinkage: Annotated[float, Field(ge=0, le=1)] | Literal["auto"] = 0.0
    # The independent measurements behind each ensemble's covariance, if fewer than its samples.
    measurements: int | None = Field(default=None, ge=2)

    @field_validator("orders")
    @classmethod
    def _lowest_first(cls, orders: list[Order]) -> list[Order]:
        return sorted(sorted(set(orders)), key=lambda order: len(lecs_of(order)))

    @property
    def all_orders(self) -> list[Order]:
        """With those of the alternatives."""
        return [*self.orders, *(other.order for other in self.alternatives if other.order)]

    @property
    def _forms(self) -> list[Vary]:
        return [self.vary, *(other.vary for other in self.alternatives if other.vary)]

    @model_validator(mode="after")
    def _check_forms(self) -> Self:
        fitted = dict.fromkeys(name for order in self.all_orders for name in lecs_of(order))
        others = ["d0", *(name for current in CURRENTS.values() for name in current.lecs)]
        for name in (name for form in self._forms for name in form):
            if name in PAIR_TERMS and name not in fitted:
                raise ValueError(f"vary.{name} would do nothing: no order has that LEC")
            if name not in (*fitted, *others) and not (name in TERMS and TERMS[name].hadrons):
                raise ValueError(
                    f"vary.{name} is no LEC of a fit; choose from "
                    + ", ".join(dict.fromkeys([*fitted, *others]))
                )
        return self

    @model_validator(mode="after")
    def _check_constraints(self) -> Self:
        for section, constraints in (("fixed", self.fixed), ("priors", self.priors)):
            for channel, values in constraints.items():
                for name in values:
                    lec, variable = split(name)
                    idle = f"{section}.{channel}.{name} would do nothing"
                    if not any(lec in lecs_of(order, channel) for order in self.all_orders):
                        raise ValueError(
                            f"{idle}: no order in `orders` gives the {channel} that LEC"
                        )
                    if variable and not any(variable in form.get(lec, ()) for form in self._forms):
                        raise ValueError(f"{idle}: `vary` does not let {lec} vary with {variable}")
        for channel, priors in self.priors.items():
            for name, prior in priors.items():
                if not prior.error:
                    raise ValueError(f"priors.{channel}.{name} needs a width, as in 0(1)")
                if name in self.fixed.get(channel, {}):
                    raise ValueError(f"{channel}.{name} is both fixed and given a prior")
        return self


def with_built_in_channels(fit: Any, own_names: Mapping[Any, Any]) -> Any:
    """The `fit` section as it was given, but with a user's own channels under built-in names."""
    if not isinstance(fit, Mapping):
        return fit
    built_in = {channel_key(str(name)): channel for name, channel in own_names.items()}
    return dict(fit) | {
        key: {built_in.get(channel_key(str(name)), name): v for name, v in fit[key].items()}
        for key in ("fixed", "priors")
        if isinstance(fit.get(key), Mapping)
    }

"""A whole theory as data: its scales, its mode, and all its LECs with their joint covariance.

Each LEC has a key, such as deuteron.c0, nuclei.d0 or axial_isovector.L1A.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, get_args

import numpy as np

from fveft.errors import InputError
from fveft.fits.fit import Fit
from fveft.fits.posterior.record import IMAGES, POWERS, Posterior, effects, of_level
from fveft.theory.channels import CHANNELS, Channel, find_channel
from fveft.theory.forces import Potential
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.spelling import channel_key
from fveft.theory.system import System, check_mass, check_positive
from fveft.theory.terms import TERMS, Pair, Term

NUCLEI = "nuclei"  # owns the LECs that only three or more nucleons feel
HADRONS = "hadrons"  # owns given LECs of other pairs, for whichever channel has those terms
A_NUCLEUS = "triton"  # any will do: they all take their LECs from the same keys
MASS = "mass"  # a parameter too, where the data leave it uncertain
MASSES = "masses"  # owns those of other hadrons
OCTET = "SU(3)"  # owns the LECs that all channels of two octet baryons share


class Errors(NamedTuple):
    statistical: float
    truncation: float | None  # None where the theory has no posterior


@dataclass(frozen=True, eq=False)
class FittedTheory:
    mass: float
    r0: float
    lecs: Mapping[str, Lecs] = field(default_factory=dict)  # by owner; one `Lecs` is shared out
    relativistic: Relativistic = None  # type: ignore[assignment]  # by default that of the LECs
    parameters: tuple[str, ...] = ()  # the keys that `covariance` runs over
    covariance: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    pion_mass: float | None = None
    masses: Mapping[str, float] = field(default_factory=dict)  # of hadrons
    potential: Potential = ()
    currents: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # their couplings
    posteriors: Mapping[str, Posterior] = field(default_factory=dict)  # by channel
    # How an LEC that was fitted later moves with the earlier ones, if its data are to stay met.
    followers: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)  # the user's own, by built-in channel
    warnings: tuple[str, ...] = ()  # of the fits
    covariant: "FittedTheory | None" = None  # the pairs fitted again, where these LECs hold K4

    def __post_init__(self) -> None:
        check_mass(self.mass)
        check_positive("r0", self.r0, "fm")
        given = [self.lecs] if isinstance(self.lecs, Lecs) else list(self.lecs.values())
        modes = {self.relativistic} - {None} or {lecs.relativistic for lecs in given} - {None}
        if len(modes) != 1 or not modes <= set(get_args(Relativistic)):
            raise InputError(
                "a theory needs the one mode that its LECs belong in: give `relativistic` as one "
                f"of {', '.join(get_args(Relativistic))}"
            )
        (mode,) = modes
        given_lecs = self.lecs or Lecs()
        owned = _shared_out(given_lecs) if isinstance(given_lecs, Lecs) else given_lecs
        canonical = {
            "relativistic": mode,
            "lecs": {_owner(name, own): own.fitted_in(mode) for name, own in owned.items()},
            "parameters": tuple(self.parameters),
            "covariance": _checked_covariance(self.covariance, len(self.parameters)),
        }
        for name, value in canonical.items():
            object.__setattr__(self, name, value)
        for key in self.parameters:
            self.value(key)
        if self.pion_mass is None and any(lecs.cpi for lecs in self.lecs.values()):
            raise InputError("a theory with cpi needs its `pion_mass`")

    def value(self, key: str) -> float:
        owner, _, name = key.rpartition(".")
        if key == MASS:
            return self.mass
        if owner == MASSES and name in self.masses:
            return self.masses[name]
        if owner in self.lecs and name in TERMS:
            return getattr(self.lecs[owner], name)
        if name in self.currents.get(owner, {}):
            return self.currents[owner][name]
        raise InputError(f"the theory has no LEC {key!r}; it has {', '.join(self.values)}")

    @cached_property
    def values(self) -> dict[str, float]:
        """Of every LEC that is fitted or set, by key."""
        groups = {owner: lecs.as_dict() for owner, lecs in self.lecs.items()} | dict(self.currents)
        every = {f"{owner}.{n}": v for owner, own in groups.items() for n, v in own.items()}
        return {key: value for key, value in every.items() if value or key in self.parameters}

    @property
    def errors(self) -> dict[str, float]:
        errors = np.sqrt(np.diagonal(self.covariance)).tolist()
        return dict(zip(self.parameters, errors, strict=True))

    @property
    def channels(self) -> list[str]:
        """The owners of the LECs of pairs."""
        return [owner for owner in self.lecs if owner != NUCLEI]

    def built_in(self, channel: str) -> str:
        """The channel behind one of the user's own names. Any other name stays as it is."""
        own = {channel_key(name): found for found, name in self.names.items()}
        return own.get(channel_key(channel), channel)

    def keys_of(self, channel: str) -> dict[str, str]:
        """The key behind each term that acts in a channel."""
        kind = CHANNELS[find_channel(self.built_in(channel))]
        return {t.name: f"{self._source(kind, t)}.{t.whole or t.name}" for t in kind.terms}

    def lecs_for(self, channel: str) -> Lecs:
        """Those that act in a channel or a nucleus."""
        values = {name: self.values.get(key, 0.0) for name, key in self.keys_of(channel).items()}
        return Lecs(**values, relativistic=self.relativistic)

    def owner_of(self, channel: str) -> str:
        """Of the LECs of a channel of two particles."""
        return next(iter(self.keys_of(channel).values())).rpartition(".")[0]

    def as_fit(self, channel: str) -> Fit:
        """The part of two nucleons. The error of the mass is turned into one of the LECs."""
        lecs, keys = self.lecs_for(channel), self.keys_of(channel)
        uncertain = [name for name, key in keys.items() if key in self.parameters]
        rows = np.reshape(
            [self.vector(self.by_key(channel, {name: 1.0})) for name in uncertain],
            (len(uncertain), len(self.parameters)),
        )
        fit = Fit.given(lecs, uncertain, rows @ self.covariance @ rows.T)
        return replace(fit, posterior=self.posteriors.get(self.owner_of(channel)))

    def doubts_about(self, channel: str, particles: int = 3) -> list[str]:
        """The warnings of the fits behind a prediction, and what it or the theory lacks.

        Elements of two nucleons come from the LECs of a nucleus too, with `particles` = 2.
        """
        kind, used, doubts = (
            CHANNELS[find_channel(self.built_in(channel))],
            self.keys_of(channel).values(),
            [],
        )
        if kind.particles == 2:
            return [own for own in self.warnings if own.startswith(f"{self.owner_of(channel)}:")]
        if len(self._s_waves) == 1 and particles > 2:
            doubts.append(
                f"the theory has only the {self.channels[0]}; its LECs serve both channels"
            )
        if NUCLEI not in self.lecs and not self.potential and particles > 2:
            doubts.append("the theory has no d0, and without one nuclei depend strongly on r0")
        felt = {(key.rpartition(".")[2], self.values.get(key)) for key in used}
        if idle := [
            key
            for key, value in self.values.items()
            if key.rpartition(".")[0] in self._s_waves.values()
            and (key.rpartition(".")[2], value) not in felt
        ]:
            doubts.append(f"this is solved without {', '.join(idle)}")
        return [*doubts, *self.warnings]

    def by_key(
        self, channel: str, slopes: Mapping[str, float], energy: float = 0.0
    ) -> dict[str, float]:
        """A result's slopes by the terms of its channel, as slopes by the theory's keys.

        Raising M and lowering every LEC by one factor lowers energies by it, and leaves all else.
        That gives the slope by the mass; pass a result that is an energy as `energy`.
        """
        keys, found = self.keys_of(channel), dict[str, float]()
        if CHANNELS[find_channel(self.built_in(channel))].sectors:
            keys |= {name: f"{self.owner_of(channel)}.{name}" for name in POWERS | IMAGES}
        for name in slopes.keys() & keys.keys():
            found[keys[name]] = found.get(keys[name], 0.0) + slopes[name]
        scaled = math.fsum(slope * self.values.get(key, 0.0) for key, slope in found.items())
        return found | {MASS: (scaled - energy) / self.mass}

    def level_slopes(
        self, system: System, energy: float, gradient: Mapping[str, float]
    ) -> dict[str, float]:
        """By key. Those of two nucleons are also by the terms that their fit omits."""
        if system.kind.sectors and (found := self.posteriors.get(self.owner_of(system.channel))):
            gradient = of_level(system, energy, gradient, found.reach)
        return self.by_key(system.channel, gradient, energy)

    def errors_of(self, slopes: Mapping[str, float]) -> Errors:
        """Of a result with these slopes by key."""
        vector = self.vector(slopes)
        return Errors(
            math.sqrt(max(vector @ self.covariance @ vector, 0)), self._truncation(slopes)
        )

    def vector(self, slopes: Mapping[str, float]) -> np.ndarray:
        return np.array([slopes.get(key, 0.0) for key in self.parameters])

    def _truncation(self, slopes: Mapping[str, float]) -> float | None:
        total = dict(slopes)
        for follower, leaders in reversed(list(self.followers.items())):
            for key, slope in leaders.items():
                total[key] = total.get(key, 0.0) + slope * total.get(follower, 0.0)
        changes = []
        for channel in self.channels:
            prefix = f"{channel}."
            own = {k.removeprefix(prefix): v for k, v in total.items() if k.startswith(prefix)}
            if own and channel not in self.posteriors:
                return None
            if own:
                changes += effects(self.posteriors[channel].rows, own)
        return math.hypot(*changes)

    @cached_property
    def _s_waves(self) -> dict[Pair, str]:
        """The channel that holds each s wave of two nucleons."""
        kinds = [CHANNELS[owner] for owner in self.lecs if owner in CHANNELS]
        return {kind.sectors[0]: kind.name for kind in kinds if kind.sectors}

    def _source(self, kind: Channel, term: Term) -> str:
        if kind.particles == 2:
            same_wave = self._s_waves.get(kind.sectors[0]) if kind.sectors else HADRONS
            owners = [kind.name, OCTET if kind.octet else None, same_wave]
        elif not term.pairs:
            return NUCLEI
        else:
            owners = [self._s_waves.get(pair) for pair in term.pairs] + [*self._s_waves.values()]
            if not term.whole:  # such as the pion's, which one channel may lack
                owners.sort(key=lambda owner: f"{owner}.{term.name}" not in self.values)
        for owner in owners:
            if owner is not None and owner in self.lecs:
                return owner
        raise InputError(
            f"the theory has no LECs for the {kind.name}, only for {', '.join(self.lecs) or 'none'}"
        )


def _owner(name: str, lecs: Lecs) -> str:
    """Its proper spelling, once it is clear that these LECs act there."""
    given = [term for term, value in lecs.as_dict().items() if value]
    if name == NUCLEI:
        own = [n for n, term in TERMS.items() if term.nuclear and not term.pairs]
    elif name in (HADRONS, OCTET):
        own = [n for n, term in TERMS.items() if not term.nuclear and not term.pairs]
    elif CHANNELS[name := find_channel(name)].particles > 2:
        raise InputError(f"the {name} has no LECs of its own; give d0 under {NUCLEI!r}")
    else:
        own = [term.name for term in CHANNELS[name].terms]
    if idle := [term for term in given if term not in own]:
        raise InputError(f"{idle[0]} is no LEC of {name!r}, which has {', '.join(own)}")
    return name


def _shared_out(lecs: Lecs) -> dict[str, Lecs]:
    """c0 goes to both s waves, c0_s to the deuteron's alone, and so on."""
    given = {name: value for name, value in lecs.as_dict().items() if value}
    owned: dict[str, dict[str, float]] = {}
    for narrow, wide in (("deuteron", "isoscalar"), ("dineutron", "isovector")):
        even, odd = CHANNELS[wide].sectors
        own = [TERMS[name] for name in given if {even, odd} & set(TERMS[name].pairs)]
        if both := [term for term in own if term.whole in given]:
            raise InputError(f"give {both[0].whole} or {both[0].name}, not both")
        channel = narrow if all(even in term.pairs for term in own) else wide
        owned[channel] = {term.whole or term.name: given[term.name] for term in own}
    for name in given:
        if not TERMS[name].pairs:
            owned.setdefault(NUCLEI if TERMS[name].nuclear else HADRONS, {})[name] = given[name]
    return {owner: Lecs(**values) for owner, values in owned.items()}


def _checked_covariance(given: np.ndarray, size: int) -> np.ndarray:
    try:
        matrix = np.array(given, float).reshape(size, size)
    except (TypeError, ValueError) as error:
        raise InputError(f"the covariance must be {size}×{size}, as `parameters` are") from error
    if not is_positive(matrix):
        raise InputError("the covariance must be finite, symmetric and positive")
    return matrix


def is_positive(covariance: np.ndarray) -> bool:
    """And symmetric, both within the rounding of a printed matrix."""
    if not np.isfinite(covariance).all():
        return False
    scale = np.sqrt(np.abs(np.diagonal(covariance))) + 1e-100
    unit = covariance / scale / scale[:, None]
    return np.allclose(unit, unit.T, atol=1e-6) and np.linalg.eigvalsh(unit).min(initial=0) > -1e-4

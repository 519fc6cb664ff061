"""The theory that a command is given: in flags, or as a file with errors."""

import math
from argparse import Namespace
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from fveft.api.choices import default_mode
from fveft.api.potentials import load_potential
from fveft.cli import flags
from fveft.cli.output import warn
from fveft.errors import InputError
from fveft.theory.channels import CHANNELS, find_channel
from fveft.theory.forces import Potential
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import TERMS

if TYPE_CHECKING:
    from fveft.api.theory import Theory

UNSTATED = {
    "first-order": "these LECs are taken to be first-order ones, as `fveft fit` gives by default. "
    "Those from observables, or from a fit in another mode, give wrong levels here",
    "none": "these LECs are taken to be fitted without relativity. Those that `fveft fit` gives by "
    "default are first-order ones, and give wrong results here; fit in covariant",
}
REMEDY = ". State their mode with --relativistic, or use `fveft fit --save` and --theory"
WITHOUT_LECS = 0.5  # fm; beside a potential alone, r0 only bounds the widths of a basis
# JSON keys whose numbers the user chose.
CHOSEN = ("k_mev", "e_cm_mev")
UNITS = ("_mev", "_fm", "_fm2", "_deg")


@dataclass(frozen=True)
class Given:
    mass: float
    r0: float
    lecs: Lecs
    relativistic: Relativistic
    channel: str | None = None
    pion_mass: float | None = None
    masses: Mapping[str, float] = field(default_factory=dict)
    potential: Potential = ()
    theory: "Theory | None" = None

    def system(self, box: float = math.inf, **rest: Any) -> System:
        """Of its channel. `rest` are the other arguments of a `System`."""
        assert self.channel
        rest |= {"pion_mass": self.pion_mass, "masses": self.masses}
        system = System(self.mass, box, self.r0, self.channel, **rest)
        if rest.get("coulomb") and system.kind.sectors and not system.kind.charge:
            warn(["--coulomb does nothing between two neutrons; for two protons use --channel pp"])
        return system


def read(
    arguments: Namespace, channel: str | None, radial: bool = False, with_mode: bool = True
) -> Given:
    """`radial` is for the radial equation. A command `with_mode` has the flag --relativistic."""
    asked = arguments.relativistic if with_mode else None
    if arguments.theory is not None:
        return _from_file(arguments, channel, asked, radial)
    masses = dict(arguments.masses or {})
    lecs, r0 = flags.read_lecs(arguments), arguments.r0
    if r0 is None and arguments.potential is not None and lecs == Lecs():
        r0 = WITHOUT_LECS
    needed = {"--mass": masses or arguments.mass, "--r0": r0}
    if missing := [flag for flag, value in needed.items() if value is None]:
        raise InputError(f"give {' and '.join(missing)}, or --theory")
    kind = CHANNELS[find_channel(channel or "deuteron")]
    if masses and arguments.mass is not None:
        raise InputError("give --mass or --masses, not both")
    mass = kind.masses(None, masses)[0][1] if masses else arguments.mass
    potential = load_potential(arguments.potential)
    if lecs.cpi and arguments.pion_mass is None:
        raise InputError("--cpi needs --pion-mass")
    if arguments.pion_mass is not None and not lecs.cpi:
        warn(["--pion-mass does nothing without --cpi, --g-a or --f-pi"])
    usual: Relativistic = "none" if radial else default_mode(kind, potential)
    mode: Relativistic = asked or ("covariant" if masses or kind.pairs else usual)
    if with_mode and not asked and mode in UNSTATED and lecs != Lecs():
        warn([UNSTATED[mode] + REMEDY])
    return Given(mass, r0, lecs, mode, channel, arguments.pion_mass, masses, potential)


def _from_file(
    arguments: Namespace, channel: str | None, asked: Relativistic | None, radial: bool
) -> Given:
    from fveft.api.theory import Theory

    for name in ("mass", "r0", "masses", "pion_mass", "g_a", "f_pi", "potential", *TERMS):
        if getattr(arguments, name, None) is not None:
            raise InputError(f"--theory takes the place of --{name.replace('_', '-')}; give one")
    theory = Theory.load(arguments.theory)
    theory = (theory.radial if radial else theory).in_mode(asked)
    channel = theory.built_in(channel or theory.pair_channel(None))
    system = theory.system(channel)
    return Given(
        theory.mass,
        theory.r0,
        theory.lecs_for(channel),
        theory.relativistic,
        channel,
        system.pion_mass,
        dict(system.masses),
        theory.potential,
        theory,
    )


def with_errors(document: Callable[[Given], dict[str, Any]], given: Given) -> dict[str, Any]:
    """The JSON document. With a theory, a_fm has a_err_fm beside it, and so on at any depth."""
    best, theory = document(given), given.theory
    if theory is None:
        return best
    from fveft.api.predictions import finite_slopes

    assert given.channel
    centre = _numbers(best)

    def observe(lecs: Lecs) -> list[float]:
        found = centre if lecs == given.lecs else _numbers(document(replace(given, lecs=lecs)))
        return [found.get(place, math.nan) for place in centre]

    errors = {}
    for place, slopes in zip(centre, finite_slopes(theory, given.channel, observe)[1], strict=True):
        energy = centre[place] if str(place[-1]).endswith("_mev") else 0.0
        errors[place] = theory.errors_of(theory.by_key(given.channel, slopes, energy)).statistical
    return _beside(best, (), errors)


Place = tuple[str | int, ...]


def _numbers(node: Any, place: Place = ()) -> dict[Place, float]:
    if isinstance(node, Mapping | list):
        items = node.items() if isinstance(node, Mapping) else enumerate(node)
        return {p: v for key, item in items for p, v in _numbers(item, (*place, key)).items()}
    return {place: node} if isinstance(node, float) and math.isfinite(node) else {}


def _beside(node: Any, place: Place, errors: Mapping[Place, float]) -> Any:
    if isinstance(node, list):
        return [_beside(item, (*place, n), errors) for n, item in enumerate(node)]
    if not isinstance(node, Mapping):
        return node
    found = {}
    for key, item in node.items():
        here, unit = (*place, key), next((unit for unit in UNITS if key.endswith(unit)), "")
        found[key] = item if unit else _beside(item, here, errors)
        if key not in CHOSEN and (unit or here in errors):
            found[f"{key.removesuffix(unit)}_err{unit}"] = _errors_like(item, here, errors)
    return found


def _errors_like(node: Any, place: Place, errors: Mapping[Place, float]) -> Any:
    if isinstance(node, Mapping):
        return {key: _errors_like(item, (*place, key), errors) for key, item in node.items()}
    if isinstance(node, list):
        return [_errors_like(item, (*place, n), errors) for n, item in enumerate(node)]
    return errors.get(place)

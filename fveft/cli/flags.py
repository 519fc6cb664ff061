"""The flags that several commands share."""

import argparse
from collections.abc import Iterable
from fractions import Fraction
from typing import get_args

from fveft.errors import InputError
from fveft.theory.hadrons import parse_masses
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.pion import AXIAL_COUPLING, DECAY_CONSTANT, pion_coupling
from fveft.theory.spelling import parse_frame
from fveft.theory.terms import TERMS, Term


def frame(text: str) -> tuple[int, ...]:
    try:
        return parse_frame(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def fraction(text: str) -> float:
    """Such as 3/2 or 1.5."""
    try:
        return float(Fraction(text))
    except ZeroDivisionError as error:
        raise ValueError(text) from error


def masses(text: str) -> dict[str, float]:
    try:
        return dict(parse_masses(text))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def physical(parser: argparse.ArgumentParser) -> None:
    """Those that `given.read` reads, beside the LECs and the mode."""
    add = parser.add_argument
    add("--theory", metavar="FILE", help="a saved fit, in place of the masses, r0, mode and LECs")
    add("--mass", type=float, help="of the nucleon, MeV")
    add("--masses", type=masses, help="of any hadrons in MeV, such as N=939,Lambda=1116")
    add("--r0", type=float, help="width of the regulator, fm")
    add("--pion-mass", type=float, metavar="M", help="in MeV, for --cpi")
    add("--g-a", type=float, metavar="X", help=f"sets --cpi (default: {AXIAL_COUPLING})")
    add("--f-pi", type=float, metavar="F", help=f"in MeV; sets --cpi (default: {DECAY_CONSTANT})")
    add("--potential", metavar="TABLE", help="a local potential that acts on every pair")
    add("--json", action="store_true", help="print JSON instead of a table")


def method(parser: argparse.ArgumentParser, mode: Relativistic | None = "first-order") -> None:
    parser.add_argument(
        "--relativistic",
        choices=get_args(Relativistic),
        default=mode,
        help="covariant is exact, and best in moving frames (default: first-order, or none for a "
        "--potential)",
    )
    parser.add_argument("--solver", choices=("gaussian", "plane-wave"), default="gaussian")
    parser.add_argument("--seed", type=int, default=0, help="of the starting Gaussians")


def lecs(parser: argparse.ArgumentParser, terms: Iterable[Term]) -> None:
    of_nucleons = parser.add_argument_group("LECs, which default to 0")
    of_hadrons = parser.add_argument_group("LECs of other hadrons")
    for term in terms:
        flag = "--" + term.name.replace("_", "-")
        group = of_nucleons if term.pairs or term.nuclear else of_hadrons
        group.add_argument(flag, type=float, metavar="X", help=f"{term.meaning}, {term.unit}")


def read_lecs(arguments: argparse.Namespace) -> Lecs:
    """--c0-s takes the place of --c0 in its channel."""
    given = {name: value for name in TERMS if (value := getattr(arguments, name, None)) is not None}
    for whole in {TERMS[name].whole for name in given} - {""}:
        common = given.pop(whole, 0.0)
        given = {name: common for name, term in TERMS.items() if term.whole == whole} | given
    pion = {n: v for n in ("g_a", "f_pi") if (v := getattr(arguments, n, None)) is not None}
    if pion and "cpi" in given:
        raise InputError("--g-a and --f-pi set --cpi; give one or the other")
    return Lecs(**given | ({"cpi": pion_coupling(**pion)} if pion else {}))

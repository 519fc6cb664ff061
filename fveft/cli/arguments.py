"""The command line's grammar. It imports nothing heavy, so that --help is instant."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path

from fveft import __version__
from fveft.theory.hamiltonian import LECS_OF_ORDER


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="fveft",
        description="Pionless EFT in a periodic box. Units are MeV and fm throughout.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"fveft {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, add_arguments, summary in (
        ("spectrum", _spectrum, "energy levels at given LECs"),
        ("fit", _fit, "fit LECs to a table of levels"),
        ("scattering", _scattering, "scattering length, effective range and binding energy"),
        ("init", _init, "lay out a campaign in a new folder"),
        ("check", _check, "show how a campaign's config and data are understood"),
    ):
        add_arguments(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    return parser.parse_args(_attach_negative_values(argv))


def _attach_negative_values(argv: Sequence[str]) -> list[str]:
    """argparse takes -1e2 and -1,0,0 for options, unless they are written --c0=-1e2."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[\w-]+", words[-1]) and re.match(r"[-−][\d.]", word):
            words[-1] += "=" + word.replace("−", "-")
        else:
            words.append(word)
    return words


def _frame(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"[(\[]?\s*[-+]?\d+(\s*[, ]\s*[-+]?\d+){2}\s*[)\]]?", text):
        raise argparse.ArgumentTypeError(f"a frame is three integers such as 0,0,1, not {text!r}")
    return tuple(map(int, re.findall(r"-?\d+", text)))


def _physical(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mass", type=float, required=True, help="of the nucleon, MeV")
    parser.add_argument("--r0", type=float, required=True, help="width of the regulator, fm")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def _method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--relativistic",
        choices=("first-order", "none", "full"),
        default="first-order",
        help="how the p⁴ term enters (default: first-order)",
    )
    parser.add_argument("--solver", choices=("gaussian", "plane-wave"), default="gaussian")
    parser.add_argument("--seed", type=int, default=0, help="of the starting Gaussians")


def _pair_lecs(parser: argparse.ArgumentParser, needs_c0: bool) -> None:
    parser.add_argument("--c0", type=float, default=0.0, required=needs_c0, help="LO, MeV·fm³")
    parser.add_argument("--c2", type=float, default=0.0, help="NLO, MeV·fm⁵")
    parser.add_argument("--csd", type=float, default=0.0, help="s–d mixing, MeV·fm⁵")


def _spectrum(parser: argparse.ArgumentParser) -> None:
    _physical(parser)
    parser.add_argument("--box", type=float, required=True, help="side in fm, or inf")
    parser.add_argument(
        "--channel", required=True, help="dineutron, deuteron, triton, helium3 or helium4"
    )
    parser.add_argument("--frame", type=_frame, default=(0, 0, 0), help="in 2π/L, such as 0,0,1")
    parser.add_argument("--irrep", default="", help="default: the first that has an s wave")
    parser.add_argument("--levels", type=int, help="default: 3 for two nucleons in a box, else 1")
    _pair_lecs(parser, needs_c0=False)
    _method(parser)
    parser.add_argument("--tolerance", type=float, help="MeV to which the basis converges")

    nuclei = parser.add_argument_group("three and four nucleons")
    nuclei.add_argument("--d0", type=float, default=0.0, help="three-body term, MeV·fm⁶")
    for name, default in (("c0", "--c0"), ("c2", "--c2")):
        for suffix, channel in (("s", "deuteron"), ("t", "dineutron")):
            described = f"{default} in the {channel} channel alone"
            nuclei.add_argument(f"--{name}-{suffix}", type=float, help=described)

    published = parser.add_argument_group("the published recipe")
    published.add_argument("--recipe", choices=("default", "published"), default="default")
    published.add_argument("--optimiser", choices=("descent", "adam"))
    published.add_argument("--steps", type=int, help="gradient steps for each set")
    published.add_argument("--no-projection", action="store_true", help="on the cubic irrep")


def _fit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("levels", metavar="LEVELS.csv", help="energies in MeV above threshold")
    _physical(parser)
    parser.add_argument("--box", type=float, help="side in fm, unless the table has a box column")
    parser.add_argument("--order", choices=LECS_OF_ORDER, required=True)
    errors = parser.add_mutually_exclusive_group()
    errors.add_argument("--covariance", metavar="FILE", help="a square matrix in MeV²")
    errors.add_argument("--samples", metavar="FILE", help="one row for each sample, in MeV")
    parser.add_argument("--resampling", choices=("bootstrap", "jackknife"), help="of the samples")
    parser.add_argument("--first-row", choices=("central", "sample"), help="of the samples")
    parser.add_argument("--svd-cut", type=float, default=0.0, help="on the correlation matrix")
    parser.add_argument(
        "--lo-levels", choices=("ground", "all"), default="ground", help="that LO fits"
    )
    _method(parser)


def _scattering(parser: argparse.ArgumentParser) -> None:
    _physical(parser)
    _pair_lecs(parser, needs_c0=True)


def _init(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--example", help="start from config/examples/EXAMPLE.yaml")


def _check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, nargs="?", default=Path("config/config.yaml"))

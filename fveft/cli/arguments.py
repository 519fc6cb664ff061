"""The command line's grammar. It imports the chosen command alone, so that --help is instant."""

import argparse
import re
from collections.abc import Sequence
from importlib import import_module

from fveft import __version__

# Each is a module with `add_arguments` and `run`.
COMMANDS = {
    "spectrum": "energy levels at given LECs",
    "levels": "the free levels of an irrep, and the LECs that move each",
    "fit": "fit LECs to a table of levels",
    "scattering": "scattering length, effective range and binding energy",
    "elements": "matrix elements of a ground state, or of the np transition",
    "init": "lay out a campaign in a new folder",
    "check": "show how a campaign's config and data are understood",
}


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="fveft",
        description="Pionless EFT in a periodic box. Units are MeV and fm throughout.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"fveft {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in argv[:1]:
            import_module(f"fveft.cli.{name}").add_arguments(command)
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

"""The config's `lattice` section as flags, and its messages in terms of them."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from typing import Any, get_args

from fveft.errors import InputError
from fveft.inputs.lattice_config import EnergyForm, Units

# A flag for each key, with its help.
_PLAIN = {
    "units": f"{', '.join(get_args(Units))} (default: MeV)",
    "energy": f"{', '.join(get_args(EnergyForm))} (default: threshold_shift)",
    "mass": "of the nucleon, in --units, unless the table has a mass column",
    "mass_units": "of the mass, if they are not --units",
    "box": "side in fm, unless the table has a box column",
    "sites": "L/a, in place of --box",
    "spacing": "a in fm",
    "anisotropy": "a_s/a_t",
    "pion_mass": "for the order pi, and to warn of levels beyond the t-channel cut",
    "independent_ensembles": "true or false (default: true for samples, false for a matrix)",
    "confidence": "level of the table's intervals, such as 0.95",
    "sheet": "of a workbook of levels",
    "resampling": "bootstrap or jackknife, unless the samples' file says which",
}
_ARRAYS = {
    "covariance": "a square matrix, in --units squared",
    "correlation": "a square matrix, or one number for any two levels",
    "samples": "a row for each sample; repeat it for a file for each level",
    "mass_samples": "to subtract the mass sample by sample",
}
_TABLES = {"ensembles": "a table with each ensemble's name, size, spacing, masses and samples"}
_SECTIONS = {
    "columns": ("--column", "ROLE=NAME", "such as energy=E_cm, or ignore=t_min"),
    "defaults": ("--default", "ROLE=VALUE", "for a missing column, such as channel=deuteron"),
    "cuts": ("--cut", "NAME=VALUE", "such as max_psq=1, labels=N202 or where.ensemble=C103"),
    "channels": ("--name", "OWN=CHANNEL", "a channel of your own, such as h-dibaryon=isovector"),
    "masses": ("--masses", "HADRON=X", "such as pi=204,Sigma=1194, or datasets of the samples"),
    "ensembles.columns": ("--ensemble-column", "KEY=NAME", "such as name=Label or sites=size_L"),
}
_PARTS = "select", "group", "sheet"


def add_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the data, as the config's `lattice` section describes them")
    for key, described in _PLAIN.items():
        group.add_argument(_flag(key), metavar="X", help=described)
    for key, described in _ARRAYS.items():
        group.add_argument(_flag(key), metavar="FILE", action="append", help=described)
    for key, described in _TABLES.items():
        group.add_argument(_flag(key), metavar="FILE", help=described)
    group.add_argument("--first-row", choices=("central", "sample"), help="of the samples")
    group.add_argument("--rescale", action="store_true", help="samples to the table's errors")
    for key, (flag, metavar, described) in _SECTIONS.items():
        group.add_argument(
            flag, dest=key, metavar=metavar, type=pair, action="append", help=described
        )
    group.add_argument(
        "--part",
        metavar="KEY=NAME",
        type=pair,
        action="append",
        help="of a file, such as samples.select=E0, samples.group=run1 or covariance.sheet=cov",
    )


def lattice_keys(arguments: Namespace) -> dict[str, Any]:
    files = {*_ARRAYS, *_TABLES}
    given = {key: value for key in (*_PLAIN, *files) if (value := getattr(arguments, key))}
    keys: dict[str, Any] = {"units": "MeV", "energy": "threshold_shift"} | given
    for key in files & set(keys):
        keys[key] = {"file": keys[key]}
    entries = {key: getattr(arguments, key) or [] for key in _SECTIONS}
    entries["masses"] = pairs(entries["masses"])
    settings = [(f"{key}.{name}", value) for key in entries for name, value in entries[key]]
    settings += [("samples.first_row", arguments.first_row)] * bool(arguments.first_row)
    settings += [("samples.rescale", True)] * arguments.rescale
    for path, value in settings + (arguments.part or []):
        section = path.partition(".")[0]
        if section not in keys and section not in _SECTIONS:
            raise InputError(f"{_advice(path, '')} describes {_flag(section)}, which is not given")
        *parents, name = path.split(".", 2)
        place = keys
        for parent in parents:
            place = place.setdefault(parent, {})
            if not isinstance(place, dict):
                raise InputError(f"{_advice(path, '')} contradicts another flag")
        earlier = place.get(name, [])
        place[name] = (
            [*(earlier if isinstance(earlier, list) else [earlier]), value] if earlier else value
        )
    correlation = keys.get("correlation", {})
    if list(correlation) == ["file"] and len(correlation["file"]) == 1:
        keys["correlation"] = correlation["file"][0]  # which can be a number
    return keys


def in_flags(message: str) -> str:
    """The message with each key of the config that it advises replaced by this command's flag."""

    def replaced(match: re.Match[str]) -> str:
        path, value = match[1], match[2] or ""
        if nested := re.fullmatch(r"\{([\w-]+): (.*)\}", value):
            path, value = f"{path}.{nested[1]}", nested[2]
        return _advice(path, value) or match[0]

    return re.sub(r"`([a-z_.]+)(?:: ([^`]+))?`", replaced, message)


def _advice(path: str, value: str) -> str | None:
    for section, (flag, metavar, _) in _SECTIONS.items():
        if f"{path}.".startswith(f"{section}."):
            name = path[len(section) + 1 :]
            return f"{flag} {name}={value or '…'}" if name else f"{flag} {metavar}"
    section, _, name = path.partition(".")
    if name in _PARTS and section in (*_ARRAYS, *_TABLES):
        return f"--part {path}={value or '…'}"
    if section in (*_PLAIN, *_ARRAYS, *_TABLES):
        return f"{_flag(name or section)} {value}".strip()
    return None


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name, value


def pairs(given: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """A flag can hold several, as in pi=204,Sigma=1194."""
    texts = (f"{name}={value}" for name, value in given)
    return [pair(part.strip()) for text in texts for part in re.split(r",(?=[^,=]+=)", text)]

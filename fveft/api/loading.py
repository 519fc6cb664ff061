"""`fveft.load_levels`."""

from collections.abc import Mapping
from typing import Any

from fveft.errors import InputError
from fveft.inputs.lattice import LatticeData
from fveft.inputs.load import load_lattice
from fveft.inputs.objects import describe_objects


def load_levels(
    levels: Any = None, *, channels: Mapping[str, str] | None = None, **keys: Any
) -> LatticeData:
    """Read levels from a file, a DataFrame, a dict of columns, or a list of rows or of energies.

    `keys` are those of the config's `lattice`, and take arrays in place of files. Energies and the
    mass can be gvars or pyerrors' observables. `channels` gives own names to built-in channels.
    """
    if not isinstance(channels, Mapping | None):
        raise InputError("`channels` maps names to built-in channels: {'h-dibaryon': 'isovector'}")
    return load_lattice(*describe_objects(levels, keys), channels)

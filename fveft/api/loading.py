"""`fveft.load_levels`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fveft.inputs.lattice import LatticeData
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.load import load_lattice
from fveft.inputs.schema import validate


def load_levels(levels: str | Path | Sequence[Mapping[str, Any]], **keys: Any) -> LatticeData:
    """Read a file of levels, or a list of rows. `keys` are those of the config's `lattice`."""

    keys = {"levels": levels, **keys}
    keys = {key: str(value) if isinstance(value, Path) else value for key, value in keys.items()}
    return load_lattice(validate(LatticeConfig, keys, "the levels' description"), Path())

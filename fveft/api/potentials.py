"""`fveft.load_potential`."""

from os import PathLike
from pathlib import Path
from typing import Any

from fveft.theory.expansion import as_potential
from fveft.theory.forces import Potential


def load_potential(given: Any) -> Potential:
    """From the path of a table, a function of r, a mapping of operators to such functions, Gaussian
    terms, or a list of any of these. Every `potential=` takes the same, but expands it anew.
    """
    if isinstance(given, str | PathLike):
        from fveft.inputs.potential import read_potential

        return (read_potential(Path(given)),)
    if isinstance(given, list | tuple):
        return sum(map(load_potential, given), ())
    return as_potential(given)

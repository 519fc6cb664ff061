"""Finite-volume pionless effective field theory. docs/api.md describes these names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from fveft.api.choices import ModeWarning as ModeWarning
    from fveft.api.distributions import distributions as distributions
    from fveft.api.elements import elements as elements
    from fveft.api.fitting import fit as fit
    from fveft.api.infinite_volume import scattering as scattering
    from fveft.api.loading import load_levels as load_levels
    from fveft.api.potentials import load_potential as load_potential
    from fveft.api.spectra import spectrum as spectrum
    from fveft.api.theory import Theory as Theory
    from fveft.errors import FveftError as FveftError
    from fveft.nuclei.distribution_record import Distributions as Distributions
    from fveft.paper.recipe.training import Recipe as Recipe
    from fveft.theory.constants import HBARC as HBARC
    from fveft.theory.lecs import Lecs as Lecs
    from fveft.theory.pion import pion_coupling as pion_coupling
    from fveft.theory.potential import GaussianTerm as GaussianTerm
    from fveft.theory.system import System as System

_HOMES = {
    "distributions": "api.distributions",
    "Distributions": "nuclei.distribution_record",
    "elements": "api.elements",
    "fit": "api.fitting",
    "load_levels": "api.loading",
    "load_potential": "api.potentials",
    "pion_coupling": "theory.pion",
    "scattering": "api.infinite_volume",
    "spectrum": "api.spectra",
    "Theory": "api.theory",
    "ModeWarning": "api.choices",
    "FveftError": "errors",
    "Recipe": "paper.recipe.training",
    "HBARC": "theory.constants",
    "Lecs": "theory.lecs",
    "GaussianTerm": "theory.potential",
    "System": "theory.system",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    """Import on first use, so that `fveft --help` waits for neither NumPy nor JAX."""
    if name not in _HOMES:
        raise AttributeError(f"module 'fveft' has no attribute {name!r}")
    return getattr(import_module(f"fveft.{_HOMES[name]}"), name)

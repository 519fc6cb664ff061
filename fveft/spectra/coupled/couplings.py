"""The contact terms as matrices between the pairs of a channel."""

from collections.abc import Collection
from functools import cache

import numpy as np

from fveft.errors import InputError, UnboundedError
from fveft.theory.channels import CHANNELS, CONTACTS
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import derivative_limit


class TooDeepError(UnboundedError):
    """A state is bound beyond the lowest k² that its pair can have."""


@cache
def generators(channel: str, spin: float) -> np.ndarray:
    """What each LEC of the channel's family adds, over (LEC, contact term, pair, pair)."""
    kind = CHANNELS[channel]
    found = np.zeros((len(kind.lec_family), len(CONTACTS), len(kind.pairs), len(kind.pairs)))
    for key, matrix in kind.matrices(spin).items():
        for index, contact in enumerate(CONTACTS):
            found[kind.lec_family.index(f"{contact}_{key}"), index] = matrix
    return found


def couplings(system: System, lecs: Lecs, spin: float) -> np.ndarray:
    """C and C⁽²⁾, which must leave H bounded below."""
    found = _matrices(system, lecs, spin)
    if found[1].any() and (share := np.linalg.eigvalsh(stiffness(system, lecs, spin))[-1]) >= 1:
        limits = ", ".join(f"{limit:.4g}" for limit in _limits(system))
        raise UnboundedError(
            f"these LECs leave H unbounded below: the matrix of c2 is {share:.3g} times its limit "
            f"at r0 = {system.r0:g} fm, which for each pair alone is {limits} MeV·fm⁵. Lower it, "
            "or use a larger r0"
        )
    return found


def stiffness(system: System, lecs: Lecs, spin: float) -> np.ndarray:
    """Its eigenvalues are the shares of the kinetic energy that c2 cancels at r = 0."""
    roots = np.sqrt(_limits(system))
    return _matrices(system, lecs, spin)[1] / roots / roots[:, None]


def unknown_lecs(channel: str, spin: float, known: Collection[str]) -> list[str]:
    """The LO LECs that act in this spin, and of which a fit has said nothing."""
    return [name for key in CHANNELS[channel].matrices(spin) if (name := f"c0_{key}") not in known]


def check_hamiltonian(hamiltonian: Hamiltonian) -> None:
    channel = hamiltonian.system.channel
    check_covariant(channel, hamiltonian.relativistic)
    if hamiltonian.potential:
        raise InputError(f"a potential acts between nucleons only, not in {channel}")


def check_covariant(channel: str, relativistic: str) -> None:
    if relativistic != "covariant":
        raise InputError(
            f"{channel} is solved in the covariant mode only, not in {relativistic}: the others "
            "expand in one heavy mass, which unequal hadrons and several thresholds do not have"
        )


def _matrices(system: System, lecs: Lecs, spin: float) -> np.ndarray:
    values = [getattr(lecs, name) for name in system.lec_names]
    return np.einsum("l,lcab->cab", values, generators(system.channel, spin))


def _limits(system: System) -> list[float]:
    return [derivative_limit(2 * pair.reduced_mass, system.r0) for pair in system.kinematics]

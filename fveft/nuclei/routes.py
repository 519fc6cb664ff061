"""Which ansatz solves a Hamiltonian, and what none can."""

import math
from functools import lru_cache

from fveft.errors import InputError, UnboundedError
from fveft.nuclei.ansatz import Ansatz
from fveft.nuclei.central import CentralAnsatz
from fveft.nuclei.integrals import Mapper
from fveft.nuclei.operators import Nucleus
from fveft.theory.fragments import felt_by
from fveft.theory.hamiltonian import DEEP, Hamiltonian
from fveft.theory.system import System

MOST_WITH_TENSOR = 4


def ansatz_for(nucleus: Nucleus, hamiltonian: Hamiltonian, mapper: Mapper) -> Ansatz:
    if not hamiltonian.mixes:
        return CentralAnsatz(nucleus, mapper)
    from fveft.nuclei.tensor.ansatz import TensorAnsatz

    check_solvable(hamiltonian)
    return TensorAnsatz(nucleus, mapper)


def check_solvable(hamiltonian: Hamiltonian) -> None:
    system, forces = hamiltonian.system, "cpi, csd, or a tensor or spin–orbit potential"
    if not hamiltonian.mixes:
        return
    if system.particles > MOST_WITH_TENSOR:
        raise InputError(
            f"the {system.channel} is solved with central forces only: {forces} acts on at most "
            f"{MOST_WITH_TENSOR} nucleons"
        )
    if system.spin is not None:
        raise InputError(
            f"with {forces}, only the ground state's J = {system.kind.spin:g} is solved: another "
            "would need L above 2"
        )
    if hamiltonian.lecs.cpi and (deepest := lowest_pair(hamiltonian)) < -DEEP:
        raise UnboundedError(
            f"at r0 = {system.r0:g} fm the pion binds a spurious state of two nucleons at "
            f"{deepest:.0f} MeV, into which a nucleus would collapse; use a larger r0"
        )


def lowest_pair(
    hamiltonian: Hamiltonian, channels: tuple[str, ...] = ("isoscalar", "isovector")
) -> float:
    """Of two of its nucleons in infinite volume, in any wave, without K4; 0 if none is bound."""
    own = hamiltonian.system
    pairs = (System(own.mass, math.inf, own.r0, name, pion_mass=own.pion_mass) for name in channels)
    return min(
        _lowest(Hamiltonian(pair, felt_by(pair, hamiltonian.lecs), "none", hamiltonian.potential))
        for pair in pairs
    )


@lru_cache(maxsize=16)
def _lowest(pair: Hamiltonian) -> float:
    from fveft.spectra.unboxed import lowest_energy

    return lowest_energy(pair)

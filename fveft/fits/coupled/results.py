"""What a fit of hadrons gives: its levels beside Lüscher's, and its channels in infinite volume."""

import math
from contextlib import suppress

import numpy as np

from fveft.errors import InputError
from fveft.fits.coupled.fit import HadronFit
from fveft.fits.coupled.problem import HadronProblem
from fveft.fits.pairs.comparison import Comparison, LevelComparison
from fveft.fits.selection import channel_rows
from fveft.inputs.lattice import LatticeData
from fveft.inputs.notation import Measurement
from fveft.spectra.coupled.amplitude import Amplitude
from fveft.spectra.coupled.couplings import unknown_lecs
from fveft.spectra.coupled.luscher import luscher_energy
from fveft.spectra.coupled.scattering import MARGIN, CoupledScattering, coupled_scattering
from fveft.spectra.coupled.solver import CoupledLevel, CoupledSolver
from fveft.theory.channels import CHANNELS, octet_channels
from fveft.theory.lecs import Lecs
from fveft.theory.system import S_WAVE, System

CURVE_POINTS = 40  # above each threshold


def compare(problem: HadronProblem, channel: str, fit: HadronFit) -> Comparison:
    """Each lattice error is that of the level's difference from the theory, masses included."""
    rows = channel_rows(problem.data, channel)
    model = problem.model_of(rows, fit.resolution)
    errors = problem.net_data(rows, problem.mass_slopes(model, fit.lecs)).errors
    levels, own_lecs = model.levels(fit.lecs), model.by_system(fit.lecs)
    jacobian = model.predict(fit.lecs, fit.parameters).jacobian
    spreads = np.sqrt(np.einsum("ip,pq,iq->i", jacobian, fit.statistical, jacobian))
    compared = []
    for n, (row, system, level) in enumerate(zip(model.rows, model.systems, levels, strict=True)):
        solver, lecs = model.solvers[system], own_lecs[system]
        assert isinstance(solver, CoupledSolver) and isinstance(level, CoupledLevel)
        luscher, warnings = _luscher_energy(solver, lecs, level, row.level + 1), []
        if luscher is not None and abs(luscher - level.energy) > errors[n]:
            warnings.append(
                f"Lüscher's determinant for s waves differs by {luscher - level.energy:.2g} MeV, "
                "more than the lattice error: the level feels the regulator's higher waves or "
                "its images"
            )
        compared.append(
            LevelComparison(
                row,
                float(errors[n]),
                fitted=rows[n] in problem.rows,
                theory=Measurement(level.energy, float(spreads[n])),
                relativistic_shift=None,
                content=level.content,
                exact=None,
                basis_error=None,
                scan=[],
                by_basis_size=[],
                warnings=warnings,
                spin=level.spin,
                free_level=level.free_level,
                luscher=luscher,
                free_pair=level.free_pair,
                pairs=solver.pair_shares(lecs, row.level, row.spatial_irrep),
            )
        )
    return Comparison(compared, [], [], [])


def infinite_volume(
    data: LatticeData, channel: str, fit: HadronFit, r0: float, curves: bool = True
) -> CoupledScattering | None:
    """Around the channel's levels, for each spin whose LECs the fit knows; None without any."""
    kind, plain = CHANNELS[channel], fit.plain()
    spins = [s for s in kind.spins if kind.matrices(s) and not unknown_lecs(channel, s, fit.known)]
    if kind.octet and not spins:
        return None
    spin = spins[0] if kind.octet and len(spins) == 1 else None
    system = System.of_hadrons(fit.masses, math.inf, r0, channel, spin=spin)
    rows = [row for row in data.levels if row.channel == channel]
    systems = [row.system(data.mass, r0) for row in rows]
    above = [s.cm_energy(row.energy) - s.threshold for s, row in zip(systems, rows, strict=True)]
    thresholds = [pair.threshold for pair in system.kinematics]
    low = system.threshold + min([0.0, *above])
    high = system.threshold + max([0.0, *above]) if rows else max(thresholds)
    top = high + MARGIN / 2
    # Evenly in k, which is steep in the energy just above a threshold.
    shape = np.linspace(0, 1, CURVE_POINTS + 1)[1:] ** 2
    energies = {cm for edge in thresholds if edge < top for cm in edge + (top - edge) * shape}
    energies |= {*np.linspace(system.threshold, top, 2 * CURVE_POINTS)[1:], *thresholds}
    e_cm = sorted(cm for cm in energies if system.threshold < cm <= top) if curves else None
    return coupled_scattering(
        system,
        plain.lecs,
        e_cm,
        uncertainty=fit.uncertainty,
        searched=(low - MARGIN, high + MARGIN),
    )


def predictable_channels(channels: tuple[str, ...], fit: HadronFit) -> list[str]:
    """The other channels of octet baryons whose masses are known."""
    found = []
    for name in octet_channels() if CHANNELS[channels[0]].octet else ():
        with suppress(InputError):
            CHANNELS[name].masses(None, fit.masses)
            found += [name] * (name not in channels)
    return found


def _luscher_energy(
    solver: CoupledSolver, lecs: Lecs, level: CoupledLevel, count: int
) -> float | None:
    system, (label,) = solver.system, level.content
    if label not in S_WAVE:
        return None
    tower = solver.levels(lecs, count + 2, "covariant", label)
    energies = [system.cm_energy(other.energy) for other in tower]
    own = min(energies, key=lambda cm: abs(cm - level.cm_energy))
    amplitude = Amplitude.converged(system, lecs, system.parts[label].spin, energies[-1])
    root = luscher_energy(amplitude, own, energies)
    return None if root is None else system.lab_energy(root)

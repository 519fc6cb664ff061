"""The report's figures, for a `Theory`."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from fveft.api.predictions import s_wave
from fveft.campaign.results import FitResult
from fveft.errors import InputError
from fveft.fits.errors.diagnostics import Diagnostics
from fveft.fits.options import FitOptions
from fveft.fits.pairs.comparison import compare
from fveft.fits.pairs.infinite_volume import infinite_volume
from fveft.fits.pairs.placement import momentum_range, place_levels
from fveft.fits.pairs.plane_waves import plane_wave_problem
from fveft.fits.selection import channel_rows
from fveft.inputs.lattice import LatticeData
from fveft.report import scattering_figures
from fveft.report.findings import Entry
from fveft.report.level_figures import levels_figure
from fveft.report.posterior_figures import corner_figure
from fveft.report.text import figure_text
from fveft.theory.channels import CHANNELS
from fveft.theory.orders import lecs_of

if TYPE_CHECKING:
    from fveft.api.theory import Theory


def k_cot_delta(theory: "Theory", data: LatticeData | None) -> Figure:
    return _of_s_waves(scattering_figures.answer_figure, theory, data)


def phase_shifts(theory: "Theory", data: LatticeData | None) -> Figure:
    return _of_s_waves(scattering_figures.scattering_figure, theory, data)


def waves(theory: "Theory", data: LatticeData | None, channel: str) -> Figure:
    entry = _with_scattering(theory.radial, _entry(theory.radial, data, channel))
    if not entry.scattering.waves:
        raise InputError(f"the theory has no term for p or d waves of the {channel}")
    return scattering_figures.waves_figure([entry])


def levels(theory: "Theory", data: LatticeData, channel: str) -> Figure:
    entry = _entry(theory, data, channel)
    if not entry.comparison:
        raise InputError(f"the data have no levels of the {channel} in a box")
    return levels_figure(entry, entry.comparison, data.mass)


def posterior(theory: "Theory", channel: str) -> Figure:
    found = s_wave(theory.radial, channel)
    if not found.fit.parameters:
        raise InputError(f"the LECs of the {channel} have no errors, and so no posterior")
    return corner_figure(found, f"{figure_text(channel)}, $r_0$ = {theory.r0:g} fm")


def _of_s_waves(draw: Callable[..., Figure], theory: "Theory", data: LatticeData | None) -> Figure:
    radial = theory.radial
    entries = [_with_scattering(radial, _entry(radial, data, name)) for name in radial.s_waves]
    if not entries:
        raise InputError("the theory has no s wave of two nucleons")
    placements = {
        entry.channel: place_levels(entry.comparison.levels, entry.data.mass)
        for entry in entries
        if entry.comparison
    }
    return draw(entries, placements)


def _entry(theory: "Theory", data: LatticeData | None, channel: str) -> Entry:
    """What a campaign would hold of this channel."""
    if not CHANNELS[channel].sectors:
        raise InputError(f"these figures are of two nucleons, not of the {channel}")
    data = data or LatticeData(theory.mass, (), np.zeros((0, 0)))
    data = data.take([n for n in channel_rows(data, channel) if np.isfinite(data.levels[n].box)])
    fit, comparison = theory.as_fit(channel), None
    present = {name: value for name, value in fit.lecs.as_dict().items() if value}
    word = next((w for w in ("n2lo", "nlo", "lo") if set(lecs_of(w)) <= set(present)), "lo")
    order = "+".join([word, *(name for name in present if name not in lecs_of(word))])
    if data.levels:
        data = data.with_pions(theory.pion_mass) if fit.lecs.cpi else data
        options = FitOptions(theory.relativistic, "all", fixed=present, potential=theory.potential)
        problem = plane_wave_problem(data, channel, theory.r0, options)
        comparison = compare(problem, list(range(len(data.levels))), order, fit, {})
    data = replace(data, pion_mass=data.pion_mass or theory.pion_mass)
    result = FitResult(fit, None, Diagnostics())
    return Entry(channel, f"{theory.r0:g}", order, result, comparison, data)


def _with_scattering(theory: "Theory", entry: Entry) -> Entry:
    found = infinite_volume(
        entry.fit,
        entry.channel,
        theory.relativistic,
        (theory.mass, {}),
        theory.r0,
        momentum_range(entry.data, entry.channel),
        pion_mass=theory.pion_mass,
        potential=theory.potential,
    )
    return replace(entry, result=replace(entry.result, scattering=found))

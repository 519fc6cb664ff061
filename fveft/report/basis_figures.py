"""Figures of the optimisation, and of convergence with the size of the basis."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from fveft.campaign.hdf5 import StoredSet
from fveft.inputs.lattice import LatticeData
from fveft.report.findings import Entry
from fveft.report.pictures import channel_colour, panels, shared_legend
from fveft.report.text import figure_text

MOST_CURVES = 60
# Smaller differences (MeV) are drawn at this value.
FLOOR = 1e-7


def optimisation_figure(sets: Mapping[str, Mapping[str, StoredSet]], data: LatticeData) -> Figure:
    figure, all_axes = panels(len(sets))
    for axes, (r0, stored_sets) in zip(all_axes, sets.items(), strict=True):
        shown = list(stored_sets.values())
        for stored in shown[:: 1 + len(shown) // MOST_CURVES]:
            curve, channel = stored.found.curve, stored.system.channel
            excess = np.maximum(curve - curve[-1], FLOOR)[:-1]
            label = figure_text(data.name_of(channel))
            axes.plot(excess, color=channel_colour(channel), linewidth=0.8, label=label)
        axes.set(title=f"$r_0$ = {r0} fm", xlabel="step", yscale="log")
        axes.set_ylabel("sum of levels − final (MeV)")
        axes.minorticks_off()  # they are slow to draw
    shared_legend(figure)
    return figure


def convergence_figure(entries: list[Entry]) -> Figure:
    regulators = list(dict.fromkeys(entry.r0 for entry in entries))
    figure, all_axes = panels(len(regulators))
    for entry in entries:
        axes, shade = all_axes[regulators.index(entry.r0)], channel_colour(entry.channel)
        label = figure_text(entry.channel_name)
        if comparison := entry.comparison:
            for level in comparison.levels:
                errors = np.maximum(np.abs(level.by_basis_size), FLOOR)
                axes.plot(comparison.basis_sizes, errors, "o-", color=shade, label=label)
        axes.set(title=f"$r_0$ = {entry.r0} fm", xlabel="Gaussians", yscale="log")
        axes.set_ylabel("|basis error| (MeV)")
    shared_legend(figure)
    return figure

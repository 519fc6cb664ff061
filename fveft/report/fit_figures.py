"""Figures of the fits: spectra against C, confidence regions, and the assumed correlation."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fveft.fits.pairs.comparison import Comparison
from fveft.fits.selection import irrep_label
from fveft.report.findings import Entry
from fveft.report.pictures import (
    BLUE,
    GREY,
    ORANGE,
    VERMILION,
    channel_colour,
    colour,
    panels,
    shared_legend,
)
from fveft.report.text import figure_text, lec_label
from fveft.theory.groups import frame_label
from fveft.theory.terms import TERMS

MOST_LECS = 2  # in the figure of the assumed correlation


def spectrum_figure(entry: Entry, comparison: Comparison) -> Figure:
    """A panel for each level, since their errors are far smaller than their spacing."""
    count, fit, c0 = len(comparison.levels), entry.fit, comparison.scanned_c0
    figure, all_axes = panels(count, 3 if count <= 6 else 4, height=2.3)
    for axes, level in zip(all_axes, comparison.levels, strict=True):
        row, error = level.row, level.lattice_error
        band: dict[str, Any] = {"color": ORANGE, "label": "lattice, fitted"}
        if not level.fitted:
            band = {"color": VERMILION, "label": "lattice, not fitted"}
        axes.axhspan(row.energy - error, row.energy + error, alpha=0.3, linewidth=0, **band)
        spread = fit.errors.get("c0", 0.0)
        axes.axvspan(fit.lecs.c0 - spread, fit.lecs.c0 + spread, color=GREY, alpha=0.15, lw=0)
        axes.axvline(fit.lecs.c0, color="black", linestyle="--", lw=0.8, label="best fit ± 1σ")
        axes.plot(c0, level.scan, color=BLUE, label="theory")
        axes.set_xlim(c0[0], c0[-1] if c0[-1] > c0[0] else c0[0] + 1)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.set_title(
            f"{irrep_label(row)} level {row.level}\nP = ({frame_label(row.frame)}), "
            f"L = {row.box:.3g} fm"
        )
        axes.set_xlabel(lec_label("c0"))
        axes.set_ylabel("$E - E_\\mathrm{free}$ (MeV)" if row.free_level else "$E - 2M$ (MeV)")
    shared_legend(figure)
    return figure


def ellipse_figure(entries: list[Entry]) -> Figure:
    """Of fits in which C and C2 are both free."""
    regulators = list(dict.fromkeys(entry.r0 for entry in entries))
    figure, all_axes = panels(len(regulators), height=3.2)
    for entry in entries:
        axes, shade = all_axes[regulators.index(entry.r0)], channel_colour(entry.channel)
        fit, diagnostics = entry.fit, entry.result.diagnostics
        name = figure_text(entry.channel_name)
        angles = np.linspace(0, 2 * np.pi, 200)
        variances, directions = np.linalg.eigh(fit.statistical[:2, :2])
        ellipse = directions * np.sqrt(np.abs(variances)) @ [np.cos(angles), np.sin(angles)]
        ellipse += [[fit.lecs.c0], [fit.lecs.c2]]
        axes.fill(*ellipse, color=shade, alpha=0.2, lw=0, label=f"{name}: ellipse")
        if diagnostics.contour:
            label = f"{name}: profile χ²"
            axes.plot(*np.transpose(diagnostics.contour), color=shade, label=label)
        axes.plot(fit.lecs.c0, fit.lecs.c2, "+", color=shade, markersize=8)
        axes.set(title=f"$r_0$ = {entry.r0} fm", xlabel=lec_label("c0"), ylabel=lec_label("c2"))
    for axes, r0 in zip(all_axes, regulators, strict=True):
        _scatter_refits(axes, [entry for entry in entries if entry.r0 == r0])
    shared_legend(figure)
    return figure


def _scatter_refits(axes: Axes, entries: list[Entry]) -> None:
    """Behind the contours, and without letting far refits set the scale."""
    axes.margins(0.25)
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    axes.xaxis.set_major_locator(MaxNLocator(5))
    for entry in entries:
        refits = entry.result.diagnostics.refits
        if refits and refits.values:
            c0, c2 = np.array(refits.values)[:200, :2].T
            shade = channel_colour(entry.channel)
            axes.plot(c0, c2, ".", color=shade, markersize=2, alpha=0.5, zorder=0)


def correlation_figure(entries: list[Entry]) -> Figure:
    channels = list(dict.fromkeys(entry.channel for entry in entries))
    names = [name for name in TERMS if any(name in e.fit.parameters for e in entries)][:MOST_LECS]
    columns = len(names) + 1
    figure, all_axes = panels(len(channels) * columns, columns, height=2.3)
    for row, channel in enumerate(channels):
        *lec_axes, chi2_axes = all_axes[row * columns : (row + 1) * columns]
        own = [entry for entry in entries if entry.channel == channel]
        for index, entry in enumerate(own):
            scan = entry.result.diagnostics.correlation_scan
            correlations = [point.correlation for point in scan]
            for axes, name in zip(lec_axes, names, strict=True):
                values = np.array([getattr(point.lecs, name) for point in scan])
                errors = np.array([point.errors.get(name, 0.0) for point in scan])
                band = values - errors, values + errors
                axes.fill_between(correlations, *band, color=colour(index), alpha=0.15, lw=0)
                axes.plot(correlations, values, color=colour(index))
                axes.set_ylabel(lec_label(name))
            label = f"$r_0$ = {entry.r0} fm"
            chi2_axes.plot(correlations, [p.chi2 for p in scan], color=colour(index), label=label)
        chi2_axes.set_ylabel("χ²")
        for axes in (*lec_axes, chi2_axes):
            axes.set(title=figure_text(own[0].channel_name), xlabel="assumed correlation")
    shared_legend(figure)
    return figure

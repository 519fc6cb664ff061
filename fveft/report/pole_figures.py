"""The amplitudes of coupled pairs, and their poles in the complex plane."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fveft.report.pictures import GREY, colour, panels, shared_legend
from fveft.spectra.coupled.scattering import CoupledScattering, Phase
from fveft.theory.channels import CHANNELS

ByRegulator = Mapping[str, CoupledScattering]
MARKERS = "osD^vP"
LINES = ("dashed", "dotted", "dashdot")
ENERGY = "$E_\\mathrm{cm}$ (MeV)"


def poles_figure(channel: str, found: ByRegulator, levels: Sequence[float]) -> Figure:
    """A colour for each sheet and a marker for each r0."""
    spins = _spins(found)
    figure, _ = panels(0, 2, height=3.4)
    all_axes = figure.subplots(1, len(spins), squeeze=False)[0]
    sheets = list(dict.fromkeys(pole.sheet for own in found.values() for pole in own.poles))
    first = next(iter(found.values()))
    for axes, spin in zip(all_axes, spins, strict=True):
        axes.axhline(0, color=GREY, lw=0.6)
        lowest = min(row.threshold_mev for row in first.thresholds if row.spin == spin)
        axes.plot([lowest, first.searched[1]], [0, 0], color="black", lw=2, label="cut")
        depth = 20.0
        for r0, own in found.items():
            for pole in (pole for pole in own.poles if pole.spin == spin):
                depth = max(depth, -pole.imag_mev + min(pole.imag_err_mev or 0, 50))
                axes.errorbar(
                    pole.real_mev,
                    pole.imag_mev,
                    pole.imag_err_mev,
                    pole.real_err_mev,
                    color=colour(sheets.index(pole.sheet)),
                    lw=1,
                    zorder=3,
                    **_marker(found, r0),
                )
        left = min([first.searched[0], *(p.real_mev - 20 for p in first.poles if p.spin == spin)])
        axes.set(xlim=(left, first.searched[1]), ylim=(-1.15 * depth, 0.3 * depth))
        axes.set(xlabel=f"Re {ENERGY}", ylabel=f"Im {ENERGY}")
        _landmarks(axes, channel, first, spin, levels)
    for index, sheet in enumerate(sheets):
        axes.plot([], color=colour(index), lw=4, label="sheet " + sheet.replace("-", "−"))
    for r0 in found:
        axes.plot([], ls="", color=GREY, label=f"$r_0$ = {r0} fm", **_marker(found, r0))
    shared_legend(figure)
    return figure


def amplitudes_figure(channel: str, found: ByRegulator, levels: Sequence[float]) -> Figure:
    """Bands at the middle r0, and lines at the others."""
    spins, middle = _spins(found), _middle(found)
    figure, all_axes = panels(3 * len(spins), 3, height=3.0)
    styles = {r0: LINES[n % len(LINES)] for n, r0 in enumerate(r for r in found if r != middle)}
    titles = "δ (degrees)", "η", "$|S - 1|^2/4$, elastic"
    for spin, row in zip(spins, np.reshape(np.array(all_axes), (-1, 3)), strict=True):
        for index, pair in enumerate(CHANNELS[channel].pairs):
            for r0, own in found.items():
                if not (
                    phases := [p for p in own.phases if (p.spin, p.pair) == (spin, pair.label)]
                ):
                    continue
                energies, label = [p.e_cm_mev for p in phases], f"{pair.symbol}, $r_0$ = {r0} fm"
                for axes, (values, errors) in zip(row, _curves(phases), strict=True):
                    axes.plot(
                        energies,
                        values,
                        color=colour(index),
                        ls=styles.get(r0, "solid"),
                        label=label,
                    )
                    if r0 == middle:
                        band = values - errors, values + errors
                        axes.fill_between(energies, *band, color=colour(index), alpha=0.18, lw=0)
        energies = [phase.e_cm_mev for phase in found[middle].phases]
        for axes, title in zip(row, titles, strict=True):
            axes.set(
                xlabel=ENERGY, ylabel=title, xlim=(min(energies + list(levels)) - 10, max(energies))
            )
            _landmarks(axes, channel, found[middle], spin, levels)
        for axes in row[1:]:
            axes.set_ylim(-0.05, 1.2)
    shared_legend(figure)
    return figure


def _curves(phases: list[Phase]) -> list[tuple[np.ndarray, np.ndarray]]:
    def column(name: str) -> np.ndarray:
        return np.array([getattr(phase, name) or 0.0 for phase in phases])

    return [
        (np.unwrap(column("delta_deg"), period=180), np.minimum(column("delta_err_deg"), 90)),
        (column("elasticity"), column("elasticity_err")),
        (column("strength"), column("strength_err")),
    ]


def _landmarks(
    axes: Axes, channel: str, found: CoupledScattering, spin: float, levels: Sequence[float]
) -> None:
    """The thresholds, and where the lattice has levels."""
    symbols, frame = (
        {p.label: p.symbol for p in CHANNELS[channel].pairs},
        axes.get_xaxis_transform(),
    )
    for row in (row for row in found.thresholds if row.spin == spin):
        axes.axvline(row.threshold_mev, color=GREY, lw=0.6, ls="dotted")
        text = " " + symbols[row.pair]
        axes.text(
            row.threshold_mev, 0.99, text, transform=frame, va="top", color=GREY, clip_on=True
        )
    axes.vlines(levels, 0, 0.04, "black", lw=0.8, transform=frame, label="lattice levels")
    if CHANNELS[channel].octet:
        axes.set_title(f"spin {spin:g}")


def _marker(found: ByRegulator, r0: str) -> dict[str, Any]:
    shape, filling = (
        MARKERS[list(found).index(r0) % len(MARKERS)],
        None if r0 == _middle(found) else "white",
    )
    return {"marker": shape, "markersize": 6, "markerfacecolor": filling}


def _spins(found: ByRegulator) -> list[float]:
    return sorted({row.spin for own in found.values() for row in own.thresholds})


def _middle(found: ByRegulator) -> str:
    return list(found)[len(found) // 2]

"""k·cot δ with the lattice levels on it, and the phase shifts."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fveft.fits.pairs.comparison import LevelComparison
from fveft.fits.pairs.infinite_volume import squared_momentum
from fveft.inputs.notation import Measurement
from fveft.report.findings import Entry
from fveft.report.pictures import colour, panels, shared_legend
from fveft.spectra.luscher import luscher_k_cot_delta
from fveft.theory.groups import REST
from fveft.theory.hamiltonian import HBARC


def scattering_figure(entries: list[Entry], mass: float) -> Figure:
    channels = list(dict.fromkeys(entry.channel for entry in entries))
    figure, all_axes = panels(2 * len(channels), 2, height=3.0)
    for channel, cotangent, phase in zip(channels, all_axes[::2], all_axes[1::2], strict=True):
        own = [entry for entry in entries if entry.channel == channel]
        for index, entry in enumerate(own):
            found, label = entry.result.scattering, f"$r_0$ = {entry.r0} fm"
            momenta, squares = np.array(found.momenta), np.array(found.squared_momenta)
            _band(cotangent, squares, found.k_cot_delta, colour(index), label)
            _band(phase, momenta * HBARC, found.phase_shifts, colour(index), label)
        cotangent.margins(y=0.3)
        cotangent.set_ylim(cotangent.get_ylim())  # a level near a free one would leave the frame
        for level in own[0].comparison.levels if own[0].comparison else ():
            if level.row.frame == REST and level.content.get("A1g", 0) > 0.5:
                _luscher_point(cotangent, level, mass)
        title = f"{channel}, {own[0].order.upper()}"
        cotangent.set(title=title, xlabel="$k^2$ (fm$^{-2}$)", ylabel="$k$ cot δ (fm$^{-1}$)")
        phase.set(title=title, xlabel="$k$ (MeV)", ylabel="δ (degrees)")
    shared_legend(figure)
    return figure


def _band(
    axes: Axes, abscissa: np.ndarray, curve: Sequence[Measurement], shade: str, label: str
) -> None:
    values, errors = np.array([(point.value, point.error) for point in curve]).T
    axes.fill_between(abscissa, values - errors, values + errors, color=shade, alpha=0.15, lw=0)
    axes.plot(abscissa, values, color=shade, label=label)


def _luscher_point(axes: Axes, level: LevelComparison, mass: float) -> None:
    """An error in the energy moves the point along Lüscher's curve, not up or down."""
    row = level.row
    energies = row.energy + level.lattice_error * np.linspace(-1, 1, 21)
    squares = np.array([squared_momentum(row, mass, energy) for energy in energies])
    values = luscher_k_cot_delta(squares, row.box)
    axes.plot(squares[10], values[10], "o", color="black", label="lattice, by Lüscher's formula")
    jumps = np.append(np.diff(values) < 0, False)  # the curve rises, except across a pole
    axes.plot(squares, np.where(jumps, np.nan, values), color="black")

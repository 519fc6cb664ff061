"""Energies of nuclei against the box and against the regulator."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fveft.campaign.nuclear_results import Nucleus
from fveft.inputs.lattice import LatticeData
from fveft.inputs.notation import Measurement
from fveft.report.pictures import BLUE, GREY, VERMILION, colour, panels, shared_legend
from fveft.theory.channels import CHANNELS
from fveft.theory.groups import REST
from fveft.theory.system import find_irrep


def box_figure(nuclei: list[Nucleus], data: LatticeData) -> Figure:
    boxed = {nucleus.state.channel for nucleus in nuclei if not nucleus.infinite}
    figure, by_channel = _panels([n for n in nuclei if n.state.channel in boxed])
    regulators = list(dict.fromkeys(nucleus.r0 for nucleus in nuclei))
    for channel, axes in by_channel.items():
        for index, r0 in enumerate(regulators):
            own = [n for n in nuclei if (n.state.channel, n.r0) == (channel, r0) and not n.unbound]
            finite = [nucleus for nucleus in own if np.isfinite(nucleus.state.box)]
            boxes = [nucleus.state.box for nucleus in finite]
            _energies(axes, boxes, finite, colour(index), f"$r_0$ = {r0} fm")
            for nucleus in own[len(finite) :]:
                axes.axhline(nucleus.state.energy.value, color=colour(index), ls=":", lw=1)
        for row, error in zip(data.levels, data.errors, strict=True):
            ground = row.level == 0 and row.irrep == find_irrep(None, channel, REST)
            if row.channel == channel and ground and np.isfinite(row.box):
                axes.errorbar(row.box, row.energy, error, fmt="s", color="black", label="lattice")
        axes.plot([], [], ":", color=GREY, label="infinite volume")
        axes.plot([], [], "--", color=GREY, linewidth=1, label="break-up threshold")
        axes.set_xlabel("$L$ (fm)")
    shared_legend(figure)
    return figure


def regulator_figure(nuclei: list[Nucleus], experiment: Mapping[str, Measurement]) -> Figure:
    """In the largest box."""
    box = max(nucleus.state.box for nucleus in nuclei)
    figure, by_channel = _panels(nuclei)
    for channel, axes in by_channel.items():
        own = [n for n in nuclei if (n.state.channel, n.state.box) == (channel, box)]
        bound = [nucleus for nucleus in own if not nucleus.unbound]
        label = "infinite volume" if np.isinf(box) else f"$L$ = {box:g} fm"
        _energies(axes, [float(nucleus.r0) for nucleus in bound], bound, BLUE, label)
        if not bound:
            axes.text(0.5, 0.5, "no bound state", ha="center", transform=axes.transAxes)
        if channel in experiment:
            axes.axhline(-experiment[channel].value, color=VERMILION, lw=1, label="experiment")
        measured = [-experiment[channel].value] if channel in experiment else []
        _zoom(axes, bound, measured)
        axes.set(xlabel="$r_0$ (fm)", xticks=[float(nucleus.r0) for nucleus in own])
    shared_legend(figure)
    return figure


def _zoom(axes: Axes, nuclei: list[Nucleus], measured: list[float]) -> None:
    """A distant threshold would flatten the curve, and goes to the title."""
    ends = [n.energy.value + sign * n.energy.error for n in nuclei for sign in (-1, 1)] + measured
    if not nuclei:
        return
    margin = max(0.2 * np.ptp(ends), 0.005 * abs(ends[0]))
    if (lowest := min(nucleus.threshold for nucleus in nuclei)) > max(ends) + 5 * margin:
        title = f"{axes.get_title()}; break-up at {lowest:z.1f} MeV".replace(" -", " −")
        axes.set(title=title, ylim=(min(ends) - margin, max(ends) + margin))


def _panels(nuclei: list[Nucleus]) -> tuple[Figure, dict[str, Axes]]:
    channels = [name for name in CHANNELS if any(n.state.channel == name for n in nuclei)]
    figure, all_axes = panels(len(channels), height=3.2)
    for channel, axes in zip(channels, all_axes, strict=True):
        axes.set(title=channel, ylabel="$E - A M$ (MeV)")
    return figure, dict(zip(channels, all_axes, strict=True))


def _energies(
    axes: Axes, abscissa: Sequence[float], nuclei: list[Nucleus], shade: str, label: str
) -> None:
    values = [nucleus.state.energy.value for nucleus in nuclei]
    errors = [nucleus.state.energy.error for nucleus in nuclei]
    axes.errorbar(abscissa, values, errors, fmt="o-", color=shade, capsize=2, label=label)
    thresholds = [nucleus.threshold for nucleus in nuclei]
    axes.plot(abscissa, thresholds, "--_", color=shade, linewidth=1, alpha=0.7)

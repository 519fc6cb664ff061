"""k·cot δ with the lattice levels on it, and the phase shifts."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fveft.fits.pairs.infinite_volume import InfiniteVolume
from fveft.fits.pairs.placement import Placement
from fveft.inputs.lattice import LatticeData
from fveft.inputs.notation import Measurement
from fveft.report.findings import Entry, is_below_cut, left_hand_cut
from fveft.report.pictures import BLUE, GREY, VERMILION, colour, panels, shared_legend
from fveft.report.text import angle_text, figure_text
from fveft.theory.constants import HBARC
from fveft.theory.groups import frame_label

MARKERS = "os^Dvp<>hP"
Placements = Mapping[str, list[Placement]]  # by channel


def answer_figure(entries: list[Entry], placements: Placements) -> Figure:
    """A panel of k·cot δ for each fit."""
    figure, all_axes = panels(len(entries), 2, height=3.4)
    figure.set_figwidth(max(figure.get_figwidth(), 7.6))
    for entry, axes in zip(entries, all_axes, strict=True):
        band(axes, entry.scattering.squared_momenta, entry.scattering.k_cot_delta, BLUE, "fit ± 1σ")
        _finish_cotangent(axes, placements, [entry], coloured=True)
        axes.set_title(f"{_title(entry)}, $r_0$ = {entry.r0} fm")
    shared_legend(figure)
    return figure


def scattering_figure(entries: list[Entry], placements: Placements) -> Figure:
    """k·cot δ and δ of each channel's s wave, with a band for each r0."""
    channels = list(dict.fromkeys(entry.channel for entry in entries))
    figure, all_axes = panels(2 * len(channels), 2, height=3.0)
    for channel, cotangent, phase in zip(channels, all_axes[::2], all_axes[1::2], strict=True):
        own = [entry for entry in entries if entry.channel == channel]
        for index, entry in enumerate(own):
            found, style = entry.scattering, (colour(index), _regulator_label(entry))
            band(cotangent, found.squared_momenta, found.k_cot_delta, *style)
            band(phase, np.multiply(found.momenta, HBARC), found.phase_shifts, *style)
        _finish_cotangent(cotangent, placements, own, coloured=False)
        cotangent.set_title(_title(own[0]))
        phase.set(title=_title(own[0]), xlabel="$k$ (MeV)", ylabel="δ (degrees)")
    shared_legend(figure)
    return figure


def waves_figure(entries: list[Entry]) -> Figure:
    """One channel's other waves and mixing angles, each from the last order that has it."""
    orders = {name: entry.order for entry in entries for name in angles_of(entry.scattering)}
    figure, all_axes = panels(len(orders), 2 if len(orders) == 4 else 3, height=2.2)
    for (name, order), axes in zip(orders.items(), all_axes, strict=True):
        own = [entry for entry in entries if entry.order == order]
        for index, entry in enumerate(own):
            if curve := angles_of(entry.scattering).get(name):
                momenta = np.multiply(entry.scattering.momenta, HBARC)
                band(axes, momenta, curve, colour(index), _regulator_label(entry))
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.set(title=_title(own[0]), xlabel="$k$ (MeV)", ylabel=f"{angle_text(name)} (degrees)")
    shared_legend(figure)
    return figure


def angles_of(found: InfiniteVolume) -> dict[str, list[Measurement]]:
    """The phase shifts beside the s wave's, and then the mixing angles."""
    older = {"3S1-3D1": found.mixing_angle} if found.mixing_angle else {}
    return found.waves | older | found.mixing_angles


def _title(entry: Entry) -> str:
    return f"{figure_text(entry.channel_name)}, {entry.order.upper()}"


def _regulator_label(entry: Entry) -> str:
    return f"$r_0$ = {entry.r0} fm" + " (!)" * entry.doubtful


def band(
    axes: Axes,
    abscissa: Sequence[float] | np.ndarray,
    curve: Sequence[Measurement],
    shade: str,
    label: str,
) -> None:
    values, errors = np.array([(point.value, point.error) for point in curve]).T
    axes.fill_between(abscissa, values - errors, values + errors, color=shade, alpha=0.17, lw=0)
    axes.plot(abscissa, values, color=shade, label=label)


def _finish_cotangent(axes: Axes, every: Placements, entries: list[Entry], coloured: bool) -> None:
    """The levels, the conditions for a pole, and limits that no pole of either can stretch."""
    data, placements = entries[0].data, []
    for placed in every.get(entries[0].channel, []):
        if is_below_cut(placed, data):
            axes.axvline(placed.centre[0], 0, 0.07, color=VERMILION, label="level on the cut")
        else:
            placements.append(placed)
    groups = _groups(every, data)
    for placed in placements:
        index = groups.index(label := _group(placed, data))
        shade = colour(1 + index % 5) if coloured and index else "black"
        _placed_level(axes, placed, shade, MARKERS[index % len(MARKERS)], label)
    curves = [entry.scattering for entry in entries]
    left, right = min(c.squared_momenta[0] for c in curves), curves[0].squared_momenta[-1]
    left = min([left, *(1.1 * p.centre[0] for p in every.get(entries[0].channel, []))])
    if data.pion_mass and (cut := left_hand_cut(data.pion_mass)) > left - 0.2 * right:
        left = min(left, cut - 0.05 * right)
        axes.axvspan(left, cut, color=VERMILION, alpha=0.1, lw=0, label="left-hand cut")
    kappas = np.sqrt(max(-left, 0)) * np.linspace(0, 1, 30)
    if left < 0:
        axes.plot(-(kappas**2), -kappas, "--", color=GREY, lw=0.8, label="bound state: $-|k|$")
        axes.plot(-(kappas**2), kappas, ":", color=GREY, lw=1, label="virtual state: $+|k|$")
    axes.axhline(0, color=GREY, linewidth=0.4)
    axes.axvline(0, color=GREY, linewidth=0.4)
    values = np.array([point.value for curve in curves for point in curve.k_cot_delta])
    shown = [0.0, *values[np.abs(values) <= 4 * np.median(np.abs(values)) + kappas[-1]]]
    span = np.ptp(shown)
    shown += [p.centre[1] for p in placements if abs(p.centre[1] - np.median(values)) < 1.5 * span]
    axes.set(xlabel="$k^2$ (fm$^{-2}$)", ylabel="$k$ cot δ (fm$^{-1}$)", xlim=(left, right))
    axes.set_ylim(min(shown) - 0.25 * span, max(shown) + 0.25 * span)


def _group(placed: Placement, data: LatticeData) -> str:
    row = placed.level.row
    several = len(data.ensembles) > 1
    return figure_text(row.ensemble) if several else f"lattice, P = ({frame_label(row.frame)})"


def _groups(placements: Placements, data: LatticeData) -> list[str]:
    every = [placed for own in placements.values() for placed in own]
    every.sort(key=lambda placed: sum(n * n for n in placed.level.row.frame))
    return list(dict.fromkeys(_group(placed, data) for placed in every))


def _placed_level(axes: Axes, placed: Placement, shade: str, marker: str, label: str) -> None:
    """With its error along the curve of the condition, which leaves the frame at a free level."""
    axes.plot(*placed.centre, marker, color=shade, label=label, markersize=4.5, zorder=4)
    squares, values = list(placed.squares), list(placed.k_cot_delta)
    for index in placed.poles[::-1]:
        squares[index:index] = squares[index - 1], np.nan, squares[index]
        values[index:index] = 1e3, np.nan, -1e3
    axes.plot(squares, values, color=shade, linewidth=1.1, zorder=3)

"""The paper's example figures, each with the published recipe, the default method and exact."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fveft.paper.free import State
from fveft.paper.mixing import C0_VALUES, CSD_VALUES, Response
from fveft.paper.setting import TOLERANCE
from fveft.paper.training import Training
from fveft.report.pictures import BLUE, GREY, ORANGE, VERMILION, panels, shared_legend

LABELS = {
    "exact": "exact",
    "published": "published recipe",
    "descent": "published, descent",
    "adam": "published, Adam",
    "default": "default method",
}
SHADES = {
    "exact": GREY,
    "published": VERMILION,
    "descent": VERMILION,
    "adam": ORANGE,
    "default": BLUE,
}
MARKERS: dict[str, dict[str, Any]] = {
    "exact": {"marker": "o", "markersize": 7.5, "fillstyle": "none", "markeredgewidth": 0.7},
    "published": {"marker": "x", "markersize": 7.5, "markeredgewidth": 0.8},
    "default": {"marker": "o", "markersize": 3.5},
}
ENERGY, MOMENTUM = "$E\\,/\\,E_L$", "$\\langle P^2\\rangle\\,/\\,(2\\pi/L)^2$"
CSD = "$C^{sd}$ (MeV·fm⁵)"
# Bounds above this many E_L are drawn at the edge.
HIGHEST = 4.6

States = dict[str, list[State]]


def training_figure(trainings: Sequence[Training]) -> Figure:
    figure, all_axes = panels(len(trainings))
    for axes, training in zip(all_axes, trainings, strict=True):
        for method, curve in training.curves.items():
            steps = np.unique(np.geomspace(1, len(curve.energies) - 1, 200).round().astype(int))
            excess = np.maximum(np.array(curve.energies)[steps] - training.exact, TOLERANCE)
            axes.loglog(steps, excess, color=SHADES[method], label=LABELS[method])
        title = f"$C$ = {training.lecs.c0:g}, $C^{{(2)}}$ = {training.lecs.c2:g}"
        axes.set(title=title.replace("-", "−"), xlabel="step", ylabel="energy − exact (MeV)")
    shared_legend(figure)
    return figure


def all_states_figure(states: States) -> Figure:
    figure, (by_index, by_momentum) = panels(2, height=3.2)
    for method, found in states.items():
        energies, momenta = _column(found, "energy"), _column(found, "momentum2")
        shown, above = np.flatnonzero(energies <= HIGHEST), np.flatnonzero(energies > HIGHEST)
        _points(by_index, shown, energies[shown], method)
        _points(by_momentum, momenta[shown], energies[shown], method)
        if len(above):
            label = f"{LABELS[method]}, off scale"
            by_index.plot(above, [HIGHEST] * len(above), "^", color=SHADES[method], label=label)
    for (energy, momentum), count in Counter(
        (s.energy, s.momentum2) for s in states["exact"]
    ).items():
        by_momentum.annotate(
            f"×{count}",
            (momentum, energy),
            (0, -15),
            textcoords="offset points",
            ha="center",
            color=GREY,
        )
    by_index.set(xlabel="state", ylabel=ENERGY)
    by_momentum.set(xlabel=MOMENTUM, ylabel=ENERGY)
    for axes in figure.axes:
        axes.set_ylim(-0.6, HIGHEST + 0.2)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    shared_legend(figure)
    return figure


def symmetric_figure(states: States) -> Figure:
    return _by_level(states, {"energy": ENERGY, "momentum2": MOMENTUM})


def shift_figure(states: States) -> Figure:
    return _by_level(states, {"shift": "$\\Delta E^{(4)}\\,/\\,(E_L^2/2M)$"})


def mixing_figure(responses: Sequence[Response]) -> Figure:
    figure, all_axes = panels(2 * len(C0_VALUES), columns=len(C0_VALUES))
    for response in responses:
        excited, ground = all_axes[C0_VALUES.index(response.c0) :: len(C0_VALUES)]
        shifts = np.subtract(response.energies, response.energies[CSD_VALUES.index(0)])
        for axes, levels, name in (
            (excited, shifts[:, 1:], "next two levels"),
            (ground, shifts[:, 0], "ground state"),
        ):
            if response.method == "exact":
                axes.plot(CSD_VALUES, levels, color=GREY, linewidth=0.9, label=LABELS["exact"])
            else:
                _points(axes, np.array(CSD_VALUES), levels, response.method)
            title = f"{name}, $C_S$ = {response.c0:g} MeV·fm³".replace("-", "−")
            axes.set(title=title, xlabel=CSD, ylabel="$E - E(C^{sd} = 0)$ (MeV)")
            axes.xaxis.set_major_locator(MaxNLocator(5))
    shared_legend(figure)
    return figure


def _by_level(states: States, quantities: dict[str, str]) -> Figure:
    """One panel for each quantity, with the levels grouped by frame."""
    figure, all_axes = panels(len(quantities), height=3.2)
    frames = _column(states["exact"], "momentum2")
    places = np.arange(len(frames))
    for axes, (quantity, label) in zip(all_axes, quantities.items(), strict=True):
        for method, found in states.items():
            _points(axes, places, _column(found, quantity), method)
        for border in np.flatnonzero(np.diff(frames)):
            axes.axvline(border + 0.5, color="#dddddd", linewidth=0.8)
        ticks = {f"{frame:g}": places[frames == frame].mean() for frame in frames}
        axes.set_xticks(list(ticks.values()), list(ticks))
        axes.set(xlabel="levels, by the frame's $P^2$", ylabel=label)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    shared_legend(figure)
    return figure


def _points(axes: Axes, x: np.ndarray, y: np.ndarray, method: str) -> None:
    axes.plot(x, y, linestyle="", color=SHADES[method], label=LABELS[method], **MARKERS[method])


def _column(states: list[State], quantity: str) -> np.ndarray:
    return np.array([getattr(state, quantity) for state in states])

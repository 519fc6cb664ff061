"""The data, the theory and the free levels of each irrep, side by side."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fveft.fits.pairs.comparison import Comparison, LevelComparison
from fveft.inputs.levels.kinematics import cm_shift
from fveft.report.findings import Entry
from fveft.report.pictures import BLUE, GREY, VERMILION, colour, panels, shared_legend
from fveft.report.text import figure_text
from fveft.theory.free import free_energy, free_states, levels_to_aim_at
from fveft.theory.groups import frame_label
from fveft.theory.system import System

MOST_COLUMNS = 14  # in one row of panels


def levels_figure(entry: Entry, comparison: Comparison, mass: float) -> Figure:
    """In the centre-of-mass frame. The pulls show what is too small to see in the energies."""
    columns: dict[System, list[LevelComparison]] = {}
    for level in comparison.levels:
        columns.setdefault(level.row.system(mass, float(entry.r0)), []).append(level)
    systems = sorted(columns, key=lambda s: (s.box, s.mass, np.dot(s.frame, s.frame), s.irrep))
    rows = -(-len(systems) // MOST_COLUMNS)
    width = -(-len(systems) // rows)
    figure, _ = panels(0, 1 + (width > 4), height=4.4 * rows)
    all_axes = figure.subplots(2 * rows, height_ratios=[3.2, 1] * rows)
    above = "" if systems[0].kind.pairs else " - 2M"
    boxes = len({system.box for system in systems}) > 1
    for row, (energies, pulls) in enumerate(all_axes.reshape(-1, 2)):
        own = systems[row * width : (row + 1) * width]
        for place, system in enumerate(own):
            _free_levels(energies, place, system, columns[system])
            for index, level in enumerate(columns[system]):
                _level(energies, place, system, level)
                offset = 0.6 * ((index + 0.5) / len(columns[system]) - 0.5)
                shade = _shade(_spin(system, level))
                pulls.plot(place + offset, level.pull, "o", color=shade, **_filling(level))
        names = [f"{s.irrep}\n({frame_label(s.frame)})" + f"\n{s.box:.3g} fm" * boxes for s in own]
        limits = -0.6, width - 0.4
        energies.set(xlim=limits, xticks=[], ylabel=f"$E_\\mathrm{{cm}}{above}$ (MeV)")
        pulls.axhspan(-1, 1, color=GREY, alpha=0.12, lw=0)
        reach = max(2.0, 1.15 * np.abs(pulls.get_ylim()).max())
        pulls.set(xlim=limits, ylim=(-reach, reach), ylabel="pull")
        pulls.set_xticks(range(len(own)), names)
    title = f"{figure_text(entry.channel_name)}, {entry.order.upper()}, $r_0$ = {entry.r0} fm"
    all_axes[0].set_title(title)
    shared_legend(figure)
    return figure


def _free_levels(axes: Axes, place: int, system: System, levels: list[LevelComparison]) -> None:
    pairs = {pair.label: pair.symbol for pair in system.kind.pairs}
    count = max(levels_to_aim_at(system, v.row.level + 1, v.row.spatial_irrep) for v in levels)
    for pair, momenta in sorted(
        {(state.pair, state.momenta) for state in free_states(system, count)}
    ):
        energy = system.cm_energy(free_energy(system, momenta, "covariant", pair)) - _zero(system)
        shade = colour(2 + list(pairs).index(pair)) if len(pairs) > 1 else GREY
        label = figure_text(f"free {pairs.get(pair, '')}".strip())
        axes.hlines(energy, place - 0.42, place + 0.42, shade, "dashed", lw=0.8, label=label)


def _level(axes: Axes, place: int, system: System, level: LevelComparison) -> None:
    def bar(shift: float, energy: float, error: float, **style: Any) -> None:
        ends = [
            cm_shift(replace(level.row, energy=energy + n * error), system.mass) for n in (-1, 0, 1)
        ]
        ends = [end + system.threshold - _zero(system) for end in ends]
        axes.plot([place + shift] * 3, ends, markevery=[1], lw=1, **style)

    label, spin = "lattice" if level.fitted else "lattice, not fitted", _spin(system, level)
    style = {"color": "black", "marker": "o", "label": label, **_filling(level)}
    bar(-0.22, level.row.energy, level.lattice_error, **style)
    label = "theory" if system.kind.pairs and not system.kind.octet else f"theory, spin {spin:g}"
    style = {"color": _shade(spin), "marker": "s", "label": label}
    bar(0.08 + 0.16 * (spin != system.kind.spin), level.theory.value, level.theory.error, **style)


def _filling(level: LevelComparison) -> dict[str, Any]:
    return {} if level.fitted else {"markerfacecolor": "white"}


def _spin(system: System, level: LevelComparison) -> float:
    return system.kind.spin if level.spin is None else level.spin


def _shade(spin: float) -> str:
    return BLUE if spin else VERMILION


def _zero(system: System) -> float:
    """Of the axis. Pairs of hadrons have several thresholds, and so are drawn from none."""
    return 0.0 if system.kind.pairs else system.threshold

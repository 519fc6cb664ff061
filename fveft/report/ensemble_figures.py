"""Figures of several ensembles and of alternative fits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fveft.fits.ensembles.analysis import Results
from fveft.fits.ensembles.averaging import Average
from fveft.fits.ensembles.extrapolation import Curve, Extrapolation
from fveft.report.pictures import BLUE, GREY, VERMILION, panels, shared_legend
from fveft.report.text import figure_text, lec_label
from fveft.theory.terms import TERMS
from fveft.theory.variables import VARIABLES

_LABELS = {"pole": "binding energy (MeV)", "inverse_length": "$1/a$ (fm$^{-1}$)"}
# The unit along each axis, and its size in the variable's own.
_UNITS = {"a2": ("fm$^2$", 1), "a": ("fm", 1), "mpi2": ("GeV$^2$", 1e6), "mpi": ("MeV", 1)}
# A point is drawn again where it was, if it has been moved by more than this share of its error.
VISIBLE_SHIFT = 0.5
# The points of ensembles at one position are set apart by this share of the axis.
APART = 0.012
MOST_NAMES = 12
MOST_CHOICES = 40


def _shown(results: Sequence[str]) -> list[str]:
    """The pole and 1/a or, without them, the first of these."""
    return [name for name in _LABELS if name in results] or list(results)[:2]


def extrapolation_figure(found: Extrapolation) -> Figure:
    names = _shown(list(found.limit))
    figure, all_axes = panels(len(found.curves) * len(names), len(names), height=3.0)
    places = ((curve, name) for curve in found.curves for name in names)
    for axes, (curve, name) in zip(all_axes, places, strict=True):
        variable, (unit, size) = VARIABLES[curve.variable], _UNITS[curve.variable]
        positions = np.array(curve.positions) / size
        band = np.transpose([_interval(results, name) for results in curve.results])
        axes.fill_between(positions, *_plain(band[1:], name), color=BLUE, alpha=0.2, lw=0)
        axes.plot(positions, _plain(band[0], name), color=BLUE, label="all ensembles, ± 1σ")
        limit = (found.at.value(variable.name) or 0.0) / size
        if getattr(found.at, variable.of) is not None:
            style = {"color": VERMILION, "marker": "*", "markersize": 9, "label": "the limit"}
            _point(axes, limit, _interval(found.limit, name), name, **style)
        _own_fits(axes, found, curve, name, band[0])
        axes.set(xlabel=f"${variable.latex}$ ({unit})", ylabel=_label(name))
        axes.xaxis.set_major_locator(MaxNLocator(6))
        if name in _LABELS and min(axes.get_ylim()) < 0 < max(axes.get_ylim()):
            axes.axhline(0, color=GREY, lw=0.6)
    shared_legend(figure)
    return figure


def _own_fits(axes: Axes, found: Extrapolation, curve: Curve, name: str, band: np.ndarray) -> None:
    """Each is moved along the other variables as the fit of all ensembles is."""
    size, taken = _UNITS[curve.variable][1], list[float]()
    step = APART * np.ptp(curve.positions)
    for own in sorted(found.own_fits, key=lambda own: own.point.value(curve.variable) or 0.0):
        if name not in own.outcome.results or name not in own.expected:
            continue
        position = own.point.value(curve.variable) or 0.0
        measured = _interval(own.outcome.results, name)
        shift = np.interp(position, curve.positions, band) - _interval(own.expected, name)[0]
        earlier = sum(abs(position - other) < step for other in taken)
        below = sum(abs(position - other) < 5 * step for other in taken) % 2
        taken.append(position)
        x = (position + step * earlier) / size
        if not abs(shift) > VISIBLE_SHIFT * (measured[2] - measured[0]):
            shift = 0.0
        else:
            ends = _plain(measured[0] + np.array([0, shift]), name)
            axes.plot([x, x], ends, ":", color=GREY, lw=0.5)
            axes.plot(x, ends[0], "o", color=GREY, mfc="white", label="before it was moved")
        _point(axes, x, measured + shift, name, color="black", marker="o", label="one ensemble")
        if len(found.own_fits) <= MOST_NAMES:
            axes.annotate(
                figure_text(own.ensemble),
                (x, _plain(measured[0] + shift, name)),
                (4, -10) if below else (-4, 4),
                textcoords="offset points",
                ha="left" if below else "right",
                color=GREY,
                fontsize=7,
            )


def weights_figure(average: Average) -> Figure:
    """A row for each fit, or for the heaviest."""
    fitted = [choice for choice in average.choices if choice.outcome.fit]
    least = sorted((choice.weight for choice in fitted), reverse=True)[:MOST_CHOICES][-1]
    fitted = [choice for choice in fitted if choice.weight >= least]
    names, rows = _shown(sorted(average.results, key=TERMS.__contains__)), np.arange(len(fitted))
    figure, (*all_axes, bars) = panels(len(names) + 1, height=1.1 + 0.22 * len(fitted))
    for axes, name in zip(all_axes, names, strict=True):
        mean = average.results[name]
        errors = {
            "statistical": mean.statistical,
            "in all": np.hypot(mean.statistical, mean.choice),
        }
        for (label, error), alpha in zip(errors.items(), (0.25, 0.12), strict=True):
            ends = mean.value - error, mean.value + error
            axes.axvspan(*ends, color=BLUE, alpha=alpha, lw=0, label=f"its error, {label}")
        axes.axvline(mean.value, color=BLUE, label="average")
        for row, choice in enumerate(fitted):
            if own := choice.outcome.results.get(name):
                axes.errorbar(own.value, row, xerr=own.error, color="black", marker="o", lw=1)
        axes.set_xlabel(_label(name))
    bars.barh(rows, [choice.weight for choice in fitted], 0.6, color=VERMILION)
    bars.set(xlabel="weight", xlim=(0, 1))
    for axes in figure.axes:
        labels = [figure_text(choice.name)[:70] for choice in fitted]
        axes.set_yticks(rows, labels if axes is figure.axes[0] else [""] * len(rows), fontsize=7)
        axes.set_ylim(len(fitted) - 0.4, -0.6)
        axes.xaxis.set_major_locator(MaxNLocator(4))
    shared_legend(figure)
    return figure


def _label(name: str) -> str:
    return _LABELS.get(name) or (lec_label(name) if name in TERMS else figure_text(name))


def _interval(results: Results, name: str) -> np.ndarray:
    """The value and the ends of its error. The pole's are of its root, in which they are even."""
    if name not in results:
        return np.full(3, np.nan)
    value, error = results[name].value, results[name].error
    if name == "pole":
        value, error = np.sign(value) * abs(value) ** 0.5, error / (2 * abs(value) ** 0.5)
    return value + error * np.array([0, -1, 1])


def _plain(values: np.ndarray, name: str) -> np.ndarray:
    return values * np.abs(values) if name == "pole" else values


def _point(axes: Axes, x: float, interval: np.ndarray, name: str, **style: Any) -> None:
    value, lower, upper = _plain(interval, name)
    axes.errorbar(x, value, [[value - lower], [upper - value]], ls="", lw=1, zorder=3, **style)

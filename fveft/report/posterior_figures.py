"""The corner plot of an s wave's posterior."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fveft.fits.posterior.s_wave import INVERSE_LENGTH, KAPPA, SWavePosterior
from fveft.report.pictures import BLUE, GREY, VERMILION

LABELS = ("$1/a$ (fm$^{-1}$)", "$r$ (fm)", "$v_2$ (fm$^3$)", "pole $κ$ (fm$^{-1}$)")
# The radii that hold 68% and 95% of a normal distribution in two dimensions.
CONTOURS = (1.515, 2.486)


def corner_figure(posterior: SWavePosterior, title: str) -> Figure:
    """Without a pole near threshold it has three quantities."""
    size = KAPPA + int(np.isfinite(posterior.mean[KAPPA]))
    whole = posterior.mean, posterior.statistical + posterior.truncation
    alone = posterior.at_best_fit, posterior.statistical
    figure = Figure(figsize=(6.4, 5.6))
    # Fixed margins: laying out so many panels would take longer than drawing them.
    grid = figure.add_gridspec(
        size, size, left=0.11, right=0.98, bottom=0.1, top=0.98, wspace=0.16, hspace=0.1
    )
    reach = 3.2 * np.sqrt(np.diagonal(whole[1])) + 1e-9
    limits = np.transpose([whole[0] - reach, whole[0] + reach])
    for row in range(size):
        for column in range(row + 1):
            axes = figure.add_subplot(grid[row, column], xlim=limits[column])
            if row == column:
                _marginal(axes, row, *whole, fill=True)
                _marginal(axes, row, *alone, fill=False)
                axes.set(yticks=[], ylim=(0, 1.08))
                axes.spines["left"].set_visible(False)
            else:
                _contours(axes, [column, row], whole, alone)
                axes.set(ylim=limits[row], ylabel="" if column else LABELS[row])
                axes.yaxis.set_major_locator(MaxNLocator(3, prune="both"))
            if column in (INVERSE_LENGTH, KAPPA) and limits[column, 0] < 0 < limits[column, 1]:
                axes.axvline(0, color=GREY, lw=0.8, ls=":", label="unitarity")
            axes.xaxis.set_major_locator(MaxNLocator(3, prune="both"))
            axes.tick_params(labelbottom=row == size - 1, labelleft=not column)
            axes.set_xlabel(LABELS[column] if row == size - 1 else "")
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="upper right", title=title)
    return figure


def _marginal(axes: Axes, index: int, mean: np.ndarray, covariance: np.ndarray, fill: bool) -> None:
    deviates = np.linspace(-3.5, 3.5, 41)
    curve = mean[index] + deviates * covariance[index, index] ** 0.5, np.exp(-(deviates**2) / 2)
    if fill:
        axes.fill_between(*curve, color=BLUE, alpha=0.4, lw=0, label="with the omitted terms")
    else:
        axes.plot(*curve, color=VERMILION, lw=1, label="the fit alone")


def _contours(
    axes: Axes, pair: list[int], whole: tuple[np.ndarray, ...], alone: tuple[np.ndarray, ...]
) -> None:
    def ellipse(mean: np.ndarray, covariance: np.ndarray, radius: float) -> np.ndarray:
        variances, directions = np.linalg.eigh(covariance[np.ix_(pair, pair)])
        angles = np.linspace(0, 2 * np.pi, 61)
        circle = radius * np.array([np.cos(angles), np.sin(angles)])
        return mean[pair, None] + directions * np.sqrt(np.abs(variances)) @ circle

    for radius in CONTOURS:
        axes.fill(*ellipse(whole[0], whole[1], radius), color=BLUE, alpha=0.22, lw=0)
    axes.plot(*ellipse(alone[0], alone[1], CONTOURS[0]), color=VERMILION, lw=1)

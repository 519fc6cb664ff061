"""The look of all figures, and their way into a page and a PDF."""

import base64
import io
import math
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from fveft.campaign.files import atomic, write_text
from fveft.theory.channels import CHANNELS

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, ORANGE = "#0072b2", "#d55e00", "#e69f00"
COLOURS = (BLUE, VERMILION, "#009e73", ORANGE, "#cc79a7", "#56b4e9")
GREY = "#666666"

matplotlib.rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 9,
        "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "lines.linewidth": 1.3,
        "lines.markersize": 4,
        "svg.hashsalt": "fveft",
        "figure.autolayout": False,
        "figure.constrained_layout.use": False,
    }
)


@dataclass(frozen=True)
class Picture:
    source: str  # an SVG data URI, so that the page needs no other file
    pdf: str  # relative to the page


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def channel_colour(channel: str) -> str:
    return colour(int(CHANNELS[channel].isospin))


def panels(count: int, columns: int = 3, height: float = 2.7) -> tuple[Figure, list[Axes]]:
    """A count of 0 gives one empty row of the width of `columns`."""
    columns = min(count, columns) or columns
    rows = math.ceil(count / columns) or 1
    width = min(9.6, 0.8 + 4.4 * columns)
    figure = Figure(figsize=(width, 0.5 + height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def shared_legend(figure: Figure) -> None:
    """One legend under all panels, with each label once."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    columns = min(len(entries), round(figure.get_figwidth() / 1.9))
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def publish(figure: Figure, page_folder: Path, name: str) -> Picture:
    """Write figures/NAME.pdf and NAME.svg beside the page, and return what the page embeds."""
    svg = io.BytesIO()
    # Laid out once, here. With any engine, even "none", each saving draws the figure twice.
    if engine := figure.get_layout_engine():
        FigureCanvasSVG(figure)
        engine.execute(figure)
    figure.set_layout_engine(None)
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    pdf = f"figures/{name}.pdf"
    with atomic(page_folder / pdf) as temporary:
        figure.savefig(temporary, format="pdf", metadata={"CreationDate": None})
    write_text(page_folder / f"figures/{name}.svg", svg.getvalue().decode())
    return Picture("data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode(), pdf)

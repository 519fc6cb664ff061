"""Writes the page of the paper's examples, and its figures."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from fveft.gaussians.sets import GaussianSet
from fveft.paper import figures
from fveft.paper.free import ENERGY_UNIT, SHIFT_UNIT, FreeSpectra, State
from fveft.paper.mixing import SMALL_CSD, Response
from fveft.paper.setting import BATCHES, DINEUTRON, TOLERANCE
from fveft.paper.training import Training
from fveft.report.page import write_page
from fveft.report.pictures import publish

# The relative errors within which the page counts a state as found.
ACCURACIES = 0.02, 0.001


def write_paper_page(
    page: Path,
    batches: Mapping[str, Sequence[GaussianSet]],
    training: list[Training],
    free: FreeSpectra,
    mixing: list[Response],
) -> None:
    drawn = {
        "training": figures.training_figure(training),
        "free-spectrum": figures.all_states_figure(free.all_states),
        "free-spectrum-symmetric": figures.symmetric_figure(free.symmetric),
        "relativistic-shifts": figures.shift_figure(free.symmetric),
        "sd-mixing": figures.mixing_figure(mixing),
    }
    exact = {response.c0: response.energies for response in mixing if response.method == "exact"}
    write_page(
        page,
        "paper.html.j2",
        pictures={name: publish(figure, page.parent, name) for name, figure in drawn.items()},
        system=DINEUTRON,
        energy_unit=ENERGY_UNIT,
        shift_unit=SHIFT_UNIT,
        tolerance=TOLERANCE,
        labels=figures.LABELS,
        batches=BATCHES,
        unconverged={
            name: sum(found.status != "converged" for found in sets)
            for name, sets in batches.items()
        },
        training=training,
        free=free,
        shells=Counter(state.energy for state in free.all_states["exact"]),
        splitting=Counter((state.energy, state.shift) for state in free.all_states["exact"]),
        accuracies=ACCURACIES,
        count_near=count_near,
        mixing=[
            (response, np.abs(np.subtract(response.energies, exact[response.c0])).max())
            for response in mixing
        ],
        small_csd=SMALL_CSD,
    )


def count_near(states: Sequence[State], accuracy: float, **exact: float) -> int:
    """The states whose named quantities all lie this close: relatively, or to 0 absolutely."""
    return sum(
        all(
            abs(getattr(state, name) - value) <= accuracy * max(abs(value), 1)
            for name, value in exact.items()
        )
        for state in states
    )

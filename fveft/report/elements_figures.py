"""Matrix elements against the size of the box."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fveft.inputs.notation import Measurement
from fveft.report.pictures import GREY, colour, panels, shared_legend


@dataclass(frozen=True)
class ElementRow:
    """One element in one box, at every regulator that has it."""

    name: str  # of a state or an operator
    box: float
    by_r0: dict[str, Measurement]
    notes: dict[str, str]  # for every r0: "unbound", "doubtful" or nothing
    data: list[Measurement] = field(default_factory=list)

    @property
    def least_error(self) -> float:
        return min((found.error for found in self.by_r0.values()), default=0.0)

    @property
    def spread(self) -> float | None:
        values = [found.value for found in self.by_r0.values()]
        return max(values) - min(values) if len(values) > 1 else None


def elements_figure(rows: Sequence[ElementRow], labels: Mapping[str, str]) -> Figure:
    """A panel for each name. Infinite volume stands at the right end."""
    names = list(dict.fromkeys(row.name for row in rows if row.by_r0))
    figure, all_axes = panels(len(names))
    for name, axes in zip(names, all_axes, strict=True):
        axes.set(title=name, xlabel="$L$ (fm)", ylabel=labels[name])
        _draw(axes, [row for row in rows if row.name == name and row.by_r0])
    shared_legend(figure)
    return figure


def _draw(axes: Axes, rows: list[ElementRow]) -> None:
    finite = [row.box for row in rows if math.isfinite(row.box)] or [1.0]
    span = max(finite) - min(finite) or max(finite)
    places = {row.box: min(row.box, max(finite) + 0.3 * span) for row in rows}
    regulators = list(rows[0].notes)
    step = 0.1 * span / (len(regulators) + 1)
    for index, r0 in enumerate(regulators):
        # Side by side, so that no error bar hides another.
        own = {places[row.box] + (index + 1) * step: row for row in rows if r0 in row.by_r0}
        values = [row.by_r0[r0].value for row in own.values()]
        errors = [row.by_r0[r0].error for row in own.values()]
        label = f"$r_0$ = {r0} fm"
        axes.errorbar(list(own), values, errors, fmt="o", color=colour(index), label=label)
    for row in rows:
        place, values = places[row.box], [found.value for found in row.by_r0.values()]
        if row.spread is not None:
            ends = place, place + (len(regulators) + 1) * step
            shade = {"color": GREY, "alpha": 0.25, "linewidth": 0, "label": "spread over $r_0$"}
            axes.fill_between(ends, min(values), max(values), **shade)  # type: ignore[arg-type]
        for datum in row.data:
            axes.errorbar(place, datum.value, datum.error, fmt="s", color="black", label="data")
    labels = ["∞" if math.isinf(box) else f"{box:.3g}" for box in places]
    axes.set_xticks(list(places.values()), labels)
    axes.ticklabel_format(axis="y", useOffset=False)
    if len(rows) == 1:
        axes.margins(x=2)

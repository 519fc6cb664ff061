"""Which rows the cuts keep: by their text alone, so that a row that fails need not make sense."""

import operator
import re
from collections.abc import Callable, Mapping, Sequence

from fveft.errors import InputError
from fveft.inputs.files.units import folded
from fveft.inputs.lattice import LatticeData
from fveft.inputs.lattice_config import Cuts
from fveft.inputs.levels.columns import find_column
from fveft.inputs.levels.kinematics import cm_shift
from fveft.inputs.messages import listed, located, quoted
from fveft.inputs.notation import parse_measurement
from fveft.theory.spelling import channel_key, spelled_irrep, squared

Cells = Mapping[str, str]  # all that is said of a row and its ensemble, by role and by column

_MOVING = "A1", "A2", "B1", "B2", "E", "G1", "G2", "H"
_CUBIC = [name + parity for name in (*_MOVING, "T1", "T2") for parity in "gu"]
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
# A limit that was typed as 0.0642 holds a spacing that was computed as 0.06420000001.
ROUNDING = 1 + 1e-9


def rows_kept(rows: Sequence[Cells], cuts: Cuts, source: str) -> list[int]:
    labels = [row.get("label", "") for row in rows]
    for key in ("labels", "exclude_labels"):
        for label in getattr(cuts, key):
            if label not in labels:
                raise InputError(f"`cuts.{key}`: {source} has no label {quoted(label)}")
    if max(cuts.exclude_rows, default=0) > len(rows):
        raise InputError(f"`cuts.exclude_rows`: {source} has only {len(rows)} rows")
    kept = {
        at
        for at, label in enumerate(labels)
        if at + 1 not in cuts.exclude_rows
        and label not in cuts.exclude_labels
        and (label in cuts.labels or not cuts.labels)
    }
    for name, values in cuts.where.items():
        with located(source):
            kept &= _where(rows, name, values)
    return sorted(kept)


def rows_passing(data: LatticeData, cuts: Cuts) -> list[int]:
    """Further cuts, on data that are loaded. `exclude_rows` counts among their levels."""
    ensembles = [data.ensembles.get(row.ensemble) for row in data.levels]
    cells = [
        (ensemble.cells if ensemble else {})
        | {name: str(getattr(row, name)) for name in ("ensemble", "label", "irrep")}
        | {"channel": data.name_of(row.channel), "level": str(row.number)}
        | {"psq": str(squared(row.frame))}
        for row, ensemble in zip(data.levels, ensembles, strict=True)
    ]
    known = {
        channel_key(name): channel for channel in data.channels for name in _names(data, channel)
    }
    for name in cuts.channels:
        if channel_key(name) not in known:
            raise InputError(f"`cuts.channels`: the data have no channel {quoted(name)}")
    channels = [known[channel_key(name)] for name in cuts.channels] or data.channels
    if cuts.max_spacing and not any(ensemble and ensemble.spacing for ensemble in ensembles):
        raise InputError("`cuts.max_spacing` needs `ensembles` that have a spacing")

    def passes(at: int) -> bool:
        row, ensemble = data.levels[at], ensembles[at]
        limits = (
            (squared(row.frame), cuts.max_psq),
            (row.number, cuts.max_level),
            (cm_shift(row, data.mass), cuts.max_energy_mev),
            (((ensemble and ensemble.spacing) or 0) / ROUNDING, cuts.max_spacing),
            (cuts.min_box or 0, row.box),
        )
        return row.channel in channels and all(top is None or x <= top for x, top in limits)

    return list(filter(passes, rows_kept(cells, cuts, "the data")))


def same_irrep(first: str, second: str) -> bool:
    """Whether two spellings name one irrep, in whichever frame."""
    names = [
        spelled_irrep(text, _CUBIC) or spelled_irrep(text, _MOVING) or folded(text)
        for text in (first, second)
    ]
    return names[0] == names[1]


def _names(data: LatticeData, channel: str) -> set[str]:
    return {channel, data.name_of(channel)}


def _where(rows: Sequence[Cells], name: str, values: tuple[str, ...]) -> set[int]:
    """The rows whose cell is one of the plain `values`, and meets all that are comparisons."""
    names = list(dict.fromkeys(key for row in rows for key in row))
    key = name if name in names else names[find_column(name, names, "cuts.where")]
    cells = [row.get(key, "") for row in rows]
    same = same_irrep if name == "irrep" else _same_cell
    kept, allowed = set[int](), set(range(len(rows)))
    for value in values:
        meets = _comparison(value)
        with located(f"`cuts.where`: {name}"):
            found = {at for at, cell in enumerate(cells) if (meets or same)(cell, value)}
        if not found:
            raise InputError(
                f"`cuts.where`: no row has {name} {quoted(value)}, only "
                + listed(sorted(set(cells)))
            )
        if meets:
            allowed &= found
        else:
            kept |= found
    return (kept or allowed) & allowed if values else kept


def _comparison(value: str) -> Callable[[str, str], bool] | None:
    match = re.fullmatch(r"([<>]=?) *(.+)", value.strip().replace("≤", "<=").replace("≥", ">="))
    if not match:
        return None
    return lambda cell, _: bool(cell) and _COMPARISONS[match[1]](*map(_number, (cell, match[2])))


def _number(text: str) -> float:
    return parse_measurement(text.replace(",", ".")).value


def _same_cell(first: str, second: str) -> bool:
    try:
        return _number(first) == float(second)
    except ValueError:
        return folded(first) == folded(second)

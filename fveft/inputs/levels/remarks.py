"""Whether the levels agree with what the titles and comments of their table say."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from fveft.errors import InputError
from fveft.inputs.files.settings import Setting, settings_in
from fveft.inputs.levels.names import family, has_irrep
from fveft.inputs.levels.rows import LevelRow
from fveft.inputs.levels.scales import Scales
from fveft.inputs.levels.table import LevelTable
from fveft.inputs.messages import quoted
from fveft.inputs.notation import parse_measurement
from fveft.theory.channels import CHANNELS, find_channel
from fveft.theory.groups import frame_label
from fveft.theory.spelling import parse_frame, squared

# A column of these roles is more exact than any title.
_COLUMNS = {"frame": {"frame", "psq"}, "box": {"box", "sites"}, "sites": {"box", "sites"}}
_LARGEST_BOX = 12  # fm. A larger whole number without a unit counts sites.
_LARGEST_WAVE = 3  # so that L = 2 is no box


def doubts_about_remarks(
    table: LevelTable, rows: Sequence[LevelRow], scales: Mapping[str, Scales]
) -> list[str]:
    """One warning for each kind of setting that the file states and the levels contradict."""
    doubts: dict[str, str] = {}
    for line, _, _, text in table.account.remarks:
        found = [
            (setting.kind.replace("motion", "frame"), _contradiction(setting, rows, scales))
            for setting in settings_in(text or "")
        ]
        found.append(("channel", _other_channel(text or "", rows)))
        for kind, read in found:
            columns = _COLUMNS.get(kind, {kind}) & table.columns.keys() - table.titles.keys()
            if read and not columns and line not in table.titles.get(kind, ()):
                key = f"defaults.{kind}" if kind in ("frame", "irrep", "channel") else kind
                doubts.setdefault(
                    kind,
                    f"{table.account.where(line)} says {quoted(text)}, but the levels are read "
                    f"{read}; if it holds for them, set `{key}` or add such a column",
                )
    return list(doubts.values())


def _contradiction(setting: Setting, rows: Sequence[LevelRow], scales: Mapping[str, Scales]) -> str:
    """How the levels are read, if none fits the setting."""
    kind, first = setting.kind.replace("motion", "frame"), rows[0].level
    with contextlib.suppress(InputError):  # then it was none
        if any(_fits(setting, row, scales[row.level.ensemble]) for row in rows):
            return ""
        return {
            "frame": f"in the frame {frame_label(first.frame)}",
            "irrep": f"in {first.irrep}",
            "mass": f"with M = {scales[first.ensemble].mass_of(rows[0]):g} MeV",
            "spacing": f"with a = {rows[0].spacing} fm",
        }.get(kind, f"with L = {first.box:g} fm")
    return ""


def _fits(setting: Setting, row: LevelRow, scales: Scales) -> bool:
    (kind, text, unit), level = setting, row.level
    if kind == "frame":
        return squared(parse_frame(text)) == squared(level.frame)
    if kind == "motion":
        return any(level.frame)
    if kind == "irrep":
        return has_irrep(row, text)
    stated, spacing = parse_measurement(text), row.spacing
    sites = level.box / spacing if spacing else None
    values: list[float | None]  # None is what cannot be compared
    if kind == "mass":
        mass = scales.mass_of(row)
        in_units = {"MeV": mass, "GeV": mass / 1000}
        lattice = mass / scales.mev("lattice", row) if spacing else None
        values = [in_units.get(unit, lattice)] if unit else [*in_units.values(), lattice or mass]
    elif kind == "box" and not unit and text.isdigit() and int(text) <= _LARGEST_WAVE:
        return True
    elif kind == "box":
        is_count = not unit and text.isdigit() and int(text) > _LARGEST_BOX
        values = [level.box, sites] if is_count else [level.box]
    else:
        values = [sites if kind == "sites" else spacing]
    last_digit = 10.0 ** int(Decimal(text.partition("(")[0]).as_tuple().exponent)
    tolerance = last_digit + stated.error + 1e-3 * stated.value
    return any(value is None or abs(value - stated.value) < tolerance for value in values)


def _other_channel(text: str, rows: Sequence[LevelRow]) -> str:
    named = []
    for word in re.findall(r"[^\W_]{3,}", text[:1000]):
        with contextlib.suppress(InputError):
            named.append(CHANNELS[find_channel(word)])
    is_own_name = any(row.channel_name != row.level.channel for row in rows)
    read = {family(CHANNELS[row.level.channel]) for row in rows}
    if not named or is_own_name or read & set(map(family, named)):
        return ""
    return f"as the {rows[0].channel_name}"

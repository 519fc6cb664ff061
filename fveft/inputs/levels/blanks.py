"""What the empty cells of a levels table stand for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fveft.inputs.files.account import Account
from fveft.inputs.files.units import folded
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.headers import column_key
from fveft.inputs.messages import listed, quoted

# Papers write these once for all the rows that share them.
_GROUPING = "ensemble", "channel", "isospin", "frame", "psq", "irrep", "box", "sites", "spacing"
_SHARED = *_GROUPING, "mass", "mass_error", "units"
# Here an empty cell has a meaning of its own, unless its neighbours are dittos too.
_OPTIONAL = "spatial_irrep", "spin"
_DITTO_MARK = re.compile(r'["“”„″〃]+|\'\'|ditto|do\.|idem')


@dataclass(frozen=True)
class Blanks:
    names: Sequence[str]
    positions: Mapping[str, Sequence[int]]  # the columns of each role
    config: LatticeConfig
    account: Account
    is_typeset: bool

    def fill(self, places: Sequence[str], rows: Sequence[list[str]]) -> None:
        """An empty cell takes the one above, unless it has a default or its row starts a group."""
        self._number_failed_fits(places, rows)
        roles = {at: role for role, found in self.positions.items() for at in found}
        filled: dict[int, str] = {}
        doubts: dict[int, str] = {}
        for place, above, row in zip(places[1:], rows, rows[1:], strict=False):
            given = {role for at, role in roles.items() if row[at]}
            given |= {"frame", "psq"} if given & {"frame", "psq"} else set()
            changed = {r for at, r in roles.items() if row[at] not in ("", above[at])}
            is_in_group, has_ditto = True, False
            for at, cell in enumerate(row):
                role = roles.get(at, "")
                if _DITTO_MARK.fullmatch(cell):
                    row[at] = above[at]
                elif not cell and above[at] and role not in given:
                    is_shared = role in _SHARED or (role in _OPTIONAL and has_ditto)
                    default = self._default(role)
                    if is_shared and is_in_group and default is None:
                        row[at], has_ditto = above[at], True
                        filled.setdefault(at, place)
                    elif folded(default or "") != folded(above[at]) and self._matters(
                        at, role, changed
                    ):
                        doubts.setdefault(
                            at,
                            f"{self.account.source}, {place}: {quoted(self.names[at])} is empty, "
                            f"and is read as {quoted(default) if default else 'not given'}; if it "
                            f"means {quoted(above[at])} as above, fill it in",
                        )
                is_in_group &= role not in _GROUPING or row[at] == above[at]
        self.account.warnings += doubts.values()
        if filled:
            text = (
                f"{self.account.source}, from {next(iter(filled.values()))}: an empty cell in "
                f"{listed(self.names[at] for at in filled)} is read as the one above it"
            )
            if self.is_typeset:
                self.account.notes.append(f"{text}.")
            else:
                self.account.warnings.append(f"{text}; fill it in to be sure")

    def _default(self, role: str) -> str | None:
        """What the config gives for the role."""
        config = self.config
        given = getattr(config.defaults, "frame" if role == "psq" else role, None)
        if role in ("box", "sites", "spacing", "mass", "mass_error"):
            given = getattr(config, role.removesuffix("_error"))
        value = getattr(given, "value", given)
        return None if value is None else f"{value:g}" if isinstance(value, float) else str(value)

    def _matters(self, at: int, role: str, changed: set[str]) -> bool:
        """Whether reading an empty cell otherwise than the one above could be a mistake."""
        cuts = self.config.cuts
        if role == "label":
            return bool(cuts.labels or cuts.exclude_labels)
        if not role:
            return column_key(self.names[at]) in map(column_key, cuts.where)
        if role in ("mass", "mass_error", "channel", "ensemble"):
            return True
        # Another channel has its own irreps, and a nucleus needs no frame.
        is_other = changed & ({*_GROUPING} if role in _OPTIONAL else {"channel", "isospin"})
        return role in ("frame", "psq", "irrep", *_OPTIONAL) and not is_other

    def _number_failed_fits(self, places: Sequence[str], rows: Sequence[list[str]]) -> None:
        """PyCALQ leaves `fit level` empty where a fit has failed, but has its `rotate level`."""
        keys = list(map(column_key, self.names))
        for at in self.positions.get("level", []) if "rotatelevel" in keys else []:
            for place, row in zip(places, rows, strict=True):
                if not row[at]:
                    row[at] = row[keys.index("rotatelevel")]
                    self.account.notes.append(
                        f"{self.account.source}, {place}: {quoted(self.names[at])} is empty, as "
                        "after a failed fit, so the level is numbered by 'rotate level'."
                    )

"""What the empty cells of a levels table stand for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from fveft.inputs.files.account import Account
from fveft.inputs.files.units import folded
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.headers import column_key
from fveft.inputs.messages import listed, quoted

_BOXES = "box", "sites"
# Papers write these once for all the rows that share them.
_GROUPING = "ensemble", "channel", "isospin", "frame", "psq", "irrep", *_BOXES, "spacing"
_SHARED = *_GROUPING, "mass", "mass_error"
# A row that fills the first needs nothing of the second.
_IMPLIED = {"frame": "psq", "psq": "frame", "channel": "isospin", "isospin": "channel"}
_IMPLIED |= {"mass": "mass_error"}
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
        said: dict[tuple[int, bool], tuple[list[str], str]] = {}
        dittos: dict[int, str] = {}
        for place, above, row in zip(places[1:], rows, rows[1:], strict=False):
            for at, role, is_ditto, changed in self._blanks(above, row):
                default = self._default(role)
                if is_ditto and default is None:
                    row[at] = above[at]
                    dittos.setdefault(at, place)
                elif folded(default or "") != folded(above[at]) and self._matters(
                    at, role, changed
                ):
                    text = (
                        f"{self.account.source}, {place}: {quoted(self.names[at])} is empty, and "
                        f"is read as {quoted(default) if default else 'not given'}; if it means "
                        f"{quoted(above[at])} as above, fill it in."
                    )
                    # Another channel has its own irreps, and a nucleus needs no frame.
                    is_plain = role in ("frame", "psq", "irrep") and "channel" in changed
                    told = self.account.notes if is_plain else self.account.warnings
                    said.setdefault((at, is_plain), (told, text))
        for told, text in said.values():
            told.append(text)
        if dittos:
            (self.account.notes if self.is_typeset else self.account.warnings).append(
                f"{self.account.source}, from {next(iter(dittos.values()))}: an empty cell in "
                f"{listed(self.names[at] for at in dittos)} is read as the one above it."
            )

    def _blanks(
        self, above: list[str], row: list[str]
    ) -> Iterator[tuple[int, str, bool, set[str]]]:
        """Each with its role, whether it could be a ditto, and the roles that differ from above."""
        roles = {at: role for role, found in self.positions.items() for at in found}
        row[:] = [a if _DITTO_MARK.fullmatch(c) else c for a, c in zip(above, row, strict=True)]
        given = {role for at, role in roles.items() if row[at]}
        given |= {_IMPLIED.get(role, role) for role in given}
        if any(row[at].lower().startswith(("inf", "∞")) for at in roles if roles[at] in _BOXES):
            given |= {"ensemble", "spacing", "frame", "psq"}
        changed = {role for at, role in roles.items() if row[at] not in ("", above[at])}
        changed |= {"channel"} if "isospin" in changed else set()
        is_in_group, has_ditto = True, False
        for at, cell in enumerate(row):
            role = roles.get(at, "")
            if not cell and above[at] and role not in given:
                is_shared = role in _SHARED or (role in _OPTIONAL and has_ditto)
                is_own = role == "irrep" and "channel" in changed
                yield at, role, is_shared and is_in_group and not is_own, changed
                has_ditto |= bool(row[at])
            is_in_group &= role not in _GROUPING or row[at] == above[at]

    def _default(self, role: str) -> str | None:
        """What the config gives for the role."""
        config = self.config
        given = getattr(config.defaults, "frame" if role == "psq" else role, None)
        if role in (*_BOXES, "spacing", "mass", "mass_error"):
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
        if role in _OPTIONAL:
            return not changed & set(_GROUPING)
        if role == "level":
            return self.config.defaults.level is not None
        return role in _SHARED and role not in (*_BOXES, "spacing")  # those must equal their keys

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

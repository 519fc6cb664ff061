"""Tables with a row for each observable, such as PSQ1/A2/ecm_0, as Sigmond's tools list them."""

import re
from dataclasses import replace

from fveft.errors import InputError
from fveft.inputs.files.account import ASIDE
from fveft.inputs.files.datasets import PYCALQ_LEVEL
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.table import LevelTable, Record

_QUANTITIES = {"lab": "elab", "cm": "ecm", "free_shift": "dElab"}
_NUCLEON = re.compile(r"(?:^|/)single_hadrons/N\(0\)$")
_ISOSPINS = {"singlet": 0, "scalar": 0, "doublet": 0.5, "triplet": 1, "vector": 1}
_ISOSPINS |= {"quartet": 1.5, "quintet": 2}
_ISOSPIN = re.compile(rf"(?:iso|^)({'|'.join(_ISOSPINS)})")


def observable_name(config: LatticeConfig) -> tuple[str, str]:
    """What stands before and after the level number in the names of the config's energies."""
    if config.units not in ("lattice", "mass") or config.energy not in _QUANTITIES:
        raise InputError(
            "levels named as PyCALQ does are in `units: lattice` or `units: mass`, and are "
            "`energy: lab`, `energy: cm` or `energy: free_shift`"
        )
    return _QUANTITIES[config.energy], "_ref" if config.units == "mass" else ""


def stated_isospin(name: str) -> float | None:
    """Of a name such as isotriplet_S0/PSQ1/E/ecm_0, or a cell such as triplet."""
    match = _ISOSPIN.search(name.lower())
    return _ISOSPINS[match[1]] if match else None


def levels_of_long_table(table: LevelTable, config: LatticeConfig) -> LevelTable:
    """The rows that are levels, with what their names say. Any other table stays as it is."""
    matches = [PYCALQ_LEVEL.search(label) for label in table.labels]
    if not any(matches) or {"frame", "psq", "irrep", "level"} & set(table.columns):
        return table
    quantity, ending = observable_name(config)
    records = [
        _with_name_read(record, match)
        for record, match in zip(table.records, matches, strict=True)
        if match and (match[3], match[5] or "") == (quantity, ending)
    ]
    if not records:
        present = sorted({f"{match[3]}_N{match[5] or ''}" for match in matches if match})
        raise InputError(
            f"{table.source} has no rows {quantity}_N{ending}, only {', '.join(present)}; check "
            "`energy` and `units`"
        )
    masses = [
        " ± ".join(filter(None, [record.text("energy"), record.text("error")]))
        for record, label in zip(table.records, table.labels, strict=True)
        if _NUCLEON.search(label)
    ]
    note = (
        f"The levels are the {len(records)} rows named {quantity}_N{ending}, of "
        f"{len(table.records)}, with the frame, irrep and number that their names give."
    )
    table.account.parts[f"rows not named {quantity}_N{ending}"] = ASIDE + "other observables"
    return replace(
        table,
        records=records,
        columns=table.columns | {role: [] for role in ("psq", "irrep", "level")},
        notes=[*table.notes, note],
        mass=masses[0] if masses else "",
    )


def _with_name_read(record: Record, match: re.Match[str]) -> Record:
    cells = {"psq": [match[1]], "irrep": [match[2]], "level": [match[4]]}
    if isospin := _ISOSPIN.search(match.string):
        cells["isospin"] = [isospin[0]]
    return replace(record, cells=cells | record.cells)

"""Which rows belong to which ensemble, and which of them share a table and a source of errors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from fveft.errors import InputError
from fveft.inputs.ensembles import Described, described_ensembles, find_ensemble
from fveft.inputs.lattice_config import SOURCES_OF_ERRORS, LatticeConfig
from fveft.inputs.levels.counting import numbered
from fveft.inputs.levels.cuts import rows_kept
from fveft.inputs.levels.long_table import levels_of_long_table
from fveft.inputs.levels.masses import HadronMass, read_masses
from fveft.inputs.levels.rows import LevelRow, check_names_differ, parse_rows
from fveft.inputs.levels.scales import Scales
from fveft.inputs.levels.sources import Sources
from fveft.inputs.levels.table import MAX_LEVELS, LevelTable, Record, read_level_table
from fveft.inputs.messages import located, quoted
from fveft.theory.channels import CHANNELS


@dataclass(frozen=True, eq=False)
class Group:
    """Rows whose errors are read together. Their `index` counts among the records of `table`."""

    config: LatticeConfig
    table: LevelTable
    rows: list[LevelRow]
    configs: dict[str, LatticeConfig]  # by the name of the ensemble, which can be empty
    masses: dict[str, dict[str, HadronMass]]  # likewise

    def scales(
        self, moved: Mapping[str, str] | None = None, only_moved: bool = False
    ) -> dict[str, Scales]:
        """By ensemble. `moved` names a scale for some of them."""
        rows: dict[str, list[LevelRow]] = {}
        for row in self.rows:
            rows.setdefault(row.level.ensemble, []).append(row)
        moved = moved or {}
        return {
            name: Scales(
                self.configs[name], self.table, own, self.masses[name], moved.get(name, "")
            )
            for name, own in rows.items()
            if name in moved or not only_moved
        }


@dataclass(frozen=True, eq=False)
class Selection:
    """The rows that pass every cut but that on energy."""

    groups: list[Group]
    tables: list[LevelTable]
    described: dict[str, Described]
    notes: list[str]
    warnings: list[str]


def select_rows(config: LatticeConfig, sources: Sources, channels: Mapping[str, str]) -> Selection:
    described, account = described_ensembles(config, sources)
    warnings = list(account.warnings)
    owners = [one for one in described.values() if one.has_own_levels]
    tables: list[tuple[LevelTable, Described | None]] = []
    if config.levels or not owners:
        tables.append((_table(config, sources), None))
    if tables and owners:
        warnings += [
            f"{quoted(one.name)} has its own `levels`, and rows in {tables[0][0].source} too"
            for one in owners
            if any(record.text("ensemble") == one.name for record in tables[0][0].records)
        ]
    tables += [(_table(one.config, sources), one) for one in owners]
    entries = [
        (table, at, *_ensemble_of(record, table, owner, described))
        for table, owner in tables
        for at, record in enumerate(table.records)
    ]
    cells = [
        _cells(table, table.records[at], described.get(name)) for table, at, name, _ in entries
    ]
    source = tables[0][0].source if len(tables) == 1 else "the tables of levels"
    entries = [entries[at] for at in rows_kept(cells, config.cuts, source)]
    for *_, fault in entries:
        if fault:
            raise fault
    # Beside a single ensemble, its name is only a label.
    is_named = described or config.columns.ensemble or len({e[2] for e in entries} - {""}) > 1

    groups = []
    for table, owner in tables:
        kept = {
            at: (name if is_named else "", described[name].config if name in described else config)
            for own, at, name, _ in entries
            if own is table
        }
        configs = dict(kept.values())
        masses = {name: read_masses(own, sources) for name, own in configs.items()}
        whole = _numbered(Group(config, table, parse_rows(table, channels, kept), configs, masses))
        apart = [name for name in configs if name in described and described[name].has_own_errors]
        if owner:
            groups.append(_of_own_table(owner, whole, len(owners)))
            continue
        groups.append(replace(whole, rows=[r for r in whole.rows if r.level.ensemble not in apart]))
        groups += [_of_own_errors(described[name], whole, described) for name in apart]
    if not (groups := [group for group in groups if group.rows]):
        raise InputError(f"the cuts leave none of the levels in {source}")
    check_names_differ([row for group in groups for row in group.rows], source)
    return Selection(groups, [table for table, _ in tables], described, account.notes, warnings)


def _table(config: LatticeConfig, sources: Sources) -> LevelTable:
    table = levels_of_long_table(read_level_table(config, sources), config)
    if len(table.records) > MAX_LEVELS:
        raise InputError(f"{table.source} has more than the limit of {MAX_LEVELS} levels")
    return table


def _ensemble_of(
    record: Record, table: LevelTable, owner: Described | None, described: dict[str, Described]
) -> tuple[str, InputError | None]:
    """Its name, and a fault that matters only if the row passes the cuts."""
    text = record.text("ensemble")
    is_infinite = (record.text("box") or record.text("sites")).lower().startswith(("inf", "∞"))
    if owner or not described or (is_infinite and not text):
        return owner.name if owner else text, None
    try:
        with located(f"{table.source}, {record.place}"):
            if not text and len(described) > 1:
                raise InputError(
                    "no ensemble; fill an ensemble column, or name it with `columns: {ensemble: …}`"
                )
            return find_ensemble(text or next(iter(described)), described).name, None
    except InputError as error:
        return text, error


def _cells(table: LevelTable, record: Record, ensemble: Described | None) -> dict[str, str]:
    cells = dict(zip(table.names, record.whole, strict=True))
    cells |= {role: record.text(role) for role in table.columns}
    return ensemble.cells | cells | {"ensemble": ensemble.name} if ensemble else cells


def _numbered(group: Group) -> Group:
    """The free levels of unlike hadrons are in an order that depends on their masses."""
    rows, highest = group.rows, group.config.cuts.max_level
    if any(CHANNELS[row.level.channel].pairs for row in rows):
        scales = group.scales()
        rows = [replace(row, level=scales[row.level.ensemble].placed(row)) for row in rows]
    rows = numbered(rows, group.config, group.table.source)
    return replace(group, rows=[r for r in rows if highest is None or r.level.number <= highest])


def _of_own_table(owner: Described, group: Group, owners: int) -> Group:
    config = owner.config
    shared = [key for key in SOURCES_OF_ERRORS if hasattr(getattr(config, key), "file")]
    if owners > 1 and shared and shared[0] not in owner.own:
        raise InputError(
            f"{quoted(owner.name)} has its own `levels`, so it needs its own `{shared[0]}` too"
        )
    return replace(group, config=config)


def _of_own_errors(ensemble: Described, whole: Group, described: dict[str, Described]) -> Group:
    """Its samples or its matrix follow its own rows of the table, cut or not."""
    table, is_apart = whole.table, ensemble.own.keys() & set(SOURCES_OF_ERRORS)
    own = [
        at
        for at, record in enumerate(table.records)
        if not is_apart or _ensemble_of(record, table, None, described)[0] == ensemble.name
    ]
    rows = [row for row in whole.rows if row.level.ensemble == ensemble.name]
    return replace(
        whole,
        config=ensemble.config,
        table=replace(table, records=[table.records[at] for at in own]),
        rows=[replace(row, index=own.index(row.index)) for row in rows],
    )

"""The samples of a table's rows, and of their masses."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.number_table import MAX_MAGNITUDE, NumberTable, short_name
from fveft.inputs.files.units import check_unit, doubts_about_units
from fveft.inputs.lattice_config import LatticeConfig, SamplesConfig
from fveft.inputs.levels.counting import tower
from fveft.inputs.levels.headers import check_frame
from fveft.inputs.levels.long_table import observable_name, stated_isospin
from fveft.inputs.levels.names import columns_of_rows
from fveft.inputs.levels.rows import LevelRow
from fveft.inputs.levels.sources import Sources
from fveft.inputs.levels.table import LevelTable
from fveft.inputs.messages import located, quoted
from fveft.inputs.samples import Samples, resampling_named_in, samples_in, starts_with_central
from fveft.theory.channels import CHANNELS
from fveft.theory.groups import REST
from fveft.theory.spelling import squared

_OTHER_QUANTITY = 5.0  # σ between a value and the centre of its samples


@dataclass(frozen=True, eq=False)
class StoredSamples:
    """A column for each of some rows. Failed samples only matter once the cuts are made."""

    numbers: NumberTable
    given: SamplesConfig
    warnings: list[str]

    @property
    def central(self) -> np.ndarray | None:
        if not starts_with_central(self.numbers, self.given.first_row):
            return None
        return replace(self.numbers, values=self.numbers.values[:1]).checked().values[0]

    def take(self, columns: list[int]) -> Self:
        return replace(self, numbers=self.numbers.take(columns))


def samples_of_rows(
    config: LatticeConfig, sources: Sources, table: LevelTable, rows: list[LevelRow]
) -> StoredSamples | None:
    if not (given := config.samples):
        return None
    try:
        numbers = sources.numbers("samples", given, table.labels, len(table.records))
    except InputError as error:
        also = ". Samples also need `resampling: bootstrap|jackknife`, unless their file says which"
        raise InputError(f"{error}{'' if config.resampling else also}") from None
    is_ordered = bool(given.select) or len(given.file) > 1
    if numbers.program == "PyCALQ" and not is_ordered:
        with located(str(numbers)):
            columns, warnings = _pycalq_columns(numbers, table, rows, config), list[str]()
    else:
        numbers = _without_the_mass(numbers, config)
        columns, warnings = columns_of_rows(numbers, table, rows, is_ordered=is_ordered)
    numbers = numbers.chosen(columns)
    with located(str(numbers)):
        for name, row in zip(numbers.names, rows, strict=False):
            if name != row.level.label:
                check_unit(name, config.units, "units")
                check_frame(name, config.energy, row.level.frame != REST)
    warnings += numbers.warnings + doubts_about_units(numbers.remarks, config.units, numbers)
    named = resampling_named_in(Path(name).name for name in given.file)
    if named and config.resampling and named != config.resampling:
        warnings.append(f"{numbers} is named for {named} samples, but read as {config.resampling}")
    return StoredSamples(numbers, given, warnings)


def samples_of_masses(
    config: LatticeConfig,
    sources: Sources,
    table: LevelTable,
    rows: list[LevelRow],
    masses: np.ndarray,
    energies: Samples,
) -> tuple[Samples, list[str]]:
    """A column for each row, whose mass in the config's units is in `masses`, and warnings."""
    assert config.mass_samples
    assert config.samples
    given = config.mass_samples
    numbers = sources.numbers("mass_samples", given, table.labels, 1)
    if numbers.values.shape[1] == 1:
        columns, warnings = [0] * len(rows), list[str]()
    elif numbers.values.shape[1] == len(table.records) and not numbers.program:
        columns, warnings = columns_of_rows(numbers, table, rows, is_ordered=bool(given.select))
    else:
        raise InputError(
            f"{numbers} has {numbers.values.shape[1]} columns; choose the mass with "
            "`mass_samples.select`, or give a column for each level"
        )
    numbers = numbers.take(columns)
    has_one_more = len(numbers.values) == len(energies.values) + 1
    first_row = given.first_row or (
        "central" if has_one_more and energies.central is not None else None
    )
    samples = samples_in(numbers, energies.resampling, first_row)
    if len(samples.values) != len(energies.values):
        raise InputError(
            f"{numbers} has {len(samples.values)} samples, but the energies have "
            f"{len(energies.values)}; the mass must come from the same resampling"
        )
    with located(str(numbers)):
        for name in numbers.names:
            check_unit(short_name(name), config.units_of_mass, "mass_units")
    warnings += numbers.warnings
    warnings += doubts_about_samples(samples, numbers, "mass", masses, table, rows)
    return samples, warnings


def doubts_about_samples(
    samples: Samples,
    source: NumberTable,
    what: str,
    stated: np.ndarray,
    table: LevelTable,
    rows: list[LevelRow],
    errors: np.ndarray | None = None,
) -> list[str]:
    """Warn if samples stray from each other or from the `stated` values, and refuse if far."""
    for row, spread in zip(rows, np.ptp(samples.values, axis=0), strict=True):
        if spread < 1 / MAX_MAGNITUDE:
            raise InputError(f"{source}: all samples of the {what} on {row.place} are equal")
    errors = np.sqrt(np.diagonal(samples.covariance)) if errors is None else errors
    pulls = abs(samples.centre - stated) / errors
    worst = int(pulls.argmax())
    message = (
        f"{table.source}, {rows[worst].place}: the {what} is {stated[worst]:g}, but its samples in "
        f"{source} centre on {samples.centre[worst]:g}, {pulls[worst]:.2g}σ away. Samples must "
        "have the order, units and form of the table's rows"
    )
    if pulls[worst] > _OTHER_QUANTITY:
        raise InputError(message)
    is_off = pulls[worst] > (0.3 if what == "energy" else 1) + 3 / len(samples.values) ** 0.5
    return outliers(samples, source, rows) + [message] * bool(is_off)


def outliers(samples: Samples, source: NumberTable, rows: list[LevelRow]) -> list[str]:
    """The scatter is taken from the bulk, which a few wild samples cannot widen."""
    count = len(samples.values)
    low, middle, high = np.quantile(samples.values[:: count // 2000 + 1], [0.16, 0.5, 0.84], axis=0)
    farthest = np.maximum(samples.values.max(axis=0) - middle, middle - samples.values.min(axis=0))
    distances = farthest / np.where(high > low, (high - low) / 2, np.inf)
    column = int(distances.argmax())
    # With few samples, the scatter itself is uncertain.
    if count < 8 or distances[column] < 10 + 100 / count:
        return []
    sample = int(abs(samples.values[:, column] - middle[column]).argmax())
    cause = "a failed fit" if sample or samples.central is not None else "a header or a failed fit"
    return [
        f"{source}: sample {sample + 1} of the level on {rows[column].place} is "
        f"{samples.values[sample, column]:g}, {distances[column]:.0f}σ from the rest, and "
        f"inflates the error; is it {cause}?"
    ]


def _without_the_mass(numbers: NumberTable, config: LatticeConfig) -> NumberTable:
    """One file can hold the samples of both."""
    mass, energies = config.mass_samples, config.samples
    others = [name for name in config.masses.values() if isinstance(name, str)]
    if mass and energies and mass.file == energies.file:
        others += mass.select
    if not (others and numbers.names):
        return numbers
    return numbers.take([at for at, name in enumerate(numbers.names) if name not in others])


def _pycalq_columns(
    numbers: NumberTable, table: LevelTable, rows: list[LevelRow], config: LatticeConfig
) -> list[int]:
    quantity, ending = observable_name(config)
    columns = []
    for row in rows:
        level = row.level
        if tower(level)[-1]:
            raise InputError("PyCALQ does not count by spatial irrep or spin; use `samples.select`")
        wanted = f"PSQ{squared(level.frame)}/{level.irrep}/{quantity}_{level.number}{ending}"
        wanted = level.label if level.label.endswith(f"/{wanted}") else wanted
        found = [at for at, name in enumerate(numbers.names) if f"/{name}".endswith(f"/{wanted}")]
        if len(found) > 1:
            isospin = stated_isospin(table.records[row.index].text("isospin"))
            # The isospin of other baryons need not be that of the nucleons that they are read as.
            fitting = None, CHANNELS[level.channel].isospin if isospin is None else isospin
            found = [at for at in found if stated_isospin(numbers.names[at]) in fitting] or found
        if not found:
            raise InputError(f"no dataset {quoted(wanted)} for the level on {row.place}")
        if len(found) > 1:
            raise InputError(f"several groups have {quoted(wanted)}; choose with `samples.group`")
        if found[0] in columns:
            raise InputError(f"two rows name the same dataset, {quoted(wanted)}")
        columns += found
    return columns

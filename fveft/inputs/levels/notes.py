"""How the input was understood, in words."""

from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.headers import column_key
from fveft.inputs.levels.rows import LevelRow, confidence_of
from fveft.inputs.levels.scales import Scales
from fveft.inputs.levels.table import LevelTable
from fveft.inputs.messages import listed, quoted
from fveft.inputs.notation import format_measurement
from fveft.theory.channels import PARTICLES

_FORMS = {
    "threshold_shift": "lab-frame shifts from the threshold A·M",
    "lab": "total lab-frame energies, from which A·M is subtracted",
    "cm": "total centre-of-mass energies, boosted with the continuum dispersion relation",
    "free_shift": "lab-frame shifts from each row's free level",
    "binding": "binding energies, positive below the threshold",
    "cm_shift": "centre-of-mass shifts from the threshold A·M",
    "p2": "centre-of-mass momenta squared, with E_cm = 2√(M² + p²)",
}


def notes_on_scales(scales: Scales) -> list[str]:
    config, rows = scales.config, scales.rows
    units: str = "units of the mass" if config.units == "mass" else config.units
    if config.energy == "p2":
        units = {"lattice": units, "units of the mass": "units of M²"}.get(units, f"{units}²")
    if units == "lattice" and rows[0].level.ensemble:
        units += " units"
    elif units == "lattice":
        inverses = _distinct([scales.mev(units, row) for row in rows])
        units += f" units, with 1/a{'_t' if config.anisotropy else ''} = {inverses} MeV"
    boxes = _distinct([row.level.box * scales.stretch for row in rows])
    error = scales.given_mass.error if scales.given_mass else 0.0
    mass = format_measurement(scales.mass, error * scales.mev(config.units_of_mass, rows[0]))
    unit = scales.mev(config.units_of_mass)
    masses = [
        f"m({name}) = {format_measurement(own.value * unit, own.error * unit)} MeV"
        for name, own in scales.hadrons.items()
    ]
    masses = [f"M = {mass} MeV"] * bool(config.mass or not masses) + masses
    sizes = f"{', '.join(masses)} and L = {boxes} fm."
    form = _FORMS[config.energy]
    if not scales.has_nucleons:
        form = form.replace("the threshold A·M", "A·M").replace("A·M", "the lowest threshold")
        form = form.replace("with E_cm = 2√(M² + p²)", "of the lightest pair")
    if name := rows[0].level.ensemble:
        spacing = f" a = {rows[0].spacing:g} fm," if rows[0].spacing else ""
        pion = f" m_π = {scales.pion_mass:.6g} MeV," if scales.pion_mass else ""
        sizes = f"{name}:{spacing}{pion} {sizes}"
    notes = [f"Energies are {form}, given in {units}.", sizes]
    if (own := _distinct(list(map(scales.mass_of, rows)))) != _distinct([scales.mass]):
        notes.append(f"The rows have their own masses, {own} MeV; M serves in infinite volume.")
    return notes


def notes_on_errors(scales: Scales, mass_varies: bool) -> list[str]:
    config, table = scales.config, scales.table
    notes = []
    if confidence := confidence_of(table, config):
        notes.append(
            f"Errors are those of a normal distribution with the {confidence:.0%} interval."
        )
    if uncertain := [n for n in scales.uncertain if not (mass_varies and n.startswith("mass"))]:
        errors_of = f"the error of the {' and the '.join(uncertain)}"
        notes.append(
            f"Fits carry along {errors_of}; ensembles with one spacing share its error."
            if scales.rows[0].level.ensemble
            else f"A campaign carries along {errors_of}; a single fit does not."
        )
    if plain := [name for name, m in scales.hadrons.items() if m.error and m.deviations is None]:
        notes.append(f"The mass of {', '.join(plain)} has an error independent of the levels.")
    if sampled := [name for name, m in scales.hadrons.items() if m.deviations is not None]:
        notes.append(f"The mass of {', '.join(sampled)} varies with the levels, sample by sample.")
    elif mass_varies:
        notes.append("The mass varies with the energies, and its correlation with them is kept.")
    elif config.energy in ("lab", "cm") and config.units != "mass":
        notes.append(
            "The errors of total energies include the noise of A·M, which mostly cancels in a "
            "shift; with `samples` and `mass_samples`, the mass is subtracted sample by sample."
        )
    if (
        config.spacing
        and config.spacing.error
        and "lattice" not in (config.units, config.units_of_mass)
    ):
        notes.append(
            f"The spacing's error moves the boxes, not the values given in {config.units_of_mass}."
        )
    return notes


def notes_on_rows(config: LatticeConfig, table: LevelTable, rows: list[LevelRow]) -> list[str]:
    notes = [*table.notes, *_defaults_used(config, table, rows).values()]
    if any(row.free_level and not row.has_number for row in rows):
        notes.append("A row without a level number is numbered by its free level.")
    if table.ignored:
        notes.append(f"Ignored columns: {', '.join(map(quoted, table.ignored))}.")
    kept, count = {row.index for row in rows}, len(table.records)
    if cut := [record.place for at, record in enumerate(table.records) if at not in kept]:
        places = [row.place for row in rows]
        which = f"without {', '.join(cut)}" if len(cut) <= 10 else f"on {', '.join(places)}"
        notes.append(f"The cuts keep {len(kept)} of {count} levels, {which}.")
    return notes


def doubts_about_defaults(
    config: LatticeConfig, table: LevelTable, rows: list[LevelRow]
) -> list[str]:
    """A default never stands in silently for a column that was ignored."""
    replaced = {*table.columns, *map(column_key, config.columns.ignore)}
    roles = [role for role in _defaults_used(config, table, rows) if role not in replaced]
    if all(PARTICLES[row.level.channel] > 2 for row in rows):  # they have one frame and irrep
        roles = [role for role in roles if role not in ("frame", "irrep")]
    unknown = [name for name in table.unknown if name not in config.cuts.where]
    if not (roles and unknown):
        return []
    return [
        f"{table.source}: {listed(unknown)} {'is' if len(unknown) == 1 else 'are'} not used, while "
        f"a default stands for the {', the '.join(roles)}; map what matters under `columns`, and "
        "list the rest in `columns.ignore`"
    ]


def _defaults_used(
    config: LatticeConfig, table: LevelTable, rows: list[LevelRow]
) -> dict[str, str]:
    given = set(table.columns) | ({"frame"} if "psq" in table.columns else set())
    notes = {}
    for role, value in config.defaults:
        if isinstance(value, dict):
            value = ", ".join(f"{name} in {irrep}" for irrep, name in value.items())
        if value is not None and (role, "psq" in table.columns) != ("frame", True):
            notes[role] = f"The {role} is {value} where none is given."
    if "frame" not in given:
        notes.setdefault("frame", "No frame is given, so levels are at rest.")
    if "irrep" not in given:
        notes.setdefault("irrep", "No irrep is given, so levels are in that of the s wave.")
    if any(not (row.has_number or row.free_level) for row in rows):
        notes["level"] = "A row without a level number is the lowest of its irrep."
    return notes


def _distinct(values: list[float]) -> str:
    return ", ".join(dict.fromkeys(f"{value:.6g}" for value in values))

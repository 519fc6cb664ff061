"""`fveft check`."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from pathlib import Path

from fveft.campaign.plan import Plan
from fveft.campaign.study import Study
from fveft.cli.output import print_table, warn
from fveft.fits.selection import fitted_rows
from fveft.inputs.files.account import collected_accounts
from fveft.inputs.notation import format_measurement
from fveft.theory.forces import Force
from fveft.theory.groups import frame_label


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("config", type=Path, nargs="?", default=Path("config/config.yaml"))
    parser.add_argument(
        "--account",
        action="store_true",
        help="show what became of every line and column of the data files",
    )


def run(arguments: Namespace) -> None:
    with collected_accounts() as accounts:
        try:
            _check(Plan.load(arguments.config))
        finally:  # most useful when a file is refused
            for source, account in accounts.items() if arguments.account else []:
                print(f"\n{source}")
                print_table(account.records())


def _check(plan: Plan) -> None:
    study, config = plan.study, plan.config
    mass = "" if study.hadron_channels else f"Nucleon mass {study.data.mass:.7g} MeV; "
    print(f"{mass}r0 = {', '.join(plan.regulators)} fm.")
    print(f"Relativistic correction: {config.relativistic}.\n")
    if study.data.levels:
        _print_levels(study)
    for channel, measured in config.observables.pairs.items():
        values = (f"{name} {format_measurement(m.value, m.error)}" for name, m in measured.items())
        print(f"{channel}: {', '.join(values)} (MeV and fm)")
    print(*study.data.notes, sep="\n")
    forces = [part for part in (*study.potential, *study.compared) if isinstance(part, Force)]
    for force in forces:
        print(f"A potential of {len(force.exponents)} Gaussians, good to {force.error:.1g} MeV.")
    warn([*study.data.warnings, *(warning for force in forces for warning in force.warnings)])

    if study.lattice_channels or study.hadron_channels:
        solver, why = study.solver_choice
        means = "Gaussians" if solver == "gaussian" else "plane waves"
        print(f"Two particles are solved with {means}{why and f', since {why}'}.")

    steps = Counter(job.step for job in plan.jobs)
    sets = sum(len(plan.set_tasks(r0)) for r0 in plan.regulators)
    listed = ", ".join(f"{count} {step}" for step, count in steps.items())
    print(f"\nFrom scratch, {len(plan.jobs)} jobs will run: {listed}.")
    if sets:
        print(f"They optimise {sets} two-nucleon sets of {config.basis.gaussians} Gaussians.")


def _print_levels(study: Study) -> None:
    data = study.data
    uses: dict[int, list[str]] = {}
    for channel in study.lattice_channels:
        for order in study.orders(channel):
            for index in fitted_rows(data, channel, order, study.options(channel)):
                uses.setdefault(index, []).append(order)
    for index, row in enumerate(data.levels):
        if row.channel in study.hadron_channels:
            uses[index] = list(study.orders(row.channel))
    has_masses = any(row.mass for row in data.levels)
    print_table(
        [
            {
                **({"ensemble": row.ensemble} if data.ensembles else {}),
                "channel": data.name_of(row.channel),
                "L (fm)": f"{row.box:.5g}",
                **({"M (MeV)": f"{row.mass or data.mass:.7g}"} if has_masses else {}),
                "frame": frame_label(row.frame),
                "irrep": row.irrep,
                "spatial": row.spatial_irrep or "",
                "level": row.number,
                "energy (MeV)": f"{row.energy:.5f}",
                "error (MeV)": f"{error:.5f}",
                "above": f"free {row.free_level}" if row.free_level else "threshold",
                "fitted at": ", ".join(uses.get(index, []))
                if row.channel in (*study.channels, *study.hadron_channels)
                else "d0",
                "label": row.label,
            }
            for index, (row, error) in enumerate(zip(data.levels, data.errors, strict=True))
        ]
    )
    print()

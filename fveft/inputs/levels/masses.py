"""The masses of any hadrons, as numbers or as datasets of the samples."""

from dataclasses import dataclass

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.number_table import short_name
from fveft.inputs.files.units import check_unit
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.sources import Sources
from fveft.inputs.messages import located, quoted
from fveft.inputs.notation import Measurement
from fveft.inputs.samples import samples_in


@dataclass(frozen=True, eq=False)
class HadronMass:
    """In the config's units of mass. Without `deviations` its error is independent of all else."""

    value: float
    error: float
    deviations: np.ndarray | None = None  # of its samples


def read_masses(config: LatticeConfig, sources: Sources) -> dict[str, HadronMass]:
    """By the user's names."""
    return {
        name: HadronMass(given.value, given.error)
        if isinstance(given, Measurement)
        else _from_samples(name, given, config, sources)
        for name, given in config.masses.items()
    }


def joint_covariance(
    covariance: np.ndarray, deviations: np.ndarray | None, masses: list[HadronMass]
) -> tuple[np.ndarray, np.ndarray | None]:
    """The covariance and the samples' deviations of some quantities, followed by the masses."""
    size, errors = len(covariance), np.array([mass.error for mass in masses])
    joint = np.pad(covariance, (0, len(masses)))
    if deviations is not None and masses:
        count = len(deviations)
        if any(mass.deviations is not None and len(mass.deviations) != count for mass in masses):
            raise InputError(f"the masses need the same {count} samples as the energies")
        own = [np.zeros(count) if m.deviations is None else m.deviations for m in masses]
        deviations = np.column_stack([deviations, *own])
        joint[:, size:] = deviations.T @ deviations[:, size:] / (count - 1)
        joint[size:] = joint[:, size:].T
    joint[range(size, len(joint)), range(size, len(joint))] = errors**2
    return joint, deviations


def _from_samples(name: str, dataset: str, config: LatticeConfig, sources: Sources) -> HadronMass:
    if not config.samples:
        raise InputError(
            f"`masses.{name}` is {quoted(dataset)}, which is no number, and there are no `samples` "
            "in which to look for it"
        )
    given = config.samples.model_copy(update={"select": (dataset,), "group": ""})
    with located(f"`masses.{name}`"):
        numbers = sources.numbers("mass_samples", given, (), 1)
        if numbers.values.shape[1] != 1:
            raise InputError(f"{quoted(dataset)} is not one column of samples in {numbers}")
        check_unit(short_name(dataset), config.units_of_mass, "mass_units")
        samples = samples_in(numbers, config.resampling, given.first_row)
    error = float(samples.covariance[0, 0]) ** 0.5
    return HadronMass(float(samples.centre[0]), error, samples.deviations[:, 0])

"""Gaussian sets, checkpoints and operator matrices as HDF5. docs/files.md gives the layout."""

import dataclasses
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np

from fveft.campaign.files import atomic, check_header, header, unusable
from fveft.gaussians.basis import Gaussians
from fveft.gaussians.sets import Checkpoint, GaussianSet
from fveft.matrices.operators import OperatorMatrices
from fveft.matrices.overlap import BasisMatrices, Conditioning
from fveft.theory.lecs import Lecs
from fveft.theory.system import System


@dataclass(frozen=True, eq=False)
class StoredSet:
    system: System
    lecs: Lecs  # that it was optimised at
    seed: int
    found: GaussianSet


@dataclass(frozen=True, eq=False)
class StoredBasis:
    gaussians: Gaussians
    # The matrices of the first so many Gaussians, up to all of them.
    stages: dict[int, OperatorMatrices]
    conditioning: Conditioning

    @classmethod
    def of(cls, gaussians: Gaussians, whole: BasisMatrices, sizes: Iterable[int] = ()) -> Self:
        """`sizes` are the smaller bases to keep beside the whole one."""
        stages = {}
        for size in sorted({*sizes, gaussians.size}):
            stages[size], conditioning = whole.first(size).orthonormal()
        return cls(gaussians, stages, conditioning)

    @property
    def matrices(self) -> OperatorMatrices:
        return self.stages[self.gaussians.size]


def write_sets(path: Path, settings: str, sets: Mapping[str, StoredSet]) -> None:
    with writing(path, "sets", settings) as file:
        for name, stored in sets.items():
            group, found = file.create_group(name), stored.found
            _describe(group, system=stored.system, lecs=stored.lecs)
            group.attrs.update(seed=stored.seed, status=found.status)
            put(group, **found.gaussians._asdict(), energies=found.energies, curve=found.curve)


def read_sets(path: Path, settings: str | None = None) -> dict[str, StoredSet]:
    with reading(path, "sets", settings) as file:
        return {
            name: StoredSet(
                System(**json.loads(group.attrs["system"])),
                Lecs(**json.loads(group.attrs["lecs"]) | {"slopes": ()}),
                int(group.attrs["seed"]),
                GaussianSet(
                    _gaussians(group),
                    group["energies"][:],
                    group["curve"][:],
                    group.attrs["status"],
                ),
            )
            for name, group in file.items()
        }


def write_checkpoint(path: Path, settings: str, checkpoint: Checkpoint) -> None:
    with writing(path, "checkpoint", settings) as file:
        put(file, **vars(checkpoint))


def read_checkpoint(path: Path, settings: str) -> Checkpoint:
    with reading(path, "checkpoint", settings) as file:
        return Checkpoint(*(file[field.name][:] for field in dataclasses.fields(Checkpoint)))


def write_bases(path: Path, settings: str, bases: Mapping[System, StoredBasis]) -> None:
    with writing(path, "matrices", settings) as file:
        for index, (system, basis) in enumerate(bases.items()):
            group = file.create_group(f"system_{index}")
            _describe(group, system=system, conditioning=basis.conditioning)
            put(group, **basis.gaussians._asdict())
            for size, matrices in basis.stages.items():
                stage = group.create_group(f"stages/{size}")
                blocks = {name: [b.start, b.stop] for name, b in matrices.blocks.items()}
                stage.attrs["blocks"] = json.dumps(blocks)
                put(stage, **matrices.operators)


def read_bases(path: Path, settings: str | None = None) -> dict[System, StoredBasis]:
    with reading(path, "matrices", settings) as file:
        bases = {
            System(**json.loads(group.attrs["system"])): StoredBasis(
                _gaussians(group),
                {int(n): _matrices(group["stages"][n]) for n in sorted(group["stages"], key=int)},
                Conditioning(**json.loads(group.attrs["conditioning"])),
            )
            for group in file.values()
        }
        version = int(file.attrs["format_version"])
    return {system: _upgraded(system, basis, version) for system, basis in bases.items()}


def _upgraded(system: System, basis: StoredBasis, version: int) -> StoredBasis:
    """Format 2 lacks c4; format 1 also the stretch, p and d waves, and a nucleus's two channels."""
    # The solver for nuclei, which also stores pairs, has one width for all three axes.
    by_axis = basis.gaussians.precision.shape[1] == 3 and not system.infinite
    if system.particles == 2 and (version == 1 or (version == 2 and by_axis)):
        from fveft.matrices.assembly import basis_matrices

        return StoredBasis.of(
            basis.gaussians, basis_matrices(system, basis.gaussians), basis.stages
        )
    if version > 1:
        return basis
    # Its state is symmetric, with half of the pairs in each channel.
    stages = {}
    for size, matrices in basis.stages.items():
        known = matrices.operators
        halves = {term.name: known[term.whole] / 2 for term in system.terms if term.whole}
        stages[size] = OperatorMatrices(known | halves, matrices.blocks)
    return dataclasses.replace(basis, stages=stages)


@contextmanager
def writing(path: Path, kind: str, settings: str) -> Iterator[h5py.File]:
    # No locks: a file has one writer, and many cluster file systems refuse them.
    with atomic(path) as temporary, h5py.File(temporary, "w", locking=False) as file:
        file.attrs.update(header(kind, settings))
        yield file


@contextmanager
def reading(path: Path, kind: str, settings: str | None) -> Iterator[h5py.File]:
    try:
        with h5py.File(path, "r", locking=False) as file:
            check_header(path, file.attrs, kind, settings)
            yield file
    except (OSError, KeyError, ValueError, RuntimeError, TypeError) as error:
        raise unusable(path, f"is truncated, damaged or foreign ({error})") from error


def _describe(group: h5py.Group, **records: Any) -> None:
    for name, record in records.items():
        group.attrs[name] = json.dumps(dataclasses.asdict(record))


def put(group: h5py.Group, **arrays: np.ndarray) -> None:
    for name, array in arrays.items():
        group.create_dataset(name, data=array, fletcher32=True)


def _gaussians(group: h5py.Group) -> Gaussians:
    return Gaussians(group["precision"][:], group["centre"][:])


def _matrices(stage: h5py.Group) -> OperatorMatrices:
    blocks = {name: slice(*ends) for name, ends in json.loads(stage.attrs["blocks"]).items()}
    return OperatorMatrices({name: values[:] for name, values in stage.items()}, blocks)

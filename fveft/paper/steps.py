"""The jobs of `snakemake paper`. A file's stem names the batch or the example that it holds."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from fveft.campaign.files import fingerprint, read_record, seed_from, write_record
from fveft.campaign.hdf5 import StoredSet, read_sets, write_sets
from fveft.gaussians.sets import GaussianSet
from fveft.paper.free import FreeSpectra, free
from fveft.paper.mixing import Response, mixing
from fveft.paper.page import write_paper_page
from fveft.paper.recipe.training import optimise_published
from fveft.paper.setting import BATCHES, DINEUTRON
from fveft.paper.training import Training, training

# Each example's function, whose arguments are named after batches, and the type of its result.
EXAMPLES: dict[str, tuple[Callable[..., Any], Any]] = {
    "training": (training, list[Training]),
    "free": (free, FreeSpectra),
    "mixing": (mixing, list[Response]),
}
KIND = "paper example"


def sets(output: Path) -> None:
    batch, stored = BATCHES[output.stem], {}
    for index, lecs in enumerate(batch.points):
        # Both optimisers start from the same Gaussians.
        seed = seed_from("paper", lecs)
        found = optimise_published(DINEUTRON, lecs, batch.recipe, seed)
        stored[str(index)] = StoredSet(DINEUTRON, lecs, seed, found)
    write_sets(output, fingerprint(DINEUTRON, batch), stored)


def example(output: Path, *batches: Path) -> None:
    result = EXAMPLES[output.stem][0](**{path.stem: _read_batch(path) for path in batches})
    write_record(output, KIND, fingerprint(DINEUTRON, BATCHES), result)


def page(output: Path, *inputs: Path) -> None:
    settings = fingerprint(DINEUTRON, BATCHES)
    batches = {path.stem: _read_batch(path) for path in inputs if path.stem in BATCHES}
    examples = {
        path.stem: read_record(path, KIND, settings, EXAMPLES[path.stem][1])
        for path in inputs
        if path.stem in EXAMPLES
    }
    write_paper_page(output, batches, **examples)


def _read_batch(path: Path) -> list[GaussianSet]:
    stored = read_sets(path, fingerprint(DINEUTRON, BATCHES[path.stem]))
    return [stored[name].found for name in sorted(stored, key=int)]

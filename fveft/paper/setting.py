"""The box of the paper's examples, and the sets that its recipe trains for them."""

from dataclasses import dataclass, replace

from fveft.paper.recipe.training import Recipe
from fveft.theory.constants import HBARC
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

BOX, MASS_TIMES_BOX, R0 = 5.67, 27.05, 0.2
DINEUTRON = System(MASS_TIMES_BOX * HBARC / BOX, BOX, R0)
DEUTERON = replace(DINEUTRON, channel="deuteron", irrep="T1g")

# The examples resolve shifts far below the solvers' usual tolerances (MeV).
TOLERANCE = 1e-6
TRAINING_LECS = (Lecs(-50.0), Lecs(50.0), Lecs(-100.0, -0.5))


@dataclass(frozen=True)
class Batch:
    """One set at each of `points`."""

    recipe: Recipe
    points: tuple[Lecs, ...]


def _around_free(recipe: Recipe) -> Batch:
    return Batch(recipe, tuple(recipe.training_lecs(Lecs())))


BATCHES = {
    "descent": Batch(Recipe("descent", projected=False, steps=10_000), TRAINING_LECS),
    "adam": Batch(Recipe("adam", projected=False, steps=10_000), TRAINING_LECS),
    "unprojected": _around_free(Recipe(projected=False)),
    "projected": _around_free(Recipe(sets=3)),
}

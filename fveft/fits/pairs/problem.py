"""The fit of one two-nucleon channel to lattice levels."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fveft.fits.chi_square import ChiSquare, Minimum, constrained_chi_square
from fveft.fits.fit import RIVAL, Fit, fit_from
from fveft.fits.models import LevelModel
from fveft.fits.options import FitOptions
from fveft.fits.posterior.infer import infer
from fveft.fits.search import branches, find_minima, scouting_points
from fveft.fits.selection import fitted_rows, level_name, unseen_lecs
from fveft.inputs.lattice import LatticeData
from fveft.spectra.levels import Solver
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.orders import lecs_of
from fveft.theory.system import System
from fveft.theory.terms import TERMS, Separable
from fveft.theory.variables import term_of

# With more states than this in one eigenproblem, the search runs in a rough, smaller basis.
LARGE_BASIS = 70
# Minima of a rough χ² that are within this of the best one are found again in the true χ².
CONTENDER = 1.0
# A sketch learns this many of the minima found before it, until the best stays or so many times.
REVISITED, SKETCHES = 3, 8
# With more levels than this, on several ensembles, the wide search is made on a few of those.
MANY_LEVELS = 20
UNRESOLVED = "not converged: plane waves cannot resolve a wave function at the stability limit"
AT_THE_LIMIT = (
    "the best fit reaches the stability limit on an ensemble, so it is unreliable; a larger r0 "
    "may help"
)


@dataclass(frozen=True, eq=False)
class LevelProblem:
    """One channel's levels at one r0. `rescaled` repeats it with each uncertain scale moved."""

    data: LatticeData
    channel: str
    r0: float
    solvers: Mapping[System, Solver]
    options: FitOptions
    rescaled: Mapping[str, "LevelProblem"] = field(default_factory=dict)

    @classmethod
    def with_scales(
        cls,
        data: LatticeData,
        channel: str,
        r0: float,
        solvers: Mapping[System, Solver],
        options: FitOptions,
    ) -> "LevelProblem":
        """For `solvers` that also serve the systems of the data's `rescaled`."""
        rescaled = {n: cls(d, channel, r0, solvers, options) for n, d in data.rescaled.items()}
        return cls(data, channel, r0, solvers, options, rescaled)

    def rows(self, order: str) -> list[int]:
        if order not in self._rows:
            self._rows[order] = fitted_rows(self.data, self.channel, order, self.options)
        return self._rows[order]

    def lecs(self, order: str) -> tuple[str, ...]:
        return lecs_of(order, self.channel)

    def model(self, rows: list[int]) -> LevelModel:
        data, options = self.data, self.options
        levels, places = [data.levels[n] for n in rows], options.dependence(data).displacements
        setting = data.mass, self.r0, options.relativistic
        return LevelModel(levels, self.solvers, *setting, places(data, rows), options.potential)

    def chi_square(self, order: str, left_out: Collection[str] = ()) -> ChiSquare:
        rows, kept = self.rows(order), [name for name in self.lecs(order) if name not in left_out]
        energies, whitening = self.data.energies[rows], self.options.whitening(self.data, rows)
        return constrained_chi_square(self.model(rows), energies, whitening, kept, self.options)

    def fit(self, order: str) -> Fit:
        """Searched widely where that is cheap, and finished with all levels, converged."""
        pilot, model = self._pilot(order), self.model(self.rows(order))
        rough = pilot.rough(order)
        left_out, minima = rough.search(order)
        if pilot is not self:  # a start of its own, in case the pilot's few levels mislead
            guess = scouting_points(self.chi_square(order, left_out).region)[0]
            rough, minima = self._revisit(order, left_out, minima, [guess])
        for _ in range(SKETCHES if model.iterative else 0):
            before, (rough, minima) = minima[0].chi2, self._revisit(order, left_out, minima)
            if abs(minima[0].chi2 - before) < CONTENDER:
                break
        if model.iterative and model.at_stability_limit(minima[0].lecs):
            rough = replace(rough, rescaled={})
            return rough.finish(order, left_out, minima, polish=False).warned(UNRESOLVED)
        return self.finish(order, left_out, minima, polish=rough is not self)

    def rough(self, order: str, points: Sequence[Lecs] = ()) -> "LevelProblem":
        """A faster copy for a search, if the bases are large. It knows `points` best."""
        model, region = self.model(self.rows(order)), self.chi_square(order).region
        if not model.iterative and model.largest_eigenproblem(region.parameters) <= LARGE_BASIS:
            return self
        small = model.reduced(points or scouting_points(region), rough=True)
        return replace(self, solvers=small.solvers)

    def search(self, order: str) -> tuple[list[str], list[Minimum]]:
        """The LECs that are left out, and the minima without them.

        Those are the LECs that no level feels, and the waves that the levels would not fix to
        their natural size even if all else were known.
        """
        rows = [self.data.levels[index] for index in self.rows(order)]
        unfelt = unseen_lecs(rows, self.data.mass, self.lecs(order), self.options)
        names = self.options.unconstrained(self.lecs(order))
        whole = self.chi_square(order, unfelt)
        waves = [name for name in self._waves(order) if name in names and name not in unfelt]
        if not waves:
            return unfelt, _without_spurious(whole, find_minima(whole))
        late = [name for name in whole.parameters if term_of(name).perturbative]
        leading = find_minima(whole.holding(whole.fixed, *late))
        pulls = np.linalg.norm(whole.residuals(leading[0].lecs)[1], axis=0) * whole.region.units
        faint = [name for name in waves if pulls[whole.parameters.index(name)] < 1]
        left_out = [name for name in names if name in (*unfelt, *faint)]
        seen = self.chi_square(order, left_out)
        starts = branches(seen.region, leading)
        return left_out, _without_spurious(seen, find_minima(seen, starts) if starts else leading)

    def finish(self, order: str, left_out: list[str], minima: list[Minimum], polish: bool) -> Fit:
        """The fit at the best minimum. Those of a rough χ² need `polish`."""
        chi_square, data, options = self.chi_square(order, left_out), self.data, self.options
        model = chi_square.model
        assert isinstance(model, LevelModel)
        if polish:
            close = [m for m in minima if m.chi2 < minima[0].chi2 + CONTENDER]
            found = sorted(
                (chi_square.minimise(m.lecs, near=True) for m in close), key=Minimum.rank
            )
            offset = found[0].chi2 - minima[0].chi2
            minima = found + [replace(m, chi2=m.chi2 + offset) for m in minima[len(close) :]]
        rescaled = {name: p.chi_square(order, left_out) for name, p in self.rescaled.items()}
        for other in rescaled.values():  # one ensemble's scale leaves the others' levels alone
            assert isinstance(other.model, LevelModel)
            other.model.learn_from(model, minima[0].lecs)
        fit = replace(fit_from(chi_square, minima, rescaled), left_out=left_out)
        if options.vary or options.at:
            fit = replace(fit, at=options.dependence(data).at)
        fit = replace(fit, posterior=infer(fit, chi_square, self.channel))
        warnings = [
            f"{level_name(row, data)}: {warning}"
            for row, level in zip(model.rows, model.levels(fit.lecs), strict=True)
            for warning in level.warnings
        ]
        if left_out:
            warnings.append(f"the levels cannot see {', '.join(left_out)}: left out, and set to 0")
        if model.at_stability_limit(fit.lecs) and not chi_square.region.on_edge(fit.lecs):
            warnings += [AT_THE_LIMIT] * bool(fit.parameters)
        kept = [name for name in self.lecs(order) if name not in left_out]
        return fit.warned(*warnings, *options.check_dependence(data, self.rows(order), kept))

    def in_mode(self, relativistic: Relativistic) -> "LevelProblem":
        rescaled = {name: other.in_mode(relativistic) for name, other in self.rescaled.items()}
        options = replace(self.options, relativistic=relativistic)
        return replace(self, options=options, rescaled=rescaled)

    @cached_property
    def _rows(self) -> dict[str, list[int]]:
        return {}

    def _waves(self, order: str) -> list[str]:
        return [name for name in self.lecs(order) if isinstance(TERMS[name].operator, Separable)]

    def _pilot(self, order: str) -> "LevelProblem":
        """The richest ensembles, with LECs that do not vary: enough to tell the minima apart."""
        rows, names, levels = self.rows(order), self.lecs(order), self.data.levels
        if len(rows) <= MANY_LEVELS or self._waves(order):
            return self
        sizes, chosen = Counter(levels[index].ensemble for index in rows), list[int]()
        wanted = {levels[index].irrep for index in rows}
        for ensemble, _ in sizes.most_common()[:-1]:
            chosen += [index for index in rows if levels[index].ensemble == ensemble]
            present = {levels[index].irrep for index in chosen}
            if len(chosen) > 2 * len(names) and present == wanted:
                options = replace(self.options, vary={}, lo_levels="all")
                return LevelProblem(
                    self.data.take(chosen), self.channel, self.r0, self.solvers, options
                )
        return self

    def _revisit(
        self, order: str, left_out: list[str], minima: list[Minimum], more: Sequence[Lecs] = ()
    ) -> tuple["LevelProblem", list[Minimum]]:
        """The best minima again, in a rough copy that has learnt them."""
        limit = 2 * minima[0].chi2 + 4 * RIVAL
        starts = [*(m.lecs for m in minima[:REVISITED] if m.chi2 < limit), *more]
        rough = self.rough(order, starts)
        return rough, find_minima(rough.chi_square(order, left_out), starts, near=not more)


def _without_spurious(chi_square: ChiSquare, minima: list[Minimum]) -> list[Minimum]:
    """With the pion, a branch that binds one more deep state has nearly the same levels.

    It stands only if its χ² is clearly the better.
    """
    model = chi_square.model
    assert isinstance(model, LevelModel)
    if len(minima) == 1 or not any(minimum.lecs.cpi for minimum in minima):
        return minima
    deep = {m: sum(len(level.deep_states) for level in model.levels(m.lecs)) for m in minima}
    return [
        m for m in minima if not any(deep[o] < deep[m] and o.chi2 < m.chi2 + RIVAL for o in deep)
    ]

"""The fits of any two hadrons, their levels and their poles."""

from dataclasses import dataclass

from fveft.campaign.branches.hadrons import Hadrons
from fveft.campaign.files import seed_from
from fveft.campaign.parallel import World
from fveft.campaign.plan import Job, Plan
from fveft.campaign.results import FitResult, Results
from fveft.fits.coupled.diagnostics import diagnose_hadrons
from fveft.fits.coupled.fit import HadronFit, best_fit
from fveft.fits.coupled.results import compare, infinite_volume, predictable_channels
from fveft.theory.orders import Order


@dataclass(frozen=True)
class HadronResult(FitResult):
    fit: HadronFit


def hadron_fit(plan: Plan, job: Job, world: World) -> None:
    config, fits = plan.config, {}
    for order, problem in Hadrons(plan).problems(job).items():
        fit, seed = best_fit(problem), seed_from(config.seed, job, order)
        fits[order] = HadronResult(
            fit, None, diagnose_hadrons(problem, fit, config.fit.refits, seed)
        )
    Results(plan).write(job, fits)


def hadron_spectra(plan: Plan, job: Job, world: World) -> None:
    branch = Hadrons(plan)
    problems, channel = branch.problems(job), branch.channels[job.part]
    fits = _fits(plan, job).items()
    Results(plan).write(job, {order: compare(problems[order], channel, fit) for order, fit in fits})


def poles(plan: Plan, job: Job, world: World) -> None:
    """By order and channel, with the channels that the fit predicts."""
    channels, data, r0 = Hadrons(plan).group(job.part), plan.study.data, plan.regulators[job.r0]
    record = {
        order: {
            channel: found
            for channel in (*channels, *predictable_channels(channels, fit))
            if (found := infinite_volume(data, channel, fit, r0, curves=channel in channels))
        }
        for order, fit in _fits(plan, job).items()
    }
    Results(plan).write(job, record)


def _fits(plan: Plan, job: Job) -> dict[Order, HadronFit]:
    stored = Results(plan).read(Hadrons(plan).fit_job(job.r0, job.part), dict[str, HadronResult])
    return {order: result.fit for order, result in stored.items()}

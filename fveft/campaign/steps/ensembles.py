"""Each ensemble's own fit, and the average over alternative fits, both at the highest order."""

from dataclasses import replace

from fveft.campaign.parallel import World
from fveft.campaign.plan import Job, Plan
from fveft.campaign.results import Results
from fveft.fits.ensembles.analysis import Analysis
from fveft.fits.ensembles.averaging import average
from fveft.fits.ensembles.extrapolation import extrapolate


def ensembles(plan: Plan, job: Job, world: World) -> None:
    found = {a.channel: extrapolate(a, a.outcome().fit) for a in _analyses(plan, job)}
    Results(plan).write(job, found)


def averages(plan: Plan, job: Job, world: World) -> None:
    alternatives = plan.config.fit.alternatives
    found = {a.channel: average(a, a.fit(), alternatives) for a in _analyses(plan, job)}
    Results(plan).write(job, found)


def _analyses(plan: Plan, job: Job) -> list[Analysis]:
    """Covariant, as the answer is."""
    study, r0 = plan.study, plan.regulators[job.r0]
    data = replace(study.data, rescaled=study.rescaled)
    return [
        Analysis.of(data, channel, r0, study.orders(channel)[-1], options)
        for channel in (*study.lattice_channels, *study.hadron_channels)
        for options in [replace(study.options(channel), relativistic="covariant")]
    ]

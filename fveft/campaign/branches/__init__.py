"""The parts of a campaign's plan. Each module here holds one `Branch`, and is found unaided."""

from typing import TYPE_CHECKING, Any, ClassVar

from fveft.campaign.jobs import Job, Step

if TYPE_CHECKING:
    from fveft.campaign.plan import Plan

# For each channel, the jobs that store its `FitResult`s and any `Comparison`s, by order.
FitJobs = dict[str, tuple[Job, Job | None]]


class Branch:
    """Some steps, and which of their jobs a study calls for."""

    steps: ClassVar[dict[str, Step]]

    def __init__(self, plan: "Plan") -> None:
        self.plan, self.study, self.config = plan, plan.study, plan.config

    def check(self) -> None:
        """Raises an InputError for what its jobs would refuse."""

    def fits(self, r0: str) -> FitJobs:
        """Those that the report lists in its tables of LECs and levels."""
        return {}

    def results(self, r0: str) -> list[Job]:
        """The jobs that the report reads."""
        return [job for jobs in self.fits(r0).values() for job in jobs if job]

    def needs(self, job: Job) -> list[Job]:
        return []

    def settings(self, job: Job) -> Any:
        """All that the job reads beside the files of `needs`, and no more: a change reruns it."""
        return None

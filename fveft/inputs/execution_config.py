"""The config's `execution` section: how jobs run. It changes no result."""

from pydantic import Field

from fveft.inputs.schema import StrictModel


class ExecutionConfig(StrictModel):
    jobs_per_r0: int = Field(default=4, ge=1)
    ranks: int = Field(default=1, ge=1)
    mpi_launcher: str | None = None
    memory_mb: int = Field(default=2000, ge=100)
    minutes: int = Field(default=30, ge=1)
    retries: int = Field(default=1, ge=0, le=10)

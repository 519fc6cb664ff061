"""The name of one job."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Job:
    step: str
    r0: str = ""  # a label: the number, written shortly
    part: str = ""  # a batch or a channel

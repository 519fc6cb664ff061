"""A kind of job, and the name of one job."""

from dataclasses import dataclass
from typing import NamedTuple


class Step(NamedTuple):
    """Each is a rule of the workflow."""

    module: str  # in fveft; it has a function of the step's name, and is imported only when needed
    purpose: str
    output: str  # under the output folder, with any {r0} and {part}
    parallel: bool = False  # runs on `execution.ranks` ranks
    lasting: bool = False  # its files outlive a new format, which makes all others again


@dataclass(frozen=True)
class Job:
    step: str
    r0: str = ""  # a label: the number, written shortly
    part: str = ""  # a batch or a channel

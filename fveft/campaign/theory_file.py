"""A theory as a JSON file, which holds only the LECs that are set."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from fveft.campaign.files import provenance, write_text
from fveft.errors import InputError, StoredFileError
from fveft.fits.fitted_theory import FittedTheory
from fveft.fits.posterior.record import Posterior
from fveft.theory.forces import Force
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.potential import GaussianTerm

FORMAT, FORMAT_VERSION = "fveft theory", 1


class _Content(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    mass: float
    r0: float
    relativistic: Relativistic
    lecs: dict[str, dict[str, float]]
    parameters: tuple[str, ...] = ()
    covariance: list[list[float]] = []
    pion_mass: float | None = None
    masses: dict[str, float] = {}
    currents: dict[str, dict[str, float]] = {}
    names: dict[str, str] = {}
    warnings: tuple[str, ...] = ()
    posteriors: dict[str, Posterior] = {}
    followers: dict[str, dict[str, float]] = {}
    covariant: "_Content | None" = None
    potential: tuple[GaussianTerm | Force, ...] = ()

    @classmethod
    def of(cls, theory: FittedTheory) -> "_Content":
        plain: dict[str, Any] = {name: getattr(theory, name) for name in cls.model_fields}
        plain["lecs"] = {
            owner: {name: value for name, value in lecs.as_dict().items() if value}
            for owner, lecs in theory.lecs.items()
        }
        plain["covariance"] = theory.covariance.tolist()
        return cls(**plain | {"covariant": theory.covariant and cls.of(theory.covariant)})

    def theory(self) -> FittedTheory:
        lecs = {owner: Lecs().but(values) for owner, values in self.lecs.items()}
        twin = self.covariant and self.covariant.theory()
        return FittedTheory(**dict(self) | {"lecs": lecs, "covariant": twin})


def write_theory(path: Path, theory: FittedTheory) -> None:
    content = _Content.of(theory).model_dump(mode="json", exclude_defaults=True)
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, **provenance()}
    write_text(path, json.dumps(document | {"content": content}, indent=1, ensure_ascii=False))


def read_theory(path: Path) -> FittedTheory:
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise StoredFileError(f"{path} cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise StoredFileError(f"{path} is truncated, or is no JSON ({error})") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise StoredFileError(
            f"{path} holds no theory; `fveft fit --save` writes one, and a campaign has its own "
            "in theory/"
        )
    if (version := document.get("format_version")) not in range(1, FORMAT_VERSION + 1):
        raise StoredFileError(
            f"{path} has format version {version!r}, but this fveft reads theories up to version "
            f"{FORMAT_VERSION}; upgrade fveft"
        )
    try:
        return _Content.model_validate(document.get("content")).theory()
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, ("content", *first["loc"])))
        raise StoredFileError(f"{path} is damaged at {place}: {first['msg']}") from error
    except InputError as error:
        raise StoredFileError(f"{path}: {error}") from error

"""What `fveft fit` prints."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from fveft.api.fitting import Fits
from fveft.cli.hadrons import describe_poles, print_poles
from fveft.cli.output import print_infinite_volume, print_table, s_wave_json
from fveft.fits.ensembles.analysis import QUANTITIES, Outcome, label_of
from fveft.fits.ensembles.averaging import Average
from fveft.fits.fit import Fit
from fveft.inputs.notation import format_measurement
from fveft.theory.channels import CHANNELS
from fveft.theory.variables import term_of


class FitReport:
    """`reworded` puts the config's keys in a message as flags."""

    def __init__(
        self, fits: Fits, r0: float, each_ensemble: bool, reworded: Callable[[str], str]
    ) -> None:
        self.fits, self.data, self.theory, self.reworded = fits, fits.data, fits.theory, reworded
        self.ensembles, self.averages = fits.ensembles if each_ensemble else {}, fits.averages
        self.at = next((fit.at for fit in fits.values() if fit.at), None)
        self.notes = [reworded(note) for note in self.data.notes]
        theory = self.theory
        self.has_radial = bool(theory.covariant) or theory.relativistic in ("none", "covariant")
        self.poles = {}
        for channel in self.data.channels:
            if CHANNELS[channel].pairs:
                name = self.data.name_of(channel)
                self.poles[name] = describe_poles(self.data, channel, fits[name], r0)

    @property
    def warnings(self) -> list[str]:
        own = [(name, text) for name, fit in self.fits.items() for text in fit.warnings]
        texts = [*self.data.warnings, *(f"{name}: {text}" for name, text in own)]
        # The theory names its channels in its own way.
        known = {text for _, text in own}
        for theory, prefix in ((self.theory, ""), (self.theory.covariant, "covariant fit of ")):
            fresh = (
                w for w in (theory.warnings if theory else ()) if w.split(": ", 1)[-1] not in known
            )
            texts += [prefix + text for text in fresh]
        for name, found in self.ensembles.items():
            for one in found.own_fits:
                texts += [f"{name} on {one.ensemble}: {text}" for text in one.outcome.warnings]
        for name, average in self.averages.items():
            texts += [f"{name}, average: {text}" for text in average.warnings]
        return [self.reworded(text) for text in texts]

    def as_json(self) -> dict[str, Any]:
        summary = self.theory.summary() if self.has_radial else {}
        document = {
            "fits": [
                record | self.poles.get(record["channel"], {}) for record in self.fits.records()
            ],
            "notes": self.notes,
            "warnings": [self.reworded(text) for text in self.data.warnings],
            "relativistic": self.theory.relativistic,
            "infinite_volume": [
                {"channel": self.data.name_of(channel), **s_wave_json(found)}
                | {"warnings": list(self.theory.radial.warnings)}
                for channel, found in summary.items()
            ],
        }
        extras = {
            "at": self.at and asdict(self.at),
            "ensembles": [
                {"channel": name, **record}
                for name, found in self.ensembles.items()
                for record in found.records()
            ],
            "averages": [
                {"channel": name, **found.as_record(), "alternatives": found.records()}
                for name, found in self.averages.items()
            ],
        }
        return document | {key: value for key, value in extras.items() if value}

    def print(self) -> None:
        print_table([_fit_row(channel, fit) for channel, fit in self.fits.items()])
        where = f" Results hold at {self.at.describe()}." if self.at else ""
        print(f"\nThe mode is {self.theory.relativistic}.{where}")
        if self.has_radial:
            print_infinite_volume(self.theory)
        for described in self.poles.values():
            print_poles(described)
        for name, found in self.ensembles.items():
            _heading(f"Each ensemble of the {name} on its own:")
            print_table([{"ensemble": own.ensemble} | _row(own.outcome) for own in found.own_fits])
        for name, average in self.averages.items():
            _print_average(name, average)
        print("", *self.notes, sep="\n")


def _fit_row(channel: str, fit: Fit) -> dict[str, Any]:
    lecs = {
        f"{name} ({term_of(name).unit})": format_measurement(getattr(fit.lecs, name), error)
        for name, error in fit.errors.items()
    }
    return {
        "channel": channel,
        **lecs,
        "χ²": f"{fit.chi2:.3f}",
        "dof": fit.dof,
        "p": "–" if fit.p_value is None else f"{fit.p_value:.2g}",
        "condition number": f"{fit.condition_number:.3g}",
        "modes cut": fit.modes_cut,
        **({"shrinkage": f"{fit.shrinkage:.2g}"} if fit.shrinkage else {}),
    }


def _row(outcome: Outcome) -> dict[str, str]:
    if not (fit := outcome.fit):
        return {"χ²": "no fit"}
    cells = {
        "{} ({})".format(*label_of(name)): format_measurement(found.value, found.error)
        for name, found in outcome.results.items()
    }
    return {"χ²": f"{fit.chi2:.2f}", "dof": str(fit.dof), **cells}


def _print_average(name: str, average: Average) -> None:
    _heading(f"The alternatives for the {name}:")
    print_table(
        [
            {"fit": choice.name, "weight": f"{choice.weight:.3f}"} | _row(choice.outcome)
            for choice in average.choices
        ]
    )
    _heading("Their average, with the statistical error and that from the choice of fit:")
    for quantity, found in average.results.items():
        symbol, unit = label_of(quantity)
        value = format_measurement(found.value, found.statistical)
        print(f"{symbol} = {value} ± {found.choice:.2g} {unit}")
    if QUANTITIES.keys() & average.results.keys():
        print("The pole is the binding energy or, if negative, minus that of a virtual state.")
    for note in average.notes:
        _heading(f"Note: {note}.", gap="")


def _heading(text: str, gap: str = "\n") -> None:
    print(gap + "".join(sign if sign.isprintable() else "?" for sign in text))

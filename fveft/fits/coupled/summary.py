"""The poles that matter, their names, and how to know one again in another fit."""

from collections.abc import Iterable

from fveft.fits.coupled.fit import HadronFit
from fveft.fits.coupled.results import infinite_volume
from fveft.inputs.lattice import LatticeData
from fveft.inputs.notation import Measurement
from fveft.spectra.coupled.scattering import CoupledScattering, Pole
from fveft.theory.channels import CHANNELS

NEAR = 60.0  # MeV from physical energies, within which a pole shapes the amplitude


def near_poles(found: CoupledScattering) -> list[Pole]:
    near = [p for p in found.poles if p.distance_mev is not None and p.distance_mev < NEAR]
    return sorted(near, key=lambda pole: (pole.spin, pole.real_mev))


def counterpart(pole: Pole, others: Iterable[Pole]) -> Pole | None:
    """The nearest on its sheet, or else on one that is reached round a single threshold."""

    def crossings(other: Pole) -> int:
        return sum(a != b for a, b in zip(pole.sheet, other.sheet, strict=True))

    def apart(other: Pole) -> float:
        if not crossings(other):
            return abs(other.position - pole.position)
        if crossings(other) > 1 or pole.distance_mev is None or other.distance_mev is None:
            return NEAR
        return abs(other.position - pole.position) + pole.distance_mev + other.distance_mev

    found = min((other for other in others if other.spin == pole.spin), key=apart, default=None)
    return found if found and apart(found) < NEAR else None


def spin_name(channel: str, spin: float) -> str:
    return f"spin {spin:g}, " * CHANNELS[channel].octet


def pole_name(channel: str, pole: Pole) -> str:
    kind = pole.kind + " state" * (pole.kind != "resonance")
    return f"{spin_name(channel, pole.spin)}{kind} on sheet {pole.sheet.replace('-', '−')}"


def headline(data: LatticeData, channel: str, fit: HadronFit, r0: float) -> dict[str, Measurement]:
    """The scattering lengths and the near poles, under names that fits have in common."""
    if not (found := infinite_volume(data, channel, fit, r0, curves=False)):
        return {}
    values = {}
    for row in found.thresholds:
        name = f"{spin_name(channel, row.spin)}a of {row.pair}"
        values[f"{name}: Re (fm)"] = Measurement(row.a_fm, row.a_err_fm or 0.0)
        if row.a_imag_fm:
            values[f"{name}: Im (fm)"] = Measurement(row.a_imag_fm, row.a_imag_err_fm or 0.0)
    for pole in near_poles(found):
        name = pole_name(channel, pole)
        while f"{name}: Re E (MeV)" in values:
            name += "′"
        values[f"{name}: Re E (MeV)"] = Measurement(pole.real_mev, pole.real_err_mev or 0.0)
        if pole.imag_mev:
            values[f"{name}: Im E (MeV)"] = Measurement(pole.imag_mev, pole.imag_err_mev or 0.0)
    return values

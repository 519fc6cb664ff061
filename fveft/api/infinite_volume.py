"""`fveft.scattering`."""

from fveft.spectra.scattering import scattering_parameters as scattering

__all__ = ["scattering"]

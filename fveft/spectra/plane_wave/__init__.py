"""The two-body solver in plane waves, which shares no integral with the Gaussian engine."""

from fveft.spectra.plane_wave.solver import PlaneWaveSolver

__all__ = ["PlaneWaveSolver"]

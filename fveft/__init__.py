"""Finite-volume pionless effective field theory."""

__version__ = "0.1.0"

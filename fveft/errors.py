"""Errors that name their cause. The command line prints them without a traceback."""


class FveftError(Exception):
    """Base of every error that fveft raises on purpose."""


class InputError(FveftError, ValueError):
    """An argument, a config entry or a data file cannot be used."""


class UnboundedError(InputError):
    """The LECs leave the Hamiltonian without a ground state."""


class CollapseError(FveftError):
    """The unbounded K4 term has dragged a level down."""


class ConvergenceError(FveftError):
    """A solver or a fit did not reach an answer."""


class StoredFileError(FveftError):
    """A stored file is truncated, foreign or from a newer release."""


class ParallelError(FveftError):
    """MPI is missing, or its world is not the one that was asked for."""

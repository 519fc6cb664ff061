"""pyerrors' observables, with the errors of its Γ method, which sees autocorrelation."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.account import ASIDE, Account
from fveft.inputs.files.content import Content
from fveft.inputs.files.number_table import NumberTable, Wish, positions, table_of_array


def read_pyerrors(content: Content, wish: Wish) -> NumberTable:
    """The observables' covariance, or their central values above jackknife samples."""
    source = str(content.path)
    named = _read(content)
    account = Account(source)
    account.parts = {repr(name): ASIDE + "not chosen" for name, _ in named}
    if wish.select:
        named = [named[at] for at in positions(wish.select, [name for name, _ in named], source)]
    names, observables = zip(*named, strict=True)
    account.parts |= {repr(name): "numbers" for name in names}
    account.close()
    if wish.square:
        matrix = covariance_of_observables(observables)
        if wish.holds == "correlation":
            matrix /= np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
        return replace(table_of_array(matrix, source), names=names, accounts=(account,))
    if (deviations := _deviations(observables)) is None:
        raise InputError(
            f"{source}: the observables do not share the configurations of one ensemble, so they "
            "have no common samples; give the file as `covariance`"
        )
    central, count = np.array([observable.value for observable in observables]), len(deviations)
    jackknife = central + deviations * count**0.5 / (count - 1)
    table = table_of_array(np.vstack([central, jackknife]), source)
    return replace(
        table,
        names=names,
        program="pyerrors",
        remarks=("jackknife",),
        observables=observables,
        accounts=(account,),
    )


def propagated(
    observables: Sequence[Any], jacobian: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None]:
    """The covariance of `jacobian @ observables`, and deviations that scatter as it says, if any.

    The autocorrelation of E − 2M is neither that of E nor that of M, so each combination is formed
    as an observable and analysed anew, with the settings of its first term.
    """
    combined = []
    for slopes in jacobian:
        terms = [(float(slopes[at]), observables[at]) for at in np.flatnonzero(slopes).tolist()]
        first = terms[0][1]
        error_of_observable(first)
        settings = {key: getattr(first, key).values() for key in ("S", "tau_exp", "N_sigma")}
        total = sum(slope * observable for slope, observable in terms)
        total.gamma_method(**{key: max(values) for key, values in settings.items() if values})
        combined.append(total)
    return covariance_of_observables(combined), _deviations(combined)


def error_of_observable(observable: Any) -> float:
    """An analysis that the user has run, with settings of their own, is kept."""
    if not hasattr(observable, "e_dvalue"):
        observable.gamma_method()
    return float(observable.dvalue)


def covariance_of_observables(observables: Sequence[Any]) -> np.ndarray:
    import pyerrors

    covariance = np.zeros((len(observables), len(observables)))
    varying = [at for at, observable in enumerate(observables) if error_of_observable(observable)]
    with warnings.catch_warnings(action="ignore"):  # a singular one is reported after the cuts
        if varying:
            block = pyerrors.covariance([observables[at] for at in varying])
            covariance[np.ix_(varying, varying)] = block
    return covariance


def _read(content: Content) -> list[tuple[str, Any]]:
    """Each observable with its key or its tag, or else with its place in the file."""
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            from pyerrors.input.json import import_json_string
    except ImportError:
        raise InputError(
            f"{content.path} needs the package pyerrors; install it, or the extra fveft[pyerrors]"
        ) from None
    text = content.read()
    try:
        with warnings.catch_warnings(action="ignore"):
            stored = import_json_string(text.decode(), verbose=False, full_output=True)
        description = stored["description"]
        keys = _keys(description.get("OBSDICT", {})) if isinstance(description, dict) else {}
        named = []
        for at, item in enumerate(stored["obsdata"]):
            key = keys.get(f"DICTOBS{at}")
            parts = _flattened(item)
            for index, part in enumerate(parts):
                name = key if len(parts) == 1 or not key else f"{key}/{index}"
                tag = getattr(part, "tag", None)
                named.append((name or (tag if isinstance(tag, str) else ""), part))
    except Exception as error:  # pyerrors raises plain Exceptions
        raise InputError(f"{content.path} is a damaged pyerrors file: {error!r}") from None
    found = [(name or str(at), part) for at, (name, part) in enumerate(named) if part is not None]
    if not found:
        raise InputError(f"{content.path} holds no observables")
    return found


def _keys(tree: dict, prefix: str = "") -> dict[str, str]:
    """The path of keys to each placeholder of a stored dictionary."""
    keys: dict[str, str] = {}
    for key, item in tree.items():
        keys |= (
            _keys(item, f"{prefix}{key}/") if isinstance(item, dict) else {str(item): prefix + key}
        )
    return keys


def _flattened(item: Any) -> list[Any]:
    """A correlator's empty time slices keep their places, as None."""
    if hasattr(item, "content"):
        item = [[None] * item.N**2 if part is None else part for part in item.content]
    if isinstance(item, list | np.ndarray):
        return [part for inner in item for part in _flattened(inner)]
    return [item]


def _deviations(observables: Sequence[Any]) -> np.ndarray | None:
    """One for each shared configuration, rescaled to the full errors as pyerrors' covariance is."""
    first = observables[0]
    chains = {name: list(first.idl[name]) for name in first.deltas}
    for observable in observables:
        own = {name: list(observable.idl[name]) for name in observable.deltas}
        if own != chains or observable.cov_names or len(observable.mc_names) != 1:
            return None
    deltas = np.array([np.concatenate([o.deltas[name] for name in chains]) for o in observables]).T
    deltas -= deltas.mean(axis=0)
    spreads = deltas.std(axis=0, ddof=1)
    errors = np.array([error_of_observable(observable) for observable in observables])
    return -deltas * errors / np.where(spreads, spreads, 1)

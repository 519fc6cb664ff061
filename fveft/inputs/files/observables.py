"""pyerrors' observables, with the errors of its Γ method, which sees autocorrelation."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.content import Content
from fveft.inputs.files.number_table import NumberTable, Wish, positions, table_of_array


def read_pyerrors(content: Content, wish: Wish) -> NumberTable:
    """The observables' covariance, or their central values above jackknife samples."""
    source = str(content.path)
    named = _read(content)
    if wish.select:
        named = [named[at] for at in positions(wish.select, [name for name, _ in named], source)]
    names, observables = zip(*named, strict=True)
    if not wish.square:
        table = table_of_array(_jackknife(observables, source), source)
        return replace(table, names=names, program="pyerrors", remarks=("jackknife",))
    matrix = covariance_of_observables(observables)
    if wish.holds == "correlation":
        matrix /= np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
    return replace(table_of_array(matrix, source), names=names)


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
                named.append((name or (part.tag if isinstance(part.tag, str) else ""), part))
    except Exception as error:  # pyerrors raises plain Exceptions
        raise InputError(f"{content.path} is a damaged pyerrors file: {error!r}") from None
    if not named:
        raise InputError(f"{content.path} holds no observables")
    return [(name or str(at), observable) for at, (name, observable) in enumerate(named)]


def _keys(tree: dict, prefix: str = "") -> dict[str, str]:
    """The path of keys to each placeholder of a stored dictionary."""
    keys: dict[str, str] = {}
    for key, item in tree.items():
        keys |= (
            _keys(item, f"{prefix}{key}/") if isinstance(item, dict) else {str(item): prefix + key}
        )
    return keys


def _flattened(item: Any) -> list[Any]:
    item = getattr(item, "content", item)  # of a correlator
    if isinstance(item, list | np.ndarray):
        return [part for inner in item for part in _flattened(inner)]
    return [] if item is None else [item]


def _jackknife(observables: Sequence[Any], source: str) -> np.ndarray:
    """Samples that are rescaled to the full errors, as pyerrors rescales its covariance."""
    first = observables[0]
    chains = {name: list(first.idl[name]) for name in first.deltas}
    for observable in observables:
        own = {name: list(observable.idl[name]) for name in observable.deltas}
        if own != chains or observable.cov_names or len(observable.mc_names) != 1:
            raise InputError(
                f"{source}: the observables do not share the configurations of one ensemble, so "
                "they have no common samples; give the file as `covariance`"
            )
    deltas = np.array([np.concatenate([o.deltas[name] for name in chains]) for o in observables]).T
    deltas -= deltas.mean(axis=0)
    count, norms = len(deltas), np.linalg.norm(deltas, axis=0)
    errors = np.array([error_of_observable(observable) for observable in observables])
    central = np.array([observable.value for observable in observables])
    scales = errors / np.where(norms, norms, 1) * (count / (count - 1)) ** 0.5
    return np.vstack([central, central - deltas * scales])

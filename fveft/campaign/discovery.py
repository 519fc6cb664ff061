"""Finds the classes of a folder in which each module adds one."""

import importlib
import inspect
import pkgutil
from typing import TypeVar

Base = TypeVar("Base")


def subclasses_in(package: str, base: type[Base]) -> list[type[Base]]:
    """Those that the package's modules define, in the order of the modules' names."""
    folder = importlib.import_module(package).__path__
    names = sorted(f"{package}.{module.name}" for module in pkgutil.iter_modules(folder))
    return [
        found
        for name in names
        for _, found in inspect.getmembers(importlib.import_module(name), inspect.isclass)
        if issubclass(found, base) and found.__module__ == name
    ]

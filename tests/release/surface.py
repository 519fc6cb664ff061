"""What programs can rely on in whichever fveft is imported: flags, keys, arguments and outputs."""

import argparse
import contextlib
import inspect
import io
import json
import re
import shlex
from importlib import import_module

import numpy as np

import fveft
from fveft.cli.arguments import COMMANDS
from fveft.cli.main import main
from fveft.inputs.config import Config


def flags():
    """By command and flag: whether it is required, and its choices."""
    found = {}
    for command in COMMANDS:
        parser = argparse.ArgumentParser()
        import_module(f"fveft.cli.{command}").add_arguments(parser)
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                found[f"{command} {flag}"] = [action.required, *map(str, action.choices or ())]
    return found


def config_keys():
    """Such as lattice.cuts.max_psq, and each word that a key takes, as relativistic=full."""
    schema = Config.model_json_schema(mode="serialization")

    def below(node, path):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        for name, child in node.get("properties", {}).items():
            yield f"{path}.{name}"[1:]
            yield from below(child, f"{path}.{name}")
        yield from (f"{path[1:]}={word}" for word in node.get("enum", ()))
        others = [node.get("items"), node.get("additionalProperties"), *node.get("anyOf", ())]
        for child in others:
            if isinstance(child, dict):
                yield from below(child, path)

    return sorted(set(below(schema, "")))


def arguments():
    """Of each exported function and class: the names that may come by position, and the others."""
    found = {}
    for name in fveft.__all__:
        if callable(value := getattr(fveft, name)) and not name.endswith(("Error", "Warning")):
            given = inspect.signature(value).parameters.values()
            kinds = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
            found[name] = [[p.name for p in given if p.kind == kind] for kind in kinds]
    return found


def output_of_command(command):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*shlex.split(command.replace(" --json", ""))[1:], "--json"]) == 0
    return json.loads(printed.getvalue())


def numbers_of_program(code):
    """The decimals that it prints."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, {})
    return list(map(float, re.findall(r"-?[0-9]+\.[0-9]+(?:e-?[0-9]+)?", printed.getvalue())))


def write_inputs():
    """The files that the manual's examples name, beside those of a campaign."""
    np.savetxt("samples.csv", np.random.default_rng(0).normal(size=(50, 2)), delimiter=",")
    with open("triton.csv", "w") as file:  # noqa: PTH123
        file.write("channel,level,energy,error\ntriton,0,-40,1\n")

"""`fveft init`."""

import shlex
import shutil
from argparse import ArgumentParser, Namespace
from pathlib import Path

from fveft.errors import InputError
from fveft.resources import CAMPAIGN_FILES

COPIED = ("Snakefile", "workflow/profiles", "config", "results/README.md")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--example", help="start from config/examples/EXAMPLE.yaml")


def run(arguments: Namespace) -> None:
    folder: Path = arguments.folder
    sources = {
        file.relative_to(CAMPAIGN_FILES): file
        for name in COPIED
        for file in (CAMPAIGN_FILES / name, *(CAMPAIGN_FILES / name).rglob("*"))
        if file.is_file()
    }
    texts = {name: file.read_bytes() for name, file in sources.items()}
    if arguments.example:
        texts[Path("config/config.yaml")] = _example(arguments.example)
    taken = [name for name in (*texts, Path("profiles")) if (folder / name).exists()]
    if taken:
        raise InputError(f"{folder / taken[0]} exists already, so nothing was written")

    for name, content in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    # Snakemake looks for the default profile here.
    try:
        (folder / "profiles").symlink_to("workflow/profiles")
    except OSError:
        shutil.copytree(folder / "workflow/profiles", folder / "profiles")
    print(f"Edit {folder / 'config/config.yaml'}, then run:")
    print(f"  cd {shlex.quote(str(folder))} && fveft check && snakemake --cores 2")


def _example(name: str) -> bytes:
    """The example as config/config.yaml, one folder above where it is kept."""
    examples = {file.stem: file for file in (CAMPAIGN_FILES / "config/examples").glob("*.yaml")}
    if name not in examples:
        raise InputError(f"unknown example {name!r}; choose from {', '.join(sorted(examples))}")
    return examples[name].read_bytes().replace(b" ../data/", b" data/")

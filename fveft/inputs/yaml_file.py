"""YAML files as plain Python values."""

import re
import warnings
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError, YAMLWarning
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from fveft.errors import InputError
from fveft.inputs.files.content import find_content
from fveft.inputs.files.text import decode, split_lines
from fveft.inputs.messages import quoted
from fveft.inputs.notation import plain_characters

MAX_BYTES = 250_000
MAX_VALUES = 100_000  # once aliases are expanded
MAX_DEPTH = 30

_TAG = "tag:yaml.org,2002:"
_ODD_SPACES = "[\t\u00a0\u2007\u2009\u202f\u3000]+"
# Only beside YAML's own punctuation, so that the spaces inside a user's text stay as they are.
_ODD_SEPARATOR = re.compile(rf"(?:^|(?<=[-:,\[{{ ])){_ODD_SPACES}|{_ODD_SPACES}(?=[ #]|$)")


def read_yaml(path: Path | str) -> dict[str, Any]:
    """The file's mapping, made of dicts, lists, text, numbers, booleans and None."""
    path = Path(path)
    source = _clean_source(path)
    yaml = YAML(typ="safe", pure=True)
    try:
        with warnings.catch_warnings(action="ignore", category=YAMLWarning):
            root = yaml.compose(source)
    except MarkedYAMLError as error:
        # An unclosed bracket or quote is noticed late; its context mark is where it opens.
        opened = error.context_mark
        context = f" ({error.context} from line {opened.line + 1})" if opened else ""
        line = error.problem_mark.line + 1
        raise InputError(f"{path}, line {line}: {error.problem}{context}") from None
    except (YAMLError, AssertionError, ValueError) as error:
        line = source.count("\n", 0, getattr(error, "position", 0)) + 1
        raise InputError(f"{path}, line {line}: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise InputError(f"{path} is nested more than {MAX_DEPTH} deep") from None
    if not isinstance(root, MappingNode):
        found = "is empty" if root is None else "holds no keys"
        raise InputError(f"{path} {found}; it should have lines such as 'key: value'")
    return _Builder(path, yaml).build(root, 0)


def _clean_source(path: Path) -> str:
    text = split_lines(decode(find_content(path, MAX_BYTES)))
    lines = []
    for number, line in enumerate(text.lines, 1):
        code = re.split(r"(?:^|\s)#", line)[0]
        if re.match(r" *\t", code) and code.strip():
            raise InputError(f"{path}, line {number}: indented with a tab; YAML needs spaces")
        if number in text.legacy_lines and not code.isascii():
            raise InputError(f"{path}, line {number}: not UTF-8; save the file as UTF-8")
        lines.append(_ODD_SEPARATOR.sub(lambda spaces: " " * len(spaces[0]), line))
    return "\n".join(lines)


class _Builder:
    """Builds values from nodes, counting them, since a few aliases can stand for billions."""

    def __init__(self, path: Path, yaml: YAML) -> None:
        self.path, self.yaml, self.count = path, yaml, 0

    def build(self, node: Node, depth: int) -> Any:
        self.count += 1
        if self.count > MAX_VALUES:
            raise self._error(node, f"expands to more than the limit of {MAX_VALUES} values")
        if depth > MAX_DEPTH:
            raise self._error(node, f"nested more than {MAX_DEPTH} deep")
        kind = str(node.tag).removeprefix(_TAG)
        if isinstance(node, MappingNode) and kind == "map":
            return self._mapping(node, depth)
        if isinstance(node, SequenceNode) and kind == "seq":
            return [self.build(item, depth + 1) for item in node.value]
        if isinstance(node.value, str) and kind in ("str", "timestamp", "value"):
            return self._text(node)
        if kind == "int" and re.fullmatch("0[0-9]{2}", node.value):
            return node.value  # a frame such as 001; a key that wants a number still reads it
        if kind not in ("int", "float", "bool", "null"):
            raise self._error(node, f"the tag {quoted(kind)} is not supported")
        try:
            return self.yaml.constructor.construct_object(node)
        except (YAMLError, ValueError, LookupError):
            raise self._error(node, f"{quoted(node.value)} is not a valid {kind}") from None

    def _text(self, node: Any) -> str | int | float:
        """Text, unless it is an unquoted number that a typographic minus hid from YAML."""
        plain = plain_characters(node.value)
        if node.style is None and plain != node.value:
            if re.fullmatch(r"[+-]?[0-9]{1,18}", plain):
                return int(plain)
            if re.fullmatch(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?", plain):
                return float(plain)
        return node.value

    def _mapping(self, node: MappingNode, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, child in node.value:
            if not isinstance(key.value, str):
                raise self._error(key, "a key should be a word, not a list or a mapping")
            if key.value in own:
                raise self._error(key, f"duplicate key {quoted(key.value)}")
            value = self.build(child, depth + 1)
            if key.tag != f"{_TAG}merge":
                own[key.value] = value
                continue
            for parent in value if isinstance(value, list) else [value]:
                if not isinstance(parent, dict):
                    raise self._error(key, "<< merges mappings only")
                inherited = parent | inherited
        return inherited | own

    def _error(self, node: Node, cause: str) -> InputError:
        return InputError(f"{self.path}, line {node.start_mark.line + 1}: {cause}")

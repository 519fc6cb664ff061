"""The base of every config model, and readable messages for what it refuses."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from fveft.errors import InputError
from fveft.inputs.messages import closest, quoted

_MAX_COMPLAINTS = 5
_PLAIN_WORDS = {
    "float_parsing": "should be a number",
    "float_type": "should be a number",
    "int_parsing": "should be a whole number",
    "int_type": "should be a whole number",
    "int_from_float": "should be a whole number",
    "string_type": "should be text",
    "list_type": "should be a list",
    "tuple_type": "should be a list",
    "dict_type": "should be a mapping of keys to values",
    "model_type": "should be a mapping of keys to values",
}


class StrictModel(BaseModel):
    """Frozen, and refuses unknown keys, NaN, infinities and booleans in place of numbers.

    A field that means to allow infinity says `Field(allow_inf_nan=True)`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given if isinstance(given, Mapping) else ():
            if key not in known:
                meant = closest(str(key), known)
                hint = f"did you mean {meant!r}?" if meant else f"the keys are {', '.join(known)}"
                raise PydanticCustomError(
                    "unknown_key", "unknown key '{key}'; {hint}", {"key": str(key), "hint": hint}
                )
        return given

    @field_validator("*", mode="wrap")
    @classmethod
    def _refuse_booleans(cls, given: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        value = handler(given)
        if _boolean_became_number(given, value):
            raise ValueError("should be a number, not true or false")
        return value


def as_list(given: object) -> object:
    """A lone value stands for a list of one."""
    return [given] if isinstance(given, str | int | float) else given


Listed = BeforeValidator(as_list)
Box = Annotated[
    float,
    Field(gt=0, allow_inf_nan=True),
    PlainSerializer(lambda box: "inf" if math.isinf(box) else box),  # JSON has no infinity
]

Model = TypeVar("Model", bound=BaseModel)


def validate(model_class: type[Model], mapping: object, source: str) -> Model:
    """The model, or one InputError that names `source` and the keys at fault."""
    try:
        return model_class.model_validate(mapping)
    except ValidationError as error:
        complaints = _complaints(error.errors(), mapping)
    if len(complaints) > _MAX_COMPLAINTS:
        complaints[_MAX_COMPLAINTS:] = [f"and {len(complaints) - _MAX_COMPLAINTS} more"]
    separator = " " if len(complaints) == 1 else "\n  "
    raise InputError(separator.join([f"{source}:", *complaints]))


def _boolean_became_number(given: object, value: object) -> bool:
    if isinstance(given, bool):
        return not isinstance(value, bool)
    if isinstance(given, Mapping) and isinstance(value, Mapping):
        given, value = list(given.values()), list(value.values())
    if isinstance(given, list | tuple) and isinstance(value, list | tuple):
        return any(map(_boolean_became_number, given, value))
    return False


def _complaints(errors: list[ErrorDetails], mapping: object) -> list[str]:
    by_path: dict[str, list[ErrorDetails]] = {}
    for error in errors:
        by_path.setdefault(_key_path(error, mapping), []).append(error)
    # A union fails once for each alternative; the one that got furthest is the one meant.
    return [
        _complaint(path, found)
        for path, found in by_path.items()
        if not any(other.startswith((f"{path}.", f"{path}[")) for other in by_path)
    ]


def _key_path(error: ErrorDetails, given: Any) -> str:
    """The dotted path, without the names that pydantic gives to a union's alternatives."""
    path = ""
    for part in error["loc"]:
        if isinstance(given, Mapping) and part in given:
            path, given = f"{path}.{part}", given[part]
        elif isinstance(given, list | tuple) and isinstance(part, int) and part < len(given):
            path, given = f"{path}[{part}]", given[part]
    if error["type"] == "missing":
        last = error["loc"][-1]
        path += f"[{last}]" if isinstance(last, int) else f".{last}"
    if error["type"] == "unknown_key":
        path += f".{error['ctx']['key']}"
    return path.removeprefix(".")


def _complaint(path: str, errors: list[ErrorDetails]) -> str:
    for error in errors:
        if error["type"] == "unknown_key":
            return f"unknown key {quoted(path)}; {error['ctx']['hint']}"
        if error["type"] == "missing":
            return f"missing key {path!r}"
        if error["type"] == "value_error":
            return f"{path}: {error['ctx']['error']}".removeprefix(": ")
    wishes = dict.fromkeys(
        _PLAIN_WORDS.get(error["type"], error["msg"].removeprefix("Input ")) for error in errors
    )
    given = errors[0]["input"]
    found = "but is empty" if given is None else f"not {quoted(given)}"
    wish = " or ".join(wishes).replace(" or should be ", " or ")
    return f"{path}: {wish}, {found}".removeprefix(": ")

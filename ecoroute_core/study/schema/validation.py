"""Validation errors, reworded to name the place and the fix."""

from collections.abc import Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ecoroute_core.support.errors import InputError, suggestion

Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], values: Mapping[str, Any], place: str, part: str = "column") -> Model:
    """Build `model`, or raise an `InputError` with a line for each fault. `part` is what its fields are called."""
    try:
        return model.model_validate(dict(values))
    except ValidationError as error:
        raise InputError(*(_reword(model, fault, place, part) for fault in error.errors())) from None


def _reword(model: type[BaseModel], fault: ErrorDetails, place: str, part: str) -> str:
    path = [str(step) for step in fault["loc"] if step != "[key]"]
    where = f"{place}, {part} {'.'.join(path)}" if path else place
    if fault["type"] == "missing":
        return f"{where}: this is required. Fill it in."
    if fault["type"] == "extra_forbidden":
        return f"{where}: there is no such {part}. {suggestion(path[-1], _keys_beside(model, path))}"
    advice = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if fault["type"] in ("float_parsing", "finite_number"):
        advice = "write a plain number, such as 2.5"
    found = "" if isinstance(fault["input"], dict) else f"found {str(fault['input'])[:60]!r}; "
    return f"{where}: {found}{advice}{'' if advice.endswith(('.', '?')) else '.'}"


def _keys_beside(model: type[BaseModel], path: list[str]) -> list[str]:
    for step in path[:-1]:
        if step in model.model_fields:
            kind = model.model_fields[step].annotation
            kinds = (kind, *get_args(kind))
            model = next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), model)
    return list(model.model_fields)

"""A failed validation as one sentence that names the key and the way out."""

import difflib
import typing
from collections.abc import Iterable, Iterator, Sequence

from pydantic import BaseModel, ValidationError


def nearest(word: str, known: Iterable[str]) -> str:
    """`did you mean …?`, or the choices where none is close."""
    choices = list(known)
    close = difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.6)
    close = close or [choice for choice in choices if choice.startswith(f"{word.lower()}_")]
    return f"did you mean {close[0]}?" if close else f"the choices are {', '.join(choices)}."


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)


def _keys_at(model: type[BaseModel], path: Sequence[str | int]) -> list[str]:
    for part in path:
        if part in model.model_fields:
            model = next(_models_in(model.model_fields[str(part)].annotation), model)
    return list(model.model_fields)


def describe(
    error: ValidationError,
    model: type[BaseModel],
    under: Sequence[str] = (),
    sibling_keys: Iterable[str] = (),
) -> str:
    """`under` is the table that `model` stands for, and `sibling_keys` its other valid keys."""
    # A misspelt key also leaves the right one missing; the misspelling is the cause.
    problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    path = problem["loc"]
    key = ".".join([*under, *(part for part in path if isinstance(part, str))])
    if problem["type"] == "extra_forbidden":
        known = [*_keys_at(model, path[:-1]), *sibling_keys]
        return f"unknown key {key}; {nearest(str(path[-1]), known)}"
    if problem["type"] == "missing":
        table, _, last = key.rpartition(".")
        return f"{key} is missing; add " + (f"{last} under [{table}]." if table else f"[{last}].")
    reason = problem["msg"].removeprefix("Value error, ").removeprefix("Input ").rstrip(".")
    if problem["type"] in ("model_type", "dict_type"):
        reason = f"should be a table, headed [{key}]"
    elif problem["type"] == "tuple_type":
        reason = "should be a list in square brackets"
    given = problem["input"]
    shown = "" if isinstance(given, dict) else f" = {repr(given)[:60]}"
    return f"{key}{shown}: {reason}."

"""The base of every model that users write by hand, and its errors in plain words."""

from collections.abc import Iterable

from pydantic import BaseModel, ConfigDict, ValidationError

from sstcore.errors import InputError, nearest_hint


class Schema(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def explain(error: ValidationError, where: str, known_keys: Iterable[str]) -> InputError:
    """The first fault, by its key. A mistyped key comes first: it often causes the others."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        hint = nearest_hint(str(fault["loc"][-1]), known_keys)
        return InputError(f"{where}: unknown key '{key}'. {hint}")
    if fault["type"] == "missing":
        return InputError(f"{where}: '{key}' is missing. Add it.")
    message = fault["msg"].removeprefix("Value error, ").rstrip(".")
    message = message.replace("Input should", "it should")
    if not key:
        return InputError(f"{where}: {message}.")
    return InputError(f"{where}: {key} is {str(fault['input'])[:60]!r}, but {message}.")

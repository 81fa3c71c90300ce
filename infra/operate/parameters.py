"""Reads PARAMETERS in the forms that `sam deploy` takes, and checks what it would let pass."""

import math
import re
import shlex
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from infra.template import ROOT, read_template
from sstcore.errors import InputError, nearest_hint

DECLARED: dict[str, dict[str, Any]] = read_template(ROOT / "template.yaml")["Parameters"]
DEFAULTS = {key: str(spec["Default"]) for key, spec in DECLARED.items()}
_PAIR = re.compile(r"ParameterKey=(\w+),ParameterValue=(.*)|(\w+)=(.*)", re.DOTALL)


def parse_parameters(words: list[str]) -> dict[str, str]:
    given = dict(_pairs(words, ()))
    for key, value in given.items():
        _check(key, value)
    return given


def _pairs(given: Any, files: tuple[Path, ...]) -> Iterator[tuple[str, str]]:
    if isinstance(given, Mapping):
        for key, value in given.items():
            if key == "$include":
                yield from _pairs(value, files)
            else:
                values = value if isinstance(value, list) else [value]
                yield str(key), ",".join(str(part).strip() for part in values if part is not None)
    elif isinstance(given, list):
        for entry in given:
            yield from _pairs(entry, files)
    elif str(given).startswith("file://"):
        path = ((files[-1].parent if files else Path()) / given.removeprefix("file://")).resolve()
        if path not in files:
            yield from _pairs(_read(path), (*files, path))
    elif given is not None:
        yield from map(_pair, _split(str(given)))


def _split(text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError:
        return text.split()


def _pair(word: str) -> tuple[str, str]:
    if not (match := _PAIR.fullmatch(word)):
        raise InputError(
            f"PARAMETERS: {word[:80]!r} is not Key=Value. Put spaces between the pairs, and none "
            "inside one."
        )
    return (match[1], match[2]) if match[1] else (match[3], match[4])


def _read(path: Path) -> Any:
    try:
        text = path.read_text(encoding="utf-8-sig")
        return tomllib.loads(text) if path.suffix == ".toml" else yaml.safe_load(text)
    except (OSError, ValueError, yaml.YAMLError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"PARAMETERS: {path} cannot be read ({cause}). Check it.") from error


def _check(key: str, value: str) -> None:
    if key not in DECLARED:
        lowered = {name.lower(): name for name in DECLARED}
        hint = re.sub(r"\w+", lambda w: lowered.get(w[0], w[0]), nearest_hint(key, lowered))
        raise InputError(f"PARAMETERS: the stack has no parameter '{key}'. {hint}")
    if fault := _fault(DECLARED[key], value):
        meaning = DECLARED[key].get("Description", "")
        raise InputError(f"PARAMETERS: {key} is {value[:80]!r}, but {fault}. {meaning}".strip())


def _fault(spec: Mapping[str, Any], value: str) -> str | None:
    allowed = [str(choice) for choice in spec.get("AllowedValues", [])]
    if allowed and value not in allowed:
        return f"it should be one of {', '.join(allowed)}"
    if spec["Type"] == "Number":
        low, high = spec.get("MinValue", 0), spec.get("MaxValue", math.inf)
        if not (re.fullmatch("0|[1-9][0-9]*", value) and low <= int(value) <= high):
            return f"it should be a whole number from {low}{f' to {high}' * math.isfinite(high)}"
    parts = value.split(",") if spec["Type"] == "CommaDelimitedList" else [value]
    if not all(re.fullmatch(spec.get("AllowedPattern", ".*"), part.strip()) for part in parts):
        return "it is not of that form"
    return None

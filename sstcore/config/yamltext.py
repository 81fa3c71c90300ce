"""YAML without its traps.

PyYAML parses, and the values are built here, so that `no`, `007`, `12:30` and dates stay text, a
repeated key is an error, aliases cannot explode, and every mapping knows its keys' lines.
"""

import re
from collections.abc import Collection, Iterator
from typing import Any

import yaml

from sstcore.errors import InputError
from sstcore.formats.areas.limits import MAX_NESTING, MAX_VALUES, located, refuse_over

_Parser = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NUMBER = re.compile(r"[-+]?(?:(?:0|[1-9][0-9]{0,30})(\.[0-9]*)?|(\.[0-9]+))([eE][-+]?[0-9]+)?")
_NULLS = ("", "~", "null", "Null", "NULL")
_BOOLEANS = {"true": True, "false": False}
_STRING_TAG = "tag:yaml.org,2002:str"
_CHARACTERS_A_VALUE = 16
_USE_FILES = "Move large geometries to files of their own."


class YamlMapping(dict[str, Any]):
    __slots__ = ("line", "lines")

    def __init__(self, line: int) -> None:
        self.line = line
        self.lines: dict[str, int] = {}


def parse_yaml(text: str, name: str, text_keys: Collection[str] = ()) -> Any:
    """The file's one document. A value under one of `text_keys` is text even if it is `1.10`."""
    builder = _Builder(yaml.parse(text, _Parser), text_keys)
    with located(name):
        refuse_over(MAX_VALUES, text.count(",") + text.count("\n"), "values", _USE_FILES)
    try:
        return builder.document()
    except InputError as error:
        raise InputError(f"{name}, line {builder.line}: {error}") from error
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else builder.line - 1
        raise InputError(
            f"{name}, line {line + 1}: Not valid YAML ({error.problem}). "
            f"{_remedy(''.join(text.splitlines()[line : line + 1]))}"
        ) from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{name} holds a control character. Save it as plain text.") from error


def _remedy(line: str) -> str:
    if "\t" in line:
        return "Indent with spaces, not tabs."
    if '"' in line and "\\" in line:
        return "Put a Windows path in single quotes."
    return (
        "Check the indentation and brackets, and quote text that holds ': ' or starts with a sign."
    )


class _Builder:
    def __init__(self, events: Iterator[Any], text_keys: Collection[str]) -> None:
        self.events, self.text_keys = events, text_keys
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.line, self.size, self.deepest = 1, 0, 0

    def document(self) -> Any:
        found = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self.events), 0)
                if found is not None and value is not None:
                    raise InputError("This is in a second document. Remove the '---' above it.")
                found = value if found is None else found
        return found

    def _value(self, event: Any, depth: int, as_text: bool = False) -> Any:
        self.line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), depth)
        if not event.anchor:
            return self._written(event, depth, as_text)
        size, deepest, self.deepest = self.size, self.deepest, depth
        value = self._written(event, depth, as_text)
        self.anchors[event.anchor] = value, self.size - size, self.deepest - depth
        self.deepest = max(self.deepest, deepest)
        return value

    def _written(self, event: Any, depth: int, as_text: bool) -> Any:
        if event.tag not in (None, _STRING_TAG):
            raise InputError(
                f"The tag {event.tag[:60]!r} is not read. Remove it, or quote the text."
            )
        if isinstance(event, yaml.ScalarEvent):
            self._grow(1 + len(event.value) // _CHARACTERS_A_VALUE, depth)
            return _scalar(event, as_text)
        self._grow(1, depth + 1)
        build = self._mapping if isinstance(event, yaml.MappingStartEvent) else self._list
        return build(depth + 1)

    def _alias(self, anchor: str, depth: int) -> Any:
        if anchor not in self.anchors:
            raise InputError(f"*{anchor[:40]} has no finished &{anchor[:40]} above it. Add one.")
        value, size, height = self.anchors[anchor]
        self._grow(size, depth + height)
        return value

    def _grow(self, size: int, depth: int) -> None:
        self.size += size
        refuse_over(MAX_VALUES, self.size, "values with aliases written out", _USE_FILES)
        if depth > self.deepest:
            self.deepest = depth
            refuse_over(MAX_NESTING, depth, "levels of nesting", "Check the brackets.")

    def _list(self, depth: int) -> list[Any]:
        values = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            values.append(self._value(event, depth))
        return values

    def _mapping(self, depth: int) -> YamlMapping:
        mapping = YamlMapping(self.line)
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self._value(event, depth, as_text=True)
            if not isinstance(key, str):
                raise InputError("A key must be plain text. Check the colons and braces.")
            if key in mapping:
                raise InputError(
                    f"{key[:40]!r} is already set on line {mapping.lines[key]}. Keep one of the "
                    "two, or start a new entry of the list with '- '."
                )
            mapping.lines[key] = self.line
            mapping[key] = self._value(next(self.events), depth, key in self.text_keys)
        if "<<" in mapping:
            _merge(mapping, mapping.pop("<<"))
        return mapping


def _merge(mapping: YamlMapping, bases: Any) -> None:
    for base in bases if isinstance(bases, list) else [bases]:
        if not isinstance(base, YamlMapping):
            raise InputError("'<<' merges mappings only. Give it an alias of one.")
        for key, value in base.items():
            mapping.setdefault(key, value)
            mapping.lines.setdefault(key, base.lines[key])


def _scalar(event: Any, as_text: bool) -> str | float | bool | None:
    text: str = event.value
    if event.style or event.tag:
        return text
    if text in _NULLS:
        return None
    if as_text:
        return text
    if number := _NUMBER.fullmatch(text):
        return float(text) if number.lastindex else int(text)
    return _BOOLEANS.get(text.lower(), text)

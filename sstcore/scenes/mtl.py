"""USGS's metadata file in its three spellings: ODL text, XML and JSON."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml.ElementTree import fromstring

from sstcore.errors import InputError, SceneError
from sstcore.formats.text import decode_text

LIMIT_BYTES = 2**20
_Entries = Iterator[tuple[str, str, str]]


class Mtl:
    """Values by group and key. A Level-2 file repeats keys in its Level-1 groups."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        try:
            text = decode_text(data, name).strip()
            if text[:200].lower().startswith(("<!doctype html", "<html")):
                raise SceneError(f"{name} is a web page, perhaps a login, and no metadata file.")
            parse = {"{": _json_entries, "<": _xml_entries}.get(text[:1], _odl_entries)
            self._entries = [(group.upper(), key.upper(), v) for group, key, v in parse(text)]
        except (InputError, ValueError, ParseError, RecursionError) as error:
            raise SceneError(f"{name} is damaged or no MTL file. Download it again.") from error

    def get(self, key: str, group: str = "") -> str | None:
        """The first value of `key` in a group whose name starts with `group`."""
        found = [(g, value) for g, k, value in self._entries if k == key and g.startswith(group)]
        # JSON may come with its keys sorted, so the file's order cannot be relied on.
        return min(found, key=lambda entry: entry[0].startswith("LEVEL"))[1] if found else None

    def text(self, key: str, group: str = "") -> str:
        value = self.get(key, group)
        if value is None:
            raise SceneError(f"{self.name} has no {key}. Use the scene's whole, original MTL file.")
        return value

    def number(self, key: str, group: str = "") -> float:
        value = self.text(key, group)
        try:
            if math.isfinite(float(value)):
                return float(value)
        except ValueError:
            pass
        raise SceneError(f"{self.name}: {key} is '{value[:40]}', no number. Download it again.")


def _odl_entries(text: str) -> _Entries:
    groups: list[str] = []
    for line in text.splitlines():
        key, equals, value = (part.strip() for part in line.partition("="))
        if key.upper() == "GROUP":
            groups.append(value)
        elif key.upper() == "END_GROUP":
            del groups[-1:]
        elif equals and groups:
            yield groups[-1], key, value.strip('"')
    if groups:
        raise ValueError("the file ends inside a group, so its last number may be cut short")


def _xml_entries(text: str) -> _Entries:
    for group in fromstring(text):
        for entry in group:
            yield group.tag, entry.tag, (entry.text or "").strip()


def _json_entries(text: str) -> _Entries:
    def walk(name: str, group: Mapping[str, Any]) -> _Entries:
        for key, value in group.items():
            if isinstance(value, dict):
                yield from walk(key, value)
            else:
                yield name, key, str(value)

    return walk("", json.loads(text))

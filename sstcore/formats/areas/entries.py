"""Mappings that users write by hand, with errors that name the line and the nearest right key."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sstcore.errors import InputError, nearest_hint
from sstcore.formats.areas.limits import located

# Words that people reach for, too unlike the right key for a spelling match to find it.
_MEANT = {
    "name": "id",
    "areas": "aois",
    "sites": "aois",
    "settings": "defaults",
    "file": "geometry",
    "path": "geometry",
    "polygon": "geometry",
    "wkt": "geometry",
    "geojson": "geometry",
    "bounds": "bbox",
    "lon": "point",
    "lat": "point",
    "longitude": "point",
    "latitude": "point",
    "centre": "point",
    "center": "point",
    "url": "location",
}


@dataclass(frozen=True)
class Entry:
    values: Mapping[str, Any]
    file: str
    label: str = ""

    def where(self, key: str = "") -> str:
        line = getattr(self.values, "lines", {}).get(key) or getattr(self.values, "line", None)
        return ", ".join(filter(None, (self.file, line and f"line {line}", self.label)))

    def error(self, key: str, message: str) -> InputError:
        return InputError(f"{self.where(key)}: {message}")

    def get(self, key: str) -> Any:
        return self.values.get(key)

    @contextmanager
    def reading(self, key: str) -> Iterator[Any]:
        """The key's value; an `InputError` from within is told where the key stands."""
        with located(f"{self.where(key)}: {key}"):
            yield self.get(key)

    def refuse_unknown(self, known: Collection[str]) -> None:
        for key in self.values:
            if key not in known:
                word = str(key)[:60]
                meant = _MEANT.get(word.lower())
                hint = nearest_hint(meant if meant and meant in known else word, known)
                raise self.error(key, f"unknown key {word!r}. {hint}")

    def text(self, key: str) -> str | None:
        value = self.get(key)
        if value is not None and not isinstance(value, str):
            raise self.error(key, f"{key} should be text. Put it in quotes.")
        return (value or "").strip() or None

    def numbers(self, key: str, *names: str) -> list[float]:
        """A number for each name, from a list, or from text with commas or spaces between."""
        value = self.get(key)
        if isinstance(value, str):
            value = value.replace(",", " ").split()
        listed = value if isinstance(value, list) else [value]
        try:
            if len(listed) == len(names) and not any(isinstance(part, bool) for part in listed):
                return [float(str(part).replace("−", "-")) for part in listed]
        except ValueError:
            pass
        form = f"[{', '.join(names)}]" if len(names) > 1 else names[0]
        raise self.error(key, f"{key} should be {form}, in plain numbers with decimal points.")

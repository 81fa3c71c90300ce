"""What every file format is read into: a shape as drawn, its attributes and its CRS."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from shapely.geometry.base import BaseGeometry

from sstcore.errors import InputError
from sstcore.formats.areas.keys import checked_name

_NAME_FIELDS = ("name", "id", "title", "label")
# EPSG:32617, urn:ogc:def:crs:EPSG::32617, http://www.opengis.net/def/crs/EPSG/0/32617 or 32617
_CRS_CODE = re.compile(r"(?:(?:.*[:/])?(EPSG|ESRI)(?:[:/][0-9.]*)?[:/])?([0-9]{4,6})", re.I)


@dataclass(frozen=True)
class Feature:
    shape: BaseGeometry
    fields: Mapping[str, object] = field(default_factory=dict)
    crs: str | None = None

    @property
    def name(self) -> str | None:
        for key in _NAME_FIELDS:
            value = self.attribute(key)
            if isinstance(value, float) and value.is_integer():
                value = int(value)
            if type(value) in (str, int) and str(value).strip():
                return checked_name(str(value))
        return None

    def attribute(self, key: str) -> object:
        """Whatever its letter case: shapefiles have NAME, and KML exports Name."""
        matches = (value for name, value in self.fields.items() if str(name).strip().lower() == key)
        return next((value for value in matches if value is not None), None)


def crs_named(name: str) -> str:
    """Only codes are taken, since a PROJ string or a link could name files to be read."""
    name = name.strip()[:200]
    if name.upper().endswith(("CRS84", "CRS:84", "CRS84H", "WGS84", "WGS 84")):
        return "EPSG:4326"
    code = _CRS_CODE.fullmatch(name)
    if not code:
        raise InputError(
            f"The CRS {name!r} is not understood. Name an EPSG code, such as EPSG:32617."
        )
    return f"{(code[1] or 'EPSG').upper()}:{code[2]}"

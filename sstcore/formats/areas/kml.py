"""KML placemarks, as Google Earth, Google My Maps and GDAL write them."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import ContentHandler, SAXParseException

import numpy as np
import shapely
from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser
from numpy.typing import NDArray

from sstcore.errors import InputError
from sstcore.formats.areas.features import Feature
from sstcore.formats.areas.geojson import polygon_from_rings
from sstcore.formats.areas.limits import (
    MAX_AREA_VERTICES,
    MAX_NESTING,
    MAX_XML_ELEMENTS,
    located,
    refuse_over,
)

_EXPORT_AGAIN = "Export only the areas, as KML."


def declared_encoding(data: bytes) -> str | None:
    """Unicode needs no declaration to be recognised, and editors often leave a stale one."""
    declared = re.match(rb"""\s*<\?xml[^>]*?encoding=["']([A-Za-z0-9_.-]+)""", data[:200])
    if not declared or declared[1].lower().startswith(b"utf"):
        return None
    return declared[1].decode()


def kml_features(text: str) -> Iterator[Feature]:
    root = _parse(text)
    if root.tag not in ("kml", "document", "folder", "placemark"):
        raise InputError(f"This is <{root.tag[:40]}>, not KML. {_EXPORT_AGAIN}")
    placemarks = list(root.iter("placemark"))
    if not placemarks and root.find(".//networklink") is not None:
        raise InputError("The KML only links to another file. Export the shapes themselves.")
    for number, placemark in enumerate(placemarks, 1):
        with located(f"placemark {number}"):
            feature = _feature(placemark)
        yield feature


class _Builder(ContentHandler):
    """Ignores namespaces: KML has had several, and exports often use undeclared prefixes."""

    def __init__(self) -> None:
        super().__init__()
        self.tree, self.depth = TreeBuilder(), 0

    def startElement(self, name: str, attrs: Any) -> None:
        self.depth += 1
        refuse_over(MAX_NESTING, self.depth, "levels of nesting", _EXPORT_AGAIN)
        self.tree.start(name.rpartition(":")[2].lower(), {"name": attrs.get("name", "")})

    def endElement(self, name: str) -> None:
        self.depth -= 1
        self.tree.end(name.rpartition(":")[2].lower())

    def characters(self, content: str) -> None:
        self.tree.data(content)


def _parse(text: str) -> Element:
    marks = text.count("<") - text.count("</") + text.count("=")
    refuse_over(MAX_XML_ELEMENTS, marks, "elements and attributes", _EXPORT_AGAIN)
    builder, parser = _Builder(), DefusedExpatParser()
    parser.setContentHandler(builder)
    try:
        parser.feed(text.lstrip())
        parser.close()
    except SAXParseException as error:
        raise InputError(
            f"Not valid XML at line {error.getLineNumber()} ({error.getMessage()}). {_EXPORT_AGAIN}"
        ) from error
    except DefusedXmlException as error:
        raise InputError(f"XML entities and external DTDs are not read. {_EXPORT_AGAIN}") from error
    return builder.tree.close()


def _feature(placemark: Element) -> Feature:
    fields = {data.attrib["name"]: data.findtext("value") for data in placemark.iter("data")}
    fields |= {data.attrib["name"]: data.text for data in placemark.iter("simpledata")}
    if name := placemark.findtext("name", "").strip():
        fields = {"name": name} | {key: value for key, value in fields.items() if key != "name"}
    polygons = [
        polygon_from_rings(_rings(polygon, "outerboundaryis") + _rings(polygon, "innerboundaryis"))
        for polygon in placemark.iter("polygon")
        if polygon.find("outerboundaryis//coordinates") is not None
    ]
    if polygons:
        return Feature(shapely.MultiPolygon(polygons), fields)
    pins = _positions(placemark.findtext("point/coordinates", ""))
    return Feature(shapely.Point(pins[0]) if len(pins) else shapely.Polygon(), fields)


def _rings(polygon: Element, boundary: str) -> list[NDArray[np.float64]]:
    return [_positions(ring.text or "") for ring in polygon.iterfind(f"{boundary}//coordinates")]


def _positions(text: str) -> NDArray[np.float64]:
    refuse_over(2 * MAX_AREA_VERTICES, text.count(","), "commas between coordinates")
    tuples = ",".join(part.strip() for part in text.split(",")).split(maxsplit=MAX_AREA_VERTICES)
    refuse_over(MAX_AREA_VERTICES, len(tuples), "vertices")
    return np.array([_position(numbers) for numbers in tuples]).reshape(-1, 2)


def _position(numbers: str) -> tuple[float, float]:
    try:
        lon, lat, *height = map(float, numbers.rstrip(",").split(","))
        if len(height) > 1:
            raise ValueError(numbers)
    except ValueError as error:
        raise InputError(
            f"{numbers[:40]!r} is no position. Write lon,lat with decimal points, and a space "
            "between positions."
        ) from error
    return lon, lat

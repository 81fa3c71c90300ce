"""Writes inputs past each limit, and reads them under caps on memory and processor time."""

import json
import resource
import sys
from pathlib import Path

import numpy as np
import shapely

from sstcore.config.model import aois_from_file, load_config
from sstcore.errors import InputError
from tests.formats.areas.samples import zipped

MEMORY_BYTES = 1500 * 2**20
CPU_SECONDS_EACH = 20


def ring(points):
    return json.dumps({"type": "Polygon", "coordinates": [np.round(points, 6).tolist()]})


def star(corners):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radii = np.where(np.arange(corners) % 2, 1, 0.01)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


def nested_squares(count):
    sizes = np.linspace(0.1, 1, count)
    return shapely.multipolygons(shapely.box(-sizes, -sizes, sizes, sizes)).wkt


def laughs(first, use):
    levels = (f"a{n + 1}: &a{n + 1} {use.format(', '.join([f'*a{n}'] * 9))}\n" for n in range(12))
    return f"a0: &a0 {first}\n" + "".join(levels)


POLYGON = '{"type": "Polygon", "coordinates": [[%s[0,0]]]}'
PLACEMARK = (
    "<Placemark><Polygon><outerBoundaryIs><coordinates>%s"
    "</coordinates></outerBoundaryIs></Polygon></Placemark>"
)
COLLECTION = '{"type": "FeatureCollection", "features": [%s{}]}'
CASES = {
    "big.geojson": (lambda: b" " * (64 * 2**20 + 1), "64 MiB"),
    "vertices.geojson": (lambda: POLYGON % ("[0,0]," * 500_000), "500,000 vertices"),
    "values.geojson": (lambda: POLYGON % ("[]," * 20_000_000), "values"),
    "deep.geojson": (lambda: "[" * 1_000_000, "nested too deeply"),
    "collections.geojson": (
        lambda: '{"type": "GeometryCollection", "geometries": [' * 99 + "]}" * 99,
        "32 levels",
    ),
    "features.geojson": (
        lambda: COLLECTION % ('{"type": "Feature"},' * 900_000),
        "50,000 features",
    ),
    "scribble.geojson": (
        lambda: ring(np.random.default_rng(1).random((1000, 2))),
        "crosses itself",
    ),
    "long scribble.geojson": (
        lambda: ring(np.random.default_rng(1).random((100_000, 2))),
        "tangle",
    ),
    "retraced.geojson": (lambda: ring([[0, 0], [1, 0], [1, 1]] * 1500), "tangle"),
    "nested.wkt": (lambda: nested_squares(20_000), "tangle"),
    "star.geojson": (lambda: ring(star(100_000)), "tangle"),
    "deep.wkt": (lambda: "GEOMETRYCOLLECTION(" * 100_000, "32 levels"),
    "vertices.wkt": (lambda: f"POLYGON(({'0 0,' * 15_000_000}0 0))", "vertices"),
    "deep.kml": (lambda: "<Folder>" * 100_000, "32 levels"),
    "elements.kml": (lambda: "<kml>" + "<a/>" * 15_000_000, "elements"),
    "vertices.kml": (lambda: PLACEMARK % ("0,0 " * 15_000_000), "commas"),
    "bomb.kmz": (lambda: zipped({"doc.kml": bytes(65 * 2**20)}), "once unpacked"),
    "members.zip": (lambda: zipped({f"{n}.kml": "" for n in range(1001)}), "1,000 files"),
    "big.yaml": (lambda: b"#" * (16 * 2**20 + 1), "16 MiB"),
    "deep.yaml": (lambda: "[" * 5_000_000, "nesting"),
    "values.yaml": (lambda: "[" + "0," * 8_000_000, "values"),
    "aliases.yaml": (lambda: laughs("[x]", "[{}]"), "aliases"),
    "merges.yaml": (lambda: laughs("{x: 1}", "{{<<: [{}]}}"), "aliases"),
    "long text.yaml": (lambda: f"- &a {'x' * 2**20}\n" + "- *a\n" * 10_000, "aliases"),
    "aois.yaml": (lambda: "aois:\n" + "- {}\n" * 50_001, "50,000 AOIs"),
}


def main(folder):
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    for name, (make, _) in CASES.items():
        path, content = Path(folder, name), make()
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        used = sum(resource.getrusage(resource.RUSAGE_SELF)[:2])
        resource.setrlimit(
            resource.RLIMIT_CPU, (int(used) + CPU_SECONDS_EACH, resource.RLIM_INFINITY)
        )
        try:
            load_config(path) if path.suffix == ".yaml" else aois_from_file(path, load_config(None))
            print(json.dumps([name, "accepted"]), flush=True)
        except InputError as error:
            print(json.dumps([name, str(error)]), flush=True)
        path.unlink()


if __name__ == "__main__":
    main(sys.argv[1])

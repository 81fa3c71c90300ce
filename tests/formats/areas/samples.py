"""One made-up bay with an island, in every format."""

import io
import json
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import shapely

SHELL = [[-80.0, 32.5], [-79.5, 32.5], [-79.5, 33.0], [-80.0, 33.0], [-80.0, 32.5]]
HOLE = [[-79.75, 32.75], [-79.75, 32.875], [-79.625, 32.875], [-79.625, 32.75], [-79.75, 32.75]]
BAY = shapely.Polygon(SHELL, [HOLE])
GEOMETRY = {"type": "Polygon", "coordinates": [SHELL, HOLE]}


def feature(geometry=GEOMETRY, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def in_crs(geometry, epsg):
    transformer = pyproj.Transformer.from_crs(4326, epsg, always_xy=True)
    return shapely.transform(
        shapely.segmentize(geometry, 0.01), transformer.transform, interleaved=False
    )


def kml(name="Bahía", position="{},{},0", between=" ", encoding="UTF-8"):
    def ring(points):
        text = between.join(position.format(*point) for point in points)
        return f"<LinearRing><coordinates>\n\t{text}\n</coordinates></LinearRing>"

    return f"""<?xml version="1.0" encoding="{encoding}"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Places</name><Folder>
<Placemark><name>{name}</name><gx:balloonVisibility>1</gx:balloonVisibility>
<MultiGeometry><Point><coordinates>-79.9,32.6</coordinates></Point><Polygon>
<outerBoundaryIs>{ring(SHELL)}</outerBoundaryIs><innerBoundaryIs>{ring(HOLE)}</innerBoundaryIs>
</Polygon></MultiGeometry></Placemark></Folder></Document></kml>"""


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, compression)
    return buffer.getvalue()


def write_with_gdal(path, name="Bahía", epsg=4326, geometry=BAY, **options):
    pyogrio.raw.write(
        path,
        np.array([(geometry if epsg == 4326 else in_crs(geometry, epsg)).wkb], dtype=object),
        [np.array([name], dtype=object)],
        ["NAME"],
        geometry_type=geometry.geom_type,
        crs=f"EPSG:{epsg}",
        **options,
    )
    return path


def shapefile_members(folder, **options):
    write_with_gdal(folder / "bay.shp", **options)
    return {path.name: path.read_bytes() for path in sorted(folder.glob("bay.*"))}

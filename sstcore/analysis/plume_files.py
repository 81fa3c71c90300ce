"""Writes a plume study's folder. The index comes last, so it lists only what is there."""

import json
from functools import partial

from sstcore.analysis import plume_plots
from sstcore.analysis.outputs import writing
from sstcore.analysis.plots import MAP_INCHES
from sstcore.analysis.plumes import FREQUENCY, GROUND, LOOKS, PlumeStudy, excess_name
from sstcore.analysis.water import THRESHOLDS_K
from sstcore.formats.areas.geometry import stac_bbox
from sstcore.formats.stac import Document
from sstcore.formats.tables.writing import write_table
from sstcore.products.cog import write_cog
from sstcore.products.pages.figures import drawing, image_bytes
from sstcore.retrieval.area import outline_lonlat
from sstcore.runtime.storage import Store
from sstcore.store.layout import FORMAT_VERSION
from sstcore.store.passes import title_of

INDEX, TABLE, OUTLINES = "index.json", "plumes.csv", "plumes.geojson"


def write_study(study: PlumeStudy, out: Store) -> None:
    folder, grid, table = study.folder, study.grid, study.table
    for name, raw, packing, title in (
        ("looks", study.looks, LOOKS, "Clear looks"),
        ("ground", study.ground, GROUND, "Land (1), and other imaged ground (0)"),
    ):
        with writing(out, f"{folder}/{name}.tif") as path:
            write_cog(path, raw, grid, packing, description=title)
    for threshold in THRESHOLDS_K:
        with writing(out, f"{folder}/frequency_{threshold}k.tif") as path:
            title = f"Share of clear looks in a plume of +{threshold} K or more"
            write_cog(path, study.frequency(threshold), grid, FREQUENCY, description=title)
    pictures, method = _write_pictures(study, out), _method(study)
    collection = {
        "type": "FeatureCollection",
        **{f"thermoshore:{name}": value for name, value in method.items()},
        "features": study.features,
    }
    out.put(f"{folder}/{OUTLINES}", json.dumps(collection).encode())
    with writing(out, f"{folder}/{TABLE}") as path:
        write_table(table, path)
    rows = json.loads(table.to_json(orient="records", date_format="iso", date_unit="s"))
    index = {
        "thermoshore:format_version": method.pop("format_version"),
        "type": "plumes",
        "aoi": study.passes[0].aoi,
        "aoi_key": folder,
        "title": title_of(study.passes),
        "bbox": stac_bbox(outline_lonlat(grid)),
        **method,
        "table": TABLE,
        "outlines": OUTLINES,
        "looks": "looks.tif",
        "ground": "ground.tif",
        "frequency": {str(k): f"frequency_{k}k.tif" for k in THRESHOLDS_K},
        "pictures": pictures,
        "proj:code": f"EPSG:{grid.crs.epsg}" if grid.crs and grid.crs.epsg else None,
        "proj:shape": list(study.looks.shape),
        "proj:transform": list(grid.transform)[:6],
        "passes": [
            row | {"items": [item.id for item in each.items], "excess": excess_name(each)}
            for row, each in zip(rows, study.added, strict=True)
        ],
    }
    out.put(f"{folder}/{INDEX}", json.dumps(index).encode())


def _method(study: PlumeStudy) -> Document:
    times = study.baseline.times if study.baseline else None
    return {
        "format_version": FORMAT_VERSION,
        "outfall": study.outfall and [study.outfall.x, study.outfall.y],
        "window_km": study.scale.window_m / 1000,
        "min_quality": study.min_quality,
        "synthetic": any(each.own("synthetic") for each in study.passes),
        "mixing_zone": study.zone and study.zone.to_document(),
        "baseline": times and [f"{time:%Y-%m-%d}" for time in (times[0], times[-1])],
    }


def _write_pictures(study: PlumeStudy, out: Store) -> list[str]:
    if not study.rows:
        return []
    pictures = {
        f"frequency_{k}k.png": (MAP_INCHES, partial(plume_plots.draw_frequency, threshold_k=k))
        for k in THRESHOLDS_K
    }
    pictures["passes.png"] = plume_plots.PASSES_INCHES, partial(plume_plots.draw_passes)
    if study.latest:
        pictures["latest.png"] = MAP_INCHES, partial(plume_plots.draw_latest)
    else:
        out.delete(f"{study.folder}/latest.png")
    for name, (inches, draw) in pictures.items():
        with drawing(*inches) as figure:
            draw(figure, study, title_of(study.passes))
            out.put(f"{study.folder}/{name}", image_bytes(figure))
    return list(pictures)

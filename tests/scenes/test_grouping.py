"""Renamed bands, Earth Engine's exports, and folders that hold odd things."""

import json
import re
import shutil
import tarfile

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from sstcore.errors import SceneError
from sstcore.scenes import archive
from sstcore.scenes.locate import locate_scenes
from sstcore.scenes.names import file_suffix
from sstcore.scenes.reader import SceneReader
from tests.support.data import CORAL_SEA, LANDSAT5_L2, SOUTH_AUSTRALIA_L2, real_scene
from tests.support.scenes import band, copy_scene, edit_mtl, rewrite_band

EE_ID = "LC08_089074_20220506"
BANDS = {"qa": "QA_PIXEL", "thermal11": "B10", "thermal12": "B11", "swir": "B6", "zenith": "VZA"}


def is_read_as_delivered(path, product_id=CORAL_SEA, bands=BANDS):
    [source] = locate_scenes(str(path))
    with SceneReader(source) as reader:
        assert str(reader.metadata.product_id) == str(source.product_id) == product_id
        read = reader.read(list(bands), *reader.extent.slices)
        assert all(read[role].dtype == reader.bands[role].dtype for role in bands)
    return all((read[r] == band(real_scene(product_id), s)).all() for r, s in bands.items())


def suffix_of(path):
    return path.stem[len(CORAL_SEA) + 1 :]


@pytest.mark.parametrize(
    "form",
    [
        "{id}_{band}_clip.tif",
        "clip_{id}_{band}.TIF",
        "{id}_{band} (1).TIF",
        "{id}_{band} - Copy.tiff",
        "{id}.{band}.tif",
        EE_ID + ".{band}.tif",
        "{band}.tif",
        "clips/bay B2 {id}_{band}.tif",
    ],
)
def test_renamed_bands(tmp_path, form):
    folder = copy_scene(CORAL_SEA, tmp_path)
    (folder / "clips").mkdir()
    for path in list(folder.glob("*.TIF")):
        path.rename(folder / form.format(id=CORAL_SEA, band=suffix_of(path)))
    assert is_read_as_delivered(folder)


@given(
    st.sampled_from(["B1", "B10", "B6_VCID_1", "SR_B6", "ST_B6", "ST_QA", "QA_PIXEL", "BQA"]),
    st.sampled_from(["", "clip_", "B7 ", "湾-"]),
    st.sampled_from(["", "_clip", " (2)", "-2024", ".wgs84", "clip", "_30m"]),
)
def test_a_band_is_told_whatever_is_added_to_its_name(suffix, before, after):
    assert file_suffix(f"/B3/{before}{CORAL_SEA}_{suffix}{after}.tif") == suffix


def test_two_files_that_could_be_a_band_are_both_named(run, tmp_path):
    folder = copy_scene(CORAL_SEA, tmp_path)
    original, twin = (folder / f"{CORAL_SEA}_B10{end}.TIF" for end in ("", " (1)"))
    shutil.copy(original, twin)
    said = run.refusal(1, folder)
    assert original.name in said and twin.name in said
    # Once the twin is a crop, it cannot go with the other bands.
    rewrite_band(folder, "B10 (1)", lambda dn: dn[:9, :9])
    assert is_read_as_delivered(folder)
    assert twin.name in run.product(folder).assumptions


def test_what_was_derived_from_a_band_is_no_rival_to_it(tmp_path):
    folder = copy_scene(CORAL_SEA, tmp_path)
    shutil.copy(folder / f"{CORAL_SEA}_B10.TIF", folder / f"{CORAL_SEA}_B10_radiance.TIF")
    rewrite_band(folder, "B10_radiance", lambda dn: dn.astype("float32"))
    assert list(locate_scenes(str(folder))[0].rivals) == ["B10"]
    rewrite_band(folder, "B10_radiance", lambda dn: dn * 3.342e-4 + 0.1)
    assert is_read_as_delivered(folder)


def test_two_crops_with_an_mtl_each_stay_apart_and_a_second_mtl_adds_no_job(tmp_path):
    for path in real_scene(CORAL_SEA).iterdir():
        for crop in ("north", "south"):
            shutil.copyfile(path, tmp_path / f"{crop}_{path.name}")
    shutil.copy(tmp_path / f"north_{CORAL_SEA}_MTL.txt", tmp_path / f"{CORAL_SEA}_MTL (1).txt")
    found = [
        {href.split("_LC08")[0][-5:] for href in s.hrefs()} for s in locate_scenes(str(tmp_path))
    ]
    assert found == [{"north"}, {"south"}]


@pytest.mark.parametrize(
    ("dtype", "gap", "declared"),
    [
        ("float32", np.nan, None),
        ("float32", -3.4e38, None),
        ("float64", -1, -1),
        ("int32", -9999, None),
    ],
)
def test_counts_in_another_type_with_its_own_no_data(tmp_path, dtype, gap, declared):
    folder = copy_scene(CORAL_SEA, tmp_path)
    for suffix, fill in (("B10", 0), ("QA_PIXEL", 1)):
        assert (band(folder, suffix) == fill).any()
        rewrite_band(
            folder,
            suffix,
            lambda dn, f=fill: np.where(dn == f, gap, dn.astype(dtype)),
            nodata=declared,
        )
    assert is_read_as_delivered(folder)


def export(path, product_id=CORAL_SEA, bands=BANDS, prefix="", tags=None):
    """One GeoTIFF of named bands, in one type, as Earth Engine writes."""
    with rasterio.open(next(real_scene(product_id).glob("*QA_PIXEL.TIF"))) as qa:
        profile = qa.meta | {"count": len(bands), "dtype": "float32", "nodata": None}
    with rasterio.open(path, "w", **profile) as raster:
        for index, suffix in enumerate(sorted(bands.values()), 1):
            raster.write(band(real_scene(product_id), suffix), index)
            raster.set_band_description(index, prefix + suffix)
        raster.update_tags(**tags or {})
    return path


def properties(product_id=CORAL_SEA):
    """The MTL's keys without their groups or the scene's corners."""
    text = next(real_scene(product_id).glob("*MTL.txt")).read_text()
    pairs = re.findall(r'^\s*(?!CORNER|GROUP|END)(\w+) = "?([^"\n]*)', text, re.MULTILINE)
    return dict(reversed(pairs))


@pytest.mark.parametrize("name", ["export.tif", f"{EE_ID}.tif", f"{CORAL_SEA}_B10_B11.tif"])
@pytest.mark.parametrize("metadata", ["mtl", "json", "table", "tags"])
def test_one_geotiff_of_named_bands(tmp_path, name, metadata):
    stack = export(tmp_path / name, tags=properties() if metadata == "tags" else None)
    if metadata == "mtl":
        shutil.copy(real_scene(CORAL_SEA) / f"{CORAL_SEA}_MTL.txt", tmp_path)
    elif metadata == "json":
        stack.with_suffix(".json").write_text(json.dumps({"properties": properties()}))
    elif metadata == "table":
        table = {"type": "FeatureCollection", "features": [{"properties": properties()}]}
        (tmp_path / "scene_MTL.geojson").write_text(json.dumps(table))
    assert is_read_as_delivered(stack) and is_read_as_delivered(tmp_path)


def test_an_export_with_its_properties_gives_the_scenes_product(run, tmp_path):
    everything = BANDS | {"green": "B3", "nir": "B5"}
    export(tmp_path / "bay.tif", bands=everything, prefix=f"{EE_ID}_")
    (tmp_path / "bay_MTL.json").write_text(
        json.dumps({"type": "Image", "properties": properties()})
    )
    exported, clean = run.product(tmp_path / "bay.tif"), run.product(real_scene(CORAL_SEA))
    assert exported.item["id"] == clean.item["id"]
    assert ("resampled" in exported.assumptions, "resampled" in clean.assumptions) == (True, False)
    assert exported.sst_c == pytest.approx(clean.sst_c, abs=0.011, nan_ok=True)


def test_a_level_2_export_needs_no_level_1_constants(run, tmp_path):
    layers = ["QA_PIXEL", "ST_B10", "ST_QA", "ST_TRAD", "ST_URAD", "ST_DRAD", "ST_ATRAN"]
    bands = {name: name for name in (*layers, "SR_B3", "SR_B5", "SR_B6")}
    tags = properties(SOUTH_AUSTRALIA_L2)
    tags = {key: tags[key] for key in tags if not key.startswith(("K1", "K2", "RADIANCE"))}
    exported = run.product(export(tmp_path / "l2.tif", SOUTH_AUSTRALIA_L2, bands, tags=tags))
    clean = run.product(real_scene(SOUTH_AUSTRALIA_L2))
    assert exported.sst_c == pytest.approx(clean.sst_c, abs=0.05, nan_ok=True)


def test_an_export_without_metadata_says_what_was_found_and_what_to_get(run, tmp_path):
    said = run.refusal(2, export(tmp_path / "bay.tif"))
    assert "found B10, B11, B6, QA_PIXEL, VZA in bay.tif" in said and "getInfo()" in said
    (tmp_path / "single").mkdir()
    shutil.copy(next(real_scene(CORAL_SEA).glob("*_B10.TIF")), tmp_path / f"single/{EE_ID}.B10.tif")
    assert f"found B10 in {EE_ID}.B10.tif" in run.refusal(2, tmp_path / "single")


def test_bands_of_another_day_never_borrow_an_mtl(tmp_path):
    shutil.copy(real_scene(CORAL_SEA) / f"{CORAL_SEA}_MTL.txt", tmp_path)
    export(tmp_path / "LC08_089074_20220522.tif")
    assert not any(source.files for source in locate_scenes(str(tmp_path)))


@pytest.mark.parametrize("product_id", [SOUTH_AUSTRALIA_L2, LANDSAT5_L2])
@pytest.mark.parametrize("form", ["folder", "gztar", "zip", "export"])
def test_a_level_2_download_of_three_files(tmp_path, product_id, form):
    bands = {"qa": "QA_PIXEL", "st": "ST_B6" if product_id == LANDSAT5_L2 else "ST_B10"}
    folder = tmp_path / "three"
    folder.mkdir()
    for ending in ("MTL.txt", *(f"{suffix}.TIF" for suffix in bands.values() if form != "export")):
        shutil.copy(real_scene(product_id) / f"{product_id}_{ending}", folder)
    if form == "export":
        export(folder / "st.tif", product_id, bands)
    elif form != "folder":
        folder = shutil.make_archive(str(folder), form, folder)
    assert is_read_as_delivered(folder, product_id, bands)


def test_scaled_values_are_refused_with_the_remedy(tmp_path):
    folder = copy_scene(SOUTH_AUSTRALIA_L2, tmp_path)
    rewrite_band(folder, "ST_B10", lambda dn: (dn * 0.00341802 + 149).astype("float32"))
    with pytest.raises(SceneError, match="no scale factor"):
        is_read_as_delivered(folder, SOUTH_AUSTRALIA_L2, {"st": "ST_B10"})


ODD = {
    "LC08_L1TP_089074_20220522_20220525_02_A1": "Albers",
    "LC80890742015155LGN00": "before Collection 1",
    "LC08_CU_003009_20200101_20210504_02": "Analysis Ready Data",
    "mystery": "damaged",
}


@pytest.mark.parametrize("as_folder", [True, False])
def test_odd_scenes_fail_with_their_cause_and_the_rest_run(run, tmp_path, as_folder):
    downloads = tmp_path / "downloads"
    copy_scene(CORAL_SEA, downloads)
    for name in ODD:
        folder = copy_scene(CORAL_SEA, tmp_path).rename(downloads / name)
        edit_mtl(folder, LANDSAT_PRODUCT_ID=name)
        for path in list(folder.iterdir()):
            path.rename(path.with_name(path.name.replace(CORAL_SEA, name)))
    (downloads / "mystery/mystery_MTL.txt").write_text("GROUP = L1")
    next(downloads.glob("*_CU_*/*MTL.txt")).unlink()
    jobs = run(*([downloads] if as_folder else downloads.iterdir()), "--start", "2000")
    ends = {job["scene"].removesuffix("_MTL.txt"): job["reason"] or job["status"] for job in jobs}
    assert (len(jobs), run.ran.status) == (5, 1)
    assert all(said in ends[name] for name, said in (ODD | {CORAL_SEA: "published"}).items())


def test_a_compressed_archive_is_unpacked_once_for_an_aoi(run, tmp_path, monkeypatch):
    with tarfile.open(tmp_path / "scene.tar.gz", "w:gz") as packed:
        packed.add(real_scene(CORAL_SEA), ".")
    calls, unpack = [], archive.unpack
    monkeypatch.setattr(archive, "unpack", lambda *given: calls.append(1) or unpack(*given))
    bbox = json.loads(next(real_scene(CORAL_SEA).glob("*stac.json")).read_text())["bbox"]
    run.product(tmp_path / "scene.tar.gz", "--bbox", *bbox)
    assert "lies outside" in run.refusal(2, tmp_path / "scene.tar.gz", "--bbox", 1, 1, 2, 2)
    assert len(calls) == 1

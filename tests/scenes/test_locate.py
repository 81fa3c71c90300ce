"""Scenes as people keep them on disk."""

import io
import json
import tarfile
from itertools import pairwise

import numpy as np
import pytest
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from sstcore.errors import SceneError, ThermoshoreError
from sstcore.scenes.metadata import SceneMetadata
from sstcore.scenes.mtl import Mtl
from sstcore.scenes.product_id import ProductId
from sstcore.scenes.source import source_from_item
from tests.support import data
from tests.support.data import CORAL_SEA, FLATHEAD, data_path, real_scene
from tests.support.scenes import copy_scene, edit_mtl, rewrite_band


def archived(name, mode):
    def pack(folder):
        with tarfile.open(folder.parent / name, mode) as archive:
            archive.add(folder, "./download/scene")
        return folder.parent / name

    return pack


def renamed(change):
    def rename(folder):
        for path in folder.iterdir():
            path.rename(path.with_name(change(path.name)))
        return folder

    return rename


def nested(folder):
    (folder / f"._{CORAL_SEA}_B10.TIF").write_bytes(b"a macOS resource fork")
    deeper = folder.parent / "données d'été" / "2022 (copy)"
    deeper.parent.mkdir()
    folder.rename(deeper)
    return deeper.parent


FORMS = {
    "tar": archived("scene.tar", "w"),
    "tar.gz": archived("SCENE.TAR.GZ", "w:gz"),
    "lower case": renamed(str.lower),
    "short names": renamed(lambda name: name.replace(CORAL_SEA, "coral")),
    "nested": nested,
    **{
        suffix: lambda folder, suffix=suffix: folder / f"{CORAL_SEA}_{suffix}"
        for suffix in ("MTL.txt", "MTL.xml", "MTL.json", "stac.json")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_scene_gives_the_same_product(run, tmp_path, form):
    expected = run.product(real_scene(CORAL_SEA))
    product = run.product(FORMS[form](copy_scene(CORAL_SEA, tmp_path)))
    assert (product.raw("sst") == expected.raw("sst")).all()
    assert product.item["id"] == expected.item["id"]
    assert product.item["properties"]["datetime"].startswith("2022-05-06T23:39:59")


def test_a_crop_keeps_its_temperatures_under_the_original_mtl(run, tmp_path):
    plain = {"smoothing_m": 0, "destripe": False}  # stripes are measured over the whole raster
    whole, folder = run.product(real_scene(FLATHEAD), **plain), copy_scene(FLATHEAD, tmp_path)
    transform = Affine(30, 0, 713835 + 30 * 60, 0, -30, 5292525 - 30 * 70)
    for suffix in ("B3", "B5", "B6", "B10", "B11", "BQA"):
        rewrite_band(
            folder, suffix, lambda dn: dn[70:120, 60:160].astype(np.int32), transform=transform
        )
    assert run.product(folder, **plain).sst_c == pytest.approx(whole.sst_c[70:120, 60:160])


@pytest.mark.parametrize("mode", ["w", "w:gz"])
def test_an_archive_never_writes_outside_its_folder(run, tmp_path, mode):
    outside = tmp_path / "outside"
    with tarfile.open(tmp_path / "scene.tar", mode) as archive:
        for path in real_scene(CORAL_SEA).iterdir():
            member = tarfile.TarInfo(f"{'../' * 12}{outside}/{path.name}")
            member.size = path.stat().st_size
            archive.addfile(member, io.BytesIO(path.read_bytes()))
    assert run.product(tmp_path / "scene.tar")["scene"] == CORAL_SEA
    assert not outside.exists()


def truncate(path, keep=0.5):
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * keep)])


def file(folder, suffix):
    return folder / f"{FLATHEAD}_{suffix}"


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda f: file(f, "B10.TIF").unlink(), "lacks B10"),
        (lambda f: file(f, "BQA.TIF").unlink(), "lacks BQA"),
        (lambda f: file(f, "B5.TIF").unlink(), "lacks B5"),
        (lambda f: truncate(file(f, "B10.TIF")), "B10.TIF is truncated"),
        (lambda f: truncate(file(f, "B11.TIF"), 0), "B11.TIF is truncated"),
        (lambda f: truncate(file(f, "MTL.txt"), 0.9), "MTL.txt is damaged"),
        (lambda f: file(f, "B10.TIF").write_text("<html>Sign in</html>"), "most likely a login"),
        (lambda f: rewrite_band(f, "B11", lambda dn: dn[1:]), "not on the QA band's grid"),
        (lambda f: rewrite_band(f, "B10", lambda dn: dn / 100), "not the sensor's raw counts"),
        (
            lambda f: rewrite_band(f, "BQA", lambda dn: dn, crs="EPSG:4326"),
            "no scene could have in EPSG:4326",
        ),
        (lambda f: rewrite_band(f, "BQA", lambda dn: ndimage.uniform_filter(dn, 3)), "nearest"),
        (lambda f: edit_mtl(f, K1_CONSTANT_BAND_10="NaN"), "K1_CONSTANT_BAND_10"),
        (lambda f: edit_mtl(f, LANDSAT_PRODUCT_ID=CORAL_SEA), "Use the scene's own MTL"),
    ],
)
def test_a_damaged_scene_fails_with_one_line(run, tmp_path, damage, said):
    folder = copy_scene(FLATHEAD, tmp_path)
    damage(folder)
    assert said in run.refusal(1, folder)


def test_what_is_no_scene_is_refused(run, tmp_path):
    folder = copy_scene(FLATHEAD, tmp_path)
    tar = archived("scene.tar.gz", "w:gz")(folder)
    truncate(tar)
    assert "truncated" in run.refusal(1, tar)
    assert "does not exist" in run.refusal(2, tmp_path / "nothing")
    assert "is no scene" in run.refusal(2, file(folder, "B10.TIF"))
    assert "--catalog" in run.refusal(2, data_path("stac", "landsatlook_root.json"))
    file(folder, "MTL.txt").unlink()
    assert "no MTL file" in run.refusal(2, folder)


def test_a_product_without_temperature_is_skipped_unread(run):
    item = data_path("stac", "planetarycomputer_c2-l2_LC09_no_thermal.json")
    assert "L2SR" in run.skip_reason(item)


@pytest.mark.parametrize(
    ("name", "product_id", "suffix", "start"),
    [
        ("landsatlook_c2l1_LC09", "LC09_L1TP_221097_20241108_20241108_02_T1", "B11", "s3://usgs"),
        (
            "landsatlook_c2l2-st_LC09",
            "LC09_L2SP_086069_20241106_20241107_02_T2",
            "ST_TRAD",
            "s3://",
        ),
        ("earthsearch_c2-l2_LC08", "LC08_L2SP_033032_20231008_20231017_02_T1", "ST_ATRAN", "s3://"),
        (
            "planetarycomputer_c2-l2_LC09",
            "LC09_L2SP_090091_20250310_20250311_02_T1",
            "ST_QA",
            "https",
        ),
    ],
)
def test_each_catalogs_items(name, product_id, suffix, start):
    source = source_from_item(json.loads(data_path("stac", f"{name}.json").read_text()))
    assert str(source.product_id) == product_id
    assert source.files[suffix].startswith(start)
    assert source.files[suffix].endswith(f"{product_id}_{suffix}.TIF")
    assert source.metadata_href.endswith("_MTL.json")


@pytest.mark.parametrize("form", ["txt", "xml", "json"])
def test_level_2_metadata_is_not_confused_with_its_level_1_groups(form):
    path = real_scene(data.LANDSAT5_L2) / f"{data.LANDSAT5_L2}_MTL.{form}"
    metadata = SceneMetadata(Mtl(path.read_bytes(), path.name))
    assert str(metadata.product_id) == data.LANDSAT5_L2
    assert metadata.reflectance("nir", np.array([20000])) == pytest.approx([20000 * 2.75e-5 - 0.2])


def test_tier_then_processing_date_decide_the_better_version():
    endings = ["20240620_02_RT", "20240616_02_T2", "20240616_02_T1", "20250101_02_T2"]
    versions = [ProductId.parse(f"LC08_L1TP_114035_20240615_{ending}") for ending in endings]
    assert all(worse.rank < better.rank for worse, better in pairwise(versions))
    assert len({version.acquisition for version in versions}) == 1


@given(
    st.sampled_from(["txt", "xml", "json"]),
    st.integers(0, 12_000),
    st.integers(0, 300),
    st.binary(max_size=9),
)
def test_fuzzed_metadata_is_read_or_refused(form, start, length, inserted):
    clean = (real_scene(CORAL_SEA) / f"{CORAL_SEA}_MTL.{form}").read_bytes()
    try:
        metadata = SceneMetadata(
            Mtl(clean[:start] + inserted + clean[start + length :], "the-file")
        )
        assert metadata.thermal("thermal11").planck.k2 > 0
    except SceneError as error:
        assert "the-file" in str(error)


json_values = st.recursive(
    st.none()
    | st.integers()
    | st.sampled_from(["", "self", f"{CORAL_SEA}_B10.TIF", "http://[", "\0"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["href", "rel", "alternate", "s3", "lwir11"]), inner)
    ),
)


@given(json_values, json_values)
def test_fuzzed_items_are_read_or_refused(assets, links):
    try:
        assert (
            str(source_from_item({"id": CORAL_SEA, "assets": assets, "links": links}).product_id)
            == CORAL_SEA
        )
    except ThermoshoreError as error:
        assert "no STAC item" in str(error)


def test_one_bad_download_in_a_folder_fails_alone_and_none_goes_unmentioned(run, tmp_path):
    folder = tmp_path / "downloads"
    folder.mkdir()
    archived("downloads/coral.tar", "w")(copy_scene(CORAL_SEA, tmp_path))
    archived(f"downloads/{FLATHEAD}.tar.gz", "w:gz")(copy_scene(FLATHEAD, tmp_path))
    truncate(folder / f"{FLATHEAD}.tar.gz")
    next(copy_scene(data.SOUTH_CAROLINA, folder).glob("*MTL.txt")).unlink()
    jobs = {job["scene"]: job["reason"] or job["status"] for job in run(folder)}
    assert jobs[CORAL_SEA] == "published"
    assert "truncated" in jobs[FLATHEAD]
    assert "no MTL file" in jobs[data.SOUTH_CAROLINA]

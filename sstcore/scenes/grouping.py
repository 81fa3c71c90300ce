"""Sorts the files of a folder or an archive into scenes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from sstcore.errors import ThermoshoreError
from sstcore.runtime.gdal import open_geotiff
from sstcore.scenes import mtl, names
from sstcore.scenes.names import METADATA_SUFFIXES, file_name, file_suffix
from sstcore.scenes.product_id import ProductId, find_acquisition, why_unusable
from sstcore.scenes.rivals import drop_misfits
from sstcore.scenes.source import SceneSource

NO_MTL = (
    "no MTL file, which gives the time and the calibration. Download the scene's _MTL.txt from "
    "EarthExplorer; or, in Earth Engine, save the image's properties (getInfo(), or a GeoJSON "
    "table) as NAME_MTL.json. Put it beside the bands."
)
_TELLING_BANDS = {"QA_PIXEL", "BQA", "B10", "ST_B10", "ST_B6", "B6_VCID_1"}
_MOST_UNRELATED_OPENS = 50


@dataclass(frozen=True)
class _Raster:
    href: str
    suffix: str
    scene_name: str
    """The text that may tell its scene: the band's description in a stack, or the file's name."""
    is_stacked: bool = False


@dataclass
class _Scene:
    metadata: str
    product_id: ProductId
    fault: str | None = None
    rasters: list[_Raster] = field(default_factory=list)
    unnamed: list[_Raster] = field(default_factory=list)
    """Files whose names tell no scene, beside this scene alone."""


def group_scenes(
    hrefs: Iterable[str], read: Callable[[str], bytes], on_disk: bool = True
) -> list[SceneSource]:
    """A scene is an MTL file and the bands that are named like it, or after the same scene."""
    # macOS puts a ._ twin beside each file that it archives or copies.
    files = sorted(href for href in hrefs if not file_name(href).startswith("._"))
    rasters = [
        _Raster(href, suffix, file_name(href))
        for href in files
        if (suffix := file_suffix(href)) and suffix not in METADATA_SUFFIXES
    ]
    scenes = [_identified(href, read) for href in _metadata_files(files)]
    if on_disk:
        rasters += _stacked(files, {_folder(scene.metadata) for scene in scenes})
    # By folder, and within it by each thing that a name can tell: a folder may hold thousands.
    homes = defaultdict(list)
    for scene in scenes:
        for key in (None, scene.product_id.acquisition, names.label(scene.metadata)):
            homes[_folder(scene.metadata), key].append(scene)
    orphans = [raster for raster in rasters if not _placed(raster, homes)]
    bare = {scene.product_id.acquisition: scene for scene in scenes if not scene.rasters}
    strays = defaultdict(list)
    for raster in orphans:
        # Clips are often saved to a folder of their own, and the MTL left where it was.
        if (home := bare.get(find_acquisition(raster.scene_name) or "")) and _fits(raster, home):
            home.rasters.append(raster)
        else:
            key = find_acquisition(raster.scene_name) or names.label(raster.href)
            strays[_folder(raster.href), key].append(raster)
    whole = {scene.product_id for scene in scenes if scene.rasters or scene.unnamed}
    kept = [s for s in scenes if s.rasters or s.unnamed or s.product_id not in whole]
    sources = [_source(scene, on_disk) for scene in kept]
    return sources + [
        source
        for stray in strays.values()
        if _TELLING_BANDS & {raster.suffix for raster in stray}
        and (source := _without_mtl(stray, files, read, on_disk, is_alone=not sources))
    ]


def _folder(href: str) -> str:
    return href.removesuffix(file_name(href))


def _metadata_files(files: list[str]) -> list[str]:
    """One of each MTL file's three spellings."""
    found: dict[tuple[str, str], str] = {}
    metadata = [(href, suffix) for href in files if (suffix := file_suffix(href))]
    for wanted in METADATA_SUFFIXES:
        for href in (href for href, suffix in metadata if suffix == wanted):
            found.setdefault((_folder(href), names.label(href)), href)
    return sorted(found.values())


def _identified(href: str, read: Callable[[str], bytes]) -> _Scene:
    if named := ProductId.find(file_name(href)):
        return _Scene(href, named)
    if fault := why_unusable(file_name(href)):
        return _Scene(href, ProductId.stand_in(file_name(href)), fault)
    try:
        return _Scene(href, mtl.Mtl(read(href), href).product_id)
    except ThermoshoreError as error:
        return _Scene(href, ProductId.stand_in(file_name(href)), str(error))


def _stacked(files: list[str], homes: set[str]) -> Iterator[_Raster]:
    """The named bands inside GeoTIFFs. A folder may hold thousands that are something else."""
    unknown = list(filter(names.may_hold_bands, files))
    likely = {href for href in unknown if _folder(href) in homes or find_acquisition(href)}
    for href in sorted(likely.union(unknown[:_MOST_UNRELATED_OPENS])):
        with suppress(ThermoshoreError), open_geotiff(href) as raster:
            for text in filter(None, raster.descriptions):
                if suffix := names.band_suffix(text):
                    scene_name = text if find_acquisition(text) else file_name(href)
                    yield _Raster(href, suffix, scene_name, is_stacked=True)


def _placed(raster: _Raster, scenes: dict[tuple[str, str | None], list[_Scene]]) -> bool:
    """Gives a raster to the MTL file that is named alike, or else to that of its scene."""
    acquisition, label = find_acquisition(raster.scene_name), names.label(raster.href)
    beside, alike = (scenes[_folder(raster.href), key] for key in (acquisition, label))
    if acquisition:
        beside = [scene for scene in beside if _fits(raster, scene)]
        alike = [scene for scene in beside if names.label(scene.metadata) == label]
    elif not alike:
        # As in bay_B10_clip.tif beside bay_MTL.txt.
        words = set(label.split())
        alike = [s for s in beside if set() < set(names.label(s.metadata).split()) <= words]
    homes = alike or beside
    if len({scene.product_id for scene in homes}) != 1:
        return False
    home = min(homes, key=lambda scene: len(scene.metadata))
    (home.rasters if alike or acquisition else home.unnamed).append(raster)
    return True


def _fits(raster: _Raster, scene: _Scene) -> bool:
    named, product = ProductId.find(raster.scene_name), scene.product_id
    if scene.fault or why_unusable(raster.scene_name):
        return ProductId.stand_in(raster.scene_name) == product
    if named:
        return named == product or names.label(raster.href) == names.label(scene.metadata)
    is_level2 = raster.suffix.startswith(("SR_", "ST_"))
    return find_acquisition(raster.scene_name) == product.acquisition and (
        raster.suffix == "QA_PIXEL" or is_level2 == (product.level == 2)
    )


def _source(scene: _Scene, on_disk: bool) -> SceneSource:
    named = {raster.suffix for raster in scene.rasters}
    adopted = [raster for raster in scene.unnamed if raster.suffix not in named]
    candidates = defaultdict(list)
    for raster in (*scene.rasters, *adopted):
        candidates[raster.suffix].append(raster.href)
    notes = []
    if adopted:
        listed = ", ".join(sorted({file_name(raster.href) for raster in adopted}))
        notes.append(f"{listed}: taken to be of this scene, whose MTL file is the only one there.")
    if on_disk:
        notes += drop_misfits(candidates)
    files = {suffix: hrefs[0] for suffix, hrefs in candidates.items()}
    rivals = {suffix: hrefs for suffix, hrefs in candidates.items() if len(set(hrefs)) > 1}
    return SceneSource(
        scene.product_id,
        scene.metadata,
        files,
        scene.metadata,
        fault=scene.fault,
        rivals=rivals,
        notes=tuple(notes),
    )


def _without_mtl(
    rasters: list[_Raster],
    files: list[str],
    read: Callable[[str], bytes],
    on_disk: bool,
    is_alone: bool,
) -> SceneSource | None:
    first = rasters[0]
    name = first.scene_name
    if fault := why_unusable(name):
        return SceneSource(ProductId.stand_in(name), None, {}, first.href, fault=fault)
    # Earth Engine's properties may be in a JSON file of the same name, or in the GeoTIFF's tags.
    label = names.label(first.href)
    twins = [
        href
        for href in files
        if href.lower().endswith((".json", ".geojson"))
        and _folder(href) == _folder(first.href)
        and f"{names.label(href)} ".startswith(f"{label} ")
    ]
    for href in (*twins, *([first.href] if on_disk else [])):
        with suppress(ThermoshoreError):
            product_id = mtl.Mtl(read(href), href).product_id
            if find_acquisition(name) in (None, product_id.acquisition):
                return _source(_Scene(href, product_id, rasters=rasters), on_disk)
    if not (find_acquisition(name) or first.is_stacked or is_alone):
        return None
    product_id = ProductId.find(name) or ProductId.stand_in(name)
    found = ", ".join(sorted({raster.suffix for raster in rasters}))
    place = file_name(first.href) + ("" if first.is_stacked or len(rasters) == 1 else " and others")
    fault = f"found {found} in {place}, but {NO_MTL}"
    return SceneSource(product_id, None, {}, first.href, fault=fault)

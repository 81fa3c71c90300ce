"""Finds Landsat scenes in a STAC API, a static catalog or an ItemCollection file."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta
from typing import TYPE_CHECKING, Any

from sstcore.errors import AccessError, InputError, NotFoundError
from sstcore.formats.stac import Document, read_document
from sstcore.scenes.names import file_name
from sstcore.scenes.product_id import ProductId
from sstcore.scenes.source import SceneSource, lacks_reflectance, source_from_item, with_reflectance
from sstcore.search.items import catalog_items, reflectance_items
from sstcore.search.named_catalogs import NAMED_CATALOGS, Catalog, resolve_catalog

if TYPE_CHECKING:
    from sstcore.config.model import CatalogRef

log = logging.getLogger(__name__)

LIMIT_SCENES = 20_000
_USGS_LEVEL1 = "s3://usgs-landsat/collection02/level-1/standard/oli-tirs"


@dataclass(frozen=True)
class Found:
    source: SceneSource
    item: Document
    href: str | None

    @property
    def time(self) -> datetime:
        """The item's time, or else noon on the day in its product id."""
        try:
            moment = datetime.fromisoformat(self.item["properties"]["datetime"].upper())
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
        except (KeyError, TypeError, AttributeError, ValueError, OverflowError):
            return datetime.combine(self.source.product_id.acquired, time(12), UTC)


def search_scenes(
    catalog: "CatalogRef",
    geojson: Mapping[str, Any] | None,
    start: datetime | None,
    end: datetime | None,
) -> list[Found]:
    """The best version of each acquisition that touches the area, oldest first.

    There is no filter on cloud or tier: a scene's cloud figure says little about one bay, and
    open sea is often Tier 2.
    """
    if start and end and start > end:
        raise InputError(f"The start {start:%Y-%m-%d} is after the end {end:%Y-%m-%d}. Swap them.")
    resolved = resolve_catalog(catalog)
    area = None
    if geojson is not None:
        from sstcore.search.area import SearchArea  # loads shapely

        area = SearchArea(geojson)
    queries = [{"bbox": box, "start": start, "end": end} for box in area.boxes()] if area else []

    def in_period(moment: datetime, slack: timedelta = timedelta(0)) -> bool:
        return (not start or moment + slack >= start) and (not end or moment - slack <= end)

    def worth_reading(href: str) -> bool:
        named = ProductId.find(file_name(href))
        return not named or in_period(datetime.combine(named.acquired, time(12), UTC), timedelta(1))

    scenes = _scenes(resolved, queries or [{"start": start, "end": end}], worth_reading)
    best = _best_versions(
        found
        for found in scenes
        if in_period(found.time) and (not area or area.touches(found.item))
    )
    best = _with_reflectance(resolved, list(best), worth_reading)
    return sorted(best, key=lambda found: (found.time, str(found.source.product_id)))


def find_scene(catalog: "CatalogRef", scene_id: str) -> Found:
    """The scene with this USGS product id, or with this item id."""
    resolved = resolve_catalog(catalog)
    scene_id = scene_id.strip()
    wanted = ProductId.find(scene_id)
    ids = [scene_id]
    if wanted:
        resolved = _for_level(resolved, wanted)
        parts = str(wanted).split("_")
        # LandsatLook's Level 2 adds _ST; Earth Search and Planetary Computer drop the second date.
        ids += [str(wanted), f"{wanted}_ST", "_".join(parts[:4] + parts[5:])]

    def worth_reading(href: str) -> bool:
        named = ProductId.find(file_name(href))
        return not named or not wanted or named == wanted

    matches = [
        found
        for found in _scenes(resolved, [{"ids": list(dict.fromkeys(ids))}], worth_reading)
        if found.item["id"] in ids or found.source.product_id == wanted
    ]
    exact = [found for found in matches if found.source.product_id == wanted]
    best = max(exact or matches, key=_merit, default=None)
    if best:
        [best] = _with_reflectance(resolved, [best], worth_reading)
    if best and (not wanted or exact):
        return best
    if best and wanted and best.source.product_id.rank > wanted.rank:
        log.warning("%s has been reprocessed: using %s.", wanted, best.source.product_id)
        return best
    if wanted and resolved.name == "landsatlook" and (beside := _from_usgs_bucket(wanted)):
        return beside
    hint = "Check the id and the catalog; a new scene can take some hours to be listed."
    if wanted and wanted.tier == "RT":
        hint = "A real-time scene is listed after some hours, and later replaced: search by date."
    elif wanted and wanted.collection == 1:
        hint = "USGS has withdrawn Collection 1: search by date for the Collection 2 scene."
    elif wanted and resolved.level not in (None, wanted.level):
        hint = f"It holds Level {resolved.level} only: for Level 1, use the catalog landsatlook."
    raise NotFoundError(f"{scene_id[:80]} is not in the catalog {resolved.title}. {hint}")


def _scenes(
    catalog: Catalog, queries: Sequence[Document], worth_reading: Callable[[str], bool]
) -> Iterator[Found]:
    """The Landsat scenes among the catalog's items. Only an API applies the queries."""
    refusals = []
    for item, href in catalog_items(catalog, queries, worth_reading):
        try:
            yield Found(replace(source_from_item(item, href), catalog=catalog.name), item, href)
        except InputError as error:
            refusals.append(str(error))
    if refusals:
        log.warning(
            "Items of %s that were left out: %d. The first: %s",
            *(catalog.title, len(refusals), refusals[0]),
        )


def _with_reflectance(
    catalog: Catalog, scenes: list[Found], worth_reading: Callable[[str], bool]
) -> list[Found]:
    """Gives each of LandsatLook's _ST items the bands of its _SR twin, if there is one."""
    ids = [
        str(found.source.product_id)
        for found in scenes
        if lacks_reflectance(found.source)
        and (
            found.item.get("collection") == "landsat-c2l2-st"
            or str(found.item["id"]).endswith("_ST")
        )
    ]
    if not ids:
        return scenes
    twins = {}
    try:
        for item, href in reflectance_items(
            catalog, ids, lambda href: "_ST" not in file_name(href) and worth_reading(href)
        ):
            if item.get("collection") == "landsat-c2l2-sr" or str(item.get("id")).endswith("_SR"):
                twin = source_from_item(item, href)
                twins[twin.product_id] = twin
    except (InputError, NotFoundError) as error:
        log.warning("The reflective bands are left out: %s", error)
    return [
        replace(found, source=with_reflectance(found.source, twins[found.source.product_id]))
        if found.source.product_id in twins
        else found
        for found in scenes
    ]


def _best_versions(scenes: Iterable[Found]) -> Iterable[Found]:
    best: dict[str, Found] = {}
    levels = set()
    for found in scenes:
        product_id = found.source.product_id
        levels.add(product_id.level)
        best[product_id.acquisition] = max(
            best.get(product_id.acquisition, found), found, key=_merit
        )
        if len(best) > LIMIT_SCENES:
            raise InputError(
                f"The search matches over {LIMIT_SCENES:,} scenes. Narrow its area or its dates."
            )
    if len(levels) > 1:
        log.warning(
            "The catalog holds Level 1 and Level 2, and Level 1 is taken where it has both. "
            "Name a collection to choose."
        )
    return best.values()


def _merit(found: Found) -> tuple[object, ...]:
    """LandsatLook splits a Level-2 product in two items, of which only one is thermal."""
    product_id = found.source.product_id
    has_thermal = any(name.startswith("ST_") for name in found.source.files)
    return not product_id.why_no_thermal, -product_id.level, product_id.rank, has_thermal


def _for_level(catalog: Catalog, product_id: ProductId) -> Catalog:
    """LandsatLook has both levels, and a product id says which is meant."""
    names = {1: "landsatlook", 2: "landsatlook-l2"}
    if catalog.name not in names.values() or catalog.level is None:
        return catalog
    name = names[product_id.level]
    return replace(catalog, name=name, collection=NAMED_CATALOGS[name][1], level=product_id.level)


def _from_usgs_bucket(scene: ProductId) -> Found | None:
    """LandsatLook's API lacks some scenes whose item lies beside their files."""
    if scene.satellite < 8 or scene.collection != 2:
        return None
    folder = f"{_USGS_LEVEL1}/{scene.acquired.year}/{scene.path:03}/{scene.row:03}/{scene}"
    href = f"{folder}/{scene}_stac.json"
    try:
        item = read_document(href)
    except (NotFoundError, AccessError):
        return None
    return Found(replace(source_from_item(item, href), catalog="landsatlook"), item, href)

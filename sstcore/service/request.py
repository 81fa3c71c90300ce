"""An on-demand request, checked so that it can make the function read only what is allowed."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

from pydantic import Field, StrictBool, ValidationError, model_validator

from sstcore.config.file import layered
from sstcore.config.model import CatalogRef, Config
from sstcore.config.schema import Schema, explain
from sstcore.config.settings import Settings, parse_settings
from sstcore.errors import InputError
from sstcore.formats.areas.limits import MAX_NESTING
from sstcore.formats.stac import read_document
from sstcore.scenes.source import SceneSource, source_from_item
from sstcore.search.finding import find_scene
from sstcore.service.access import AllowList

MAX_EVENT_BYTES = 2**20
_NAME = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,127}$"


class TooLargeError(InputError):
    """The event is over its size limit."""


class Request(Schema):
    scene: Any = None
    aoi: Any = None
    aoi_id: str | None = None
    start: str | None = None
    end: str | None = None
    catalog: str | None = None
    collection: str | None = Field(None, pattern=_NAME)
    settings: dict[str, Any] = Field(default_factory=dict)
    force: StrictBool = False

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not isinstance(self.scene, str | dict | None):
            raise ValueError("scene should be a product id, a STAC item or an item's URL")
        if not isinstance(self.aoi, str | dict | None):
            raise ValueError("aoi should be a configured AOI's id, or GeoJSON")
        if self.scene is None and (self.aoi is None or self.start is None):
            raise ValueError("give a scene, or an aoi and a start date")
        if self.scene is not None and (self.start or self.end):
            raise ValueError("give a scene or dates, not both")
        if self.aoi_id is not None and not isinstance(self.aoi, dict):
            raise ValueError("aoi_id names a GeoJSON aoi. For a configured AOI, put its id in aoi")
        if self.settings and not isinstance(self.aoi, dict):
            raise ValueError(
                "settings need an aoi in GeoJSON. A configured AOI keeps the settings of the "
                "configuration, or discovery would undo them"
            )
        if (self.catalog or self.collection) and isinstance(self.aoi, str):
            raise ValueError("a configured AOI has its own catalog. Leave catalog out")
        return self

    def config(self, base: Config, allowed: AllowList) -> Config:
        """The deployment's catalog and defaults, under the request's own."""
        location = self.catalog or base.catalog.location
        collection = self.collection or (None if self.catalog else base.catalog.collection)
        catalog = CatalogRef(location, collection)
        if self.catalog is not None:
            allowed.check_catalog(catalog)
        return Config(catalog, self._settings(base.defaults, allowed), licence=base.licence)

    def source(self, catalog: CatalogRef, allowed: AllowList) -> SceneSource:
        if isinstance(self.scene, dict):
            source = source_from_item(self.scene)
        elif re.fullmatch(_NAME, self.scene.strip()):
            allowed.check_catalog(catalog)
            source = find_scene(catalog, self.scene).source
        else:
            allowed.check_href(self.scene)
            source = source_from_item(read_document(self.scene), self.scene)
        allowed.check_source(source)
        # The origin becomes the product's derived_from link, which later readers follow.
        if allowed.allows(source.origin):
            return source
        return replace(source, origin=source.metadata_href or str(source.product_id))

    def _settings(self, defaults: Settings, allowed: AllowList) -> Settings:
        # This is the one file that is read while the settings are parsed, so it is checked first.
        if isinstance(coefficients := self.settings.get("coefficients"), str):
            allowed.check_in_bucket(coefficients)
        inherited = defaults.to_document()
        settings = parse_settings(layered(inherited, self.settings), None, "settings")
        for href in set(settings.file_hrefs()) - set(defaults.file_hrefs()):
            allowed.check_in_bucket(href)
        return settings


def check_size(byte_count: int) -> None:
    if byte_count > MAX_EVENT_BYTES:
        raise TooLargeError(
            f"The request is over the limit of {MAX_EVENT_BYTES // 2**20} MiB. Simplify the AOI, "
            "or add it to the configuration and name it."
        )


def parse_request(event: object) -> Request:
    if not isinstance(event, Mapping):
        raise InputError('The request is no JSON object. Send one such as {"scene": "LC09_..."}.')
    level: list[Any] = [event]
    for _ in range(MAX_NESTING):
        members = (node.values() if isinstance(node, Mapping) else node for node in level)
        level = [node for nodes in members for node in nodes if isinstance(node, dict | list)]
        check_size(len(level))
    if level:
        raise InputError(f"The request is nested over {MAX_NESTING} deep. Check what made it.")
    try:
        check_size(len(json.dumps(event, separators=(",", ":"), ensure_ascii=False).encode()))
    except UnicodeEncodeError as error:
        raise InputError(
            "The request holds text that is not Unicode. Check what made it."
        ) from error
    try:
        return Request.model_validate(event)
    except ValidationError as error:
        raise explain(error, "request", Request.model_fields) from error

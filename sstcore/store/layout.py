"""The keys of a store, and how its documents are encoded. docs/product-format.md draws the tree."""

import json
import re
from dataclasses import dataclass

from sstcore.errors import StoreError
from sstcore.formats.stac import Document
from sstcore.scenes.product_id import ProductId

FORMAT_VERSION = 1
ROOT_KEY = "catalog.json"
AOIS_PREFIX = "aois/"
ITEM_NAME, FAILURE_NAME = "item.json", "failure.json"
_JOB_KEY = re.compile(r"aois/([^/]+)/(\d{4})/(L\d_\d{6}_\d{8})/(.+)")


def collection_key(aoi_key: str) -> str:
    return f"{AOIS_PREFIX}{aoi_key}/collection.json"


def level_key(aoi_key: str) -> str:
    return f"{AOIS_PREFIX}{aoi_key}/level.json"


def listing_key(aoi_key: str) -> str:
    return f"{AOIS_PREFIX}{aoi_key}/listed.json"


def watch_key(aoi_key: str) -> str:
    return f"{AOIS_PREFIX}{aoi_key}/watch.json"


def told_key(aoi_key: str) -> str:
    return f"{AOIS_PREFIX}{aoi_key}/told.json"


def year_key(aoi_key: str, year: int) -> str:
    return f"{AOIS_PREFIX}{aoi_key}/{year}/catalog.json"


@dataclass(frozen=True, order=True)
class JobKeys:
    """The place of one acquisition over one AOI."""

    aoi_key: str
    year: int
    acquisition: str

    @classmethod
    def of(cls, aoi_key: str, product_id: ProductId) -> "JobKeys":
        return cls(aoi_key, product_id.acquired.year, product_id.acquisition)

    @classmethod
    def containing(cls, key: str) -> "JobKeys | None":
        match = _JOB_KEY.fullmatch(key)
        return cls(match[1], int(match[2]), match[3]) if match else None

    @property
    def item_id(self) -> str:
        return f"{self.aoi_key}_{self.acquisition}"

    @property
    def folder(self) -> str:
        return f"{AOIS_PREFIX}{self.aoi_key}/{self.year}/{self.acquisition}/"

    @property
    def item(self) -> str:
        return self.folder + ITEM_NAME

    @property
    def failure(self) -> str:
        return self.folder + FAILURE_NAME


class DamagedDocumentError(StoreError):
    """A document is not the JSON that Thermoshore wrote."""

    def __str__(self) -> str:
        return (
            f"{self.args[0]} is damaged, or was not written by Thermoshore. Move it away and run "
            "`thermoshore reindex`, or choose another folder."
        )


def encode(document: Document) -> bytes:
    return json.dumps(document, allow_nan=False, indent=1).encode()


def decode(data: bytes, href: str) -> Document:
    try:
        document: Document = json.loads(data)
        version = document.get("properties", document)["thermoshore:format_version"]
        newer = version > FORMAT_VERSION
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise DamagedDocumentError(href) from error
    if newer:
        raise StoreError(f"{href} has format version {version}. Upgrade Thermoshore to use it.")
    return document

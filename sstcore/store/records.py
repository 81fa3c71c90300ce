"""What a store remembers of a job: its item or its skip, and its last failure."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from sstcore.errors import InputError
from sstcore.formats.stac import Document, timestamp
from sstcore.runtime.storage import Store, Stored
from sstcore.scenes.product_id import ProductId
from sstcore.store.catalogs import link, viewer_link
from sstcore.store.fingerprint import PROCESSING_VERSION, processing_version
from sstcore.store.layout import FORMAT_VERSION, DamagedDocumentError, JobKeys, decode, encode
from sstcore.store.provisional import outlook

if TYPE_CHECKING:
    from sstcore.config.aoi import Aoi


@dataclass(frozen=True)
class Stamp:
    """What a job was made from: all that decides whether one result replaces another."""

    scene: ProductId
    aoi_digest: str
    inputs_digest: str
    """Of the scene, the AOI, the settings and the processing version."""
    ancillary_digest: str | None
    """Of the analyses and atmosphere that were used; None if the job ended before them."""
    configured_at: str
    provisional: bool = False
    guess_is_missing: bool = False
    version: int = PROCESSING_VERSION
    analyses: Mapping[str, int] = field(default_factory=dict)
    """The rank of each that was used, by its name or its setting. 0 cannot be bettered."""
    acquired: str | None = None
    backfill: bool = False
    repeat: bool = False
    """It only redoes a look: with other software or settings, or one that was no news."""
    follows_news: bool = False
    """It displaced news, whose alerts may be yet to send."""

    @property
    def is_news(self) -> bool:
        return not (self.backfill or self.repeat)

    def after(self, held: "Stamp") -> "Stamp":
        """As it should be, to replace `held`."""
        is_upgrade = held.version != self.version
        repeat = is_upgrade or held.aoi_digest != self.aoi_digest or not held.is_news
        follows_news = not is_upgrade and (held.is_news or held.follows_news)
        return replace(self, repeat=repeat, follows_news=follows_news)

    def properties(self, aoi: "Aoi") -> Document:
        return {
            "updated": timestamp(),
            "thermoshore:format_version": FORMAT_VERSION,
            "thermoshore:processing_version": self.version,
            "thermoshore:aoi": aoi.id,
            "thermoshore:scene": str(self.scene),
            "thermoshore:level": self.scene.level,
            "thermoshore:provisional": self.provisional,
            **({"thermoshore:backfill": True} if self.backfill else {}),
            "thermoshore:fingerprint": {
                "aoi": self.aoi_digest,
                "inputs": self.inputs_digest,
                "ancillary": self.ancillary_digest,
                "guess_is_missing": self.guess_is_missing,
                "configured_at": self.configured_at,
                "analyses": dict(self.analyses),
                "acquired": self.acquired,
                "repeat": self.repeat,
                "follows_news": self.follows_news,
            },
        }


@dataclass(frozen=True)
class Record:
    """A skip shares its key with the item, so that one conditional write ranks them all."""

    document: Document
    stored: Stored

    @property
    def is_product(self) -> bool:
        return bool(self.document["type"] == "Feature")

    @property
    def properties(self) -> dict[str, Any]:
        return dict(self.document["properties"])

    @property
    def reason(self) -> str | None:
        return self.properties.get("thermoshore:reason")

    @property
    def stamp(self) -> Stamp:
        properties = self.properties
        fingerprint = properties["thermoshore:fingerprint"]
        return Stamp(
            scene=ProductId.parse(properties["thermoshore:scene"]),
            aoi_digest=fingerprint["aoi"],
            inputs_digest=fingerprint["inputs"],
            ancillary_digest=fingerprint["ancillary"],
            configured_at=fingerprint["configured_at"],
            provisional=properties["thermoshore:provisional"],
            guess_is_missing=fingerprint["guess_is_missing"],
            version=processing_version(properties),
            analyses=dict(fingerprint.get("analyses", {})),
            acquired=fingerprint.get("acquired"),
            backfill=properties.get("thermoshore:backfill", False),
            repeat=fingerprint.get("repeat", False),
            follows_news=fingerprint.get("follows_news", False),
        )


def read_record(store: Store, key: str) -> Record | None:
    stored = store.get(key)
    if stored is None:
        return None
    record = Record(decode(stored.data, store.href(key)), stored)
    try:
        record.stamp, record.is_product  # noqa: B018  (they raise if a part is missing)
    except (LookupError, TypeError, AttributeError, ValueError, InputError) as error:
        raise DamagedDocumentError(store.href(key)) from error
    return record


def is_settled(store: Store, aoi: "Aoi", product_id: ProductId) -> bool:
    """Whether running this job could change nothing, judged with no scene read."""
    record = read_record(store, JobKeys.of(aoi.key, product_id).item)
    if record is None:
        return False
    stamp = record.stamp
    if stamp.version > PROCESSING_VERSION:
        return True
    if stamp.scene == product_id:
        is_current = (stamp.aoi_digest, stamp.version) == (aoi.digest, PROCESSING_VERSION)
        return is_current and (not stamp.provisional or outlook(record, aoi) == "waiting")
    return stamp.scene.level == product_id.level and stamp.scene.rank > product_id.rank


def item_document(aoi: "Aoi", stamp: Stamp, product: Document, origin: str) -> Document:
    """A described product, given its place in the store. `origin` is its scene's address."""
    keys = JobKeys.of(aoi.key, stamp.scene)
    return {
        "type": "Feature",
        "id": keys.item_id,
        "collection": aoi.key,
        **product,
        "properties": product["properties"] | stamp.properties(aoi),
        "links": [
            link("root", "../../../../catalog.json"),
            link("parent", "../catalog.json"),
            link("collection", "../../collection.json"),
            viewer_link("../../../..", aoi=aoi.key, scene=keys.acquisition),
            {"rel": "derived_from", "href": origin, "title": str(stamp.scene)},
        ],
    }


def skip_document(aoi: "Aoi", stamp: Stamp, reason: str) -> Document:
    properties = stamp.properties(aoi) | {"thermoshore:reason": reason}
    return {
        "type": "Skip",
        "id": JobKeys.of(aoi.key, stamp.scene).item_id,
        "properties": properties,
    }


def record_failure(
    store: Store,
    aoi: "Aoi",
    product_id: ProductId,
    reason: str,
    *,
    retryable: bool = False,
) -> None:
    """It has a key of its own, since a failure must never displace a product."""
    keys = JobKeys.of(aoi.key, product_id)
    properties = {
        "updated": timestamp(),
        "thermoshore:format_version": FORMAT_VERSION,
        "thermoshore:processing_version": PROCESSING_VERSION,
        "thermoshore:aoi": aoi.id,
        "thermoshore:aoi_digest": aoi.digest,
        "thermoshore:scene": str(product_id),
        "thermoshore:reason": reason,
        "thermoshore:retryable": retryable,
    }
    store.put(
        keys.failure, encode({"type": "Failure", "id": keys.item_id, "properties": properties})
    )

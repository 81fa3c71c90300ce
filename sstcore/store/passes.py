"""A satellite's pass over an AOI is one look at the water, however many scenes overlap in it."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sstcore.errors import InputError
from sstcore.runtime.storage import Store
from sstcore.store.fingerprint import OUTDATED_REMEDY
from sstcore.store.published import ALWAYS, Span, StoredItem, published_items

log = logging.getLogger(__name__)

# Neighbouring rows are 24 s apart, and the next orbit comes 99 minutes later.
SAME_PASS = timedelta(minutes=10)


class EmptyStoreError(InputError):
    """It is a store, but every job in it was skipped or failed."""


@dataclass(frozen=True)
class Pass:
    items: list[StoredItem]

    @property
    def time(self) -> datetime:
        return self.items[0].time

    @property
    def aoi(self) -> str:
        return self.items[0].aoi

    @property
    def aoi_key(self) -> str:
        return str(self.items[0].document["collection"])

    def own(self, name: str) -> Any:
        """One of Thermoshore's properties of the first item, or None."""
        return self.items[0].own(name)

    def provenance(self) -> dict[str, str]:
        """Columns that tie a row of results to its scenes."""

        def listed(name: str) -> str:
            return " ".join(dict.fromkeys(item.properties[name] for item in self.items))

        return {
            "platform": listed("platform"),
            "scenes": listed("thermoshore:scene"),
            "algorithm": listed("thermoshore:algorithm"),
            "temperature_kind": listed("thermoshore:temperature_kind"),
        }


def passes_of(items: Iterable[StoredItem]) -> list[Pass]:
    """Oldest first."""
    passes: list[Pass] = []
    latest: dict[tuple[str, str], Pass] = {}
    for item in sorted(items, key=lambda item: (item.time, item.id)):
        key = item.aoi, item.properties["platform"]
        if key in latest and item.time - latest[key].time < SAME_PASS:
            latest[key].items.append(item)
        else:
            latest[key] = Pass([item])
            passes.append(latest[key])
    return passes


def passes_by_aoi(store: Store, aoi: str | None, span: Span = ALWAYS) -> list[list[Pass]]:
    """Each AOI's passes, oldest first. A pass is wholly inside `span` if its first scene is."""
    wider = span
    with suppress(OverflowError):
        wider = Span(span.start and span.start - SAME_PASS, span.end and span.end + SAME_PASS)
    by_aoi: dict[str, list[Pass]] = {}
    for each in passes_of(published_items(store, aoi, wider)):
        if span.meets(each.time):
            by_aoi.setdefault(each.aoi, []).append(each)
    if not by_aoi and span != ALWAYS:
        raise InputError(f"{store.href('')} holds no product {span}. Widen the dates.")
    if not by_aoi:
        raise EmptyStoreError(
            f"{store.href('')} holds no product. `thermoshore status` tells why; "
            "`thermoshore run` adds scenes."
        )
    for passes in by_aoi.values():
        if mixture := mixed_versions(passes):
            log.warning(mixture)
    return [by_aoi[name] for name in sorted(by_aoi)]


def items_of(passes: Iterable[Pass]) -> list[StoredItem]:
    return [item for each in passes for item in each.items]


def mixed_versions(passes: Sequence[Pass]) -> str | None:
    """What to tell the user if one AOI's products are of several processing versions."""
    versions = Counter(item.processing_version for item in items_of(passes))
    if len(versions) < 2:
        return None
    older = versions.total() - versions[max(versions)]
    return (
        f"AOI '{passes[0].aoi}' mixes processing versions: {older:,} of {versions.total():,} "
        f"products are older than version {max(versions)}, and the step between old and new can "
        f"look like warming. {OUTDATED_REMEDY} `thermoshore run` reprocesses them without --force."
    )


def temperature_kind(passes: Sequence[Pass], *, strict: bool = False) -> str:
    """Of one AOI's record. Skin and depth, a fifth of a kelvin apart, mix unless `strict`."""
    kinds = sorted({item.own("temperature_kind") for item in items_of(passes)})
    if len(kinds) == 1:
        return str(kinds[0])
    mixture = f"AOI '{passes[0].aoi}' mixes {' and '.join(kinds)} temperatures"
    remedy = "Run its scenes again with one algorithm, or choose dates that have only one kind."
    if strict or "brightness" in kinds:
        raise InputError(f"{mixture}, and the result would be neither. {remedy}")
    log.warning("%s, which differ by about 0.2 K. %s", mixture, remedy)
    return " ".join(kinds)


def title_of(passes: Sequence[Pass]) -> str:
    """For a picture or a file of these passes. It says so if they are synthetic."""
    aois = {each.aoi for each in passes}
    title = str(passes[-1].own("aoi_title")) if len(aois) == 1 else f"{len(aois)} areas"
    unsaid = any(each.own("synthetic") for each in passes) and "synthetic" not in title.lower()
    return f"{title} (synthetic)" if unsaid else title
